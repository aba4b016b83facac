//! The driver: gives a query to the two engines, and hands on their answers.
//!
//! The machine runs on the caller's thread. The saturation engine starts only if the machine is not done
//! promptly. Turns go by counted steps, so on one thread a search repeats exactly.

pub mod found;
mod ledger;
mod questions;
mod race;
mod second_engine;
mod task;

use std::sync::Arc;

use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::Countermodel;
use mmlp_runtime::budget::Budget;
use mmlp_saturation::Saturation;

use self::ledger::Ledger;
pub use self::questions::Questions;
use self::second_engine::SecondBoard;
pub use self::task::{Cache, Conclusion, Sink, Stop, Task};

/// Searches until the query is settled or `budget` ends. It never cancels `budget` itself.
pub fn run(task: &Arc<Task>, budget: &Budget, sink: &mut dyn Sink) -> Conclusion {
    race::run(task, &(Arc::new(Questions::new(task, budget)) as _), budget, sink)
}

/// Models that show that the query has no answers but these. Empty if none are found soon enough.
pub fn countermodels(task: &Arc<Task>, answers: &[Answer], budget: &Budget) -> Vec<Countermodel> {
    let budget = budget.allowing(race::patience(budget));
    let (ledger, oracle) = (Ledger::new(&budget, None), Questions::new(task, &budget));
    for answer in answers {
        ledger.state().record(&answer.0);
    }
    let board = SecondBoard { ledger: &ledger, oracle: &oracle, has_own_thread: false };
    let problem = mmlp_engine::Problem { evidence: true, ..task.problem(&ledger.search) };
    let mut engine = Saturation::new(problem, &task.cache.saturation, &board, usize::MAX);
    loop {
        if let Some((_, models)) = engine.take_turn() {
            return if ledger.state().undelivered.is_empty() { models } else { Vec::new() };
        }
    }
}
