//! Tokens. Text that makes no token becomes a [`Flaw`], which the parser reports when it gets there.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, digit1, hex_digit1, none_of, oct_digit1, one_of, satisfy};
use nom::combinator::{map_opt, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::fault::Span;
use crate::notation::{Keyword, continues_word, starts_variable, starts_word};
use crate::source::UNDECODABLE;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Name,
    Variable,
    Quoted,
    /// Text in double quotes.
    String,
    /// Saturates, far outside the range of integers.
    Integer(u64),
    /// An operator or connective, in its ASCII spelling.
    Symbol(&'static str),
    /// A symbol that stands for a keyword.
    Keyword(Keyword),
    /// One of `( ) [ ] { } , | . !`.
    Mark(char),
    Flaw(Flaw),
    End,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Flaw {
    Stray(char),
    OpenComment,
    OpenQuote,
    BadEscape,
    Float,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Longer symbols come before their beginnings. Some are here only so that they can be advised against.
const SYMBOLS: [&str; 43] = [
    ":-", "<->", "-->", "->", "=<", ">=", "=:=", "=\\=", "=..", "=>", "==", "=", "\\==", "\\=", "\\+", "\\/",
    "<=>", "<=", "<<", "<", ">>", ">", "+", "-", "*->", "**", "*", "//", "/\\", "/", ";", ":", "^", "?-",
    "@=<", "@>=", "@<", "@>", "!=", "&&", "||", "|=", "\\",
];

type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// The first token at or after `offset`.
#[inline]
pub fn token_at(text: &str, offset: u32) -> Token {
    let input = skip_blanks(&text[offset as usize..]);
    let position = |rest: &str| (text.len() - rest.len()) as u32;
    let (rest, kind) = match input.chars().next() {
        None => (input, Kind::End),
        Some(mark @ ('(' | ')' | '[' | ']' | '{' | '}' | ',' | '.')) => (&input[1..], Kind::Mark(mark)),
        Some(first) => {
            let lexed = match first {
                '0'..='9' => number(input),
                '\'' | '"' => quoted(input, first),
                _ if starts_word(first) => word(input, first),
                _ => symbol(input),
            };
            lexed.unwrap_or((&input[first.len_utf8()..], Kind::Flaw(Flaw::Stray(first))))
        }
    };
    Token { kind, span: Span { start: position(input), end: position(rest) } }
}

#[inline]
fn skip_blanks(mut input: &str) -> &str {
    loop {
        input = input.trim_start();
        if !input.starts_with(['%', '/']) {
            return input;
        }
        match comment(input) {
            Ok((rest, _)) => input = rest,
            Err(_) => return input,
        }
    }
}

fn comment(input: &str) -> Lexed<'_, &str> {
    alt((preceded(char('%'), rest_of_line), delimited(tag("/*"), take_until("*/"), tag("*/")))).parse(input)
}

fn rest_of_line(input: &str) -> Lexed<'_, &str> {
    take_till(|character| character == '\n').parse(input)
}

#[inline]
fn word(input: &str, first: char) -> Lexed<'_, Kind> {
    let kind = if starts_variable(first) { Kind::Variable } else { Kind::Name };
    value(kind, take_while1(continues_word)).parse(input)
}

fn digits<'a>(radix: u32) -> impl Parser<&'a str, Output = Kind, Error = ()> {
    take_while1(move |character: char| character.is_digit(radix))
        .map(move |digits| Kind::Integer(u64::from_str_radix(digits, radix).unwrap_or(u64::MAX)))
}

fn number(input: &str) -> Lexed<'_, Kind> {
    let code = alt((value('\'', tag("''")), escape, none_of("\n\\'\u{fffd}")));
    let notation = alt((
        preceded(char('x'), digits(16)),
        preceded(char('o'), digits(8)),
        preceded(char('b'), digits(2)),
        preceded(char('\''), code).map(|character| Kind::Integer(character.into())),
    ));
    let decimal = (digits(10), opt((char('.'), digit1)))
        .map(|(integer, fraction)| if fraction.is_some() { Kind::Flaw(Flaw::Float) } else { integer });
    alt((preceded(char('0'), notation), decimal)).parse(input)
}

fn symbol(input: &str) -> Lexed<'_, Kind> {
    if input.starts_with("/*") {
        return Ok(("", Kind::Flaw(Flaw::OpenComment)));
    }
    if let Some(found) =
        SYMBOLS.iter().find_map(|&text| Some((input.strip_prefix(text)?, Kind::Symbol(text))))
    {
        return Ok(found);
    }
    let single = |character| match character {
        '|' | '!' => Some(Kind::Mark(character)),
        '→' => Some(Kind::Symbol("->")),
        '⊨' => Some(Kind::Symbol("|=")),
        '↔' => Some(Kind::Symbol("<->")),
        '&' | '∧' => Some(Kind::Keyword(Keyword::And)),
        '∨' => Some(Kind::Keyword(Keyword::Or)),
        '~' | '¬' => Some(Kind::Keyword(Keyword::Not)),
        '□' | '◻' | '☐' => Some(Kind::Keyword(Keyword::Box)),
        '◇' | '◊' | '⋄' => Some(Kind::Keyword(Keyword::Diamond)),
        '∀' => Some(Kind::Keyword(Keyword::Forall)),
        '∃' => Some(Kind::Keyword(Keyword::Exists)),
        '⊤' => Some(Kind::Keyword(Keyword::True)),
        '⊥' => Some(Kind::Keyword(Keyword::False)),
        _ => None,
    };
    map_opt(anychar, single).parse(input)
}

/// The longest run of Prolog's symbol characters at `offset`, short of a comment or a full stop.
pub fn symbol_run(text: &str, offset: u32) -> &str {
    let input = &text[offset as usize..];
    let rest = input.trim_start_matches(|character| "+-*/\\^<>=~:.?@#&$".contains(character));
    let run = &input[..input.len() - rest.len()];
    match run.split_once("/*") {
        Some((before, _)) => before,
        None if rest.starts_with(|next: char| next != '%' && !next.is_whitespace()) => run,
        None if run.ends_with("..") => run,
        None => run.strip_suffix('.').unwrap_or(run),
    }
}

/// Prolog's escapes.
fn escape(input: &str) -> Lexed<'_, char> {
    let code = |radix| move |digits| char::from_u32(u32::from_str_radix(digits, radix).ok()?);
    let fixed = |length| take_while_m_n(length, length, |character: char| character.is_ascii_hexdigit());
    let letter =
        |letter| "abefnrstv".find(letter).map(|position| b"\x07\x08\x1b\x0c\n\r \t\x0b"[position] as char);
    let escaped = alt((
        one_of("\\'\"`"),
        map_opt(anychar, letter),
        map_opt(delimited(char('x'), hex_digit1, char('\\')), code(16)),
        map_opt(terminated(oct_digit1, char('\\')), code(8)),
        map_opt(alt((preceded(char('u'), fixed(4)), preceded(char('U'), fixed(8)))), code(16)),
    ));
    preceded(char('\\'), escaped).parse(input)
}

#[derive(Clone)]
enum Fragment<'a> {
    Plain(&'a str),
    Escaped(char),
}

fn fragment(input: &str, quote: char) -> Lexed<'_, Fragment<'_>> {
    alt((
        take_while1(|c| c != quote && !matches!(c, '\\' | '\n' | UNDECODABLE)).map(Fragment::Plain),
        value(Fragment::Escaped(quote), (char(quote), char(quote))),
        value(Fragment::Plain(""), tag("\\\n")),
        escape.map(Fragment::Escaped),
    ))
    .parse(input)
}

fn quoted(input: &str, quote: char) -> Lexed<'_, Kind> {
    let (rest, _) = recognize((char(quote), many0_count(|input| fragment(input, quote)))).parse(input)?;
    let flaw = match rest.chars().next() {
        Some('\'') => return Ok((&rest[1..], Kind::Quoted)),
        Some('"') => return Ok((&rest[1..], Kind::String)),
        Some('\\') => Flaw::BadEscape,
        Some(UNDECODABLE) => Flaw::Stray(UNDECODABLE),
        _ => Flaw::OpenQuote,
    };
    value(Kind::Flaw(flaw), (take_while(|c| c != quote && c != '\n'), opt(satisfy(|c| c == quote))))
        .parse(rest)
}

/// The name that a [`Kind::Quoted`] or [`Kind::String`] token spells.
pub fn unquote<'a>(token: &'a str, arena: &'a bumpalo::Bump) -> &'a str {
    let (quote, mut inside) = (char::from(token.as_bytes()[0]), &token[1..token.len() - 1]);
    if !inside.contains(['\\', quote]) {
        return inside;
    }
    let mut name = bumpalo::collections::String::with_capacity_in(inside.len(), arena);
    while let Ok((rest, fragment)) = fragment(inside, quote) {
        match fragment {
            Fragment::Plain(text) => name.push_str(text),
            Fragment::Escaped(character) => name.push(character),
        }
        inside = rest;
    }
    name.into_bump_str()
}

/// The tokens that start within `span`.
pub fn tokens_in(text: &str, span: Span) -> impl Iterator<Item = Token> {
    std::iter::successors(Some(token_at(text, span.start)), |token| Some(token_at(text, token.span.end)))
        .take_while(move |token| token.span.start < span.end && token.kind != Kind::End)
}

/// Where `name` first occurs within `span`, or failing that the first token there.
pub fn find_name(text: &str, span: Span, name: &str) -> Span {
    let arena = bumpalo::Bump::new();
    let spells_name = |token: &Token| match token.kind {
        Kind::Quoted => unquote(token.text(text), &arena) == name,
        _ => token.text(text) == name,
    };
    tokens_in(text, span).find(spells_name).unwrap_or_else(|| token_at(text, span.start)).span
}

impl Token {
    pub fn text(self, text: &str) -> &str {
        &text[self.span.range()]
    }

    pub fn is_word(self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Variable)
    }

    /// The keyword that it would be, in a place for one.
    pub fn keyword(self, text: &str) -> Option<Keyword> {
        match self.kind {
            Kind::Keyword(keyword) => Some(keyword),
            Kind::Name | Kind::Variable => Keyword::of(self.text(text)),
            _ => None,
        }
    }

    /// Whether `(` follows with no space, which makes it a function or predicate.
    pub fn is_applied(self, text: &str) -> bool {
        text.as_bytes().get(self.span.end as usize) == Some(&b'(')
    }
}
