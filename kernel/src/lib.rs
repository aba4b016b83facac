//! The checker for mmlp's evidence.
//!
//! It takes a [`Program`](context::Program) as source formulas and a [`Document`](format::Document), and says
//! whether the document's answers follow and whether they are shown to be all. It must not know bytecode,
//! automata or either engine. `docs/evidence-format.md` describes the format.
//!
//! Read it in this order: `format`, `tables` and `shape` hold the data; `arithmetic`, `builtin` and
//! `question` give the facts that hold in every world; `proof` checks answers; `model` and `search` each
//! check that there are no others; `check` puts these together.
#![doc(hidden)]
#![forbid(unsafe_code)]

#[macro_use]
mod refusal;

pub mod arithmetic;
pub mod builtin;
mod check;
pub mod context;
pub mod format;
pub mod goal;
pub mod model;
pub mod positions;
mod proof;
pub mod question;
pub mod search;
pub mod shape;
pub mod substitution;
pub mod tables;

pub use check::check;
pub use refusal::{Checked, Refusal};
