//! Packed rows, the test for repeats, and indexes.

mod index;
mod members;
mod relation;
mod row;

pub use self::index::Index;
pub use self::relation::{Relation, Truth};
pub use self::row::DOUBT;
