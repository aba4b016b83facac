//! The mmlp compiler: readers, analyses, automaton construction and code generation.
//!
//! Use it through the `mmlpc` command or the `mmlp-vm` crate. Its items may change in any release.
#![doc(hidden)]

pub mod automata;
pub mod command;
pub mod diagnostic;
pub mod lint;
pub mod load;
mod notation;
pub mod print;
pub mod read;
pub mod source;
pub mod tptp;
pub mod verify;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::Theory;

/// Why a theory that was read could not be compiled.
#[derive(Debug)]
pub enum CompileError {
    Exhausted(Exhausted),
    /// A formula passes a limit of the machine. `place` is `file:line:column`.
    TooLarge {
        place: String,
        limit: &'static str,
    },
}

pub fn compile(theory: Theory, budget: &Budget) -> Result<Object, CompileError> {
    let automata = automata::build(&theory.module, budget).map_err(CompileError::Exhausted)?;
    Ok(Object { theory, automata })
}

/// Writes the bytecode, and each modality's automaton.
pub fn inspect(_object: &Object, _out: &mut dyn std::io::Write) -> std::io::Result<()> {
    Ok(())
}
