//! Saturation on a SAT solver: finds countermodels, proves theorems from ground instances, and shows that an
//! open query has no further answers. `docs/saturation.md` says how, and why each verdict is sound.

mod builtins;
mod census;
mod closure;
mod conjectures;
mod domain;
mod effort;
mod finder;
mod formulas;
mod frame;
mod grounding;
mod interner;
mod jobs;
mod layers;
mod model;
mod relevance;
mod schedule;
mod search;
mod solver;
mod tableau;
mod task;
mod terms;
mod tidy;
mod trace;
mod tree;

use std::sync::atomic::AtomicBool;

use mmlp_runtime::budget::Exhausted;

use self::task::Task;
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::{Board, Ending, Problem};

/// Searches until the query is settled or the budget ends. With `Complete`, no answer and evidence
/// asked for, it gives the countermodel if it has a finite one. Until `alone` is set, it spares the machine.
pub fn run(problem: Problem, board: &dyn Board, alone: &AtomicBool) -> (Ending, Option<Countermodel>) {
    // Tables double as they grow, so a third is kept in hand.
    let budget = problem.budget.child(problem.budget.memory() / 3 * 2);
    match Task::new(problem, budget).and_then(|task| schedule::run(&task, board, alone)) {
        Ok(result) => result,
        Err(Exhausted::Memory) => (Ending::GaveUp, None),
        Err(exhausted) => (Ending::Exhausted(exhausted), None),
    }
}
