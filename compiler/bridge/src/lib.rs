//! Hands a program and an evidence file to the kernel, and says what it established.
//!
//! It takes source formulas, and gives the kernel's terms and formulas and their text. It must not know clauses,
//! bytecode or either engine. `export` and `statements` are trusted along with the kernel.
#![doc(hidden)]

pub mod export;
mod read;
pub mod show;
pub mod statements;
mod verify;

pub use mmlp_kernel::Refusal;
pub use read::read;
pub use verify::{bindings, counted, verify, verify_complete};
