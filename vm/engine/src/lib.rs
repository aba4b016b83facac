//! What every engine is given, and what it reports: answers, refutations and countermodels.
//!
//! It must not know any engine, the syntax or the public API. Its items may change in any release.
#![doc(hidden)]

pub mod answer;
pub mod countermodel;
mod problem;
pub mod refutation;

pub use problem::{Board, Ending, Problem, Statistics};
