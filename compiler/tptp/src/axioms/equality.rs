//! The axioms that make each sort's equality predicate behave as identity.

use std::collections::{BTreeMap, BTreeSet};

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::term::TermId;

use super::Axioms;
use crate::builder::sorted_name;
use crate::lexer::is_distinct_object;
use crate::logic::Reach;
use crate::signature::{BOOLEAN, Symbol};

/// Up to this arity each argument has its own substitution axiom. Those are quadratic in size, but have
/// fewer variables than one axiom for all.
const MOST_SEPARATE_ARGUMENTS: usize = 8;

impl<'a> Axioms<'a> {
    pub fn for_equality(
        &mut self,
        equated: BTreeSet<&'a str>,
        guarded: &BTreeSet<&'a str>,
    ) -> Result<(), Exhausted> {
        let sorts = self.connected(equated, false);
        for sort in &sorts {
            self.equivalence(sort)?;
        }
        for symbol in self.symbols {
            self.substitution(symbol, &sorts, Reach::Global)?;
        }
        for &sort in self.changing(guarded).intersection(&sorts) {
            let name = &sorted_name("exists", sort);
            self.substitution(
                &Symbol { name, arguments: [sort].into(), result: BOOLEAN },
                &sorts,
                Reach::Global,
            )?;
        }
        let mut objects = BTreeMap::<_, Vec<_>>::new();
        for symbol in self.symbols.iter().filter(|symbol| is_distinct_object(symbol.name)) {
            objects.entry(symbol.result).or_default().push(symbol.name);
        }
        objects.retain(|sort, _| sorts.contains(sort));
        objects.iter().try_for_each(|(sort, objects)| self.distinct_objects(sort, objects))
    }

    /// Equality is an equivalence, and the same one in every world.
    fn equivalence(&mut self, sort: &str) -> Result<(), Exhausted> {
        // Pairs of variables: the premises, and then the conclusion.
        for pairs in [&[(0, 0)][..], &[(0, 1), (1, 0)], &[(0, 1), (1, 2), (0, 2)]] {
            let (variables, terms) = self.variables::<3>();
            let equal = |&(left, right): &(usize, usize)| self.builder.equal(sort, terms[left], terms[right]);
            let (atoms, count): (Vec<_>, _) = (pairs.iter().map(equal).collect(), pairs.len());
            let rule = self.builder.rule(&variables[..count], &atoms[..count - 1], atoms[count - 1]);
            self.add(Reach::Global, rule)?;
        }
        self.rigid(|axioms| {
            let (variables, sides) = axioms.variables::<2>();
            (variables.into(), axioms.builder.term(&sorted_name("equal", sort), &sides))
        })
    }

    fn substitution(
        &mut self,
        symbol: &Symbol,
        sorts: &BTreeSet<&str>,
        reach: Reach,
    ) -> Result<(), Exhausted> {
        let arity = symbol.arguments.len();
        let positions: Vec<_> = (0..arity).filter(|&at| sorts.contains(symbol.arguments[at])).collect();
        for changed in positions.chunks(if arity <= MOST_SEPARATE_ARGUMENTS { 1 } else { arity }) {
            let (mut variables, before) = self.arguments(symbol);
            let (mut after, mut premises) = (before.clone(), Vec::new());
            for &at in changed {
                let variable = self.builder.variable(&format!("Y{}", at + 1));
                variables.push(variable);
                after[at] = TermId::variable(variable);
                premises.push(self.builder.equal(symbol.arguments[at], before[at], after[at]));
            }
            let [before, after] = [before, after].map(|arguments| self.builder.term(symbol.name, &arguments));
            let conclusion = if symbol.result == BOOLEAN {
                premises.push(self.builder.add(Formula::Atom(before)));
                self.builder.add(Formula::Atom(after))
            } else {
                self.builder.equal(symbol.result, before, after)
            };
            let rule = self.builder.rule(&variables, &premises, conclusion);
            self.add(reach, rule)?;
        }
        Ok(())
    }

    /// Numbers them in binary, with a predicate for each digit, since pairs would be quadratic.
    fn distinct_objects(&mut self, sort: &str, objects: &[&str]) -> Result<(), Exhausted> {
        for digit in 0..objects.len().next_power_of_two().ilog2() {
            let name = &sorted_name(&format!("digit_{digit}"), sort);
            for (number, object) in objects.iter().enumerate() {
                let object = self.builder.term(object, &[]);
                let one = self.builder.atom(name, &[object]);
                let fact = if number >> digit & 1 == 1 { one } else { self.builder.add(Formula::Not(one)) };
                self.add(Reach::Local, fact)?;
            }
            self.substitution(
                &Symbol { name, arguments: [sort].into(), result: BOOLEAN },
                &[sort].into(),
                Reach::Local,
            )?;
        }
        Ok(())
    }
}
