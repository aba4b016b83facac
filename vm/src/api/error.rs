//! Errors and warnings, as callers see them.

use std::fmt;

use mmlp_runtime::budget::Exhausted;
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics, Severity};
use mmlp_syntax::read::ReadError;

/// Why a program did not load, or a query did not run. It prints every message with its source line.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    messages: Messages,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read, or a program, object or query is not valid.
    Input,
    /// A TPTP problem needs a logic that cannot be encoded.
    Unsupported,
    /// The program overflowed an integer, divided by zero, or passed a limit of the machine.
    Evaluation,
    /// Time ran out while loading or building evidence. A search reports that as its outcome instead.
    Timeout,
    /// Memory ran out, likewise.
    Memory,
    /// Evidence was not asked for, could not be built, or was refused.
    Evidence,
    /// An answer to a [strict](crate::Query::strict) query rests on a contradiction.
    Contradiction,
}

/// Errors and warnings, in the order found. They print as the commands print them.
#[derive(Clone, Default, Debug)]
pub struct Messages(pub(super) Diagnostics);

/// One error or warning. Its texts are safe to show on a terminal.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Message<'a> {
    /// False for a warning.
    pub is_error: bool,
    /// What is wrong, in one line.
    pub text: &'a str,
    /// What to do about it.
    pub help: Option<&'a str>,
    /// The file, line and column. Lines and characters are counted from 1.
    pub place: Option<(&'a str, u32, u32)>,
    /// How many characters are marked there.
    pub length: u32,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        Self { kind, messages: Messages(Diagnostic::error(message).into()) }
    }

    pub(super) fn changing(error: ReadError) -> Self {
        match error {
            ReadError::Exhausted(exhausted) => Self::exhausted(exhausted, "changing the facts"),
            error => Self::reading(error),
        }
    }

    pub(super) fn reading(error: ReadError) -> Self {
        match error {
            ReadError::Invalid(diagnostics) => {
                Self { kind: ErrorKind::Input, messages: Messages(diagnostics) }
            }
            ReadError::Inappropriate(reason) => {
                Self { kind: ErrorKind::Unsupported, messages: Messages(reason.into()) }
            }
            ReadError::Exhausted(exhausted) => Self::exhausted(exhausted, "loading the program"),
        }
    }

    pub(super) fn exhausted(exhausted: Exhausted, work: &str) -> Self {
        match exhausted {
            Exhausted::Memory => Self::new(ErrorKind::Memory, format!("memory ran out while {work}")),
            Exhausted::Time | Exhausted::Cancelled => {
                Self::new(ErrorKind::Timeout, format!("time ran out while {work}"))
            }
        }
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// At least one error, and any warnings found beside it.
    pub fn messages(&self) -> &Messages {
        &self.messages
    }
}

impl Messages {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each message.
    pub fn iter(&self) -> impl Iterator<Item = Message<'_>> {
        self.0.iter().map(|diagnostic| Message {
            is_error: diagnostic.severity == Severity::Error,
            text: &diagnostic.message,
            help: diagnostic.help.as_deref(),
            place: diagnostic.place.as_ref().map(|place| (place.file.as_str(), place.line, place.column)),
            length: (diagnostic.place.as_ref().and_then(|place| place.excerpt.as_ref()))
                .map_or(0, |excerpt| excerpt.text[excerpt.marked.clone()].chars().count() as u32),
        })
    }

    /// The printed form, with a terminal's colours if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        self.0.render(colour)
    }
}

impl fmt::Display for Messages {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.messages.fmt(out)
    }
}

/// The printed form too, since that is what `?` in `main` and `unwrap` show.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?}\n{self}", self.kind)
    }
}

impl std::error::Error for Error {}
