//! The reader of `.mml` programs and queries.

use std::fmt;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::{Query, Theory};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::print::Piece;
use crate::source::Source;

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
            Self::Exhausted(Exhausted::Time) => out.write_str("time ran out while reading"),
            Self::Exhausted(Exhausted::Memory) => out.write_str("memory ran out while reading"),
            Self::Exhausted(Exhausted::Cancelled) => out.write_str("reading was cancelled"),
        }
    }
}

impl std::error::Error for ReadError {}

/// Reads the sources as one program, and returns it with its warnings.
pub fn read_theory(
    _sources: &[Source],
    _options: &ReadOptions,
    _budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    Err(Diagnostic::error("no reader yet").into())
}

pub fn read_query(_theory: &Theory, _request: &QueryText, _budget: &Budget) -> Result<Query, ReadError> {
    Err(Diagnostic::error("no reader yet").into())
}

/// The goal of a problem file.
pub fn conjecture_query(theory: &Theory) -> Option<Query> {
    let (formula, syntax) = (theory.conjecture?.formula, Syntax::over(theory.syntax.clone()));
    Some(Query { syntax, formula, answers: Vec::new(), rigid: Vec::new(), assumptions: Vec::new() })
}

/// False if the text could be the start of a query, and is not yet a whole one.
pub fn is_complete_query(_text: &str) -> bool {
    true
}

/// Reads one term into `syntax`. Its variables are new, one for each name.
pub fn read_term(_syntax: &mut Syntax, _text: &str, _budget: &Budget) -> Result<TermId, ReadError> {
    Err(Diagnostic::error("no reader yet").into())
}
