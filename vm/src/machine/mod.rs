//! The bytecode machine.

use crate::engine::{Board, Ending, Problem, Statistics};

/// What the machine keeps between queries on one program: fact indexes and spare memory.
#[derive(Default)]
pub struct Cache {}

/// Searches until the query is settled or the budget ends.
pub fn run(_problem: Problem, _cache: &Cache, _board: &dyn Board) -> (Ending, Statistics) {
    (Ending::GaveUp, Statistics::default())
}
