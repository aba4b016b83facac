//! Keeps the building of evidence within the budget.

use mmlp_runtime::budget::{Budget, Exhausted, Meter};

pub struct Effort {
    meter: Meter,
    /// An estimate of what is held.
    pub bytes: usize,
    steps: u32,
}

impl Effort {
    pub fn new(budget: &Budget) -> Self {
        Self { meter: budget.meter(), bytes: 0, steps: 0 }
    }

    /// Counts a short step of work that keeps about `bytes` more memory.
    pub fn step(&mut self, bytes: usize) -> Result<(), Exhausted> {
        self.bytes += bytes;
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(256) || bytes > 1 << 14 { self.meter.hold(self.bytes) } else { Ok(()) }
    }
}
