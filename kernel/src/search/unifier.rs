//! Unifies a goal with a clause's head, and copies terms under the result.

use std::collections::{HashMap, HashSet};

use crate::format::{Term, TermId};
use crate::refusal::deep;
use crate::tables::Tables;

/// A term, and whether its variables are the clause's or the goal's.
pub type Sided = (TermId, bool);

#[derive(Default)]
pub struct Unifier {
    bindings: HashMap<Sided, Sided>,
    copies: HashMap<Sided, TermId>,
    slots: u32,
}

impl Unifier {
    fn follow(&self, mut term: Sided) -> Sided {
        while let Some(&value) = self.bindings.get(&term) {
            term = value;
        }
        term
    }

    pub fn unify(&mut self, tables: &Tables, goal: TermId, head: TermId) -> bool {
        let (mut pending, mut seen) = (vec![((head, true), (goal, false))], HashSet::new());
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (self.follow(one), self.follow(other));
            let (one, other) = if tables.is_variable(one.0) { (one, other) } else { (other, one) };
            let (own, others) = (tables.term(one.0), tables.term(other.0));
            if one == other || !tables.has_variable(one.0) && !tables.has_variable(other.0) {
                if one.0 != other.0 {
                    return false;
                }
            } else if tables.is_variable(one.0) {
                if self.occurs(tables, one, other) {
                    return false;
                }
                self.bindings.insert(one, other);
            } else if !own.has_symbol_of(others) {
                return false;
            } else if seen.insert((one, other)) {
                let pairs = own.arguments().iter().zip(others.arguments());
                pending.extend(pairs.map(|(&a, &b)| ((a, one.1), (b, other.1))));
            }
        }
        true
    }

    fn occurs(&self, tables: &Tables, variable: Sided, term: Sided) -> bool {
        let (mut pending, mut seen) = (vec![term], HashSet::new());
        while let Some(term) = pending.pop().map(|term| self.follow(term)) {
            if term == variable {
                return true;
            }
            let arguments = tables.term(term.0).arguments();
            if tables.has_variable(term.0) && !arguments.is_empty() && seen.insert(term) {
                pending.extend(arguments.iter().map(|&argument| (argument, term.1)));
            }
        }
        false
    }

    /// The variables that are left become slots, numbered as they are first met.
    pub fn copy(&mut self, tables: &mut Tables, term: Sided) -> TermId {
        let term = if tables.is_variable(term.0) { self.follow(term) } else { term };
        if !tables.has_variable(term.0) {
            return term.0;
        }
        if let Some(&known) = self.copies.get(&term) {
            return known;
        }
        let copy = if tables.is_variable(term.0) {
            self.slots += 1;
            Term::Slot(self.slots - 1)
        } else {
            let mut arguments = tables.term(term.0).arguments().to_vec();
            arguments
                .iter_mut()
                .for_each(|argument| *argument = deep(|| self.copy(tables, (*argument, term.1))));
            tables.term(term.0).with(arguments)
        };
        *self.copies.entry(term).or_insert(tables.add_term(copy))
    }
}
