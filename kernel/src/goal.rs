//! A query as a check sees it, and the tuples of terms that its answers cover.

use std::collections::{HashMap, HashSet};

use crate::format::{Formula, FormulaId, Term, TermId};
use crate::tables::Tables;

#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub formula: FormulaId,
    pub answer_variables: &'a [TermId],
}

/// Takes the closed premises off a query. They count as part of the program, for questions too.
pub fn without_premises(tables: &mut Tables, mut formula: FormulaId) -> (Vec<FormulaId>, FormulaId) {
    let (mut premises, mut bound) = (Vec::new(), Vec::new());
    loop {
        let is_closed = |id: &FormulaId| tables.free(*id).is_ok_and(<[_]>::is_empty);
        formula = match *tables.formula(formula) {
            Formula::Exists(variable, body) => {
                bound.push(variable);
                body
            }
            Formula::Implies([premise, body]) if is_closed(&premise) => {
                premises.push(premise);
                body
            }
            Formula::Implies([premise, _]) if matches!(tables.formula(premise), Formula::And(_)) => {
                premises.extend(tables.formula(premise).parts().iter().copied().filter(is_closed));
                break;
            }
            _ => break,
        };
    }
    (
        premises,
        bound.iter().rfold(formula, |body, &variable| tables.add_formula(Formula::Exists(variable, body))),
    )
}

/// The values of correct answers. A parameter in them stands for any term, unless it is rigid.
pub struct Cover {
    /// The parameters of the query and the assumptions.
    pub rigid: HashSet<TermId>,
    particular: HashSet<Vec<TermId>>,
    general: Vec<Vec<TermId>>,
}

impl Cover {
    pub fn new(tables: &Tables, goal: Goal, assumptions: &[FormulaId], answers: &[&[TermId]]) -> Self {
        let (mut pending, mut seen, mut terms) =
            ([assumptions, &[goal.formula]].concat(), HashSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if tables.has_parameter(id) && seen.insert(id) {
                pending.extend(tables.formula(id).parts());
                terms.extend(tables.formula(id).terms());
            }
        }
        let rigid = tables.leaves(&terms, |facts| facts.has_parameter).into_iter().collect();
        let mut cover = Self { rigid, particular: HashSet::new(), general: Vec::new() };
        for &answer in answers {
            if cover.has_stranger(tables, answer) {
                cover.general.push(answer.to_vec());
            } else {
                cover.particular.insert(answer.to_vec());
            }
        }
        cover
    }

    pub(crate) fn answers(&self) -> impl Iterator<Item = &Vec<TermId>> {
        self.general.iter().chain(&self.particular)
    }

    /// Whether the term is a parameter that is not rigid.
    pub(crate) fn is_stranger(&self, tables: &Tables, term: TermId) -> bool {
        matches!(tables.term(term), Term::Parameter(_)) && !self.rigid.contains(&term)
    }

    pub(crate) fn has_stranger(&self, tables: &Tables, terms: &[TermId]) -> bool {
        tables.leaves(terms, |facts| facts.has_parameter).iter().any(|term| !self.rigid.contains(term))
    }

    /// Whether every instance of `values` is an instance of one answer.
    pub fn covers(&self, tables: &Tables, values: &[TermId]) -> bool {
        let generalises = |answer: &Vec<TermId>| {
            let (mut pending, mut bound): (Vec<_>, _) = (answer.iter().zip(values).collect(), HashMap::new());
            while let Some((&pattern, &value)) = pending.pop() {
                let (own, other) = (tables.term(pattern), tables.term(value));
                match bound.insert(pattern, value) {
                    Some(before) if before == value => {}
                    None if self.is_stranger(tables, pattern) => {}
                    None if own.has_symbol_of(other) => {
                        pending.extend(own.arguments().iter().zip(other.arguments()))
                    }
                    _ => return false,
                }
            }
            true
        };
        self.particular.contains(values) || self.general.iter().any(generalises)
    }
}
