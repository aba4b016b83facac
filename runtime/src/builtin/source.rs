//! Source terms, as the built-ins see them.

use super::terms::{Shape, Terms};
use crate::syntax::Syntax;
use crate::term::{Term, TermId};

impl Terms for Syntax {
    type Term = TermId;

    fn syntax(&self) -> &Syntax {
        self
    }

    fn shape(&self, term: TermId) -> Shape {
        match self.term(term) {
            Term::Variable(_) => Shape::Unknown,
            Term::Integer(value) => Shape::Integer(value),
            Term::Apply(name, arguments) => Shape::Apply(name, arguments.len()),
        }
    }

    fn argument(&self, term: TermId, position: usize) -> TermId {
        self.atom(term).1[position]
    }
}
