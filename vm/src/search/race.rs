//! Runs the two engines on one query, and decides how it ended.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::question::Oracle;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Board, Statistics};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::platform::HAS_THREADS;
use mmlp_saturation::MILLISECOND;

use super::ledger::{Ledger, Undelivered};
use super::second_engine::{SecondBoard, SecondEngine};
use super::task::{Conclusion, Sink, Stop, Task};
use crate::Engine;

/// The steps that the machine takes alone. They are worth many times the cost of starting a thread.
const HEAD_START: u64 = 5 * MILLISECOND;
/// What a turn of the machine counts as, at least.
const SHORTEST_TURN: u64 = MILLISECOND / 50;
/// The least that the saturation engine gets for a countermodel, or to settle what the machine left waiting or
/// had no memory for.
const PATIENCE: u64 = 2000 * MILLISECOND;

pub type SharedOracle = Arc<dyn Oracle + Send + Sync>;

/// A long timeout asks for more patience: a fifth of it.
pub fn patience(budget: &Budget) -> u64 {
    let milliseconds = budget.timeout().map_or(0, |timeout| timeout.as_millis() / 5);
    u64::try_from(milliseconds).map_or(u64::MAX, |it| it.saturating_mul(MILLISECOND)).max(PATIENCE)
}

pub fn run(task: &Arc<Task>, oracle: &SharedOracle, budget: &Budget, sink: &mut dyn Sink) -> Conclusion {
    let ledger = Arc::new(Ledger::new(budget, task.limit));
    let _guard = CancelOnDrop(&ledger.search);
    let race = Race {
        task,
        ledger: &ledger,
        oracle,
        second_board: &SecondBoard { ledger: &ledger, oracle: &**oracle, has_own_thread: false },
        second: RefCell::new(SecondEngine::Unstarted),
        delivery: RefCell::new(Delivery { sink, refusal: None }),
    };
    let (ending, statistics) = match task.engine {
        _ if task.limit == Some(0) => (Stop::Limit, Statistics::default()),
        Engine::Saturation => (Stop::GaveUp, Statistics::default()),
        Engine::Machine | Engine::Both => {
            if task.hard {
                race.start_second_engine();
            }
            let (ending, statistics) =
                mmlp_machine::run(task.problem(&ledger.search), &task.cache.machine, &race);
            race.count(&statistics);
            (ending.into(), statistics)
        }
    };
    let (stop, countermodels) = race.conclude(ending, &statistics);
    let stop = ledger.state().close(stop);
    race.deliver(|_| Ok(()));
    // An answer that the caller never got leaves the list incomplete, whatever the engines say.
    let stop = race.delivery.borrow_mut().refusal.take().unwrap_or(stop);
    Conclusion { stop, statistics, countermodels }
}

struct Race<'a, 's> {
    task: &'a Arc<Task>,
    ledger: &'a Arc<Ledger>,
    oracle: &'a SharedOracle,
    second_board: &'a SecondBoard<'a>,
    second: RefCell<SecondEngine<'a>>,
    delivery: RefCell<Delivery<'s>>,
}

struct Delivery<'s> {
    sink: &'s mut dyn Sink,
    refusal: Option<Stop>,
}

impl Race<'_, '_> {
    /// Hands the sink the answers that wait for it, and then does `next`.
    fn deliver(&self, next: impl FnOnce(&mut dyn Sink) -> Result<(), Stop>) {
        let waiting = std::mem::take(&mut self.ledger.state().undelivered);
        self.deliver_after(waiting, next);
    }

    fn deliver_after(&self, waiting: Undelivered, next: impl FnOnce(&mut dyn Sink) -> Result<(), Stop>) {
        let Delivery { sink, refusal } = &mut *self.delivery.borrow_mut();
        if !waiting.is_empty() {
            self.doubt();
        }
        if refusal.is_none() {
            let delivered =
                waiting.into_iter().try_for_each(|(answer, refutation)| sink.answer(answer, refutation));
            *refusal = delivered.and_then(|()| next(*sink)).err();
        }
        if refusal.is_some() {
            self.ledger.search.cancel();
        }
    }

    fn count(&self, statistics: &Statistics) {
        let pace = &mut self.ledger.state().pace;
        let steps = statistics.steps.saturating_sub(pace.machine).max(SHORTEST_TURN);
        self.ledger.search.spend(steps);
        (pace.machine, pace.is_definite) = (pace.machine + steps, statistics.definite && !self.task.hard);
    }

    /// Leaves the machine half the memory, so that a growing solver cannot starve it.
    fn start_second_engine(&self) {
        let (mut second, memory) = (self.second.borrow_mut(), self.ledger.search.memory() / 2);
        if self.task.engine == Engine::Both && matches!(*second, SecondEngine::Unstarted) {
            let spawn = || {
                SecondEngine::on_thread(self.task.clone(), self.ledger.clone(), self.oracle.clone(), memory)
            };
            let spawned = (HAS_THREADS && self.task.threads > 1).then(spawn).flatten();
            *second = spawned.unwrap_or_else(|| SecondEngine::in_turns(self.task, self.second_board, memory));
        }
    }

    /// Decides what is left for the saturation engine once the machine has ended.
    fn conclude(&self, machine: Stop, statistics: &Statistics) -> (Stop, Vec<Countermodel>) {
        let patience = match machine {
            Stop::Complete | Stop::Limit | Stop::Error(_) => return (machine, Vec::new()),
            _ if self.task.engine == Engine::Machine => return (machine, Vec::new()),
            Stop::Waiting => patience(&self.ledger.search),
            Stop::Exhausted(Exhausted::Memory) if !self.task.hard => patience(&self.ledger.search),
            Stop::Exhausted(_) | Stop::GaveUp => u64::MAX,
        };
        let (saturation, countermodels) = self.finish_second_engine(patience, statistics);
        let stop = match (machine, saturation) {
            (_, Stop::Complete) => Stop::Complete,
            (Stop::GaveUp, stop) | (_, stop @ (Stop::Error(_) | Stop::Exhausted(Exhausted::Cancelled))) => {
                stop
            }
            (stop, _) => stop,
        };
        (stop, countermodels)
    }

    fn finish_second_engine(&self, patience: u64, statistics: &Statistics) -> (Stop, Vec<Countermodel>) {
        let mut second = self.second.borrow_mut();
        if matches!(*second, SecondEngine::Unstarted) {
            *second = SecondEngine::in_turns(self.task, self.second_board, usize::MAX);
        }
        self.ledger.state().pace.machine = u64::MAX;
        self.ledger.wake();
        let end = self.ledger.state().pace.saturation.saturating_add(patience);
        loop {
            // The engine posts its verdict before it cancels, so the verdict is looked for last.
            let going = self.ledger.search.check();
            match (self.ledger.take_verdict(), going) {
                (Some((ending, countermodels)), _) => return (ending.into(), countermodels),
                (None, Err(exhausted)) => return (Stop::Exhausted(exhausted), Vec::new()),
                (None, Ok(())) if self.ledger.state().pace.saturation > end => {
                    return (Stop::GaveUp, Vec::new());
                }
                (None, Ok(())) => second.advance(self.ledger),
            }
            self.deliver(|sink| sink.progress(statistics));
        }
    }
}

/// Stops the saturation thread even if the sink or the machine panics.
struct CancelOnDrop<'a>(&'a Budget);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// The machine's view.
impl Board for Race<'_, '_> {
    fn offer(&self, answer: Answer, refutation: Option<Refutation>) -> bool {
        let mut state = self.ledger.state();
        let (is_new, waiting) = (state.record(&answer.0), std::mem::take(&mut state.undelivered));
        drop(state);
        self.deliver_after(waiting, |sink| if is_new { sink.answer(answer, refutation) } else { Ok(()) });
        is_new
    }

    fn offer_distinct(&self, tokens: &[Token], count: usize) {
        let mut state = self.ledger.state();
        let (new, waiting) = (state.record_distinct(tokens, count), std::mem::take(&mut state.undelivered));
        drop(state);
        self.deliver_after(waiting, |sink| sink.answers(&new));
    }

    fn covers(&self, answer: &Answer) -> bool {
        self.second_board.covers(answer)
    }

    fn answers_from(&self, start: usize) -> Vec<Answer> {
        self.ledger.answers_from(start)
    }

    fn answer_count(&self) -> usize {
        self.second_board.answer_count()
    }

    fn progress(&self, statistics: &Statistics) {
        self.count(statistics);
        let pace = self.ledger.state().pace;
        if pace.machine >= HEAD_START {
            self.start_second_engine();
        }
        self.deliver(|sink| sink.progress(statistics));
        let mut second = self.second.borrow_mut();
        while second.is_due(pace) && self.ledger.search.check().is_ok() {
            second.advance(self.ledger);
            self.deliver(|sink| sink.progress(statistics));
        }
    }

    fn doubt(&self) {
        self.task.doubted.store(true, Relaxed);
    }

    fn oracle(&self) -> Option<&dyn Oracle> {
        Some(&**self.oracle)
    }
}
