//! The time and memory that one query may use, shared by every phase and thread that works on it.
//!
//! Work is also counted in *steps*, each about as long as a look-up in a hash table. The clock only ever ends
//! a query. Whatever shares out turns goes by steps, so that a run repeats.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::platform::Instant;

/// Why work stopped before it was done.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Exhausted {
    /// The deadline has passed, or an [allowance](Budget::allowing) of steps is spent.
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
    allowance: u64,
    steps: AtomicU64,
    cancelled: AtomicBool,
}

/// One clock serves a budget and all its children.
#[derive(Default, Debug)]
struct Clock {
    deadline: Option<Instant>,
    timeout: Option<Duration>,
    paused_nanoseconds: AtomicU64,
    paused: AtomicBool,
    /// Held for the length of a pause.
    gate: Mutex<()>,
}

impl Budget {
    /// An allowance that no count reaches, and that keeps steps from the parent.
    const UNCOUNTED: u64 = u64::MAX - 1;

    pub fn new(deadline: Option<Instant>, memory: usize) -> Self {
        Self::under(None, Arc::new(Clock { deadline, ..Clock::default() }), memory, u64::MAX)
    }

    /// A timeout too long for the clock is none.
    pub fn starting_now(timeout: Option<Duration>, memory: usize) -> Self {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self::under(None, Arc::new(Clock { deadline, timeout, ..Clock::default() }), memory, u64::MAX)
    }

    pub fn unlimited() -> Self {
        Self::new(None, usize::MAX)
    }

    /// A share of this budget with at most `memory` bytes. It ends when this one does, and can be
    /// cancelled alone.
    pub fn child(&self, memory: usize) -> Self {
        Self::under(Some(self.clone()), self.0.clock.clone(), memory.min(self.0.memory), u64::MAX)
    }

    /// A share of this budget that also ends once it has counted more than `steps`.
    pub fn allowing(&self, steps: u64) -> Self {
        Self::under(Some(self.clone()), self.0.clock.clone(), self.0.memory, steps)
    }

    /// A share whose steps count nowhere else. Work that fills a cache goes here, so that turns fall alike
    /// whether the cache was full or not.
    pub fn uncounted(&self) -> Self {
        Self::under(Some(self.clone()), self.0.clock.clone(), self.0.memory, Self::UNCOUNTED)
    }

    fn under(parent: Option<Budget>, clock: Arc<Clock>, memory: usize, allowance: u64) -> Self {
        let (used, peak, steps, cancelled) = Default::default();
        Self(Arc::new(Shared { parent, clock, memory, used, peak, allowance, steps, cancelled }))
    }

    /// This budget, then those it is a share of.
    fn lineage(&self) -> impl Iterator<Item = &Shared> {
        std::iter::successors(Some(&*self.0), |shared| shared.parent.as_ref().map(|parent| &*parent.0))
    }

    pub fn deadline(&self) -> Option<Instant> {
        let clock = &self.0.clock;
        clock.deadline?.checked_add(Duration::from_nanos(clock.paused_nanoseconds.load(Relaxed)))
    }

    /// What it [started](Self::starting_now) with.
    pub fn timeout(&self) -> Option<Duration> {
        self.0.clock.timeout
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

    /// The steps counted here and in the shares of this budget.
    pub fn steps(&self) -> u64 {
        self.0.steps.load(Relaxed)
    }

    /// `u64::MAX` unless there is an allowance.
    pub fn steps_left(&self) -> u64 {
        let limited = self.lineage().filter(|shared| shared.allowance < Self::UNCOUNTED);
        let left = limited.map(|shared| shared.allowance.saturating_sub(shared.steps.load(Relaxed)));
        left.min().unwrap_or(u64::MAX)
    }

    /// Counts a stretch of work. Short steps are cheaper to count on a [`Meter`].
    pub fn spend(&self, steps: u64) {
        for shared in self.lineage() {
            shared.steps.fetch_add(steps, Relaxed);
            if shared.allowance == Self::UNCOUNTED {
                break;
            }
        }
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
        } else if self.lineage().any(|shared| shared.steps.load(Relaxed) > shared.allowance)
            || self.deadline().is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Exhausted::Time)
        } else {
            Ok(())
        }
    }

    pub fn meter(&self) -> Meter {
        Meter { budget: self.clone(), granted: 0, bytes: 0, steps: 0, reported: 0, measured: 0 }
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

/// One worker's steps, and its share of the memory, which is given back when it is dropped.
#[derive(Debug)]
pub struct Meter {
    budget: Budget,
    /// What the budget has granted.
    granted: usize,
    /// The same, with what has been kept since.
    bytes: usize,
    steps: u64,
    /// The steps that the budget knows of.
    reported: u64,
    /// The steps at which [`Self::grow`] last asked.
    measured: u64,
}

impl Meter {
    const STEPS_BETWEEN_POLLS: u64 = 256;
    const BYTES_BETWEEN_POLLS: usize = 1 << 16;

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    fn is_due_after(&mut self, steps: u64) -> bool {
        self.steps += steps;
        self.steps - self.reported >= Self::STEPS_BETWEEN_POLLS
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), Exhausted> {
        self.spend(1)
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<(), Exhausted> {
        if self.is_due_after(steps) { self.hold(self.bytes) } else { Ok(()) }
    }

    /// Counts a step after which this worker holds `bytes` more.
    #[inline]
    pub fn keep(&mut self, bytes: usize) -> Result<(), Exhausted> {
        self.bytes = self.bytes.saturating_add(bytes);
        let is_due = self.is_due_after(1) || self.bytes - self.granted > Self::BYTES_BETWEEN_POLLS;
        if is_due { self.hold(self.bytes) } else { Ok(()) }
    }

    /// Counts a step that allocates. Now and then `bytes` is asked for all that this worker holds.
    #[inline]
    pub fn grow(&mut self, bytes: impl FnOnce() -> usize) -> Result<(), Exhausted> {
        self.steps += 1;
        if self.steps - self.measured < Self::STEPS_BETWEEN_POLLS {
            return Ok(());
        }
        self.measured = self.steps;
        self.hold(bytes())
    }

    /// Declares that this worker now holds, or is about to hold, `bytes` in all. Checks the time too.
    /// A refused increase is not recorded.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Exhausted> {
        self.report();
        self.bytes = self.granted;
        if bytes > self.granted {
            self.budget.take(bytes - self.granted)?;
        } else if bytes < self.granted {
            self.budget.give_back(self.granted - bytes);
        }
        (self.granted, self.bytes) = (bytes, bytes);
        self.budget.check()
    }

    fn report(&mut self) {
        if self.steps > self.reported {
            self.budget.spend(self.steps - std::mem::replace(&mut self.reported, self.steps));
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.report();
        self.budget.give_back(self.granted);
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
    fn growth_is_measured_whatever_steps_come_between() {
        for between in 0..20 {
            let mut meter = Budget::new(None, 100).meter();
            let grown = (0..1000).try_for_each(|_| meter.spend(between).and_then(|()| meter.grow(|| 101)));
            assert_eq!(grown, Err(Exhausted::Memory), "{between}");
        }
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
    fn an_allowance_ends_its_own_share_and_is_charged_to_the_parent() {
        let parent = Budget::unlimited();
        let share = parent.allowing(1000).child(usize::MAX);
        let mut meter = share.meter();
        assert_eq!((meter.spend(1000), share.steps_left()), (Ok(()), 0));
        assert_eq!(meter.spend(300), Err(Exhausted::Time));
        meter.step().ok();
        drop(meter);
        assert_eq!((parent.check(), parent.steps(), parent.steps_left()), (Ok(()), 1301, u64::MAX));
    }

    #[test]
    fn small_allocations_add_up_and_a_large_one_is_refused_at_once() {
        let budget = Budget::new(None, 1 << 20);
        assert_eq!(budget.meter().keep(2 << 20), Err(Exhausted::Memory));
        let mut meter = budget.meter();
        let granted = (0..).take_while(|_| meter.keep(64).is_ok()).count();
        assert!(((1 << 14)..=(1 << 14) + 256).contains(&granted), "{granted}");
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
