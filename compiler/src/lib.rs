//! The mmlp compiler: readers, analyses, automaton construction and code generation.
//!
//! Use it through the `mmlpc` command or the `mmlp-vm` crate. Its items may change in any release.
#![doc(hidden)]

mod clausify;
pub mod codegen;
mod compile;
mod inspect;
pub mod load;
mod pass;
mod rows;

pub use compile::{CompileError, compile, compile_program, compile_query};
pub use inspect::inspect;
pub use pass::{Failure, Options};
