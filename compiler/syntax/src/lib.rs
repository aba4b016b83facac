//! The mmlp language as text: takes source and gives formulas, with errors and warnings, and prints them back.
//!
//! It must not know clauses, bytecode, other input formats or search. Its items may change in any release.
#![doc(hidden)]

pub mod diagnostic;
pub mod lint;
pub mod notation;
pub mod print;
pub mod read;
pub mod source;
