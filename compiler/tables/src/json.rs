//! JSON: an array of rows, or one on each line. A row is an object, or an array where there is no header.

use std::borrow::Cow;
use std::fmt;

use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::ReadError;
use mmlp_syntax::source::Source;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::row::{self, Cell, Visit, Wanted};

/// By its contents, or failing that by its name.
pub fn is_json(source: &Source) -> bool {
    let mut start = source.text().chars().filter(|character| !character.is_whitespace());
    matches!((start.next(), start.next()), (Some('{'), Some('"')) | (Some('['), Some('{')))
        || matches!(&*row::extension(source), "json" | "jsonl" | "ndjson")
}

/// A row's values as they are written, each with its key if it has one.
struct Fields<'a>(Vec<(Option<&'a RawValue>, &'a RawValue)>);

impl<'a> Fields<'a> {
    fn push<E: Error>(&mut self, key: Option<&'a RawValue>, value: &'a RawValue) -> Result<(), E> {
        self.0.push((key, value));
        if self.0.len() > row::COLUMNS { Err(E::custom(row::too_wide())) } else { Ok(()) }
    }
}

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a row")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry()? {
            self.push(Some(key), value)?;
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(value) = items.next_element()? {
            self.push(None, value)?;
        }
        Ok(self)
    }
}

struct Reader<'a> {
    source: &'a Source,
    offset: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text()[self.offset..]
    }

    fn skip_space(&mut self) {
        self.offset += self.rest().len() - self.rest().trim_start().len();
    }

    fn take(&mut self, symbol: char) -> bool {
        self.skip_space();
        let is_there = self.rest().starts_with(symbol);
        self.offset += usize::from(is_there);
        is_there
    }

    fn fault(&self, message: &str) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.offset..self.offset)
    }

    fn fields(&mut self) -> Result<Fields<'a>, Diagnostic> {
        let mut values = serde_json::Deserializer::from_str(self.rest()).into_iter();
        let fields = values.next().ok_or_else(|| self.fault("the table ends early"))?.map_err(|error| {
            let lines = self.rest().split_inclusive('\n').take(error.line().saturating_sub(1));
            let at = self.offset + lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let message = error.to_string();
            let message = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
            Diagnostic::error(format!("this is not a table in JSON: {message}")).at(self.source, at..at)
        })?;
        self.offset += values.byte_offset();
        Ok(fields)
    }

    fn cell(&self, value: &'a RawValue) -> Result<Cell<'a>, Diagnostic> {
        let raw = value.get();
        let start = raw.as_ptr().addr() - self.source.text().as_ptr().addr();
        let fault = |message: &str| Diagnostic::error(message).at(self.source, start..start + raw.len());
        let text: Cow<str> = match raw.as_bytes()[0] {
            b'[' | b'{' => {
                return Err(fault("a cell must be a string or a number, not an array or an object"));
            }
            b'n' => "".into(),
            b'"' if !raw.contains('\\') => raw[1..raw.len() - 1].trim().into(),
            b'"' => {
                let text: String =
                    serde_json::from_str(raw).map_err(|_| fault("this string is not valid Unicode"))?;
                // Escapes hid these characters when the file's text was normalised.
                Source::from_text("", text)?.text().trim().to_owned().into()
            }
            _ => raw.into(),
        };
        Ok(Cell { text, span: start..start + raw.len() })
    }
}

/// Matches keys with columns. Rows mostly repeat the keys of the row before, in the same order.
struct Columns<'a> {
    names: &'a [String],
    keys: Vec<String>,
    previous: Vec<(&'a str, Option<usize>)>,
    met: Vec<bool>,
}

impl<'a> Columns<'a> {
    fn find<'s: 'a>(
        &mut self,
        reader: &Reader<'s>,
        place: usize,
        key: &'s RawValue,
    ) -> Result<Option<usize>, Diagnostic> {
        if self.previous.get(place).is_none_or(|known| known.0 != key.get()) {
            let name = reader.cell(key)?.text;
            let (exact, loose) = (self.names.iter().position(|own| **own == name), row::key(&name));
            self.previous.truncate(place);
            self.previous.push((key.get(), exact.or_else(|| self.keys.iter().position(|own| *own == loose))));
        }
        Ok(self.previous[place].1)
    }
}

/// The rows of an array are counted from 1, since it may well be on one line. Other rows have their line's number.
pub fn each_row<'a>(source: &'a Source, wanted: &Wanted, visit: Visit<'a, '_>) -> Result<(), ReadError> {
    let (mut reader, names) = (Reader { source, offset: 0 }, wanted.columns);
    let keys = names.iter().map(|name| row::key(name)).collect();
    let mut columns = Columns { names, keys, previous: Vec::new(), met: vec![false; names.len()] };
    let inside = source.text().trim_start().strip_prefix('[').map(str::trim_start);
    let is_array =
        inside.is_some_and(|rest| wanted.has_header || rest.starts_with(['[', '{', ']'])) && reader.take('[');
    let (mut number, mut counted, mut first_row) = (u32::from(!is_array), 0, None);
    let mut cells = vec![Cell::default(); names.len()];
    let mut is_over = is_array && reader.take(']');
    while !is_over {
        reader.skip_space();
        let start = reader.offset;
        if !is_array && reader.rest().is_empty() {
            break;
        }
        number += if is_array { 1 } else { source.text()[counted..start].matches('\n').count() as u32 };
        counted = start;
        if !reader.rest().is_empty() && !reader.rest().starts_with(if wanted.has_header { '{' } else { '[' })
        {
            let kind = if wanted.has_header { "an object" } else { "an array, since no columns are named" };
            return Err(reader.fault(&format!("each row of this table must be {kind}")).into());
        }
        let Fields(fields) = reader.fields()?;
        if !wanted.has_header && fields.len() != names.len() {
            return Err(row::ragged(fields.len(), names.len()).at(source, start..reader.offset).into());
        }
        cells.fill(Cell { text: "".into(), span: start..start });
        for (place, &(key, value)) in fields.iter().enumerate() {
            let Some(column) = key.map_or(Ok(Some(place)), |key| columns.find(&reader, place, key))? else {
                continue;
            };
            let cell = reader.cell(value)?;
            if cells[column].span.start != start {
                return Err(row::repeated_column(&names[column]).at(source, cell.span).into());
            }
            (cells[column], columns.met[column]) = (cell, true);
        }
        if !fields.is_empty() {
            visit(number, &cells)?;
            first_row.get_or_insert((start, fields));
        }
        is_over = is_array && reader.take(']');
        if is_array && !is_over && !reader.take(',') {
            return Err(reader.fault("expected `,` or `]` after the row").into());
        }
    }
    reader.skip_space();
    if !reader.rest().is_empty() {
        return Err(reader.fault("expected nothing after the table's closing `]`").into());
    }
    match first_row.zip(columns.met.iter().position(|&met| !met)) {
        Some(((start, fields), column)) => {
            let present = fields.iter().filter_map(|field| Some(field.0?.get().trim_matches('"')));
            Err(row::missing_column(&names[column], present).at(source, start..start + 1).into())
        }
        None => Ok(()),
    }
}
