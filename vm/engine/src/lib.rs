//! What every engine is given, and what it reports: answers, refutations and countermodels. The SAT solver
//! that both use is here too.
//!
//! It must not know any engine, the syntax or the public API. Its items may change in any release.
#![doc(hidden)]

pub mod answer;
pub mod answer_set;
pub mod collection;
pub mod countermodel;
mod ending;
pub mod facts;
mod problem;
pub mod question;
pub mod refutation;
pub mod sat;

pub use ending::Ending;
pub use problem::{Board, Problem, Statistics};
