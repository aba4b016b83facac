//! The modalities of one problem.

use mmlp_runtime::name::Name;

use super::terms::Term;

/// A position among those that the schemes and formulas name, or else a term. A closed term here is none of
/// the named ones, so it obeys K alone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Modality(u32);

impl Modality {
    const TERM: u32 = 1 << 31;
    /// Always named, though a problem need not use it.
    pub const EVERYWHERE: Self = Self(0);

    pub fn named(position: usize) -> Self {
        Self(position as u32)
    }

    pub fn of_term(term: Term) -> Self {
        Self(term.index() as u32 | Self::TERM)
    }

    #[inline]
    pub fn term(self) -> Option<Term> {
        (self.0 >= Self::TERM).then(|| Term::at(self.0 - Self::TERM))
    }

    /// What stands for it in the closure, where `*` has its own name.
    #[inline]
    pub fn label(self) -> Name {
        Name(self.0 + Name::EVERYWHERE.0)
    }

    /// A term's is beyond every table of the named ones.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
