//! Chooses the next goal of a body: cheap tests at once, and then the smallest join.

use crate::rules::{Expression, Item, RelationId};

/// The size of a relation whose rows are still to be derived.
pub const UNKNOWN_SIZE: usize = 1 << 24;

/// What the order goes by.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub size: usize,
    /// Whether its calls must have the bindings that they have as written.
    pub keeps_place: bool,
}

#[derive(PartialEq, Eq)]
enum Readiness {
    /// It cannot fail with an error, makes nothing, and has at most one solution.
    AtOnce,
    /// It can run when the goals written before it have.
    InTurn,
    Joinable,
    Waiting,
}

fn readiness(item: &Item, bound: &[bool], estimate: impl Fn(RelationId) -> Estimate) -> Readiness {
    let slots = item.slots();
    let are_bound = |from: usize| slots[from..].iter().all(|&slot| bound[slot]);
    match item {
        Item::Holds(atom) if estimate(atom.relation).keeps_place => Readiness::InTurn,
        Item::Holds(_) => Readiness::Joinable,
        Item::Same(left, right) if bound[*left] || bound[*right] => Readiness::AtOnce,
        Item::Compound { whole, .. } if bound[*whole] => Readiness::AtOnce,
        Item::Different(..) | Item::Compare(_, Expression::Slot(_), Expression::Slot(_)) if are_bound(0) => {
            Readiness::AtOnce
        }
        Item::Compound { .. } | Item::Is(..) if are_bound(1) => Readiness::InTurn,
        _ if are_bound(0) => Readiness::InTurn,
        _ => Readiness::Waiting,
    }
}

/// A position in `pending`. None if all of them wait for a value that nothing gives.
pub fn next(pending: &[Item], bound: &[bool], estimate: impl Fn(RelationId) -> Estimate) -> Option<usize> {
    let readiness: Vec<_> = pending.iter().map(|item| readiness(item, bound, &estimate)).collect();
    let first = |wanted| readiness.iter().position(|readiness| *readiness == wanted);
    let turn = first(Readiness::InTurn);
    let cost = |position: usize| {
        let Item::Holds(atom) = &pending[position] else { return None };
        let (arity, size) = (atom.arguments.len(), estimate(atom.relation).size);
        let free = atom.arguments.iter().filter(|&&slot| !bound[slot]).count();
        let matches = (size as f64).powf(free as f64 / arity.max(1) as f64);
        let is_product = free > 0 && free == arity && size > 1;
        Some((is_product, (matches * 16.0) as u64, position))
    };
    let cheapest = (0..turn.unwrap_or(pending.len())).filter_map(cost).min();
    first(Readiness::AtOnce).or(cheapest.map(|cost| cost.2)).or(turn)
}
