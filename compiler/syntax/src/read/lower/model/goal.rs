//! Goals under construction, with what each needs and gives of the variables that have no value yet.

use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::Variable;

use super::{Point, Translation};
use crate::read::fault::Step;
use crate::read::lower::build::Variables;

#[derive(Default)]
pub struct Goal {
    /// A conjunction.
    pub parts: Vec<FormulaId>,
    /// Existential variables, which become the locals of the nearest question.
    pub locals: Vec<Variable>,
    pub needs: Variables,
    pub binds: Variables,
    /// Those too that only some of its answers bind.
    pub may_bind: Variables,
    /// Whether it can give one answer several times.
    pub repeats: bool,
}

impl Goal {
    pub fn of(formula: FormulaId) -> Self {
        Self { parts: vec![formula], ..Self::default() }
    }

    pub fn and(&mut self, other: Goal) {
        self.parts.extend(other.parts);
        self.locals.extend(other.locals);
        self.binds.extend(other.binds);
        self.may_bind.extend(other.may_bind);
        self.needs = &(&self.needs | &other.needs) - &self.binds;
        self.repeats |= other.repeats;
    }

    /// Makes the variable existential.
    pub fn hide(&mut self, variable: Variable) {
        for set in [&mut self.needs, &mut self.binds, &mut self.may_bind] {
            set.remove(&variable);
        }
        self.locals.push(variable);
        self.repeats = true;
    }
}

impl Translation<'_, '_, '_> {
    /// A built-in that gives no values.
    pub(super) fn waiting(&self, test: FormulaId, at: Point) -> Goal {
        Goal { needs: &self.lowerer.free_variables(test) - at.known, ..Goal::of(test) }
    }

    pub(super) fn disjunction(&mut self, each: Vec<Goal>) -> Step<Goal> {
        let (mut whole, mut parts) = (Goal { repeats: true, ..Goal::default() }, Vec::new());
        for goal in each {
            let goal = self.settled(goal)?;
            whole.binds = if parts.is_empty() { goal.binds } else { &whole.binds & &goal.binds };
            parts.push(self.lowerer.conjunction(&goal.parts)?);
            whole.locals.extend(goal.locals);
            whole.needs.extend(goal.needs);
            whole.may_bind.extend(goal.may_bind);
        }
        whole.parts.push(self.lowerer.add(Formula::Or(&parts))?);
        Ok(whole)
    }

    /// The same goal as one question, which gives each answer once, if it is known which way its variables go.
    pub(super) fn settled(&mut self, goal: Goal) -> Step<Goal> {
        let is_clear = goal.binds == goal.may_bind && goal.binds.is_disjoint(&self.open);
        if !goal.repeats || !is_clear || !goal.needs.is_empty() && !goal.binds.is_empty() {
            return Ok(goal);
        }
        let (body, values) =
            (self.lowerer.conjunction(&goal.parts)?, self.lowerer.tuple(goal.binds.iter().copied())?);
        let summary = if goal.binds.is_empty() { Summary::Present } else { Summary::Each };
        let locals: Vec<_> = goal.locals.iter().chain(&goal.binds).copied().collect();
        let asked = self.lowerer.question(summary, (body, values), &locals)?;
        Ok(Goal {
            parts: vec![self.lowerer.answered(asked, values)?],
            locals: Vec::new(),
            repeats: false,
            ..goal
        })
    }

    /// The body of a rule.
    pub(super) fn body(&mut self, goal: Goal) -> Step<FormulaId> {
        let goal = self.settled(goal)?;
        self.lowerer.conjunction(&goal.parts)
    }

    /// The goal that an atom follows, which can give values to the variables in `gives`.
    pub(super) fn look_up(&mut self, atom: FormulaId, gives: Variables, at: Point) -> Step<Goal> {
        let binds = &gives - at.known;
        let needs = &(&self.lowerer.free_variables(atom) - at.known) - &binds;
        let goal =
            self.settled(Goal { needs, may_bind: binds.clone(), binds, repeats: true, ..Goal::of(atom) })?;
        if !goal.repeats {
            return Ok(goal);
        }
        // The plain call works in any direction. The question then rules out what follows only by cases.
        Ok(Goal { parts: vec![atom, self.lowerer.test(true, atom, &[])?], repeats: false, ..goal })
    }
}
