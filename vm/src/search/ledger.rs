//! What the two engines' threads share during one search.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use mmlp_runtime::budget::{Budget, Exhausted, Meter};

use super::Stop;
use super::answer_set::{AnswerSet, covers_everything};
use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Board, Ending, Statistics};

/// How far the saturation thread may run ahead of the caller.
const BACKLOG: usize = 256;

pub type SaturationResult = std::thread::Result<(Ending, Option<Countermodel>)>;

pub struct Ledger {
    state: Mutex<State>,
    changed: Condvar,
    /// The engines' budget, which ends when no more answers are wanted.
    pub search: Budget,
    /// Whether the machine has ended or will not run, so that the saturation engine need not spare it.
    pub alone: AtomicBool,
    limit: Option<usize>,
}

struct State {
    answers: AnswerSet,
    meter: Meter,
    /// In the order recorded, so that no answer reaches the caller after one that covers it.
    undelivered: VecDeque<(Answer, Option<Refutation>)>,
    /// Once this is set, nothing more is recorded.
    stop: Option<Stop>,
    saturation: Option<SaturationResult>,
}

impl Ledger {
    pub fn new(budget: &Budget, limit: Option<usize>) -> Self {
        let state = State {
            answers: AnswerSet::default(),
            meter: budget.meter(),
            undelivered: VecDeque::new(),
            stop: None,
            saturation: None,
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
            search: budget.child(usize::MAX),
            alone: false.into(),
            limit,
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn record(&self, answer: Answer, refutation: Option<Refutation>) -> bool {
        let mut state = self.state();
        if state.stop.is_some() || state.answers.covers(&answer.0) {
            return false;
        }
        let bytes = state.answers.bytes_with(&answer.0);
        let fits = state.meter.hold(bytes) != Err(Exhausted::Memory);
        if fits {
            state.answers.push(&answer.0);
            if covers_everything(&answer.0) {
                state.stop = Some(Stop::Complete);
            } else if Some(state.answers.len()) == self.limit {
                state.stop = Some(Stop::Limit);
            }
            state.undelivered.push_back((answer, refutation));
        } else {
            state.stop = Some(Stop::Exhausted(Exhausted::Memory));
        }
        if state.stop.is_some() {
            self.search.cancel();
        }
        fits
    }

    pub fn take_undelivered(&self) -> Option<(Answer, Option<Refutation>)> {
        let mut state = self.state();
        if state.undelivered.len() == BACKLOG {
            self.changed.notify_all();
        }
        state.undelivered.pop_front()
    }

    /// Records no more answers. Gives the first reason for that, which is `stop` unless there was one.
    pub fn close(&self, stop: Stop) -> Stop {
        self.state().stop.get_or_insert(stop).clone()
    }

    pub fn answer_count(&self) -> usize {
        self.state().answers.len()
    }

    pub fn end_saturation(&self, result: SaturationResult) {
        let complete = matches!(result, Ok((Ending::Complete, _)));
        self.state().saturation = Some(result);
        if complete {
            self.search.cancel();
        }
        self.changed.notify_all();
    }

    /// Waits at most `patience` for the saturation engine to end, and less if it has an answer.
    pub fn await_saturation(&self, patience: Duration) -> Option<SaturationResult> {
        let idle = |state: &mut State| state.saturation.is_none() && state.undelivered.is_empty();
        let waited = self.changed.wait_timeout_while(self.state(), patience, idle);
        waited.unwrap_or_else(PoisonError::into_inner).0.saturation.take()
    }
}

/// The saturation thread's view. Its answers wait here for the caller's thread.
impl Board for Ledger {
    fn offer(&self, answer: Answer, refutation: Option<Refutation>) -> bool {
        let new = self.record(answer, refutation);
        self.changed.notify_all();
        while self.search.check().is_ok() {
            let state = self.state();
            if state.undelivered.len() < BACKLOG {
                break;
            }
            drop(self.changed.wait_timeout(state, super::TICK));
        }
        new
    }

    fn covers(&self, answer: &Answer) -> bool {
        self.state().answers.covers(&answer.0)
    }

    fn answers_from(&self, start: usize) -> Vec<Answer> {
        let answers = &self.state().answers;
        (start..answers.len()).map(|position| Answer(answers.get(position).to_vec())).collect()
    }

    fn progress(&self, _: &Statistics) {}
}
