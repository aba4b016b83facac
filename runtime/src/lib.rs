//! What the mmlp compiler and machine share: symbols, formulas, instructions, automaton tables and the
//! object format.
//!
//! This crate is an internal part of `mmlp-vm` and `mmlp-compiler`. Its items may change in any release.
#![doc(hidden)]

pub mod automaton;
pub mod budget;
pub mod builtin;
pub mod clause;
pub mod closure;
pub mod code;
pub mod formula;
pub mod free_variables;
pub mod instruction;
pub mod limits;
pub mod modality;
pub mod module;
pub mod name;
pub mod object;
pub mod platform;
mod primitive;
pub mod question;
pub mod reference;
pub mod rows;
pub mod strata;
pub mod syntax;
pub mod term;
pub mod theory;
mod verify;

/// Tables keyed by the project's own ids. Users' text is hashed with the standard hasher instead.
/// It gives 64 bits on WebAssembly too, since many tables keep only the high half.
pub type IdHasher = std::hash::BuildHasherDefault<fxhash::FxHasher64>;
pub type IdMap<K, V> = std::collections::HashMap<K, V, IdHasher>;
pub type IdSet<K> = std::collections::HashSet<K, IdHasher>;

/// Widens a stored hash for hashbrown, which takes the bucket from the low bits and the tag from the high.
#[inline]
pub fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Wraps each level of a recursive walk, so that deep input grows the native stack instead of
/// overflowing it.
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
