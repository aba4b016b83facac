//! CSV and its kin: finds the separator and the header, and refuses rows that `csv_core` would let pass.

use std::borrow::Cow;
use std::cmp::Reverse;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::ReadError;
use mmlp_syntax::source::Source;

use crate::row::{self, Cell, Visit, Wanted};

/// The header, and the separator, are looked for in this much of the file.
const OPENING_ROWS: usize = 100;
const OPENING_BYTES: usize = 1 << 20;

/// Where a row goes wrong, and how.
struct Fault(usize, Flaw);

enum Flaw {
    Quote(&'static str),
    Width,
}

struct Records<'a> {
    text: &'a str,
    offset: usize,
    separator: u8,
    reader: Reader,
    cells: Vec<Cell<'a>>,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, offset: usize, separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).terminator(Terminator::Any(b'\n')).build();
        Self { text, offset, separator, reader, cells: Vec::new() }
    }

    /// Reads the next row that is not empty into `cells`. False at the end.
    fn advance(&mut self) -> Result<bool, Fault> {
        loop {
            self.offset += self.text[self.offset..].bytes().take_while(|&byte| byte == b'\n').count();
            if self.offset == self.text.len() {
                return Ok(false);
            }
            self.cells.clear();
            while !self.cell()? {
                if self.cells.len() == row::COLUMNS {
                    return Err(Fault(self.offset, Flaw::Width));
                }
            }
            if self.cells.iter().any(|cell| !cell.text.is_empty()) {
                return Ok(true);
            }
        }
    }

    /// Reads one cell, and says whether it ends the row.
    fn cell(&mut self) -> Result<bool, Fault> {
        let bytes = self.text.as_bytes();
        let padding =
            bytes[self.offset..].iter().take_while(|&&byte| byte == b' ' && byte != self.separator).count();
        let is_quoted = bytes.get(self.offset + padding) == Some(&b'"');
        self.offset += if is_quoted { padding } else { 0 };
        let (start, mut unused) = (self.offset, [0; 64]);
        let (is_last, end) = loop {
            let (result, taken, _) = self.reader.read_field(&bytes[self.offset..], &mut unused);
            self.offset += taken;
            match result {
                ReadFieldResult::Field { record_end } => {
                    break (record_end, self.offset - usize::from(taken > 0));
                }
                ReadFieldResult::End => break (true, self.offset),
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
            }
        };
        let raw = self.text[start..end].trim();
        let text = if is_quoted {
            unquoted(raw).map_err(|fault| Fault(start, Flaw::Quote(fault)))?
        } else {
            raw.into()
        };
        self.cells.push(Cell { text, span: start..end });
        Ok(is_last)
    }

    /// The cells up to the last that is not empty.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
    }

    /// Like `advance`, but passes over lines with bad quotes, as a title may have.
    fn advance_leniently(&mut self) -> bool {
        for _ in 0..OPENING_ROWS {
            match self.advance() {
                Ok(found) => return found,
                Err(Fault(at, _)) => {
                    self.offset = self.text[at..].find('\n').map_or(self.text.len(), |end| at + end);
                    self.reader.reset();
                }
            }
        }
        false
    }
}

fn unquoted(raw: &str) -> Result<Cow<'_, str>, &'static str> {
    match raw[1..].strip_suffix('"') {
        Some(inner) if !inner.contains('"') => Ok(inner.trim().into()),
        Some(inner) if !inner.split("\"\"").any(|part| part.contains('"')) => {
            Ok(inner.trim().replace("\"\"", "\"").into())
        }
        _ if raw.contains('\n') || raw.matches('"').count() % 2 == 1 => Err("this quote is never closed"),
        _ => Err("this cell goes on after its closing quote"),
    }
}

/// Where the rows start, and which of their cells are wanted.
struct Layout<'a> {
    separator: u8,
    start: usize,
    header: Vec<Cell<'a>>,
    /// A row has at least `width` cells, and nothing beyond its first `room`.
    width: usize,
    room: usize,
    positions: Vec<usize>,
}

pub fn each_row<'a>(source: &'a Source, wanted: &Wanted, visit: Visit<'a, '_>) -> Result<(), ReadError> {
    let text = source.text();
    let opening = &text[..text.floor_char_boundary(OPENING_BYTES)];
    let (start, separators) = match declared_separator(text) {
        Some((start, separator)) => (start, vec![separator]),
        None if matches!(&*row::extension(source), "tsv" | "tab") => (0, b"\t,;|".into()),
        None => (0, b",;\t|".into()),
    };
    let layout = if wanted.has_header {
        find_header(source, opening, start, &separators, wanted.columns)?
    } else {
        without_header(opening, start, &separators, wanted.columns.len())
    };
    let (mut records, mut cells) = (Records::new(text, layout.start, layout.separator), Vec::new());
    let (mut line, mut counted) = (1, 0);
    while records.advance().map_err(|fault| report(source, fault))? {
        let (found, start) = (&records.cells, records.cells[0].span.start);
        line += text[counted..start].bytes().filter(|&byte| byte == b'\n').count() as u32;
        counted = start;
        if let Some(extra) = found.iter().skip(layout.room).find(|cell| !cell.text.is_empty()) {
            let help = "put a cell that holds the separator between double quotes";
            return Err(row::ragged(records.width(), layout.width)
                .with_help(help)
                .at(source, extra.span.clone())
                .into());
        }
        if found.len() < layout.width {
            let end = found[found.len() - 1].span.end;
            return Err(row::ragged(found.len(), layout.width).at(source, end..end).into());
        }
        // Files that were joined repeat their header.
        if layout.header.len() > 1
            && layout.header.iter().zip(found).all(|(name, cell)| name.text == cell.text)
        {
            continue;
        }
        cells.clear();
        cells.extend(layout.positions.iter().map(|&position| found[position].clone()));
        visit(line, &cells)?;
    }
    Ok(())
}

fn report(source: &Source, Fault(at, flaw): Fault) -> Diagnostic {
    match flaw {
        Flaw::Quote(message) => Diagnostic::error(message)
            .with_help("inside a quoted cell, write a quote twice")
            .at(source, at..at + 1),
        Flaw::Width => Diagnostic::error(row::too_wide()).at(source, at..at),
    }
}

/// A first line such as `sep=;`: where it ends, and the separator.
fn declared_separator(text: &str) -> Option<(usize, u8)> {
    let line = text.split('\n').next()?;
    let (word, rest) = line.strip_prefix('"').unwrap_or(line).split_at_checked(4)?;
    let (&separator, rest) = rest.as_bytes().split_first()?;
    let is_usable = separator.is_ascii() && !separator.is_ascii_alphanumeric() && separator != b'"';
    let ends = rest.iter().all(|&byte| byte == separator || matches!(byte, b'"' | b' '));
    (word.eq_ignore_ascii_case("sep=") && is_usable && ends).then_some((line.len(), separator))
}

/// Takes the separator that gives most of the opening rows the right width. Comments may come before them.
fn without_header<'a>(opening: &str, mut start: usize, separators: &[u8], width: usize) -> Layout<'a> {
    let comments =
        opening[start..].split_inclusive('\n').take_while(|line| line.starts_with("# ") || *line == "\n");
    start += comments.map(str::len).sum::<usize>();
    let misfits = |&separator: &u8| {
        let mut records = Records::new(opening, start, separator);
        let widths = std::iter::from_fn(|| records.advance_leniently().then(|| records.width()));
        Reverse(widths.take(OPENING_ROWS).filter(|&found| found == width).count())
    };
    let separator = if width > 1 { separators.iter().copied().min_by_key(misfits) } else { None };
    let separator = separator.unwrap_or(separators[0]);
    Layout { separator, start, header: Vec::new(), width, room: width, positions: (0..width).collect() }
}

/// The header is the first row that has the most of the columns. Whatever stands above it is a title.
fn find_header<'a>(
    source: &Source,
    opening: &'a str,
    start: usize,
    separators: &[u8],
    columns: &[String],
) -> Result<Layout<'a>, Diagnostic> {
    let keys: Vec<_> = columns.iter().map(|column| row::key(column)).collect();
    let mut candidates = Vec::new();
    for &separator in separators {
        let (mut records, mut best) = (Records::new(opening, start, separator), None::<(usize, Layout)>);
        for _ in 0..OPENING_ROWS {
            if !records.advance_leniently() {
                break;
            }
            let present: std::collections::HashSet<_> =
                records.cells.iter().map(|cell| row::key(&cell.text)).collect();
            let (found, width) = (keys.iter().filter(|&key| present.contains(key)).count(), records.width());
            // A title may be the very name of the one column that is wanted, but has nothing beside it.
            let is_better = |(most, layout): &(usize, Layout)| {
                found > *most || found == *most && layout.width == 1 && width > 1
            };
            if best.as_ref().is_none_or(is_better) {
                let (header, room) = (records.cells[..width].to_vec(), records.cells.len());
                let layout =
                    Layout { separator, start: records.offset, header, width, room, positions: Vec::new() };
                best = Some((found, layout));
            } else if best.as_ref().is_some_and(|best| best.0 == keys.len()) {
                break;
            }
        }
        candidates.extend(best);
    }
    let best = candidates
        .into_iter()
        .min_by_key(|(found, layout)| (Reverse(*found), layout.width == 1, layout.start));
    let Some((_, mut layout)) = best else {
        return Err(match Records::new(opening, start, separators[0]).advance() {
            Err(fault) => report(source, fault),
            Ok(_) => Diagnostic::error("the table is empty, and has no header").at(source, 0..0),
        });
    };
    for (column, key) in columns.iter().zip(&keys) {
        let header = &layout.header;
        let mut named: Vec<_> = (0..header.len()).filter(|&at| row::key(&header[at].text) == *key).collect();
        if named.iter().any(|&at| header[at].text == **column) {
            named.retain(|&at| header[at].text == **column);
        }
        match named[..] {
            [position] => layout.positions.push(position),
            [_, second, ..] => {
                return Err(row::repeated_column(column).at(source, header[second].span.clone()));
            }
            [] => {
                // A first row that is broken may be the header. One cell shows no separator.
                let separator = if layout.width == 1 { separators[0] } else { layout.separator };
                if let Err(fault) = Records::new(opening, start, separator).advance() {
                    return Err(report(source, fault));
                }
                let span = header[0].span.start..header[header.len() - 1].span.end;
                return Err(
                    row::missing_column(column, header.iter().map(|cell| &*cell.text)).at(source, span)
                );
            }
        }
    }
    Ok(layout)
}
