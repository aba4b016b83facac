//! Conditions on worlds: that one is accessible from another, and that one exists.

mod access;
mod certify;
mod detour;
mod existence;
mod labelling;
