//! Builds questions and generated rules from formulas already lowered. Each gets a copy with variables of its own.

use std::collections::BTreeSet;

use mmlp_runtime::builtin::{Builtin, QuestionId};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::limits::ARITY;
use mmlp_runtime::name::Name;
use mmlp_runtime::question::{Question, Summary};
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, deep};

use super::{Lowerer, OPERAND_BYTES};
use crate::read::fault::{Span, Step, within};

pub type Variables = BTreeSet<Variable>;

#[derive(Default)]
struct Renaming {
    renamed: IdMap<Variable, Variable>,
    /// The free variables that were met, in order, each with its copy.
    free: Vec<(Variable, Variable)>,
}

/// A question that is yet to be given its result.
#[derive(Clone, Copy)]
pub struct Asked {
    pub question: QuestionId,
    /// The list of the variables that it waits for.
    pub parameters: TermId,
}

impl Lowerer<'_, '_> {
    pub(super) fn nil() -> TermId {
        TermId::constant(Name::NIL)
    }

    pub(super) fn list(&mut self, items: &[TermId]) -> Step<TermId> {
        items.iter().try_rfold(Self::nil(), |rest, &item| self.apply(Name::CONS, &[item, rest]))
    }

    /// One term that holds these variables.
    pub(super) fn tuple(&mut self, variables: impl IntoIterator<Item = Variable>) -> Step<TermId> {
        match &variables.into_iter().map(TermId::variable).collect::<Vec<_>>()[..] {
            &[only] => Ok(only),
            several => self.list(several),
        }
    }

    pub(super) fn fresh(&mut self, text: &str) -> Variable {
        let name = self.intern(text);
        self.workspace.keep(OPERAND_BYTES);
        self.syntax.new_variable(name)
    }

    pub fn conjunction(&mut self, parts: &[FormulaId]) -> Step<FormulaId> {
        match parts {
            [] => self.add(Formula::True),
            &[only] => Ok(only),
            _ => self.add(Formula::And(parts)),
        }
    }

    pub(super) fn variables_of(&self, term: TermId) -> impl Iterator<Item = Variable> {
        self.syntax
            .subterms(term)
            .filter_map(|part| if let Term::Variable(found) = part { Some(found) } else { None })
    }

    pub fn free_variables(&self, formula: FormulaId) -> Variables {
        FreeVariables::new(self.syntax, []).of(formula).iter().copied().collect()
    }

    /// A predicate unlike every other, with a name that starts with `stem`.
    pub(super) fn generated(&mut self, stem: &str) -> Name {
        let mut names = (self.syntax.name_count()..).map(|number| format!("{stem} %{number}"));
        let unused = names.find(|text| self.syntax.find_name(text).is_none());
        self.intern(&unused.expect("there are more numbers than names"))
    }

    pub(super) fn literal(&mut self, predicate: Name, arguments: &[TermId], span: Span) -> Step<FormulaId> {
        within(arguments.len(), ARITY, span, "arity", "arguments")?;
        let atom = self.apply(predicate, arguments)?;
        Ok(self.syntax.add_formula(Formula::Atom(atom)))
    }

    /// Adds a statement: the formula, for all values of its free variables.
    pub(super) fn define(&mut self, formula: FormulaId) -> Step<()> {
        let mut renaming = Renaming::default();
        let copy = self.copy(formula, &mut renaming)?;
        let closed =
            renaming.free.iter().try_rfold(copy, |body, free| self.add(Formula::Forall(free.1, body)))?;
        self.rules.push(closed);
        Ok(())
    }

    /// The free variables of the goal and the template that are not among the locals become parameters.
    pub(super) fn question(
        &mut self,
        summary: Summary,
        (goal, template): (FormulaId, TermId),
        locals: &[Variable],
    ) -> Step<Asked> {
        let mut renaming = Renaming::default();
        let (goal, template) = (self.copy(goal, &mut renaming)?, self.copy_term(template, &mut renaming)?);
        let locals: Variables = locals.iter().copied().collect();
        let (locals, parameters): (Vec<_>, Vec<_>) =
            renaming.free.iter().partition(|free| locals.contains(&free.0));
        let values: Vec<_> = parameters.iter().map(|free: &(Variable, _)| TermId::variable(free.0)).collect();
        let [parameters, locals] = [parameters, locals].map(|all| all.iter().map(|free| free.1).collect());
        self.workspace.keep(size_of::<Question>());
        let question = self.syntax.add_question(Question { summary, parameters, locals, goal, template });
        Ok(Asked { question, parameters: self.list(&values)? })
    }

    pub(super) fn answered(&mut self, asked: Asked, result: TermId) -> Step<FormulaId> {
        self.add(Formula::Builtin(Builtin::Question(asked.question), asked.parameters, result))
    }

    /// The built-in that holds if the goal has an answer, or if it has none.
    pub(super) fn test(&mut self, present: bool, goal: FormulaId, locals: &[Variable]) -> Step<FormulaId> {
        let summary = if present { Summary::Present } else { Summary::Absent };
        let asked = self.question(summary, (goal, Self::nil()), locals)?;
        self.answered(asked, Self::nil())
    }

    fn renamed(&mut self, variable: Variable, renaming: &mut Renaming) -> Variable {
        self.workspace.keep(OPERAND_BYTES);
        let copy = self.syntax.new_variable(self.syntax.variable_name(variable));
        renaming.renamed.insert(variable, copy);
        copy
    }

    /// Works from the last symbol back, since a list may be too long to recurse over.
    fn copy_term(&mut self, root: TermId, renaming: &mut Renaming) -> Step<TermId> {
        let (mut pending, mut symbols, mut built) = (vec![root], Vec::new(), Vec::<TermId>::new());
        while let Some(term) = pending.pop() {
            symbols.push(term);
            match self.syntax.term(term) {
                Term::Apply(_, arguments) => pending.extend(arguments.iter().rev()),
                Term::Variable(variable) if !renaming.renamed.contains_key(&variable) => {
                    let copy = self.renamed(variable, renaming);
                    renaming.free.push((variable, copy));
                }
                _ => {}
            }
        }
        for term in symbols.into_iter().rev() {
            let copy = match self.syntax.term(term) {
                Term::Variable(variable) => TermId::variable(renaming.renamed[&variable]),
                Term::Apply(name, arguments @ [_, ..]) => {
                    let copies: Vec<_> = built.drain(built.len() - arguments.len()..).rev().collect();
                    if copies == arguments { term } else { self.apply(name, &copies)? }
                }
                _ => term,
            };
            built.push(copy);
        }
        Ok(built[0])
    }

    /// The questions inside are closed, so they are shared and not copied.
    fn copy(&mut self, id: FormulaId, renaming: &mut Renaming) -> Step<FormulaId> {
        let original = self.syntax.formula(id);
        let mut parts: Vec<_> = original.parts().collect();
        let mut formula = match original {
            Formula::True | Formula::False => return Ok(id),
            Formula::Atom(atom) => Formula::Atom(self.copy_term(atom, renaming)?),
            Formula::Builtin(builtin, left, right) => {
                Formula::Builtin(builtin, self.copy_term(left, renaming)?, self.copy_term(right, renaming)?)
            }
            Formula::Not(_) => Formula::Not(id),
            Formula::And(_) => Formula::And(&[]),
            Formula::Or(_) => Formula::Or(&[]),
            Formula::Implies(..) => Formula::Implies(id, id),
            Formula::Iff(..) => Formula::Iff(id, id),
            Formula::Forall(variable, _) => Formula::Forall(self.renamed(variable, renaming), id),
            Formula::Exists(variable, _) => Formula::Exists(self.renamed(variable, renaming), id),
            Formula::Box(modality, _) => Formula::Box(modality, id),
            Formula::Diamond(modality, _) => Formula::Diamond(modality, id),
            Formula::BoxOf(modality, _) => Formula::BoxOf(self.copy_term(modality, renaming)?, id),
            Formula::DiamondOf(modality, _) => Formula::DiamondOf(self.copy_term(modality, renaming)?, id),
        };
        for part in &mut parts {
            *part = deep(|| self.copy(*part, renaming))?;
        }
        match &mut formula {
            Formula::True | Formula::False | Formula::Atom(_) | Formula::Builtin(..) => {}
            Formula::And(all) | Formula::Or(all) => *all = &parts,
            Formula::Implies(left, right) | Formula::Iff(left, right) => {
                (*left, *right) = (parts[0], parts[1])
            }
            Formula::Not(body)
            | Formula::Forall(_, body)
            | Formula::Exists(_, body)
            | Formula::Box(_, body)
            | Formula::Diamond(_, body)
            | Formula::BoxOf(_, body)
            | Formula::DiamondOf(_, body) => *body = parts[0],
        }
        self.add(formula)
    }
}
