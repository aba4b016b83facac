//! A program's ground facts as they stand now: the object's rows, and layers of changes over them.
//!
//! A value never changes. [`Facts::with`] and [`Facts::without`] make another that shares the object and the
//! lower layers, so a running query keeps the facts that it started with.

mod change;
mod index;
mod layer;
mod merge;
mod rewrite;
mod store;

pub use self::change::{Changed, Draft, Refusal};
pub use self::index::{Index, Key, Row, Segment};
pub use self::store::Facts;
