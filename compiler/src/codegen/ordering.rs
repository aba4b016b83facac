//! The order of a clause's subgoals.

use mmlp_runtime::IdSet;
use mmlp_runtime::clause::{Goal, Item, Literal, PatternId, Patterns};

use super::candidate::Candidate;

#[derive(Clone, Copy)]
pub enum Order<'a> {
    Source,
    /// Goals with something bound go first. `bound` has a bit for each argument that the caller gives.
    /// Only goals that are `movable` change places, and only among themselves.
    ByBinding {
        bound: u32,
        movable: &'a dyn Fn(Goal) -> bool,
    },
}

impl Order<'_> {
    pub(super) fn body<'c>(self, patterns: &Patterns, candidate: &Candidate<'c>) -> Vec<&'c Item> {
        let mut body = candidate.body();
        let Self::ByBinding { bound, movable } = self else { return body };
        let head = candidate.head_literal().map_or(&[][..], |literal| &literal.arguments);
        let given =
            (0..u32::BITS).zip(head).filter(|(bit, _)| bound >> bit & 1 == 1).map(|(_, &pattern)| pattern);
        let mut known: IdSet<PatternId> = patterns.variables(given).into_iter().collect();
        known.extend(patterns.variables(candidate.clause.labels_of(patterns, candidate.head_literal())));
        for next in 0..body.len() {
            let run = body[next..].iter().map_while(|item| match item {
                Item::Literal(literal) if movable(literal.goal.complement()) => Some(literal),
                _ => None,
            });
            let best = run.enumerate().min_by_key(|(_, literal)| openness(patterns, &known, literal));
            let offset = best.map_or(0, |best| best.0);
            body[next..=next + offset].rotate_right(1);
            match body[next] {
                Item::Literal(literal) => known.extend(patterns.variables(literal.data(patterns))),
                Item::Builtin(_, left, right) => known.extend(patterns.variables([*left, *right])),
            }
        }
        body
    }
}

/// A test comes first, then a look-up by a known value, then one by a constant alone, then an enumeration.
fn openness(patterns: &Patterns, known: &IdSet<PatternId>, literal: &Literal) -> u8 {
    let (joined, constant) = (|id: &PatternId| known.contains(id), |id: &PatternId| patterns.is_ground(*id));
    let data = literal.data(patterns);
    if data.iter().all(|id| joined(id) || constant(id)) {
        0
    } else if data.iter().any(joined) {
        1
    } else if data.iter().any(constant) {
        2
    } else {
        3
    }
}
