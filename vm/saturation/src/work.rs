//! How the searches measure their work.

use mmlp_runtime::budget::Exhausted;

/// `Exhausted::Memory` ends one search, and the others go on.
pub type Work<T> = Result<T, Exhausted>;

/// An amount of work, or a reading of the engine's budget, which serves as its clock.
pub type Steps = u64;

/// About how many steps are taken in that time.
pub const MILLISECOND: Steps = 20_000;
