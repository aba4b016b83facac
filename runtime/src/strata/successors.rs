//! When a proof can turn on whether a world has a successor, so that a stated diamond bears on it.

use crate::IdSet;
use crate::module::{Module, Scheme};
use crate::name::Name;

pub struct Successors {
    /// The modalities that a scheme links with another, and `*`.
    linked: IdSet<Name>,
    serial: IdSet<Name>,
    /// Those in a scheme that steps back over an edge which need not exist.
    returning: IdSet<Name>,
}

impl Successors {
    pub fn new(module: &Module) -> Self {
        let serial: IdSet<Name> = module.reasons_for_seriality().into_keys().collect();
        let (mut linked, mut returning) = (IdSet::from_iter([Name::EVERYWHERE]), IdSet::default());
        for &scheme in &module.schemes {
            let indices = scheme.indices();
            if indices.iter().any(|&index| index != indices[0]) {
                linked.extend(&indices);
            }
            if matches!(scheme, Scheme::B(..) | Scheme::Five(..))
                && !indices.iter().all(|index| serial.contains(index))
            {
                returning.extend(&indices);
            }
        }
        Self { linked, serial, returning }
    }

    pub fn stands_alone(&self, modality: Name) -> bool {
        !self.linked.contains(&modality)
    }

    /// Whether the use of a box may need a successor that the goal does not bring. None is any modality.
    pub fn matter(&self, modality: Option<Name>, in_head: bool) -> bool {
        match modality {
            Some(name) if self.stands_alone(name) => {
                !self.serial.contains(&name) && (!in_head || self.returning.contains(&name))
            }
            _ => !in_head || !self.returning.is_empty(),
        }
    }
}
