//! The built-ins on the machine. `mmlp_runtime::builtin` says when each holds.
//!
//! One that cannot be settled on the spot keeps one record on the pending list, so that list has them in the
//! order in which they were written.

mod arithmetic;
mod asking;
mod choosing;
mod errors;
#[cfg(test)]
mod tests;
mod view;

pub use self::arithmetic::calculate;
pub use self::view::View;
