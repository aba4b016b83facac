//! The clauses for what terms denote, and for atoms.

use mmlp_engine::sat::{Lit, Solver};
use mmlp_runtime::deep;

use super::{Encoding, Values};
use crate::logic::terms::Term;
use crate::logic::tree::World;
use crate::models::domain::{Individual, tuples};
use crate::work::Work;

impl Encoding<'_> {
    /// Each cell that `term` may come to, with the literals of which one is true if it does not.
    fn cases(&mut self, term: Term) -> Work<Vec<(Term, Vec<Lit>)>> {
        let mut choices = Vec::new();
        for argument in self.formulas.terms.arguments(term).to_vec() {
            choices.push(self.values(argument)?.to_vec());
        }
        let mut cases = Vec::new();
        for tuple in tuples(&choices) {
            self.grow()?;
            let members: Vec<_> = tuple.iter().map(|value| self.domain.member(value.0)).collect();
            let cell = self.formulas.terms.apply(self.formulas.terms.head(term), &members);
            cases.push((cell, tuple.iter().map(|value| !value.1).collect()));
        }
        Ok(cases)
    }

    pub(super) fn atom(&mut self, atom: Term, positive: bool, world: World) -> Work<Lit> {
        let mut clauses = Vec::new();
        for (cell, mut clause) in self.cases(atom)? {
            let fact = *self.facts.entry((cell, world)).or_insert_with(|| self.solver.variable());
            clause.push(if positive { fact } else { !fact });
            clauses.push(clause);
        }
        Ok(self.implying(clauses))
    }

    pub(super) fn values(&mut self, term: Term) -> Work<Values> {
        if let Some(known) = self.values.get(&term) {
            return Ok(known.clone());
        }
        let cases = deep(|| self.cases(term))?;
        let values = match cases[..] {
            [(cell, _)] if cell == term => self.choose(cell),
            [(cell, _)] => self.values(cell)?,
            _ => {
                let mut values: Vec<(Individual, Lit)> = Vec::new();
                for (cell, escapes) in cases {
                    for &(individual, chosen) in self.values(cell)?.iter() {
                        let known = values.iter().find(|value| value.0 == individual).map(|value| value.1);
                        let denotes = known.unwrap_or_else(|| self.solver.variable());
                        values.extend(known.is_none().then_some((individual, denotes)));
                        self.solver.add(escapes.iter().copied().chain([!chosen, denotes]));
                    }
                }
                values.into()
            }
        };
        self.values.insert(term, values.clone());
        Ok(values)
    }

    fn choose(&mut self, cell: Term) -> Values {
        if let Some(fixed) = self.domain.fixed(&self.formulas.terms, cell) {
            return [(fixed, Solver::constant(true))].into();
        }
        // Extra individuals are interchangeable, so the nth constant may be taken to be among the first n.
        let terms = &self.formulas.terms;
        let mut room = usize::MAX;
        if terms.arguments(cell).is_empty() {
            let constants = self.cells.iter().filter(|&&earlier| terms.arguments(earlier).is_empty());
            room = constants.take(self.domain.extras().len()).count() + 1;
        }
        self.cells.push(cell);
        let extras = self.domain.range(terms, cell).take(room);
        let certain = extras.len() == 1;
        let values: Values = extras
            .map(|extra| (extra, if certain { Solver::constant(true) } else { self.solver.variable() }))
            .collect();
        self.solver.add(values.iter().map(|value| value.1));
        values
    }
}
