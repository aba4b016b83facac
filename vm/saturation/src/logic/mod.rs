//! The terms, formulas and worlds that all three searches work on.

pub mod builtins;
pub mod closure;
pub mod formulas;
pub mod frame;
mod interner;
pub mod terms;
pub mod tree;
