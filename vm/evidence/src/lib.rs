//! Builds evidence, in the form that the kernel checks, and explains it to a person.
//!
//! It takes the engines' refutations and countermodels, and gives a document. It must not know how either engine
//! works: it asks for further searches through [`Engines`].
//!
//! `proof` makes a derivation of each refutation, and `completeness` shows that there are no other answers.
//! `builder` does both for the query and for each question that it rests on. `explain` reads the result.
#![doc(hidden)]

mod builder;
mod completeness;
mod engines;
mod error;
mod evidence;
mod explain;
mod file;
mod library;
mod proof;

pub use engines::{Engines, Found};
pub use error::EvidenceError;
pub use evidence::Evidence;
pub use explain::dot::escaped as dot_text;
pub use explain::{Description, MOST_PROOFS};
