//! Questions to a lower stratum: `\+`, conditions and collections.
//!
//! A machine puts each to a solver of its own, which it keeps for the next one, and that solver's machines do
//! the same. All of them share one [`Memo`].

mod asking;
mod guard;
mod memo;
mod portable;
mod state;

pub use self::memo::Memo;
pub use self::state::Questions;
