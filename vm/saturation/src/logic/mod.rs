//! The terms, formulas and worlds that all three searches work on.

pub mod accessibility;
pub mod builtins;
pub mod context;
pub mod formulas;
pub mod frame;
mod interner;
pub mod modality;
pub mod terms;
pub mod tree;
