//! Why a text could not be read.

use std::fmt;

use mmlp_runtime::budget::Exhausted;

use crate::diagnostic::{Diagnostic, Diagnostics};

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
