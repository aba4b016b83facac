//! The Horn closure (paper, section 3.3): which worlds each modality relates, given the edges and the module.
//!
//! There are two ways to ask. [`Relations`] holds all of it, for a model or a branch whose every pair matters.
//! [`WalkSearch`] derives one pair with its walk, where the whole would be quadratic in a long path.

mod productions;
mod relations;
#[cfg(test)]
mod tests;
mod walk_search;

pub use self::productions::{Grammar, Rule};
pub use self::relations::{Derived, Edge, Relations};
pub use self::walk_search::{Move, WalkId, WalkSearch, Worlds};
