//! What the readers of each format have in common: the columns wanted, and the cells found.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use mmlp_syntax::diagnostic::{Diagnostic, clipped};
use mmlp_syntax::read::ReadError;
use mmlp_syntax::source::Source;

/// The most cells in a row: four times a spreadsheet's width. It bounds the memory that one row takes.
pub const COLUMNS: usize = 65_536;

#[derive(Clone, Default)]
pub struct Cell<'a> {
    /// Trimmed, and without its quotes.
    pub text: Cow<'a, str>,
    pub span: Range<usize>,
}

/// Takes a row's number, and its cell for each wanted column.
pub type Visit<'a, 'v> = &'v mut dyn FnMut(u32, &[Cell<'a>]) -> Result<(), ReadError>;

pub struct Wanted<'a> {
    pub columns: &'a [String],
    /// Without a header, a row has just these columns, in this order.
    pub has_header: bool,
}

/// What is left of a column's name without letter case and spacing.
pub fn key(name: &str) -> String {
    let counts = |character: &char| !character.is_whitespace() && !matches!(character, '_' | '-');
    name.chars().filter(counts).flat_map(char::to_lowercase).collect()
}

pub fn extension(source: &Source) -> String {
    Path::new(source.name()).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn quoted(text: &str) -> String {
    format!("`{}`", clipped(text, 40))
}

pub fn missing_column<'a>(wanted: &str, present: impl Iterator<Item = &'a str>) -> Diagnostic {
    let present: Vec<_> = present.filter(|name| !name.is_empty()).take(12).map(quoted).collect();
    Diagnostic::error(format!("the table has no column {}", quoted(wanted)))
        .with_help(format!("its columns are {}", present.join(", ")))
}

pub fn repeated_column(wanted: &str) -> Diagnostic {
    Diagnostic::error(format!("two columns are named {}", quoted(wanted))).with_help("rename one of them")
}

pub fn ragged(found: usize, expected: usize) -> Diagnostic {
    let cells = if found == 1 { "cell" } else { "cells" };
    Diagnostic::error(format!("this row has {found} {cells}, where {expected} are expected"))
}

pub fn too_wide() -> String {
    format!("this row is over the limit of {COLUMNS} cells")
}
