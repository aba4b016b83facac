//! Warnings about what a program or query asks for and nothing states.

use mmlp_runtime::theory::{Query, Theory};

use crate::diagnostic::Diagnostics;

/// Likely reasons why a query had no answer.
pub fn lint_query(_theory: &Theory, _query: &Query) -> Diagnostics {
    Diagnostics::default()
}
