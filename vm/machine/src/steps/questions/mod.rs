//! Questions to a lower stratum: `\+`, conditions and collections.
//!
//! A machine settles a test of built-ins and rows in place. It puts any other to a solver of its own, which it keeps for the next one, and that solver's machines do
//! the same. All of them share one [`Memo`](crate::store::Memo).

mod asking;
mod in_place;
mod look_up;
mod portable;
mod recording;
