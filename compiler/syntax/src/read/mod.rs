//! The reader of `.mml` programs and queries.
//!
//! Each statement goes from tokens (`lexer`) to a tree in an arena (`parser`), and from there into the flat
//! `Syntax` (`lower`). The arena is then reused for the next one.

mod advice;
mod bindings;
mod fault;
mod formulas;
mod items;
mod lexer;
mod library;
mod lower;
mod parser;
mod program;
mod query;
mod schemes;
mod statements;
mod terms;
#[cfg(test)]
mod tests;
mod tree;
mod workspace;

use std::fmt;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::theory::Theory;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::print::Piece;
use crate::source::Source;
use program::Program;
pub use query::{conjecture_query, is_complete_query, read_query, read_term};
pub use schemes::add_axioms;

#[derive(Clone, Default, Debug)]
pub struct ReadOptions {
    /// Further schemes, each written like `4:1,2,3` or `4(1,2,3)`.
    pub axioms: Vec<String>,
    /// The logic of a TPTP problem that names none.
    pub logic: Option<String>,
    /// The domains of a TPTP problem.
    pub domains: Option<String>,
}

#[derive(Clone, Copy, Default, Debug)]
pub struct QueryText<'a> {
    pub text: &'a str,
    /// The answer variables. Without it, every free variable that does not start with `_` is one.
    pub answers: Option<&'a [String]>,
    /// Program formulas for this query alone.
    pub assumptions: &'a [String],
    /// Values for free variables of the query and its assumptions, each one term in prefix order.
    /// A variable in a value is existential in the query, and universal in an assumption.
    pub bindings: &'a [(&'a str, &'a [Piece<'a>])],
}

#[derive(Debug)]
pub enum ReadError {
    /// At least one is an error.
    Invalid(Diagnostics),
    /// A well-formed problem file that is outside this logic.
    Inappropriate(Diagnostic),
    Exhausted(Exhausted),
}

impl From<Diagnostic> for ReadError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic.into())
    }
}

impl From<Exhausted> for ReadError {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid(diagnostics) => diagnostics.fmt(out),
            Self::Inappropriate(reason) => reason.fmt(out),
            Self::Exhausted(Exhausted::Time) => out.write_str("time ran out while reading"),
            Self::Exhausted(Exhausted::Memory) => out.write_str("memory ran out while reading"),
            Self::Exhausted(Exhausted::Cancelled) => out.write_str("reading was cancelled"),
        }
    }
}

impl std::error::Error for ReadError {}

/// Reads the sources as one program, and returns it with its warnings.
pub fn read_theory(
    sources: &[Source],
    options: &ReadOptions,
    budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    let mut program = Program::read(sources, options, budget)?;
    program.lint(budget)?;
    if program.diagnostics.has_errors() {
        return Err(ReadError::Invalid(program.diagnostics));
    }
    Ok((program.theory, program.diagnostics))
}

/// The library modules whose predicates have fixed names, each read by itself.
pub(crate) fn library_modules() -> impl Iterator<Item = (&'static str, Theory)> {
    library::WITHOUT_PARAMETERS.into_iter().filter_map(|name| {
        let source = [Source::from_text(name, format!(":- use {name}.")).ok()?];
        Some((name, Program::read(&source, &ReadOptions::default(), &Budget::unlimited()).ok()?.theory))
    })
}
