//! What code and rows ask about worlds.

use std::rc::Rc;

use mmlp_runtime::name::Name;

use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::store::{Cell, Shape};

impl Machine<'_> {
    /// True only if the certificate query is already known to succeed, with no condition.
    #[inline(always)]
    pub fn is_certified(&self, _modality: Name, _source: Cell, _target: Cell) -> bool {
        false
    }

    pub fn certify_along(&mut self, modality: Name, source: Cell, target: Cell) -> bool {
        self.language_to_certify(modality).is_none_or(|language| self.certify_now(language, source, target))
    }

    pub fn oblige_along(&mut self, modality: Name, source: Cell, target: Cell) {
        if !self.certificates.children_needed(modality, true).is_empty() {
            self.oblige(self.ends(source, target));
        }
    }

    pub fn reach(&mut self) -> Position {
        fixed::FAIL
    }

    pub fn next_case(&mut self) -> Position {
        fixed::FAIL
    }

    /// In rising order, all modalities that lead from the root to the world, and perhaps others.
    pub fn modalities_reaching(&mut self, _world: Cell) -> Option<Rc<[Name]>> {
        None
    }

    /// False if the modality cannot lead from the root to the world.
    pub fn may_hold_under(&mut self, modality: Name, world: Cell) -> bool {
        let Ok(shape) = self.store.locate(world) else { return true };
        modality == Name::EVERYWHERE || {
            let language = self.certificates.of(modality);
            self.meeting(language, (Shape::ROOT, shape)).is_some()
        }
    }

    /// Ends the proof of a goal from a fact under one box.
    pub fn hold_under(&mut self, modality: Name, world: Cell) -> Position {
        Self::proceed_if(modality == Name::EVERYWHERE || self.certify_along(modality, Cell::ROOT, world))
    }
}
