//! Runs the two engines on one query, and decides how it ended.
//!
//! The machine runs on the caller's thread. The saturation engine gets a thread of its own, and only when
//! the machine is not done promptly. That thread is cancelled but never joined, so a verdict does not wait
//! while the loser takes its solver apart.

mod answer_set;
mod ledger;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::theory::Query;

use self::ledger::Ledger;
use crate::Engine;
use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::facts::Facts;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Board, Ending, Problem, Statistics};

/// How long the machine works alone.
const HEAD_START: Duration = Duration::from_millis(20);
const CALCULATING_HEAD_START: Duration = Duration::from_millis(400);
/// The least time that the saturation engine gets for a countermodel, or to settle what the machine left
/// waiting or had no memory for. With a long timeout it gets a fifth of that.
const PATIENCE: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(5);

/// One query, ready for the engines.
pub struct Task {
    pub facts: Arc<Facts>,
    pub query: Query,
    pub engine: Engine,
    pub limit: Option<usize>,
    pub evidence: bool,
    /// Whether the saturation engine starts at once.
    pub hard: bool,
}

impl Task {
    pub fn problem<'a>(&'a self, budget: &'a Budget) -> Problem<'a> {
        Problem {
            object: self.facts.object(),
            facts: &self.facts,
            query: &self.query,
            budget,
            evidence: self.evidence,
        }
    }
}

/// Takes the answers, one at a time. An error ends the search.
pub trait Sink: Send {
    fn answer(&mut self, answer: Answer, refutation: Option<Refutation>) -> Result<(), Stop>;

    /// Called every few milliseconds.
    fn progress(&mut self, statistics: &Statistics) -> Result<(), Stop>;
}

/// Why a search ended.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Stop {
    Complete,
    Limit,
    Exhausted(Exhausted),
    Waiting,
    GaveUp,
    Error(String),
}

impl From<Ending> for Stop {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Complete => Self::Complete,
            Ending::Exhausted(exhausted) => Self::Exhausted(exhausted),
            Ending::Waiting => Self::Waiting,
            Ending::GaveUp => Self::GaveUp,
            Ending::Error(message) => Self::Error(message),
        }
    }
}

pub struct Conclusion {
    pub stop: Stop,
    pub statistics: Statistics,
    pub countermodel: Option<Countermodel>,
}

/// Searches until the query is settled or `budget` ends. It never cancels `budget` itself.
pub fn run(
    task: &Arc<Task>,
    cache: &mmlp_machine::Cache,
    budget: &Budget,
    sink: &mut dyn Sink,
) -> Conclusion {
    let search = Search {
        task,
        ledger: Arc::new(Ledger::new(budget, task.limit)),
        delivery: Mutex::new(Delivery { sink, refusal: None }),
        started: Instant::now(),
        saturation: Once::new(),
    };
    let (ending, statistics) = match task.engine {
        _ if task.limit == Some(0) => (Stop::Limit, Statistics::default()),
        Engine::Saturation => (Stop::GaveUp, Statistics::default()),
        Engine::Machine | Engine::Both => {
            if task.hard {
                search.start_saturation_beside_machine();
            }
            let (ending, statistics) = mmlp_machine::run(task.problem(&search.ledger.search), cache, &search);
            (ending.into(), statistics)
        }
    };
    let (stop, countermodel) = search.conclude(ending, &statistics, budget);
    let stop = search.ledger.close(stop);
    search.ledger.search.cancel();
    search.deliver(None);
    // An answer that the caller never got leaves the list incomplete, whatever the engines say.
    let stop = search.delivery().refusal.take().unwrap_or(stop);
    Conclusion { stop, statistics, countermodel }
}

struct Search<'a> {
    task: &'a Arc<Task>,
    ledger: Arc<Ledger>,
    delivery: Mutex<Delivery<'a>>,
    started: Instant,
    saturation: Once,
}

struct Delivery<'a> {
    sink: &'a mut dyn Sink,
    refusal: Option<Stop>,
}

impl<'a> Search<'a> {
    fn delivery(&self) -> MutexGuard<'_, Delivery<'a>> {
        self.delivery.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Hands the sink the answers that wait for it, and then `statistics`.
    fn deliver(&self, statistics: Option<&Statistics>) {
        let mut delivery = self.delivery();
        if delivery.refusal.is_none() {
            delivery.refusal = std::iter::from_fn(|| self.ledger.take_undelivered())
                .try_for_each(|(answer, refutation)| delivery.sink.answer(answer, refutation))
                .and_then(|()| statistics.map_or(Ok(()), |statistics| delivery.sink.progress(statistics)))
                .err();
        }
        if delivery.refusal.is_some() {
            self.ledger.search.cancel();
        }
    }

    /// Leaves the machine half the memory, so that a growing solver cannot starve it.
    fn start_saturation_beside_machine(&self) {
        if self.task.engine == Engine::Both {
            self.start_saturation(self.ledger.search.memory() / 2);
        }
    }

    fn start_saturation(&self, memory: usize) {
        self.saturation.call_once(|| {
            let (task, ledger) = (self.task.clone(), self.ledger.clone());
            let work = move || {
                let budget = ledger.search.child(memory);
                let run = || mmlp_saturation::run(task.problem(&budget), &*ledger, &ledger.alone);
                ledger.end_saturation(catch_unwind(AssertUnwindSafe(run)));
            };
            if std::thread::Builder::new().name("saturation".into()).stack_size(8 << 20).spawn(work).is_err()
            {
                self.ledger.end_saturation(Ok((Ending::Exhausted(Exhausted::Memory), None)));
            }
        });
    }

    /// Decides what is left for the saturation engine once the machine has ended.
    fn conclude(
        &self,
        machine: Stop,
        statistics: &Statistics,
        budget: &Budget,
    ) -> (Stop, Option<Countermodel>) {
        let share = budget.deadline().map(|deadline| deadline.saturating_duration_since(self.started) / 5);
        let patience = Some(PATIENCE.max(share.unwrap_or_default()));
        let closed = self.task.query.answers.is_empty();
        let patience = match machine {
            Stop::Complete if self.task.evidence && closed && self.ledger.answer_count() == 0 => {
                self.ledger.close(Stop::Complete);
                patience
            }
            Stop::Complete | Stop::Limit | Stop::Error(_) => return (machine, None),
            _ if self.task.engine == Engine::Machine => return (machine, None),
            Stop::Waiting => patience,
            Stop::Exhausted(Exhausted::Memory) if !self.task.hard => patience,
            Stop::Exhausted(_) | Stop::GaveUp => None,
        };
        let (saturation, countermodel) = self.finish_saturation(patience, statistics);
        let stop = match (machine, saturation) {
            (Stop::Complete, _) | (_, Stop::Complete) => Stop::Complete,
            (Stop::GaveUp, stop) | (_, stop @ (Stop::Error(_) | Stop::Exhausted(Exhausted::Cancelled))) => {
                stop
            }
            (stop, _) => stop,
        };
        (stop, countermodel)
    }

    fn finish_saturation(
        &self,
        patience: Option<Duration>,
        statistics: &Statistics,
    ) -> (Stop, Option<Countermodel>) {
        self.ledger.alone.store(true, Relaxed);
        let start = Instant::now();
        loop {
            // The engine posts its result before it cancels, so the result is looked for last.
            let going = self.ledger.search.check();
            if going.is_ok() {
                self.start_saturation(usize::MAX);
            }
            match (self.ledger.await_saturation(if going.is_ok() { TICK } else { Duration::ZERO }), going) {
                (Some(Ok((ending, countermodel))), _) => return (ending.into(), countermodel),
                (Some(Err(panic)), _) => resume_unwind(panic),
                (None, Err(exhausted)) => return (Stop::Exhausted(exhausted), None),
                (None, Ok(())) if patience.is_some_and(|patience| start.elapsed() > patience) => {
                    return (Stop::GaveUp, None);
                }
                (None, Ok(())) => self.deliver(Some(statistics)),
            }
        }
    }
}

/// Stops the saturation thread even if the sink or the machine panics.
impl Drop for Search<'_> {
    fn drop(&mut self) {
        self.ledger.search.cancel();
    }
}

/// The machine's view.
impl Board for Search<'_> {
    fn offer(&self, answer: Answer, refutation: Option<Refutation>) -> bool {
        let new = self.ledger.record(answer, refutation);
        self.deliver(None);
        new
    }

    fn covers(&self, answer: &Answer) -> bool {
        self.ledger.covers(answer)
    }

    fn answers_from(&self, start: usize) -> Vec<Answer> {
        self.ledger.answers_from(start)
    }

    fn progress(&self, statistics: &Statistics) {
        let head_start = if statistics.calculating { CALCULATING_HEAD_START } else { HEAD_START };
        if !self.saturation.is_completed() && self.started.elapsed() >= head_start {
            self.start_saturation_beside_machine();
        }
        self.deliver(Some(statistics));
    }
}
