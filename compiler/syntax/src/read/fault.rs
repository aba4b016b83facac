//! What stops the reading of one statement.

use std::ops::Range;

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};

use super::error::ReadError;
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Source;

/// Bytes of the source text.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn empty(offset: u32) -> Self {
        Self { start: offset, end: offset }
    }

    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault { span: self, message: message.into(), help: None }
    }
}

/// A message that does not yet know its file.
#[derive(Debug)]
pub struct Fault {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl Fault {
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn report(self, severity: Severity, source: &Source) -> Diagnostic {
        let diagnostic =
            Diagnostic { severity, ..Diagnostic::error(self.message) }.at(source, self.span.range());
        self.help.into_iter().fold(diagnostic, Diagnostic::with_help)
    }
}

#[derive(Debug)]
pub enum Stop {
    Fault(Box<Fault>),
    Exhausted(Exhausted),
}

pub type Step<T> = Result<T, Stop>;

impl Stop {
    pub fn report(self, source: &Source) -> ReadError {
        match self {
            Self::Fault(fault) => fault.report(Severity::Error, source).into(),
            Self::Exhausted(exhausted) => exhausted.into(),
        }
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault.into())
    }
}

impl From<Exhausted> for Stop {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

/// Refuses a count that has passed one of the fixed limits.
#[inline]
pub fn within(count: usize, limit: usize, span: Span, name: &str, unit: &str) -> Step<()> {
    if count > limit {
        return Err(span.fault(format!("this is over the {name} limit of {limit} {unit}")).into());
    }
    Ok(())
}

#[inline]
pub fn within_nesting(depth: usize, span: Span) -> Step<()> {
    within(depth, mmlp_runtime::limits::NESTING, span, "nesting", "levels")
}

pub fn integer(value: i128, span: Span) -> Step<i64> {
    let within = i64::try_from(value).ok().filter(|value| (MIN_INTEGER..=MAX_INTEGER).contains(value));
    let outside = || span.fault(format!("this is outside the integer range, {MIN_INTEGER} to {MAX_INTEGER}"));
    within.ok_or_else(|| outside().into())
}
