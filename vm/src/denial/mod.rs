//! Explains a "no" by its nearest misses.
//!
//! It reads the source formulas as rules, and puts ever longer parts of their bodies to the engines as queries.
//! So each goal that it says holds or fails has been settled as any query is.

mod attempt;
mod inquiry;
mod miss;
mod no_value;
mod rules;
mod screen;

pub use self::miss::{Cause, Denial, Miss};
pub use self::no_value::no_value;
pub use self::screen::explain;
