//! Finds groups of modalities that the schemes treat alike: exchanging two of a group leaves the module as it is.

use std::hash::BuildHasher;
use std::mem::{Discriminant, discriminant};

use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdHasher, IdMap, IdSet};

use super::grammar::is_set;

/// What a scheme has in common with its images under exchanges: its kind, and which of its indices are equal.
type Form = (Discriminant<Scheme>, [bool; 3]);

/// The last index is repeated to make three.
fn parts(scheme: Scheme) -> (Form, [Name; 3]) {
    let [i, j, k] = match scheme {
        Scheme::D(i) | Scheme::T(i) => [i; 3],
        Scheme::I(i, j) | Scheme::B(i, j) => [i, j, j],
        Scheme::Four(i, j, k) | Scheme::Five(i, j, k) => [i, j, k],
    };
    ((discriminant(&scheme), [i == j, i == k, j == k]), [i, j, k])
}

/// Gives each member of a group the group's first member. `components` serve to tell similar groups apart.
///
/// Modalities that occur in the same ways are proposed as a group. It stands if each scheme that mentions it
/// has all its images in the module, which counting shows.
pub fn groups(module: &Module, components: &[Vec<Name>]) -> IdMap<Name, Name> {
    let mut signatures = IdMap::<Name, u64>::default();
    for component in components.iter().filter(|component| component.len() > 1) {
        let modalities = component.iter().filter(|&&name| !is_set(name));
        signatures.extend(modalities.map(|&name| (name, u64::from(component[0].0) + 1)));
    }
    for (form, indices) in module.schemes.iter().map(|&scheme| parts(scheme)) {
        for (position, index) in indices.into_iter().enumerate() {
            let (signature, hash) =
                (signatures.entry(index).or_default(), IdHasher::default().hash_one((form, position)));
            *signature = signature.wrapping_add(hash.rotate_left(32).wrapping_mul(hash | 1));
        }
    }
    let mut proposed = IdMap::<u64, (Name, u64)>::default();
    for (&name, &signature) in &signatures {
        let (first, size) = proposed.entry(signature).or_insert((name, 0));
        (*first, *size) = (name.min(*first), *size + 1);
    }
    let group_of: IdMap<_, _> =
        signatures.iter().map(|(&name, signature)| (name, proposed[signature])).collect();

    let mut counts = IdMap::<(Form, [(Name, u64); 3]), u128>::default();
    for (form, indices) in module.schemes.iter().map(|&scheme| parts(scheme)) {
        let groups = indices.map(|index| group_of[&index]);
        if groups.iter().any(|group| group.1 > 1) {
            *counts.entry((form, groups)).or_default() += 1;
        }
    }
    // Parting the members of a group spoils no other group's count.
    let incomplete = counts.into_iter().filter(|&((form, groups), count)| count != images(form, groups));
    let broken: IdSet<_> = incomplete.flat_map(|entry| entry.0.1).collect();
    let whole = group_of.into_iter().filter(|(_, group)| group.1 > 1 && !broken.contains(group));
    whole.map(|(name, group)| (name, group.0)).collect()
}

/// How many schemes of this form have their indices in these groups, each given with its size.
fn images((_, [first_two, outer, last_two]): Form, groups: [(Name, u64); 3]) -> u128 {
    let is_new = [true, !first_two, !outer && !last_two];
    let choices = |position: usize| {
        let taken = (0..position).filter(|&earlier| is_new[earlier] && groups[earlier] == groups[position]);
        u128::from(groups[position].1) - taken.count() as u128
    };
    (0..3).filter(|&position| is_new[position]).map(choices).product()
}
