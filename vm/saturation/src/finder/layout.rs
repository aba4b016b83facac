//! The worlds of a model that is looked for.

use crate::logic::tree::Edge;

/// Which worlds there are, and which edges they may have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layout {
    /// So many worlds, with any edges.
    Dense(u32),
    /// The root, then rows of worlds whose edges lead to the next row, or stay within the last. A formula is
    /// then only needed in the rows at its depth, so deep models come cheap.
    Rows { width: u32, count: u32 },
}

impl Layout {
    pub fn worlds(self) -> u32 {
        match self {
            Self::Dense(worlds) => worlds,
            Self::Rows { width, count } => 1 + width * count,
        }
    }

    pub fn allows(self, Edge { from, to, .. }: Edge) -> bool {
        match self {
            Self::Dense(_) => true,
            Self::Rows { width, count } => to.0.div_ceil(width) == count.min(from.0.div_ceil(width) + 1),
        }
    }
}
