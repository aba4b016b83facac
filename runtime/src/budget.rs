//! The time and memory that one query may use, shared by every phase and thread that works on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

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
    deadline: Option<Instant>,
    memory: usize,
    used: AtomicUsize,
    peak: AtomicUsize,
    cancelled: AtomicBool,
}

impl Budget {
    pub fn new(deadline: Option<Instant>, memory: usize) -> Self {
        Self(Arc::new(Shared { deadline, memory, used: 0.into(), peak: 0.into(), cancelled: false.into() }))
    }

    pub fn unlimited() -> Self {
        Self::new(None, usize::MAX)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.0.deadline
    }

    pub fn memory(&self) -> usize {
        self.0.memory
    }

    pub fn memory_left(&self) -> usize {
        self.0.memory.saturating_sub(self.0.used.load(Relaxed))
    }

    pub fn peak_memory(&self) -> usize {
        self.0.peak.load(Relaxed)
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Reads the clock, so call it every few thousand steps and at least every 10 ms.
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.0.cancelled.load(Relaxed) {
            Err(Exhausted::Cancelled)
        } else if self.0.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Exhausted::Time)
        } else {
            Ok(())
        }
    }

    pub fn meter(&self) -> Meter {
        Meter { budget: self.clone(), bytes: 0 }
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
        let shared = &self.budget.0;
        if bytes > self.bytes {
            let more = bytes - self.bytes;
            let fits = |used: usize| used.checked_add(more).filter(|&total| total <= shared.memory);
            let before = shared.used.fetch_update(Relaxed, Relaxed, fits).map_err(|_| Exhausted::Memory)?;
            shared.peak.fetch_max(before + more, Relaxed);
        } else {
            shared.used.fetch_sub(self.bytes - bytes, Relaxed);
        }
        self.bytes = bytes;
        self.budget.check()
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.budget.0.used.fetch_sub(self.bytes, Relaxed);
    }
}
