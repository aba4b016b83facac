//! The store's terms, as the built-ins see them.

use mmlp_runtime::builtin::{Shape, Terms};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use crate::store::{Cell, Kind, Store};

const STEPS_BETWEEN_POLLS: u64 = 1 << 14;

pub struct View<'a> {
    pub store: &'a Store,
    pub syntax: &'a Syntax,
    /// Whether a term without variables may still hold a parameter or a rigid variable.
    pub has_arbitrary: bool,
    pub steps: std::cell::Cell<u64>,
}

/// Its terms are resolved cells.
impl Terms for View<'_> {
    type Term = Cell;

    fn syntax(&self) -> &Syntax {
        self.syntax
    }

    #[inline]
    fn shape(&self, term: Cell) -> Shape {
        let header = self.store.functor(term);
        match () {
            () if term.is_integer() => Shape::Integer(term.value()),
            () if term.is_variable() => Shape::Unknown,
            () if header.is(Kind::Function) => Shape::Apply(Name(header.id()), header.arity() as usize),
            () if term.is_compound() || term == Cell::ROOT => Shape::Arbitrary,
            () => Shape::Apply(Name(term.id()), 0),
        }
    }

    #[inline]
    fn argument(&self, term: Cell, position: usize) -> Cell {
        self.store.memory.load(self.store.arguments(term).start + position as u32)
    }

    fn is_surely_ground(&self, term: Cell) -> bool {
        !term.is_open() && !self.has_arbitrary
    }

    #[inline]
    fn step(&self) -> bool {
        self.steps.set(self.steps.get() + 1);
        !self.steps.get().is_multiple_of(STEPS_BETWEEN_POLLS) || self.store.budget.check().is_ok()
    }
}
