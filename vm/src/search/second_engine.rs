//! Runs the saturation engine beside the machine: in turns with it, or on a thread of its own.
//!
//! That thread is cancelled but never joined, so a verdict does not wait while the loser takes its solver apart.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use mmlp_engine::answer::Answer;
use mmlp_engine::question::Oracle;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Board, Statistics};
use mmlp_saturation::Saturation;

use super::ledger::{Ledger, Pace, State};
use super::task::Task;

/// The saturation engine's board. Its answers wait in the ledger until the caller's thread delivers them.
pub struct SecondBoard<'a> {
    pub ledger: &'a Ledger,
    pub oracle: &'a dyn Oracle,
    pub has_own_thread: bool,
}

pub enum SecondEngine<'a> {
    Unstarted,
    InTurns(Box<Saturation<'a>>),
    OnThread,
    /// Its verdict is in the ledger.
    Ended,
}

impl<'a> SecondEngine<'a> {
    pub fn in_turns(task: &'a Task, board: &'a SecondBoard, memory: usize) -> Self {
        let problem = task.problem(&board.ledger.search);
        Self::InTurns(Box::new(Saturation::new(problem, &task.cache.saturation, board, memory)))
    }

    /// `None` if no thread can be had.
    pub fn on_thread(
        task: Arc<Task>,
        ledger: Arc<Ledger>,
        oracle: Arc<dyn Oracle + Send + Sync>,
        memory: usize,
    ) -> Option<Self> {
        let work = move || {
            let board = SecondBoard { ledger: &ledger, oracle: &*oracle, has_own_thread: true };
            let mut engine =
                Saturation::new(task.problem(&ledger.search), &task.cache.saturation, &board, memory);
            ledger.post(catch_unwind(AssertUnwindSafe(|| {
                loop {
                    let due = [false, true].map(|is_definite| engine.defers_until(is_definite));
                    let is_early =
                        |state: &mut State| state.pace.machine < due[usize::from(state.pace.is_definite)];
                    ledger.state().pace.saturation = engine.steps_after_turn();
                    let may_go = !is_early(&mut ledger.wait(is_early)) || ledger.search.check().is_err();
                    if let Some(verdict) = may_go.then(|| engine.take_turn()).flatten() {
                        break verdict;
                    }
                }
            })));
        };
        let thread = std::thread::Builder::new().name("saturation".into()).stack_size(8 << 20);
        thread.spawn(work).ok().map(|_| Self::OnThread)
    }

    /// On one thread it takes no more steps than the machine.
    pub fn is_due(&self, pace: Pace) -> bool {
        let Self::InTurns(engine) = self else { return false };
        pace.machine >= engine.steps_after_turn() && pace.machine >= engine.defers_until(pace.is_definite)
    }

    /// Gives it a turn, or waits as long for its thread.
    pub fn advance(&mut self, ledger: &Ledger) {
        match self {
            Self::InTurns(engine) => match engine.take_turn() {
                Some(verdict) => {
                    ledger.post(Ok(verdict));
                    *self = Self::Ended;
                }
                None => {
                    let steps = engine.steps_after_turn();
                    ledger.state().pace.saturation = steps;
                }
            },
            Self::OnThread => ledger.await_verdict(),
            Self::Unstarted | Self::Ended => {}
        }
    }
}

impl Board for SecondBoard<'_> {
    fn offer(&self, answer: Answer, refutation: Option<Refutation>) -> bool {
        let mut state = self.ledger.state();
        let is_new = state.record(&answer.0);
        state.undelivered.extend(is_new.then_some((answer, refutation)));
        drop(state);
        if self.has_own_thread {
            self.ledger.wake();
            self.ledger.await_delivery();
        }
        is_new
    }

    fn covers(&self, answer: &Answer) -> bool {
        self.ledger.state().answers.covers(&answer.0)
    }

    fn answers_from(&self, start: usize) -> Vec<Answer> {
        self.ledger.answers_from(start)
    }

    fn answer_count(&self) -> usize {
        self.ledger.state().answers.len()
    }

    fn progress(&self, _: &Statistics) {}

    fn oracle(&self) -> Option<&dyn Oracle> {
        Some(self.oracle)
    }
}
