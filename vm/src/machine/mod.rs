//! The bytecode machine. `docs/architecture.md` explains how it searches.

mod branch;
mod builtins;
mod cache;
mod certificates;
mod choices;
mod code;
mod constraints;
mod interpreter;
mod plan;
mod projection;
mod row_index;
mod rows;
mod schedule;
mod state;
mod store;
mod strategy;
mod tables;
mod trace;
mod worlds;

use mmlp_compiler::{Failure, Options};

pub use self::cache::Cache;
use self::plan::Plan;
use crate::engine::{Board, Ending, Problem, Statistics};

impl From<Failure> for Ending {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Exhausted(reason) => Ending::Exhausted(reason),
            Failure::TooLarge { .. } => Ending::Error(format!("a formula passes {}", Failure::LIMIT)),
        }
    }
}

/// Searches until the query is settled or the budget ends.
pub fn run(problem: Problem, cache: &Cache, board: &dyn Board) -> (Ending, Statistics) {
    run_with(problem, Options { trace: problem.evidence, ..Options::STORED }, cache, board)
}

fn run_with(problem: Problem, options: Options, cache: &Cache, board: &dyn Board) -> (Ending, Statistics) {
    let result = cache.variant(problem.object, options, problem.budget).and_then(|variant| {
        let stored = (&problem.object.program, cache.stored());
        let (program, derived) =
            variant.as_ref().map_or(stored, |variant| (&variant.program, &variant.derived));
        Ok(schedule::run(&Plan::new(problem, options, program, derived)?, board))
    });
    result.unwrap_or_else(|failure| (failure.into(), Statistics::default()))
}
