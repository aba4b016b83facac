//! TPTP's tokens.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till, take_until, take_while};
use nom::character::complete::{char, digit1, multispace1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::fault::{Fault, Span};
use mmlp_syntax::source::{UNDECODABLE, stray_character};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Token<'t> {
    /// A name, a `$defined` word, a number or a `"distinct object"`, as written.
    Word(&'t str),
    Variable(&'t str),
    Symbol(&'t str),
    End,
}

/// Longest first.
const LONG_SYMBOLS: [&str; 24] = [
    "<=>", "<~>", "<.>", "[.]", "{.}", "(.)", "-->", "@@+", "@@-", "=>", "<=", "~|", "~&", "!=", "==", ":=",
    "!>", "?*", "<<", "@+", "@-", "@=", "!!", "??",
];

pub struct Lexer<'t> {
    text: &'t str,
    rest: &'t str,
    file: u16,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, file: u16) -> Self {
        Self { text, rest: text, file }
    }

    fn take(&mut self, bytes: usize) -> Span {
        let start = self.text.len() - self.rest.len();
        self.rest = &self.rest[bytes..];
        Span { file: self.file, start: start as u32, end: (start + bytes) as u32 }
    }

    /// Passes some text even when it fails.
    pub fn next(&mut self) -> Result<(Token<'t>, Span), Fault> {
        self.rest = layout(self.rest).map_or(self.rest, |(rest, _)| rest);
        let Some(first) = self.rest.chars().next() else {
            // An error at the end is shown on the last line that has any text.
            let end = self.text.trim_end().len() as u32;
            return Ok((Token::End, Span { file: self.file, start: end, end }));
        };
        if self.rest.starts_with("/*") {
            return Err(self.take(self.rest.len()).invalid("this comment is never closed"));
        }
        let Ok((rest, token)) = token(self.rest) else {
            if matches!(first, '\'' | '"') {
                let line = self.rest.find('\n').unwrap_or(self.rest.len());
                let help = "only the quote itself and `\\` may follow a `\\`";
                return Err(self
                    .take(line)
                    .remark("this quoted name is not closed on its line", Some(help))
                    .into());
            }
            return Err(stray(first, self.take(first.len_utf8())));
        };
        let span = self.take(self.rest.len() - rest.len());
        match token {
            Token::Word(text) if text.contains(UNDECODABLE) => Err(stray(UNDECODABLE, span)),
            _ => Ok((token, span)),
        }
    }
}

fn stray(character: char, span: Span) -> Fault {
    let (message, help) = stray_character(character);
    span.remark(message, help).into()
}

fn layout(text: &str) -> IResult<&str, usize> {
    let line_comment = recognize((char('%'), take_till(|character| character == '\n')));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    many0_count(alt((multispace1, line_comment, block_comment))).parse(text)
}

fn token(text: &str) -> IResult<&str, Token<'_>> {
    if let Some(symbol) = LONG_SYMBOLS.iter().find(|&&symbol| text.starts_with(symbol)) {
        return Ok((&text[symbol.len()..], Token::Symbol(symbol)));
    }
    let word = |first: fn(char) -> bool| {
        recognize((satisfy(first), take_while(|next: char| next.is_ascii_alphanumeric() || next == '_')))
    };
    let quoted = |quote: char, escaped: &'static str, special: &'static str| {
        let piece = alt((is_not(special), recognize((char('\\'), one_of(escaped)))));
        recognize((char(quote), many0_count(piece), char(quote)))
    };
    let integer = || (opt(one_of("+-")), digit1);
    let number = recognize((integer(), opt((one_of("./"), digit1)), opt((one_of("eE"), integer()))));
    let upper = || word(|first| first.is_ascii_uppercase());
    let any = || word(|first| first.is_ascii_alphanumeric());
    // The axioms of temporal logic end in a sign.
    let signed_axiom = recognize((tag("$modal_axiom_"), any(), one_of("+-")));
    let defined = recognize((char('$'), opt(char('$')), any()));
    let back_quoted = recognize((char('`'), upper()));
    alt((
        recognize(one_of("()[]{},.:~&|!?=<>*#@^")).map(Token::Symbol),
        upper().map(Token::Variable),
        alt((word(|first| first.is_ascii_lowercase()), signed_axiom, defined, back_quoted, number))
            .map(Token::Word),
        alt((quoted('\'', "'\\", "'\\\n"), quoted('"', "\"\\", "\"\\\n"))).map(Token::Word),
        recognize(one_of("+-")).map(Token::Symbol),
    ))
    .parse(text)
}

/// The text between single quotes, or the word itself if it has none.
pub fn unquoted(word: &str) -> Cow<'_, str> {
    let Some(inside) = word.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) else {
        return word.into();
    };
    let mut characters = inside.chars();
    let next =
        || characters.next().and_then(|first| if first == '\\' { characters.next() } else { Some(first) });
    std::iter::from_fn(next).collect()
}

/// The one spelling of a name. It keeps its quotes unless it starts with a letter, so it is never taken
/// for a number, a distinct object, `*`, or one of the `$` names that the encodings invent.
pub fn canonical(word: &str) -> Cow<'_, str> {
    match word.strip_prefix('\'') {
        Some(inside) if inside.starts_with(char::is_alphabetic) => unquoted(word),
        _ if word == "$iType" => "$i".into(),
        _ if word == "$oType" => "$o".into(),
        _ => word.trim_start_matches('`').into(),
    }
}

/// How a problem writes the name that [`canonical`] gave.
pub fn spelling(name: &str) -> Cow<'_, str> {
    let is_word = name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.chars().all(|next| next.is_ascii_alphanumeric() || next == '_');
    if is_word || !name.starts_with(char::is_alphabetic) {
        return name.into();
    }
    format!("'{}'", name.replace('\\', "\\\\").replace('\'', "\\'")).into()
}

/// Whether the word denotes itself, and so differs from every other such word.
pub fn is_distinct_object(word: &str) -> bool {
    word.starts_with('"') || is_number(word)
}

/// Whether the word is a natural number in its only spelling.
pub fn is_plain_number(word: &str) -> bool {
    word == "0" || !word.starts_with('0') && word.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || first == '+' || first == '-')
}
