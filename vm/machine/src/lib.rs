//! The bytecode machine. `docs/architecture.md` explains how it searches.

mod branch;
mod builtins;
mod cache;
mod certificates;
mod choices;
mod code;
mod constraints;
mod interpreter;
mod link;
mod plan;
mod projection;
mod row_index;
mod rows;
mod schedule;
mod state;
mod store;
mod strategy;
mod tables;
#[cfg(test)]
mod tests;
mod trace;
mod worlds;

use mmlp_compiler::{Failure, Options};

pub use self::cache::Cache;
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
    let options = Options { trace: problem.evidence, ..Options::STORED };
    let result = with_plan(problem, options, cache, |plan| schedule::run(plan, board));
    result.unwrap_or_else(|failure| (ending(failure), Statistics::default()))
}

fn with_plan<T>(
    problem: Problem,
    options: Options,
    cache: &Cache,
    run: impl FnOnce(&Plan) -> T,
) -> Result<T, Failure> {
    let variant = cache.variant(problem.object, options, problem.budget)?;
    let stored = (&problem.object.program, cache.stored());
    let (program, derived) = variant.as_ref().map_or(stored, |variant| (&variant.program, &variant.derived));
    Ok(run(&Plan::new(problem, options, program, derived)?))
}
