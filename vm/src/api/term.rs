//! Terms as callers see them.

use std::fmt;
use std::hash::{Hash, Hasher};

use mmlp_syntax::print::{Piece, write_term};

const NIL: &str = "[]";
const CONS: &str = "[|]";

/// A value in an answer, or one to put in a query.
///
/// However deep a term is, it is safe to clone, compare, hash, print and drop.
///
/// ```
/// use mmlp_vm::Term;
///
/// let term = Term::compound("readers", [Term::name("Q3 plan"), Term::list([1.into(), 2.into()])]);
/// assert_eq!(term.to_string(), "readers('Q3 plan', [1, 2])");
/// let Term::Compound(name, arguments) = &term else { unreachable!() };
/// assert_eq!((name.as_str(), arguments[0].as_name()), ("readers", Some("Q3 plan")));
/// ```
#[non_exhaustive]
pub enum Term {
    /// A constant: any text at all.
    Name(String),
    /// An integer.
    Integer(i64),
    /// A name with one or more arguments. A list is made of `'[|]'(Head, Tail)` and the name `[]`.
    Compound(String, Vec<Term>),
    /// Stands for any term. Each answer numbers its variables from 0, and prints them from `_1`.
    Variable(u32),
    /// A variable of the query that is not one of its [answer variables](crate::Query::answer).
    Rigid(String),
}

impl Term {
    /// A constant.
    pub fn name(text: impl Into<String>) -> Self {
        Self::Name(text.into())
    }

    /// `name(arguments...)`, or a constant if there are no arguments.
    pub fn compound(name: impl Into<String>, arguments: impl IntoIterator<Item = Term>) -> Self {
        let arguments: Vec<_> = arguments.into_iter().collect();
        if arguments.is_empty() { Self::name(name) } else { Self::Compound(name.into(), arguments) }
    }

    /// A list of these elements.
    pub fn list(elements: impl IntoIterator<Item = Term>) -> Self {
        let elements: Vec<_> = elements.into_iter().collect();
        elements.into_iter().rfold(Self::name(NIL), |tail, head| Self::compound(CONS, [head, tail]))
    }

    /// The text of a constant.
    pub fn as_name(&self) -> Option<&str> {
        if let Piece::Apply(text, 0) = self.piece() { Some(text) } else { None }
    }

    /// The value of an integer.
    pub fn as_integer(&self) -> Option<i64> {
        if let Self::Integer(value) = self { Some(*value) } else { None }
    }

    /// The elements of a list that ends in `[]`.
    pub fn as_list(&self) -> Option<Vec<&Term>> {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let (Piece::Apply(CONS, _), [head, tail]) = (rest.piece(), rest.arguments()) {
            elements.push(head);
            rest = tail;
        }
        (rest.as_name() == Some(NIL)).then_some(elements)
    }

    fn arguments(&self) -> &[Term] {
        if let Self::Compound(_, arguments) = self { arguments } else { &[] }
    }

    fn piece(&self) -> Piece<'_> {
        match self {
            Self::Name(text) | Self::Compound(text, _) => Piece::Apply(text, self.arguments().len() as u32),
            Self::Integer(value) => Piece::Integer(*value),
            Self::Variable(number) => Piece::Numbered(*number),
            Self::Rigid(text) => Piece::Variable(text),
        }
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.arguments().iter().rev());
            Some(term.piece())
        })
    }

    /// The term that `pieces` spell.
    pub(super) fn assemble<'a>(pieces: impl DoubleEndedIterator<Item = Piece<'a>>) -> Term {
        let mut built = Vec::new();
        for piece in pieces.rev() {
            let term = match piece {
                Piece::Apply(name, arity) => {
                    Self::compound(name, built.drain(built.len() - arity as usize..).rev())
                }
                Piece::Integer(value) => Self::Integer(value),
                Piece::Numbered(number) => Self::Variable(number),
                Piece::Variable(text) => Self::Rigid(text.into()),
            };
            built.push(term);
        }
        built.pop().expect("the pieces are one whole term")
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

/// A constant with exactly this text, which is never parsed.
impl From<&str> for Term {
    fn from(text: &str) -> Self {
        Self::name(text)
    }
}

/// A constant with exactly this text, which is never parsed.
impl From<String> for Term {
    fn from(text: String) -> Self {
        Self::name(text)
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        Self::assemble(self.pieces().collect::<Vec<_>>().into_iter())
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.pieces().eq(other.pieces())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.pieces().for_each(|piece| piece.hash(state));
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        let Self::Compound(_, pending) = self else { return };
        while let Some(mut term) = pending.pop() {
            if let Self::Compound(_, arguments) = &mut term {
                pending.append(arguments);
            }
        }
    }
}

/// Source syntax, which reads back as the same term.
impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write_term(out, &mut self.pieces())
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
