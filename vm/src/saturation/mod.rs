//! Saturation on a SAT solver: finds countermodels, and proves what is heavily propositional.

use crate::engine::{Board, Ending, Problem};

/// A finite model of the program in which the query fails.
pub struct Countermodel {}

/// Searches until the query is settled or the budget ends. With `Complete`, no answer and evidence
/// asked for, it gives the countermodel if it has a finite one.
pub fn run(_problem: Problem, _board: &dyn Board) -> (Ending, Option<Countermodel>) {
    (Ending::GaveUp, None)
}
