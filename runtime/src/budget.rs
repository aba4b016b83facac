//! The time and memory that one query may use, shared by every phase and thread that works on it.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Why work stopped before it was done.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Exhausted {
    Time,
    Memory,
    /// The caller cancelled, or the query was settled elsewhere.
    Cancelled,
}

/// Clones share one budget.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    parent: Option<Budget>,
    clock: Arc<Clock>,
    memory: usize,
    used: AtomicUsize,
    peak: AtomicUsize,
    cancelled: AtomicBool,
}

/// One clock serves a budget and all its children.
#[derive(Default, Debug)]
struct Clock {
    deadline: Option<Instant>,
    paused_nanoseconds: AtomicU64,
    paused: AtomicBool,
    /// Held for the length of a pause.
    gate: Mutex<()>,
}

impl Budget {
    pub fn new(deadline: Option<Instant>, memory: usize) -> Self {
        Self::under(None, Arc::new(Clock { deadline, ..Clock::default() }), memory)
    }

    /// A timeout too long for the clock is none.
    pub fn starting_now(timeout: Option<Duration>, memory: usize) -> Self {
        Self::new(timeout.and_then(|timeout| Instant::now().checked_add(timeout)), memory)
    }

    pub fn unlimited() -> Self {
        Self::new(None, usize::MAX)
    }

    /// A share of this budget with at most `memory` bytes. It ends when this one does, and can be
    /// cancelled alone.
    pub fn child(&self, memory: usize) -> Self {
        Self::under(Some(self.clone()), self.0.clock.clone(), memory.min(self.0.memory))
    }

    fn under(parent: Option<Budget>, clock: Arc<Clock>, memory: usize) -> Self {
        let (used, peak, cancelled) = Default::default();
        Self(Arc::new(Shared { parent, clock, memory, used, peak, cancelled }))
    }

    /// This budget, then those it is a share of.
    fn lineage(&self) -> impl Iterator<Item = &Shared> {
        std::iter::successors(Some(&*self.0), |shared| shared.parent.as_ref().map(|parent| &*parent.0))
    }

    pub fn deadline(&self) -> Option<Instant> {
        let clock = &self.0.clock;
        clock.deadline?.checked_add(Duration::from_nanos(clock.paused_nanoseconds.load(Relaxed)))
    }

    pub fn memory(&self) -> usize {
        self.0.memory
    }

    pub fn memory_left(&self) -> usize {
        self.lineage()
            .map(|shared| shared.memory.saturating_sub(shared.used.load(Relaxed)))
            .min()
            .unwrap_or(0)
    }

    pub fn peak_memory(&self) -> usize {
        self.0.peak.load(Relaxed)
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Stops the clock while `wait` runs. Other threads stop at their next [`check`](Self::check).
    pub fn pause<T>(&self, wait: impl FnOnce() -> T) -> T {
        let clock = &self.0.clock;
        let (_gate, start) = (clock.gate.lock(), Instant::now());
        clock.paused.store(true, Relaxed);
        let result = wait();
        clock.paused_nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        clock.paused.store(false, Relaxed);
        result
    }

    /// Reads the clock, so call it every few thousand steps and at least every 10 ms.
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.0.clock.paused.load(Relaxed) {
            drop(self.0.clock.gate.lock());
        }
        if self.lineage().any(|shared| shared.cancelled.load(Relaxed)) {
            Err(Exhausted::Cancelled)
        } else if self.deadline().is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Exhausted::Time)
        } else {
            Ok(())
        }
    }

    pub fn meter(&self) -> Meter {
        Meter { budget: self.clone(), bytes: 0 }
    }

    fn take(&self, bytes: usize) -> Result<(), Exhausted> {
        let shared = &self.0;
        let fits = |used: usize| used.checked_add(bytes).filter(|&total| total <= shared.memory);
        let before = shared.used.fetch_update(Relaxed, Relaxed, fits).map_err(|_| Exhausted::Memory)?;
        if shared.parent.as_ref().is_some_and(|parent| parent.take(bytes).is_err()) {
            shared.used.fetch_sub(bytes, Relaxed);
            return Err(Exhausted::Memory);
        }
        shared.peak.fetch_max(before + bytes, Relaxed);
        Ok(())
    }

    fn give_back(&self, bytes: usize) {
        for shared in self.lineage() {
            shared.used.fetch_sub(bytes, Relaxed);
        }
    }
}

/// One worker's share of the memory, given back when it is dropped.
#[derive(Debug)]
pub struct Meter {
    budget: Budget,
    bytes: usize,
}

impl Meter {
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Declares that this worker now holds, or is about to hold, `bytes` in all. Checks the time too.
    /// A refused increase is not recorded.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Exhausted> {
        if bytes > self.bytes {
            self.budget.take(bytes - self.bytes)?;
        } else {
            self.budget.give_back(self.bytes - bytes);
        }
        self.bytes = bytes;
        self.budget.check()
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.budget.give_back(self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_reaches_children_and_spares_parents() {
        let parent = Budget::unlimited();
        let (first, second) = (parent.child(usize::MAX), parent.child(usize::MAX));
        first.cancel();
        assert_eq!(
            [first.check(), second.check(), parent.check()],
            [Err(Exhausted::Cancelled), Ok(()), Ok(())]
        );
        parent.cancel();
        assert_eq!(second.check(), Err(Exhausted::Cancelled));
    }

    #[test]
    fn a_child_is_bound_by_its_own_memory_and_its_parents() {
        let parent = Budget::new(None, 100);
        let child = parent.child(50);
        let (mut outer, mut inner) = (parent.meter(), child.meter());
        assert_eq!(inner.hold(51), Err(Exhausted::Memory));
        assert_eq!(outer.hold(70), Ok(()));
        assert_eq!(inner.hold(31), Err(Exhausted::Memory));
        assert_eq!(inner.hold(30), Ok(()));
        drop((outer, inner));
        assert_eq!((parent.memory_left(), child.memory_left(), parent.peak_memory()), (100, 50, 100));
    }

    #[test]
    fn a_pause_moves_the_deadline_of_the_whole_family() {
        let start = Instant::now();
        let parent = Budget::new(Some(start), 0);
        let child = parent.child(0);
        parent.pause(|| std::thread::sleep(Duration::from_millis(2)));
        assert!(child.deadline() >= Some(start + Duration::from_millis(2)));
    }
}
