//! The axioms of the existence predicates, for domains that are not constant.

use std::collections::BTreeSet;

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;

use super::{Axioms, ELSEWHERE};
use crate::logic::{Domains, Reach};

impl<'a> Axioms<'a> {
    /// The sorts whose existence predicates matter, given those that guard a quantifier.
    pub(super) fn changing(&self, guarded: &BTreeSet<&'a str>) -> BTreeSet<&'a str> {
        let mut sorts = self.connected(guarded.clone(), true);
        sorts.retain(|sort| self.logic.domains(sort) != Domains::Constant);
        sorts
    }

    pub fn for_domains(&mut self, guarded: &BTreeSet<&'a str>) -> Result<(), Exhausted> {
        let (sorts, mut inhabited) = (self.changing(guarded), BTreeSet::new());
        let mut with_global_terms = BTreeSet::new();
        for symbol in self.symbols.iter().filter(|symbol| sorts.contains(symbol.result)) {
            if self.logic.terms(symbol) == Reach::Global {
                with_global_terms.insert(symbol.result);
                continue;
            }
            let (variables, arguments) = self.arguments(symbol);
            let changing = symbol.arguments.iter().zip(&arguments).filter(|(sort, _)| sorts.contains(*sort));
            let premises: Vec<_> =
                changing.map(|(sort, &term)| self.builder.exists_here(sort, term)).collect();
            inhabited.extend(premises.is_empty().then_some(symbol.result));
            let value = self.builder.term(symbol.name, &arguments);
            let conclusion = self.builder.exists_here(symbol.result, value);
            let rule = self.builder.rule(&variables, &premises, conclusion);
            self.add(Reach::Global, rule)?;
        }
        // One step of `*` does for any number of the others, unless it may lead elsewhere.
        let steps = if self.logic.looks_elsewhere { self.modalities() } else { vec![Name::EVERYWHERE] };
        for sort in sorts {
            let domains = self.logic.domains(sort);
            if !inhabited.contains(sort) {
                let ([variable], [term]) = self.variables();
                let member = self.builder.exists_here(sort, term);
                let some = self.builder.add(Formula::Exists(variable, member));
                let inherited = domains == Domains::Cumulative && !self.logic.looks_elsewhere;
                self.add(if inherited { Reach::Local } else { Reach::Global }, some)?;
            }
            for &step in steps.iter().filter(|_| domains != Domains::Varying && self.logic.is_modal()) {
                let (variables, [term]) = self.variables();
                let member = [(); 2].map(|()| self.builder.exists_here(sort, term));
                let rule = self.persistence(&variables, member, step, domains == Domains::Cumulative);
                self.add(Reach::Global, rule)?;
            }
        }
        with_global_terms.into_iter().try_for_each(|sort| self.homes(sort))
    }

    /// The individuals are those of all the worlds together, so a global term exists in some world.
    fn homes(&mut self, sort: &str) -> Result<(), Exhausted> {
        let universal = self.logic.universal().map(|index| self.logic.modality(Some(index)));
        let Some(anywhere) = universal.or(self.logic.looks_elsewhere.then_some(ELSEWHERE)) else {
            return Ok(());
        };
        let (anywhere, (variables, [term])) = (self.builder.syntax.intern(anywhere), self.variables());
        let member = self.builder.exists_here(sort, term);
        let somewhere = self.builder.add(Formula::Diamond(anywhere, member));
        let rule = self.builder.rule(&variables, &[], somewhere);
        self.add(Reach::Local, rule)
    }
}
