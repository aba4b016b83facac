//! What the two engines share during one search.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use mmlp_engine::Ending;
use mmlp_engine::answer::{Answer, Token, split};
use mmlp_engine::answer_set::{AnswerSet, covers_everything};
use mmlp_engine::refutation::Refutation;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_saturation::Verdict;

use super::task::Stop;

/// How many answers the saturation thread may be ahead of the caller.
const BACKLOG: usize = 256;
/// How long a waiting thread goes without looking at the budget.
const TICK: Duration = Duration::from_millis(5);

pub type Undelivered = VecDeque<(Answer, Option<Refutation>)>;

/// How far each engine has come, in steps.
#[derive(Clone, Copy, Default)]
pub struct Pace {
    /// `u64::MAX` once it has ended.
    pub machine: u64,
    pub is_definite: bool,
    pub saturation: u64,
}

pub struct Ledger {
    state: Mutex<State>,
    changed: Condvar,
    /// The engines' budget, which ends when no more answers are wanted.
    pub search: Budget,
}

pub struct State {
    pub answers: AnswerSet,
    limit: Option<usize>,
    meter: Meter,
    /// The saturation engine's, in the order recorded. They go before any later answer of the machine, so that
    /// no answer reaches the caller after one that covers it.
    pub undelivered: Undelivered,
    /// Once this is set, nothing more is recorded.
    stop: Option<Stop>,
    pub pace: Pace,
    verdict: Option<std::thread::Result<Verdict>>,
}

impl State {
    /// Says whether it was new.
    pub fn record(&mut self, answer: &[Token]) -> bool {
        let is_new = self.has_room(answer, 1) && self.answers.insert(answer);
        if is_new {
            self.note(answer);
        }
        is_new
    }

    /// Gives those that were new.
    pub fn record_distinct<'t>(&mut self, tokens: &'t [Token], count: usize) -> Vec<&'t [Token]> {
        let mut new = Vec::with_capacity(count);
        self.has_room(tokens, count);
        for answer in split(tokens, count) {
            if self.stop.is_none() && self.answers.insert_distinct(answer) {
                self.note(answer);
                new.push(answer);
            }
        }
        new
    }

    fn has_room(&mut self, tokens: &[Token], count: usize) -> bool {
        let bytes = self.answers.bytes_with(tokens, count);
        if bytes > self.meter.bytes()
            && self.meter.hold(bytes.saturating_add(bytes / 16)) == Err(Exhausted::Memory)
        {
            self.close(Stop::Exhausted(Exhausted::Memory));
        }
        self.stop.is_none()
    }

    fn note(&mut self, answer: &[Token]) {
        if covers_everything(answer) {
            self.close(Stop::Complete);
        } else if Some(self.answers.len()) == self.limit {
            self.close(Stop::Limit);
        }
    }

    /// Records no more answers, and ends the search. Gives the first reason for that.
    pub fn close(&mut self, stop: Stop) -> Stop {
        self.meter.budget().cancel();
        self.stop.get_or_insert(stop).clone()
    }
}

impl Ledger {
    pub fn new(budget: &Budget, limit: Option<usize>) -> Self {
        let (search, (answers, undelivered, stop, pace, verdict)) =
            (budget.child(usize::MAX), Default::default());
        let state = State { answers, limit, meter: search.meter(), undelivered, stop, pace, verdict };
        Self { state: Mutex::new(state), changed: Condvar::new(), search }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn answers_from(&self, start: usize) -> Vec<Answer> {
        let answers = &self.state().answers;
        (start..answers.len()).map(|position| answers.get(position)).collect()
    }

    pub fn wake(&self) {
        self.changed.notify_all();
    }

    /// Waits while `is_idle`, but no longer than a tick. Only for use while the other thread runs.
    pub fn wait(&self, is_idle: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_timeout_while(self.state(), TICK, is_idle).unwrap_or_else(PoisonError::into_inner).0
    }

    /// Holds the saturation thread back while the caller is far behind.
    pub fn await_delivery(&self) {
        let is_full = |state: &mut State| state.undelivered.len() >= BACKLOG;
        while self.search.check().is_ok() && is_full(&mut self.wait(is_full)) {}
    }

    pub fn post(&self, verdict: std::thread::Result<Verdict>) {
        let is_complete = matches!(verdict, Ok((Ending::Complete, _)));
        self.state().verdict = Some(verdict);
        if is_complete {
            self.search.cancel();
        }
        self.wake();
    }

    /// Waits at most a tick for the saturation thread to post, and less if it has an answer.
    pub fn await_verdict(&self) {
        drop(self.wait(|state| state.verdict.is_none() && state.undelivered.is_empty()));
    }

    pub fn take_verdict(&self) -> Option<Verdict> {
        let verdict = self.state().verdict.take();
        verdict.map(|verdict| verdict.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}
