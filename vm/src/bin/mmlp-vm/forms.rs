//! An answer as one line of JSON or CSV.

use std::io::{self, Write};

use mmlp_syntax::diagnostic::inert;
use mmlp_vm::{Answer, Term};
use serde_json::{Value, json};

/// The one column of a query without answer variables.
const CLOSED_COLUMN: &str = "answer";

/// The fields of an answer's line. A request gets the values as data too.
pub fn json<W: Write>(out: &mut W, answer: &Answer, has_values: bool) -> io::Result<()> {
    out.write_all(b"\"answer\": {")?;
    json_fields(out, answer.texts(), json_string)?;
    if has_values {
        out.write_all(b"}, \"values\": {")?;
        json_fields(out, answer.values(), |out, term| json_term(out, &term))?;
    }
    let Some(found) = answer.contradiction() else { return out.write_all(b"}") };
    let clash: Value = found.places().iter().map(|at| json!({"file": at.file, "line": at.line})).collect();
    write!(out, "}}, \"contradiction\": true, \"clash\": {clash}")
}

/// Writes the fields in their given order, without the braces. A key is a word or a variable, and needs no escapes.
pub fn json_fields<'a, W: Write, V>(
    out: &mut W,
    fields: impl Iterator<Item = (&'a str, V)>,
    write_value: impl Fn(&mut W, V) -> io::Result<()>,
) -> io::Result<()> {
    for (position, (key, value)) in fields.enumerate() {
        if position > 0 {
            out.write_all(b", ")?;
        }
        out.write_all(b"\"")?;
        out.write_all(key.as_bytes())?;
        out.write_all(b"\": ")?;
        write_value(out, value)?;
    }
    Ok(())
}

#[inline]
fn json_string(out: &mut impl Write, text: &str) -> io::Result<()> {
    if !text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
        return json_escaped(out, text);
    }
    out.write_all(b"\"")?;
    out.write_all(text.as_bytes())?;
    out.write_all(b"\"")
}

/// Also escapes what some readers take for the end of a line, and terminals for a command.
fn json_escaped(out: &mut impl Write, text: &str) -> io::Result<()> {
    serde_json::to_string(text)?.chars().try_for_each(|character| match character {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' => write!(out, "\\u{:04x}", u32::from(character)),
        _ => out.write_all(character.encode_utf8(&mut [0; 4]).as_bytes()),
    })
}

/// A term as requests write it.
fn json_term<W: Write>(out: &mut W, term: &Term) -> io::Result<()> {
    let array = |out: &mut W, items: &mut dyn Iterator<Item = &Term>| {
        out.write_all(b"[")?;
        for (position, item) in items.enumerate() {
            out.write_all(if position == 0 { b"" } else { b", " })?;
            mmlp_runtime::deep(|| json_term(out, item))?;
        }
        out.write_all(b"]")
    };
    match (term.as_list(), term) {
        (Some(items), _) => return array(out, &mut items.into_iter()),
        (_, Term::Name(name)) => return json_string(out, name),
        (_, Term::Integer(value)) => return write!(out, "{value}"),
        (_, Term::Compound(name, arguments)) => {
            out.write_all(b"{\"name\": ")?;
            json_string(out, name)?;
            out.write_all(b", \"arguments\": ")?;
            array(out, &mut arguments.iter())?;
        }
        (_, variable) => {
            out.write_all(b"{\"variable\": ")?;
            json_string(out, &variable.to_string())?;
        }
    }
    out.write_all(b"}")
}

pub fn csv_header<'a>(out: &mut impl Write, variables: impl Iterator<Item = &'a str>) -> io::Result<()> {
    let names: Vec<_> = variables.collect();
    writeln!(out, "{}", if names.is_empty() { CLOSED_COLUMN.into() } else { names.join(",") })
}

/// On a terminal, control characters are written as escapes.
pub fn csv_row(out: &mut impl Write, answer: &Answer, is_terminal: bool) -> io::Result<()> {
    let mut is_closed = true;
    for (variable, text) in answer.texts() {
        if !std::mem::take(&mut is_closed) {
            out.write_all(b",")?;
        }
        let digits = text.strip_prefix('-').unwrap_or(text);
        if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            out.write_all(text.as_bytes())?;
            continue;
        }
        let quoted = text.starts_with('\'').then(|| answer.get(variable)).flatten();
        let text = quoted.as_ref().and_then(Term::as_name).unwrap_or(text);
        csv_text(out, &if is_terminal { inert(text) } else { text.into() })?;
    }
    out.write_all(if is_closed { b"yes\n" } else { b"\n" })
}

fn csv_text(out: &mut impl Write, text: &str) -> io::Result<()> {
    let guard = if is_reinterpreted(text) { "'" } else { "" };
    // A spreadsheet may split at any of the usual separators.
    if text.is_empty() || text.trim() != text || text.contains([',', ';', '\t', '"', '\n', '\r']) {
        return write!(out, "\"{guard}{}\"", text.replace('"', "\"\""));
    }
    out.write_all(guard.as_bytes())?;
    out.write_all(text.as_bytes())
}

/// Whether a spreadsheet would take the text for a formula, a number, a date or a truth value. One that starts
/// with the guard itself is guarded too, so that the guard can always be taken off again.
fn is_reinterpreted(text: &str) -> bool {
    text.starts_with(['\'', '\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || ["true", "false"].iter().any(|truth| text.eq_ignore_ascii_case(truth))
        || is_number_or_date(text)
}

/// Such as `007`, `1e5`, `12%`, `1/2`, `3 pm` or `SEPT2`.
fn is_number_or_date(text: &str) -> bool {
    let is_exponent = |word: &str| word.eq_ignore_ascii_case("e") && !text.starts_with(word);
    let is_of_time = |word: &str| ["am", "pm"].iter().any(|half| word.eq_ignore_ascii_case(half));
    let is_mark = |mark: char| mark.is_ascii_digit() || " .,:/+-%$€£()".contains(mark);
    let mut words = text.split(is_mark).filter(|word| !word.is_empty());
    words.all(|word| is_exponent(word) || is_of_time(word) || mmlp_tables::month(word).is_some())
        && text.bytes().any(|byte| byte.is_ascii_digit())
}
