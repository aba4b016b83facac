//! The paper's definitions in their plainest form, and random inputs, for tests to compare against.
//!
//! `below(n)` draws a number less than `n`.

use std::collections::BTreeSet;

use crate::module::{Module, Scheme};
use crate::name::Name;

/// A modality, a world, and a world accessible from it.
pub type Edge = (Name, usize, usize);

/// The Horn closure (paper, section 3.3) of `edges` over the worlds `0..worlds`.
/// It knows `*` only if [`Module::with_everywhere`] has spelled it out.
pub fn horn_closure(module: &Module, worlds: usize, edges: &[Edge]) -> BTreeSet<Edge> {
    let mut closure: BTreeSet<Edge> = edges.iter().copied().collect();
    loop {
        let pairs = |i: Name| closure.range((i, 0, 0)..(i, worlds, 0)).map(|edge| (edge.1, edge.2));
        let from = |i: Name, u: usize| closure.range((i, u, 0)..(i, u, worlds)).map(|edge| edge.2);
        let mut next = closure.clone();
        for &scheme in &module.schemes {
            match scheme {
                Scheme::D(_) => {}
                Scheme::T(i) => next.extend((0..worlds).map(|u| (i, u, u))),
                Scheme::I(i, j) => next.extend(pairs(j).map(|(u, v)| (i, u, v))),
                Scheme::B(i, j) => next.extend(pairs(i).map(|(u, v)| (j, v, u))),
                Scheme::Four(i, j, k) => {
                    next.extend(pairs(j).flat_map(|(u, v)| from(k, v).map(move |w| (i, u, w))))
                }
                Scheme::Five(i, j, k) => {
                    next.extend(pairs(j).flat_map(|(u, v)| from(i, u).map(move |w| (k, v, w))))
                }
            }
        }
        if next.len() == closure.len() {
            return closure;
        }
        closure = next;
    }
}

/// At most `schemes` schemes. A third have one index throughout, as in the named logics.
pub fn random_module(modalities: &[Name], schemes: usize, below: &mut impl FnMut(usize) -> usize) -> Module {
    let count = below(schemes + 1);
    let draw = |_| {
        let indices = [(); 3].map(|()| modalities[below(modalities.len())]);
        let [i, j, k] = if below(3) == 0 { [indices[0]; 3] } else { indices };
        let (four, five) = (Scheme::Four(i, j, k), Scheme::Five(i, j, k));
        [Scheme::D(i), Scheme::T(i), Scheme::I(i, j), Scheme::B(i, j), four, four, five, five][below(8)]
    };
    Module { schemes: (0..count).map(draw).collect() }
}

/// An edge into each world of `1..worlds` from an earlier one, in that order.
pub fn random_tree(modalities: &[Name], worlds: usize, below: &mut impl FnMut(usize) -> usize) -> Vec<Edge> {
    (1..worlds).map(|child| (modalities[below(modalities.len())], below(child), child)).collect()
}
