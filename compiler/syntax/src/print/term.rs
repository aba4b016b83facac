//! Terms, printed from a stream in prefix order without recursion.

use std::borrow::Cow;
use std::fmt::{self, Write};

use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use super::name::{name, quoted};
use crate::notation::{ARGUMENT, COMPARISON, Operator, Priority, SIGN};

/// One node of a term. A term is its nodes in prefix order.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Piece<'a> {
    /// Printed exactly as given.
    Variable(&'a str),
    /// A variable with no name, counted from 0 and printed from `_1`.
    Numbered(u32),
    Integer(i64),
    /// A name and its arity. The arguments follow. Lists are made of `[|]` and `[]`.
    Apply(&'a str, u32),
}

pub fn pieces(syntax: &Syntax, term: TermId) -> impl Iterator<Item = Piece<'_>> {
    syntax.subterms(term).map(|term| piece(syntax, term))
}

pub(super) fn piece<'a>(syntax: &'a Syntax, term: Term) -> Piece<'a> {
    match term {
        Term::Variable(variable) => Piece::Variable(syntax.text(syntax.variable_name(variable))),
        Term::Integer(value) => Piece::Integer(value),
        Term::Apply(name, arguments) => Piece::Apply(syntax.text(name), arguments.len() as u32),
    }
}

pub fn term(syntax: &Syntax, term: TermId) -> String {
    let mut text = String::new();
    write_term(&mut text, &mut pieces(syntax, term)).expect("the term is whole");
    text
}

/// What goes between the brackets of `box[...]`, given the text of the modality's name.
pub fn modality(text: &str) -> Cow<'_, str> {
    if text == "*" {
        return text.into();
    }
    let mut pieces = modality::parts(text).into_iter().map(|part| match part {
        Part::Integer(value) => Piece::Integer(value),
        Part::Apply(name, arity) => Piece::Apply(name, arity as u32),
    });
    let mut shown = String::new();
    write_avoiding(&mut shown, &mut pieces, Step::Operand(ARGUMENT), &|_| false).expect("the term is whole");
    shown.into()
}

/// Takes exactly one term from `pieces`, and writes it so that it may follow `X = `.
/// Stops at once if `out` fails, and fails if the pieces end early.
pub fn write_term<'a>(out: &mut impl Write, pieces: &mut impl Iterator<Item = Piece<'a>>) -> fmt::Result {
    write_avoiding(out, pieces, Step::Term(COMPARISON - 1), &|_| false)
}

/// What remains to be written.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// A term of at most this priority, with a delimiter after it.
    Term(Priority),
    /// The same beside an operator.
    Operand(Priority),
    /// The operand of a minus sign.
    Negated,
    Infix(&'static str),
    /// This many further arguments, and the closing parenthesis.
    Arguments(u32),
    ListTail,
    Close(char),
}

/// Quotes the names for which `taken` holds, since a bound variable or a keyword is spelled the same.
pub(super) fn write_avoiding<'a>(
    out: &mut impl Write,
    pieces: &mut impl Iterator<Item = Piece<'a>>,
    first: Step,
    taken: &dyn Fn(&str) -> bool,
) -> fmt::Result {
    let (mut next, mut steps, mut pieces) = (Some(first), Vec::new(), pieces.peekable());
    while let Some(step) = next.take().or_else(|| steps.pop()) {
        match step {
            Step::Close(bracket) => out.write_char(bracket)?,
            Step::Infix(",") => out.write_str(", ")?,
            Step::Infix(operator) => write!(out, " {operator} ")?,
            Step::Arguments(0) => out.write_char(')')?,
            Step::Arguments(left) => {
                out.write_str(", ")?;
                steps.extend([Step::Arguments(left - 1), Step::Term(ARGUMENT)]);
            }
            Step::ListTail if pieces.next_if_eq(&Piece::Apply("[]", 0)).is_some() => out.write_char(']')?,
            Step::ListTail if pieces.next_if_eq(&Piece::Apply("[|]", 2)).is_some() => {
                out.write_str(", ")?;
                steps.extend([Step::ListTail, Step::Term(ARGUMENT)]);
            }
            Step::ListTail => {
                out.write_char('|')?;
                steps.extend([Step::Close(']'), Step::Term(ARGUMENT)]);
            }
            // Anything else could run into the sign: `-(1)` is not the integer `-1`.
            Step::Negated if pieces.peek().is_some_and(is_plain) => next = Some(Step::Operand(0)),
            Step::Negated => {
                out.write_char('(')?;
                steps.extend([Step::Close(')'), Step::Term(ARGUMENT)]);
            }
            Step::Term(room) | Step::Operand(room) => match pieces.next().ok_or(fmt::Error)? {
                Piece::Variable(text) => out.write_str(text)?,
                Piece::Numbered(number) => write!(out, "_{}", u64::from(number) + 1)?,
                Piece::Integer(value) => write!(out, "{value}")?,
                Piece::Apply(text, 0) if taken(text) => out.write_str(&quoted(text))?,
                Piece::Apply(text, 0) if matches!(step, Step::Term(_)) && stands_alone(text) => {
                    out.write_str(text)?;
                }
                Piece::Apply(text, 0) => out.write_str(&name(text))?,
                Piece::Apply(text, arity) if taken(text) => {
                    steps.extend([Step::Arguments(arity - 1), Step::Term(ARGUMENT)]);
                    write!(out, "{}(", quoted(text))?;
                }
                Piece::Apply(text, arity) => open_compound(out, text, arity, room, &mut steps)?,
            },
        }
    }
    Ok(())
}

fn is_plain(piece: &Piece) -> bool {
    match *piece {
        Piece::Variable(_) | Piece::Numbered(_) => true,
        Piece::Integer(_) => false,
        Piece::Apply(text, _) => Operator::named(text).is_none(),
    }
}

/// Whether the name is an operator that needs no quotes between delimiters, as in `op(+, 1, 2)`.
fn stands_alone(text: &str) -> bool {
    Operator::named(text).is_some_and(|operator| operator.priority <= COMPARISON)
}

fn open_compound(
    out: &mut impl Write,
    text: &str,
    arity: u32,
    room: Priority,
    steps: &mut Vec<Step>,
) -> fmt::Result {
    let mut enclose = |priority: Priority| {
        if priority <= room {
            return Ok(());
        }
        steps.push(Step::Close(')'));
        out.write_char('(')
    };
    match (text, arity, Operator::named(text)) {
        ("[|]", 2, _) => {
            steps.extend([Step::ListTail, Step::Term(ARGUMENT)]);
            out.write_char('[')
        }
        ("-", 1, _) => {
            enclose(SIGN)?;
            steps.push(Step::Negated);
            out.write_char('-')
        }
        (_, 2, Some(Operator { name, priority, left, right })) => {
            enclose(priority)?;
            steps.extend([Step::Operand(right), Step::Infix(name), Step::Operand(left)]);
            Ok(())
        }
        _ => {
            steps.extend([Step::Arguments(arity - 1), Step::Term(ARGUMENT)]);
            write!(out, "{}(", if text == "[]" { quoted(text).into() } else { name(text) })
        }
    }
}
