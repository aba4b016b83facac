//! The free variables of subformulas, which name an instance of one.

use std::rc::Rc;

use crate::formula::{Formula, FormulaId};
use crate::syntax::Syntax;
use crate::term::{Term, TermId, Variable};
use crate::{IdMap, deep};

pub struct FreeVariables<'a> {
    syntax: &'a Syntax,
    /// A query's answer and rigid variables have one value in the whole proof, so they name nothing.
    fixed: Vec<Variable>,
    known: IdMap<FormulaId, Rc<[Variable]>>,
}

impl<'a> FreeVariables<'a> {
    pub fn new(syntax: &'a Syntax, fixed: impl IntoIterator<Item = Variable>) -> Self {
        let mut fixed: Vec<_> = fixed.into_iter().collect();
        fixed.sort_unstable();
        Self { syntax, fixed, known: IdMap::default() }
    }

    /// In rising order, without the fixed ones.
    pub fn of(&mut self, id: FormulaId) -> Rc<[Variable]> {
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let mut found = Vec::new();
        match self.syntax.formula(id) {
            Formula::Atom(atom) => self.collect(atom, &mut found),
            Formula::Builtin(_, left, right) => {
                [left, right].into_iter().for_each(|t| self.collect(t, &mut found))
            }
            formula => {
                formula.parts().for_each(|part| found.extend_from_slice(&deep(|| self.of(part))));
                if let Formula::BoxOf(modality, _) | Formula::DiamondOf(modality, _) = formula {
                    self.collect(modality, &mut found);
                }
                if let Formula::Forall(bound, _) | Formula::Exists(bound, _) = formula {
                    found.retain(|&variable| variable != bound);
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        self.known.entry(id).or_insert(found.into()).clone()
    }

    fn collect(&self, term: TermId, found: &mut Vec<Variable>) {
        found.extend(self.syntax.subterms(term).filter_map(|term| match term {
            Term::Variable(variable) if self.fixed.binary_search(&variable).is_err() => Some(variable),
            _ => None,
        }));
    }
}
