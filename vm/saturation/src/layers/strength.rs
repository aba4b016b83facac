//! How much of the module a search uses.

use crate::logic::modality::Modality;
use crate::setting::Setting;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strength {
    Whole,
    /// Inclusions and seriality alone. A proof holds all the same, and is far easier to find where each
    /// formula stays at its own depth.
    Weakened,
    /// With transitive and Euclidean modalities too. Each world decides all their formulas and passes them on, so
    /// that no child has news for its parent. That is no rule of the calculus, so this gives only models.
    Clustered,
}

impl Strength {
    pub fn is_reflexive(self, setting: &Setting, modality: Modality) -> bool {
        self != Self::Weakened && setting.frame.properties(modality).reflexive
    }
}
