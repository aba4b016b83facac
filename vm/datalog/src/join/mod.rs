//! A rule, compiled for the new rows of one of its goals, and the loops that run it.

mod compile;
mod run;

pub use self::compile::{Join, Planner};
pub use self::run::{Halt, Run};
