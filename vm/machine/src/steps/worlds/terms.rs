//! Between a modality's name and its term.

use mmlp_runtime::modality::{self, ANY, Part};
use mmlp_runtime::name::Name;

use crate::state::Machine;
use crate::store::{Cell, Kind, Level, spelling};

/// Labels with more symbols than this are not spelled out to be looked up.
const LONGEST_LABEL: usize = 256;

impl Machine<'_> {
    pub(super) fn term_of(&mut self, modality: Name) -> Option<Cell> {
        let mut built = Vec::new();
        for &symbol in spelling(modality, &self.plan.problem.query.syntax)?.iter().rev() {
            let arity = if symbol.is_header() { symbol.arity() as usize } else { 0 };
            let arguments: Vec<_> = built.drain(built.len() - arity..).rev().collect();
            built.push(if arity == 0 { symbol } else { self.store.intern(symbol, &arguments) });
        }
        built.pop()
    }

    /// None if no modality of the program has this label. An error if that cannot be told.
    pub fn name_of(&self, label: Cell) -> Result<Option<Name>, ()> {
        let syntax = &self.plan.problem.query.syntax;
        let (mut parts, mut pending) = (Vec::new(), vec![label]);
        while let Some(term) = pending.pop().map(|term| self.store.memory.resolve(term)) {
            let header = self.store.functor(term);
            parts.push(match () {
                () if term.is_variable() || parts.len() == LONGEST_LABEL => return Err(()),
                () if term.is_integer() => Part::Integer(term.value()),
                () if header.is(Kind::Function) => {
                    pending.extend(
                        self.store.arguments(term).rev().map(|address| self.store.memory.get(address)),
                    );
                    Part::Apply(syntax.text(Name(header.id())), header.arity() as usize)
                }
                () if term.is_compound() || term == Cell::ROOT => return Ok(None),
                () => Part::Apply(syntax.text(Name(term.id())), 0),
            });
        }
        Ok(match parts[..] {
            [Part::Apply(text, 0)] if modality::names_itself(text) => Some(Name(label.id())),
            _ => syntax.find_name(&modality::text(&parts)),
        })
    }

    /// A child whose name is left open. Along `ANY`, so is its label, and the parent must have a shape.
    pub(super) fn child_along(&mut self, parent: Cell, modality: Name) -> Option<Cell> {
        let label = match modality {
            _ if self.store.shapes.labels.is_none() => None,
            Name::EVERYWHERE => None,
            ANY => Some(self.store.new_variable(Level::UNRESTRICTED)),
            _ => Some(self.term_of(modality)?),
        };
        let child = self.store.new_child(parent, modality, label);
        if modality == ANY && self.store.locate(parent).is_ok() {
            self.store.give_shape(child, ANY);
        }
        Some(child)
    }
}
