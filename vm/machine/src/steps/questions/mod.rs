//! Questions to a lower stratum: `\+`, conditions and collections.
//!
//! A machine puts each to a solver of its own, which it keeps for the next one, and that solver's machines do
//! the same. All of them share one [`Memo`](crate::store::Memo).

mod asking;
mod guard;
mod portable;
