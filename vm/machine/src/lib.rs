//! The bytecode machine. It takes a compiled program and a query, and gives answers to a board.
//! It must not know source text, the second engine, or how evidence is written.
//!
//! | Part | Job |
//! |---|---|
//! | `store` | cells, the heap, the trail, unification and the collector |
//! | `certificates` | which worlds are accessible from which |
//! | `plan` | the procedures that a query can call, and how each must be run |
//! | `code` | the places in linked code, and its constants |
//! | `state` | all that one machine holds |
//! | `steps` | tables, rows, built-ins, worlds and cases |
//! | `interpreter` | the ops that run clauses, and hand over to the steps |
//! | `link` | turns bytecode into ops as the search reaches it |
//! | `rounds`, `schedule` | one machine's search, and the turns of several |
//! | `solver` | a schedule that answers the questions of a higher stratum |
//!
//! `docs/machine.md` describes its insides, and `docs/architecture.md` how it searches.

mod certificates;
mod code;
mod interpreter;
mod link;
mod plan;
mod rounds;
mod schedule;
mod solver;
mod state;
mod steps;
mod store;
#[cfg(test)]
mod tests;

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
