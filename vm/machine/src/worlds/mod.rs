//! Conditions on worlds: that one is accessible from another, and that one exists.

mod certify;
mod detour;
mod existence;
mod labelling;
