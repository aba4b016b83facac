//! Substitution, and sameness up to the names of variables.

use std::collections::HashMap;

use crate::format::{Formula, FormulaId, Term, TermId};
use crate::refusal::deep;
use crate::tables::Tables;

/// What terms are replaced by. Besides variables, it remembers the compound terms that have been met.
pub type Substitution = HashMap<TermId, TermId>;

impl Tables {
    /// A variable that has no value gets a slot of its own.
    pub fn substitute(&mut self, id: TermId, values: &mut Substitution) -> TermId {
        if let Some(known) = values.get(&id).copied().or((!self.has_variable(id)).then_some(id)) {
            return known;
        }
        let mut arguments = self.term(id).arguments().to_vec();
        arguments.iter_mut().for_each(|argument| *argument = deep(|| self.substitute(*argument, values)));
        let copy = if self.is_variable(id) {
            Term::Slot(values.len() as u32)
        } else {
            self.term(id).with(arguments)
        };
        *values.entry(id).or_insert(self.add_term(copy))
    }

    /// Formulas have the same canonical form only if they differ in nothing but the names of variables.
    pub fn canonical(&mut self, id: FormulaId) -> FormulaId {
        self.rename(id, &mut Substitution::new(), &mut HashMap::new())
    }

    /// Replaces bound variables too. A question's variables are its own.
    pub(crate) fn rename(
        &mut self,
        id: FormulaId,
        values: &mut Substitution,
        done: &mut HashMap<FormulaId, FormulaId>,
    ) -> FormulaId {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let formula = self.formula(id).clone();
        let terms: Vec<_> = formula.terms().iter().map(|&term| self.substitute(term, values)).collect();
        let rename = |&part: &FormulaId| match formula {
            Formula::Ask(..) => self.canonical_question(part),
            _ => deep(|| self.rename(part, values, done)),
        };
        let parts: Vec<_> = formula.parts().iter().map(rename).collect();
        *done.entry(id).or_insert(self.add_formula(formula.with(&terms, &parts)))
    }

    pub fn canonical_question(&mut self, question: FormulaId) -> FormulaId {
        if let Some(&known) = self.questions.get(&question) {
            return known;
        }
        let canonical = deep(|| self.canonical(question));
        *self.questions.entry(question).or_insert(canonical)
    }
}
