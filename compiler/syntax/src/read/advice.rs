//! What to write instead, for forms that come from Prolog or another notation.

use super::fault::{Fault, Span};
use super::lexer::{Flaw, Kind, Token};
use super::tree::{Spelling, Term, TermShape};
use crate::diagnostic::clipped;
use crate::lint::DATES;
use crate::source::{UNDECODABLE, stray_character};

/// The message for a token that is wrong for a known reason.
#[inline]
pub fn for_token(token: Token, text: &str) -> Option<Fault> {
    let (message, help) = match token.kind {
        Kind::Flaw(flaw) => return Some(for_flaw(flaw, token, text)),
        Kind::Mark('!') => (
            "there is no cut".into(),
            "write `(Condition -> Then ; Else)`, or give each clause its own condition, with `\\+` for the opposite",
        ),
        Kind::Mark('{') => (
            "a block cannot start here".into(),
            "a block is a whole statement, `box[i] { ... }`; elsewhere use parentheses",
        ),
        Kind::Symbol(symbol) => (
            format!("there is no `{symbol}`{}", if symbol == "?-" { " in a program" } else { "" }),
            for_symbol(symbol)?,
        ),
        _ => return None,
    };
    Some(token.span.fault(message).help(help))
}

fn for_symbol(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "?-" => "ask a query with `mmlp-vm PROGRAM -q QUERY`",
        "*->" => "write `->`, which tries every answer of the condition",
        "==" => "write `=` for the same term, or `=:=` for the same integer value",
        "\\==" | "!=" => "write `\\=` for different terms, or `=\\=` for different integer values",
        "=.." => "a term cannot be taken apart by name; write a clause for each of its forms",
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
        Flaw::Float => {
            span.fault("there are no floating-point numbers").help("count in a smaller unit, with integers")
        }
    }
}

pub fn then_without_else(arrow: Span) -> Fault {
    arrow.fault("this `->` has no else, so it is implication, which binds more loosely than `;`").help(
        "for if-then-else add `; false`; for implication add parentheses: `(A ; C) -> T` or `A ; (C -> T)`",
    )
}

pub fn table_mode(span: Span) -> Fault {
    span.fault("a table keeps every answer, so its arguments have no modes")
        .help("write `name/arity`, and pick the best answer with `aggregate_all(min(Cost), Goal, Least)`")
}

pub fn applied_not(span: Span) -> Fault {
    span.fault("this could be a negation or a predicate named `not`")
        .help("write `not (A, B)` with a space for the negation, or `'not'(A, B)` for the predicate")
}

pub fn not_a_formula(term: &Term) -> Fault {
    match term.shape {
        TermShape::Variable(name) => {
            term.span.fault(format!("the variable `{}` cannot be a formula", clipped(name, 40))).help(
                "a predicate starts with a small letter, or is quoted; a goal cannot be held in a variable",
            )
        }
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
        "consult" | "include" | "import" => "write `:- use 'other.mml'.`",
        _ => {
            "the directives are `axiom`, `logic`, `use` and `facts`; for a constraint write `false :- Body.`"
        }
    };
    span.fault("unknown directive").help(help)
}

/// The message for a function that Prolog evaluates and this language does not.
pub fn for_function(name: &str, arity: usize, span: Span) -> Option<Fault> {
    let help = match (name, arity) {
        ("/", 2) => "write `//`, which divides integers and rounds towards zero",
        ("sqrt" | "succ" | "truncate" | "round" | "floor" | "ceiling" | "random" | "msb" | "\\", 1) => {
            FUNCTIONS
        }
        _ => return None,
    };
    Some(span.fault(format!("arithmetic has no `{name}`")).help(help))
}

pub const FUNCTIONS: &str =
    "the functions are `+ - * // div mod rem ^ ** << >> /\\ \\/ xor abs sign min max gcd`";

pub fn applied_variable(span: Span) -> Fault {
    span.fault("a variable cannot take arguments")
        .help("a predicate or function starts with a small letter, or is quoted")
}

pub fn stated_builtin(symbol: &str, in_equivalence: bool, span: Span) -> Fault {
    let opposite = match symbol {
        "=" => Some("\\="),
        "\\=" => Some("="),
        "is" | "=:=" => Some("=\\="),
        "=\\=" => Some("=:="),
        "<" => Some(">="),
        "=<" => Some(">"),
        ">" => Some("=<"),
        ">=" => Some("<"),
        _ => None,
    };
    let help = match opposite {
        _ if in_equivalence => {
            "each side of `<->` is both asked and stated; write the direction that you need with `->`".into()
        }
        Some(opposite) => format!(
            "use it in a rule's body or as a goal; for `not A {symbol} B` write `A {opposite} B`, \
             and for a test before `->` add an else, such as `; true`"
        ),
        None if symbol == "-> ;" => {
            "if-then-else belongs in a rule's body; for implication add parentheses, \
                                     `C -> (T ; E)` or `(C -> T) ; E`"
                .into()
        }
        None if symbol == "\\+" => {
            "use it in a rule's body or as a goal; to state that A is false write `not A`".into()
        }
        None => "use it in a rule's body or as a goal, and negate it with `\\+`".into(),
    };
    span.fault(format!("the built-in `{symbol}` can be asked, but here it would be stated")).help(help)
}

pub fn announcement(span: Span) -> Fault {
    span.fault("an announcement needs a closed model")
        .help("describe the model with `edge/3` and `holds/2`, and ask `State |= box[!A] B`")
}

/// The warning for a term such as `2024-06-01`.
#[inline]
pub fn for_date(term: &Term) -> Option<Fault> {
    let TermShape::Apply(Spelling::Operator, "-", [start, day]) = term.shape else { return None };
    let TermShape::Apply(Spelling::Operator, "-", [year, month]) = start.shape else { return None };
    let is =
        |part: &Term, most| matches!(part.shape, TermShape::Integer(value) if (1..=most).contains(&value));
    let is_date = is(year, 9999) && year.span.range().len() == 4 && is(month, 12) && is(day, 31);
    let unspaced = year.span.end + 1 == month.span.start && month.span.end + 1 == day.span.start;
    (is_date && unspaced)
        .then(|| term.span.fault("this looks like a date, but it is two subtractions").help(DATES))
}
