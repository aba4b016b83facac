//! Modal systems by their names in TPTP, in QMLTP and on the command line.

use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;

/// A set of axioms over K.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct System(u8);

impl System {
    pub const K: Self = Self(0);
    const D: Self = Self(1);
    const T: Self = Self(2);
    const B: Self = Self(4);
    const FOUR: Self = Self(8);
    const FIVE: Self = Self(16);
    /// Every world is accessible from every other.
    const UNIVERSAL: Self = Self(32);
    const S5: Self = Self::T.with(Self::B).with(Self::FOUR).with(Self::FIVE);

    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn has(self, other: Self) -> bool {
        self.with(other) == self
    }

    pub fn axiom(name: &str) -> Option<Self> {
        Some(match name {
            "K" => Self::K,
            "D" => Self::D,
            "T" | "M" => Self::T,
            "B" => Self::B,
            "4" => Self::FOUR,
            "5" => Self::FIVE,
            _ => return None,
        })
    }

    /// A traditional name, or the system's axioms in a row, as in `KD45`.
    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_uppercase().as_str() {
            "B" => Some(Self::T.with(Self::B)),
            "S4" => Some(Self::T.with(Self::FOUR)),
            "S5" => Some(Self::S5),
            "S5U" => Some(Self::S5.with(Self::UNIVERSAL)),
            axioms if axioms.starts_with(['K', 'D', 'T', 'M']) => axioms
                .split_inclusive(|_| true)
                .try_fold(Self::K, |all, one| Some(all.with(Self::axiom(one)?))),
            _ => None,
        }
    }

    pub fn is_symmetric(self) -> bool {
        self.has(Self::B) || self.has(Self::T.with(Self::FIVE))
    }

    pub fn is_universal(self) -> bool {
        self.has(Self::UNIVERSAL)
    }

    pub fn schemes(self, i: Name) -> impl Iterator<Item = Scheme> {
        let all = [
            (Self::D, Scheme::D(i)),
            (Self::T, Scheme::T(i)),
            (Self::B, Scheme::B(i, i)),
            (Self::FOUR, Scheme::Four(i, i, i)),
            (Self::FIVE, Scheme::Five(i, i, i)),
        ];
        all.into_iter().filter(move |&(axiom, _)| self.has(axiom)).map(|(_, scheme)| scheme)
    }
}
