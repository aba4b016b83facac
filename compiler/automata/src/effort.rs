//! Counts the construction's steps and storage, and polls the budget.

use mmlp_runtime::budget::{Budget, Exhausted, Meter};

pub enum Stop {
    /// This attempt has used its share. Its modalities fall back on the closure.
    TooHard,
    Exhausted(Exhausted),
}

/// The result of an attempt that may be too hard, which is no error.
pub fn optional<T>(result: Result<T, Stop>) -> Result<Option<T>, Exhausted> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Stop::TooHard) => Ok(None),
        Err(Stop::Exhausted(reason)) => Err(reason),
    }
}

pub struct Effort {
    meter: Meter,
    steps: usize,
    limit: usize,
    next_poll: usize,
    /// Cells (transitions, states and members of state sets) in finished automata.
    kept: usize,
    /// Cells in the construction under way.
    working: usize,
}

impl Effort {
    const STEPS_BETWEEN_POLLS: usize = 1 << 15;
    const MOST_CELLS: usize = 1 << 23;
    const BYTES_PER_CELL: usize = 24;

    pub fn new(budget: &Budget) -> Self {
        Self { meter: budget.meter(), steps: 0, limit: 0, next_poll: 0, kept: 0, working: 0 }
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Begins an attempt.
    pub fn allow(&mut self, steps: usize) {
        self.limit = self.steps + steps;
        self.release();
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps;
        if self.steps >= self.next_poll {
            self.next_poll = self.steps + Self::STEPS_BETWEEN_POLLS;
            self.meter.hold((self.kept + self.working) * Self::BYTES_PER_CELL).map_err(Stop::Exhausted)?;
        }
        if self.steps > self.limit { Err(Stop::TooHard) } else { Ok(()) }
    }

    /// Spends steps that each fill a cell of working storage.
    pub fn fill(&mut self, cells: usize) -> Result<(), Stop> {
        self.working += cells;
        if self.working > Self::MOST_CELLS { Err(Stop::TooHard) } else { self.spend(cells) }
    }

    /// The working storage has been dropped.
    pub fn release(&mut self) {
        self.working = 0;
    }

    pub fn keep(&mut self, cells: usize) {
        self.kept += cells;
    }

    pub fn has_room(&self) -> bool {
        self.kept < Self::MOST_CELLS / 2
    }
}
