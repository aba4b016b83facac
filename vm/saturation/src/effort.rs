//! Keeps each search within the budget.

use mmlp_runtime::budget::{Budget, Exhausted, Meter};

/// `Exhausted::Memory` ends one search, and the others go on.
pub type Work<T> = Result<T, Exhausted>;

pub struct Effort {
    meter: Meter,
    steps: u32,
}

impl Effort {
    const STEPS_PER_CHECK: u32 = 256;

    pub fn new(budget: &Budget) -> Self {
        Self { meter: budget.meter(), steps: 0 }
    }

    fn is_due(&mut self) -> bool {
        self.steps = self.steps.wrapping_add(1);
        self.steps.is_multiple_of(Self::STEPS_PER_CHECK)
    }

    /// Counts a short step.
    #[inline]
    pub fn step(&mut self) -> Work<()> {
        if self.is_due() { self.meter.budget().check() } else { Ok(()) }
    }

    /// Counts a short step that allocates. `bytes` gives all that the search holds.
    #[inline]
    pub fn grow(&mut self, bytes: impl FnOnce() -> usize) -> Work<()> {
        if self.is_due() { self.meter.hold(bytes()) } else { Ok(()) }
    }

    pub fn hold(&mut self, bytes: usize) -> Work<()> {
        self.meter.hold(bytes)
    }
}
