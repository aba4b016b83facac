//! `\+`, if-then-else and collections, as questions to a lower stratum.

use mmlp_runtime::builtin::Builtin;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::{TermId, Variable};

use super::{Lowerer, Side};
use crate::read::fault::{Span, Step};
use crate::read::tree::{self, Collection};

impl Lowerer<'_, '_> {
    pub(super) fn fails(&mut self, goal: &tree::Formula, side: Side, span: Span) -> Step<FormulaId> {
        side.ask("\\+", span)?;
        let (goal, locals) = self.scoped((goal, None), |lowerer| lowerer.formula(goal, Side::ASKED))?;
        self.absent(goal, &locals, span)
    }

    pub(super) fn collection(&mut self, collection: &Collection, side: Side, span: Span) -> Step<FormulaId> {
        let Collection { summary, template, goal, result } = collection;
        side.ask(if *summary == Summary::List { "findall" } else { "aggregate_all" }, span)?;
        let (question, locals) = self.scoped((goal, template.as_ref()), |lowerer| {
            let template = match template {
                None => Self::nil(),
                Some(template) if matches!(summary, Summary::List | Summary::Set) => {
                    lowerer.term(template)?
                }
                Some(value) => lowerer.expression(value)?,
            };
            Ok((lowerer.formula(goal, Side::ASKED)?, template))
        })?;
        let result = self.term(result)?;
        self.written_question(*summary, question, &locals, result, span)
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[tree::Formula; 3],
        side: Side,
        span: Span,
    ) -> Step<FormulaId> {
        side.ask("-> ;", span)?;
        let ((goal, then), locals) = self.scoped((condition, None), |lowerer| {
            let goal = lowerer.formula(condition, Side::ASKED)?;
            // A `_` in the branch is not the condition's.
            let own = lowerer.scopes.open.pop();
            let then = lowerer.formula(then, side);
            lowerer.scopes.open.extend(own);
            Ok((goal, then?))
        })?;
        let otherwise = self.formula(otherwise, side)?;
        self.either((goal, &locals), [then, otherwise], condition.span)
    }

    /// `Goal -> Then ; Otherwise`.
    pub(super) fn either(
        &mut self,
        (goal, locals): (FormulaId, &[Variable]),
        [then, otherwise]: [FormulaId; 2],
        span: Span,
    ) -> Step<FormulaId> {
        let (present, shared) = if self.is_guard(goal) {
            (goal, locals.to_vec())
        } else {
            let used = if locals.is_empty() { Default::default() } else { self.free_variables(then) };
            let shared: Vec<_> = locals.iter().copied().filter(|local| used.contains(local)).collect();
            let summary = if shared.is_empty() { Summary::Present } else { Summary::Each };
            let values = self.tuple(shared.iter().copied())?;
            (self.written_question(summary, (goal, values), locals, values, span)?, shared)
        };
        let absent = self.absent(goal, locals, span)?;
        let then = self.conjunction(&[present, then])?;
        let then = shared.iter().try_rfold(then, |body, &local| self.add(Formula::Exists(local, body)))?;
        let otherwise = self.conjunction(&[absent, otherwise])?;
        self.add(Formula::Or(&[then, otherwise]))
    }

    /// Whether the goal is a conjunction of built-ins, and so follows just where it holds.
    fn is_guard(&self, goal: FormulaId) -> bool {
        let mut parts = self.syntax.subformulas(goal);
        parts.all(|(_, part)| matches!(part, Formula::True | Formula::Builtin(..) | Formula::And(_)))
    }

    fn absent(&mut self, goal: FormulaId, locals: &[Variable], span: Span) -> Step<FormulaId> {
        let opposite = |builtin| if builtin == Builtin::Same { Builtin::Different } else { Builtin::Same };
        match self.syntax.formula(goal) {
            Formula::Builtin(builtin @ (Builtin::Same | Builtin::Different), left, right)
                if locals.is_empty() =>
            {
                self.add(Formula::Builtin(opposite(builtin), left, right))
            }
            _ => self.written_question(Summary::Absent, (goal, Self::nil()), locals, Self::nil(), span),
        }
    }

    /// Asks for the goal under the boxes written around it.
    fn written_question(
        &mut self,
        summary: Summary,
        (mut goal, template): (FormulaId, TermId),
        locals: &[Variable],
        result: TermId,
        span: Span,
    ) -> Step<FormulaId> {
        // A guard is the same in every world.
        let context = if self.is_guard(goal) { Vec::new() } else { self.context.clone() };
        for (modality, is_box) in context.into_iter().rev() {
            if !is_box {
                let fault = span.fault("this asks what follows, which cannot be asked under a diamond");
                let help =
                    "it is read under the boxes around it, and a diamond names no one world; move it outside";
                return Err(fault.help(help).into());
            }
            goal = self.add(modality.around(true, goal))?;
        }
        let asked = self.question(summary, (goal, template), locals)?;
        self.questions.push((asked.question, span));
        self.answered(asked, result)
    }
}
