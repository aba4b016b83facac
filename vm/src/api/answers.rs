//! A search as an iterator.

use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, TrySendError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use mmlp_runtime::budget::Budget;

use super::run::Run;
use crate::{Answer, Error, ErrorKind, Event, Report, Statistics};

/// How many answers the search may gather while the caller is busy. They cross together, since waking a thread
/// costs as much as finding dozens.
const LOOKAHEAD: usize = 128;

/// The answers of a search that runs on its own thread. Dropping it cancels the search.
///
/// The end of the iteration is not a "no": [`finish`](Self::finish) says why the search ended.
#[derive(Debug)]
#[must_use = "dropping the answers cancels the search"]
pub struct Answers {
    receiver: Receiver<Vec<Answer>>,
    ready: std::vec::IntoIter<Answer>,
    statistics: Arc<Mutex<Statistics>>,
    worker: JoinHandle<Result<Report, Error>>,
    guard: CancelOnDrop,
}

/// Ends a search from any thread.
#[derive(Clone, Debug)]
pub struct Canceller(Budget);

#[derive(Debug)]
struct CancelOnDrop(Budget);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Canceller {
    /// Ends the search as [`Outcome::Cancelled`](crate::Outcome::Cancelled), unless it has ended already.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

/// The search's end of the channel. It never sends an empty batch.
struct Outbox {
    sender: SyncSender<Vec<Answer>>,
    gathered: Vec<Answer>,
}

impl Outbox {
    /// Hands over what was gathered if the caller has room for it, or waits for that if there are `most`.
    fn send(&mut self, most: usize) -> ControlFlow<()> {
        let batch = std::mem::take(&mut self.gathered);
        let is_heard = match batch.len() {
            0 => true,
            length if length >= most => self.sender.send(batch).is_ok(),
            _ => match self.sender.try_send(batch) {
                Err(TrySendError::Full(batch)) => {
                    self.gathered = batch;
                    true
                }
                sent => sent.is_ok(),
            },
        };
        if is_heard { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl Answers {
    pub(super) fn start(run: Run) -> Result<Self, Error> {
        let (sender, receiver) = sync_channel(1);
        let statistics = Arc::new(Mutex::new(Statistics::default()));
        let (guard, latest) = (CancelOnDrop(run.budget.clone()), statistics.clone());
        let search = move || {
            let mut outbox = Outbox { sender, gathered: Vec::new() };
            let report = run.search(|event| {
                match event {
                    Event::Answer(answer) => outbox.gathered.push(answer),
                    Event::Progress(now) => *latest.lock().unwrap_or_else(PoisonError::into_inner) = now,
                }
                outbox.send(LOOKAHEAD)
            });
            _ = outbox.send(1);
            report
        };
        let worker = std::thread::Builder::new().name("mmlp".into()).stack_size(8 << 20).spawn(search);
        let worker = worker
            .map_err(|error| Error::new(ErrorKind::Memory, format!("cannot start a thread: {error}")))?;
        Ok(Self { receiver, ready: Default::default(), statistics, worker, guard })
    }

    /// Waits at most `patience`, and says whether [`next`](Iterator::next) would now return at once.
    pub fn wait(&mut self, patience: Duration) -> bool {
        if self.ready.as_slice().is_empty() {
            match self.receiver.recv_timeout(patience) {
                Err(RecvTimeoutError::Timeout) => return false,
                received => self.ready = received.unwrap_or_default().into_iter(),
            }
        }
        true
    }

    /// Stops the search and its clock while `wait` runs, as when a person is reading an answer.
    pub fn pause<T>(&mut self, wait: impl FnOnce() -> T) -> T {
        self.guard.0.pause(wait)
    }

    /// A handle that ends this search from another thread.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.guard.0.clone())
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        *self.statistics.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the end of the search, and passes over the answers not yet taken.
    ///
    /// # Errors
    /// [`ErrorKind::Evaluation`], if the program overflowed an integer or divided by zero.
    pub fn finish(self) -> Result<Report, Error> {
        self.receiver.iter().for_each(drop);
        self.worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Iterator for Answers {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        if self.ready.as_slice().is_empty() {
            self.ready = self.receiver.recv().ok()?.into_iter();
        }
        self.ready.next()
    }
}
