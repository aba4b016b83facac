//! How a check fails.

use std::fmt::{self, Display};

/// Why evidence was not accepted.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Refusal(pub String);

pub type Checked<T = ()> = Result<T, Refusal>;

/// Returns a [`Refusal`] with the given message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::refusal::Refusal(format!($($message)+)));
        }
    };
}

impl Refusal {
    pub(crate) fn within(self, place: impl Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

impl Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // Messages quote the file, whose text must not drive a terminal.
        self.0.chars().try_for_each(|character| match character {
            '"' | '\'' | '\\' => write!(out, "{character}"),
            _ => write!(out, "{}", character.escape_debug()),
        })
    }
}

impl std::error::Error for Refusal {}

/// The entry that the file refers to.
pub(crate) fn entry<'a, T>(table: &'a [T], position: u32, kind: &str) -> Checked<&'a T> {
    table.get(position as usize).ok_or_else(|| Refusal(format!("there is no earlier {kind} {position}")))
}

/// Wraps each level of a recursive walk, so that deep input cannot overflow the stack.
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
