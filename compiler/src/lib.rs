//! The mmlp compiler: readers, analyses, automaton construction and code generation.
//!
//! Use it through the `mmlpc` command or the `mmlp-vm` crate. Its items may change in any release.
#![doc(hidden)]

pub mod automata;
mod clausify;
pub mod codegen;
pub mod command;
mod compile;
pub mod diagnostic;
mod inspect;
pub mod lint;
pub mod load;
mod notation;
pub mod print;
pub mod read;
mod rows;
pub mod source;
pub mod tptp;
pub mod verify;

pub use compile::{CompileError, Failure, Options, compile, compile_program, compile_query};
pub use inspect::inspect;
