//! Conditions on worlds: that one is accessible from another, and that one exists.
//!
//! Code and rows come in at `access`. A condition does what needs no choice (`certify`), and waits for the end of
//! the proof (`labelling`). Every choice is finite within a round, and burns fuel.

mod access;
mod cases;
mod certify;
mod detour;
mod existence;
mod labelling;
mod route;
mod terms;

pub use self::route::Route;
