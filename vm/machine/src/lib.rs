//! The bytecode machine. `docs/architecture.md` explains how it searches.

mod branch;
mod builtins;
mod certificates;
mod choices;
mod code;
mod conditions;
mod constraints;
mod interpreter;
mod link;
mod plan;
mod projection;
mod questions;
mod rounds;
mod row_index;
mod rows;
mod schedule;
mod search;
mod solver;
mod state;
mod store;
mod tables;
#[cfg(test)]
mod tests;
mod trace;
mod worlds;

use mmlp_compiler::{Failure, Options};

pub use self::plan::Cache;
use self::plan::Plan;
use mmlp_engine::{Board, Ending, Problem, Statistics};

fn ending(failure: Failure) -> Ending {
    match failure {
        Failure::Exhausted(reason) => Ending::Exhausted(reason),
        Failure::TooLarge { .. } => Ending::Error(format!("a formula passes {}", Failure::LIMIT)),
    }
}

/// Searches until the query is settled or the budget ends.
pub fn run(problem: Problem, cache: &Cache, board: &dyn Board) -> (Ending, Statistics) {
    let labelled = !problem.object.program.unit.labelled && problem.query.has_modal_terms();
    let options = Options { trace: problem.evidence, labelled, ..Options::STORED };
    let result = Plan::make(problem, options, cache, |plan| schedule::run(plan, board));
    result.unwrap_or_else(|failure| (ending(failure), Statistics::default()))
}
