//! The literals of the true rules that have a ground term in them. No fact matches such a literal until its
//! rule is instantiated, but it tells which terms would make another rule meet that one.

use mmlp_runtime::{IdMap, IdSet, deep};

use super::nodes::Generation;
use crate::logic::terms::{Head, Term, Terms};

#[derive(Default)]
pub struct Hints {
    by_predicate: IdMap<(Head, bool), Vec<(Term, Generation)>>,
    seen: IdSet<(Term, bool)>,
}

impl Hints {
    pub fn add(&mut self, terms: &Terms, atom: Term, positive: bool, generation: Generation) {
        if has_ground_argument(terms, atom) && self.seen.insert((atom, positive)) {
            self.by_predicate.entry((terms.head(atom), positive)).or_default().push((atom, generation));
        }
    }

    pub fn opposing(&self, terms: &Terms, atom: Term, positive: bool) -> &[(Term, Generation)] {
        self.by_predicate.get(&(terms.head(atom), !positive)).map_or(&[], Vec::as_slice)
    }
}

fn has_ground_argument(terms: &Terms, term: Term) -> bool {
    let is_telling = |&argument: &Term| {
        terms.summary(argument).slots == 0 || deep(|| has_ground_argument(terms, argument))
    };
    terms.arguments(term).iter().any(is_telling)
}

/// Like [`Terms::matches`], but the slots of `hint` match anything, and only those in `own` get bound.
pub fn follow(
    terms: &Terms,
    pattern: Term,
    hint: Term,
    own: u64,
    bindings: &mut [Term],
    bound: &mut u64,
) -> bool {
    match (terms.head(pattern), terms.head(hint)) {
        (_, Head::Slot(_)) => true,
        (Head::Slot(slot), _) if own >> slot & 1 == 0 => true,
        (Head::Slot(slot), _) if *bound >> slot & 1 == 1 => {
            follow(terms, bindings[slot as usize], hint, own, bindings, bound)
        }
        (Head::Slot(_), _) => terms.summary(hint).slots != 0 || terms.matches(pattern, hint, bindings, bound),
        (left, right) => {
            let (ours, theirs) = (terms.arguments(pattern), terms.arguments(hint));
            left == right
                && ours.len() == theirs.len()
                && deep(|| ours.iter().zip(theirs).all(|(&a, &b)| follow(terms, a, b, own, bindings, bound)))
        }
    }
}
