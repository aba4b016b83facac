//! What to write instead, for forms that come from Prolog or another notation.

use super::fault::{Fault, Span};
use super::lexer::{Flaw, Kind, Token};
use super::tree::{Term, TermShape};
use crate::diagnostic::clipped;
use crate::source::{UNDECODABLE, stray_character};

/// The message for a token that is wrong for a known reason.
#[inline]
pub fn for_token(token: Token, text: &str) -> Option<Fault> {
    let (message, help) = match token.kind {
        Kind::Flaw(flaw) => return Some(for_flaw(flaw, token, text)),
        Kind::Mark('!') => (
            "there is no cut".into(),
            "remove `!` and give each clause its own condition, such as `X =< Y` in one and `X > Y` in the next",
        ),
        Kind::Mark('{') => (
            "a block cannot start here".into(),
            "a block is a whole statement, `box[i] { ... }`; elsewhere use parentheses",
        ),
        Kind::Symbol(symbol) => (format!("there is no `{symbol}`{}", gloss(symbol)), for_symbol(symbol)?),
        _ => return None,
    };
    Some(token.span.fault(message).help(help))
}

fn gloss(symbol: &str) -> &'static str {
    match symbol {
        "\\+" => " (negation as failure)",
        "-->" => " (grammar rules)",
        "?-" => " in a program",
        _ => "",
    }
}

fn for_symbol(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "\\+" => {
            "`not A` asks for a proof that A is false, so state when it is; for different terms write `X \\= Y`"
        }
        "-->" => "write the two list arguments out, as in `s(S0, S) :- np(S0, S1), vp(S1, S).`",
        "?-" => "ask a query with `mmlp-vm PROGRAM -q QUERY`",
        "*->" => "write each case with its own condition: `(C, T) ; (Opposite, E)`",
        "==" => "write `=` for the same term, or `=:=` for the same integer value",
        "\\==" | "!=" => "write `\\=` for different terms, or `=\\=` for different integer values",
        "=.." => "a term cannot be taken apart by name; write a clause for each of its forms",
        "@<" | "@=<" | "@>" | "@>=" => "only integers have an order: `<`, `=<`, `>`, `>=`",
        "<=" => "write `=<` to compare integers, or `:-` for a rule",
        "=>" => "write `->` for implication, or `>=` to compare integers",
        "<=>" => "write `<->`",
        "&&" => "write `and`",
        "||" => "write `or`",
        _ => return None,
    })
}

fn for_flaw(flaw: Flaw, token: Token, text: &str) -> Fault {
    let (span, written) = (token.span, token.text(text));
    let stray = |offset: usize, character: char| {
        let (message, help) = stray_character(character);
        let start = span.start + offset as u32;
        help.into_iter()
            .fold(Span { start, end: start + character.len_utf8() as u32 }.fault(message), Fault::help)
    };
    match flaw {
        Flaw::Stray(UNDECODABLE) => stray(written.find(UNDECODABLE).unwrap_or(0), UNDECODABLE),
        Flaw::Stray('#') => stray(0, '#').help("a comment starts with `%`"),
        Flaw::Stray(character) => stray(0, character),
        Flaw::OpenComment => Span { end: span.start + 2, ..span }.fault("this comment has no closing `*/`"),
        Flaw::OpenQuote => match written.find('’') {
            Some(offset) => stray(offset, '’'),
            None => span.fault("this name has no closing quote on its line"),
        },
        Flaw::BadEscape => span.fault("this name has an unknown escape").help(
            "write `\\\\` for a backslash; the other escapes include `\\'`, `\\n`, `\\t` and `\\xe9\\`",
        ),
        Flaw::String => span.fault("there are no strings").help("write a name in single quotes: 'like this'"),
        Flaw::Float => {
            span.fault("there are no floating-point numbers").help("count in a smaller unit, with integers")
        }
    }
}

pub fn if_then_else(arrow: Span) -> Fault {
    arrow.fault("there is no if-then-else: `->` is implication, and binds more loosely than `;`").help(
        "write each case with its own condition, `(C, T) ; (Opposite, E)`; \
         if you mean implication, add parentheses: `C -> (T ; E)` or `(C -> T) ; E`",
    )
}

pub fn applied_not(span: Span) -> Fault {
    span.fault("this could be a negation or a predicate named `not`")
        .help("write `not (A, B)` with a space for the negation, or `'not'(A, B)` for the predicate")
}

pub fn not_a_formula(term: &Term) -> Fault {
    match term.shape {
        TermShape::Variable(name) => term
            .span
            .fault(format!("the variable `{}` cannot be a formula", clipped(name, 40)))
            .help("a predicate starts with a small letter, or is quoted"),
        TermShape::Apply(_, ":", _) => {
            term.span.fault("predicates have no module prefix").help("write the predicate's name alone")
        }
        TermShape::Apply(_, "-", [_]) => term.span.fault("`-` negates only integers").help("write `not`"),
        _ => term.span.fault("expected a formula, found a term"),
    }
}

pub fn for_directive(word: &str, span: Span) -> Fault {
    let help = match word {
        "initialization" => "a program only states things; ask a query with `mmlp-vm PROGRAM -q QUERY`",
        "op" => "the operators are fixed; write `name(A, B)`",
        "consult" | "include" | "import" => "write `:- use 'other.mml'.`",
        _ => "the directives are `axiom`, `logic` and `use`; for a constraint write `false :- Body.`",
    };
    span.fault("unknown directive").help(help)
}

/// The message for a function that Prolog evaluates and this language does not.
pub fn for_function(name: &str, arity: usize, span: Span) -> Option<Fault> {
    let help = match (name, arity) {
        ("/" | "div", 2) => "write `//`, which divides integers and rounds towards zero",
        ("rem", 2) => "write `mod`, whose result has the sign of the divisor",
        ("**" | "^" | "<<" | ">>" | "/\\" | "\\/" | "gcd" | "xor", 2)
        | ("sqrt" | "sign" | "succ" | "truncate" | "round" | "floor" | "ceiling" | "random" | "msb", 1) => {
            FUNCTIONS
        }
        _ => return None,
    };
    Some(span.fault(format!("arithmetic has no `{name}`")).help(help))
}

pub const FUNCTIONS: &str = "the functions are `+`, `-`, `*`, `//`, `mod`, `abs`, `min` and `max`";
