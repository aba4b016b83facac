//! The boxes that a clause stands under, taken together as one way from the root.

use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use crate::certificates::Language;
use crate::state::Machine;
use crate::store::{Cell, Kind, Shape};

#[derive(Clone, Copy)]
pub enum Route {
    /// It leads to every world of this query.
    Everywhere,
    Along(Language),
    /// One box, of any modality but `*`.
    AnyModality,
    /// A world's shape does not tell.
    Unknown,
}

impl Machine<'_> {
    /// The outermost box comes first. `ANY` is any one modality. Where worlds carry labels, the others must be
    /// `*` or named by schemes.
    pub fn route(&mut self, modalities: &[Name]) -> Route {
        if modalities.contains(&ANY) {
            return if modalities.len() == 1 { Route::AnyModality } else { Route::Unknown };
        }
        let route = match self.certificates.through(modalities) {
            Some(language) if self.certificates.is_universal(language) => Route::Everywhere,
            language => language.map_or(Route::Unknown, Route::Along),
        };
        if self.pay() { route } else { Route::Unknown }
    }

    /// Whether the route leads to the world. None unless the world's shape settles it.
    pub fn verdict_by_shape(&mut self, route: Route, world: Cell) -> Option<bool> {
        if matches!(route, Route::Unknown) {
            return None;
        }
        let shape = self.shape_for_alternatives(world)?;
        self.verdict_at(route, shape)
    }

    /// The same for all the worlds of a shape.
    pub fn verdict_at(&mut self, route: Route, shape: Shape) -> Option<bool> {
        let (certificates, shapes) = (&mut self.certificates, &self.store.shapes);
        let verdict = match route {
            Route::Everywhere => Some(true),
            Route::Along(language) => certificates.verdict_from_root(language, shape, shapes),
            Route::AnyModality => certificates.any_leads_from_root(shape, shapes),
            Route::Unknown => None,
        };
        if self.pay() { verdict } else { Some(false) }
    }

    /// Shaping a world walks its ancestry, and backtracking undoes that. If nothing has changed since the newest
    /// choice point, it is filed under the one before, so that the other alternatives need not walk again.
    fn shape_for_alternatives(&mut self, world: Cell) -> Option<Shape> {
        let newest = self.choices.newest();
        let is_unchanged = self.store.functor(world).is(Kind::World)
            && world.address() < newest.heap_top
            && newest.trail_length as usize == self.store.trail.len();
        let shape = self.store.locate(world).ok();
        if let [_, .., newest] = &mut self.choices.stack[..]
            && is_unchanged
        {
            newest.trail_length = self.store.trail.len() as u32;
        }
        shape
    }
}
