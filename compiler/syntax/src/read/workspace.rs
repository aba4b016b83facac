//! What one reading keeps: the arena for a statement's syntax tree, the meanings that the text has given to
//! names, and the account of time and memory.

use std::cell::{Cell, RefCell};

use bumpalo::Bump;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};

use super::operators::Operators;
use super::reserved::Claims;

pub struct Workspace {
    pub arena: Bump,
    pub operators: RefCell<Operators>,
    pub claims: RefCell<Claims>,
    meter: RefCell<Meter>,
    steps: Cell<u32>,
    /// An estimate of the bytes that outlive the current statement.
    kept: Cell<usize>,
}

/// Roughly what one level of nesting takes of the native stack.
const LEVEL_BYTES: usize = 1000;
const STEPS_BETWEEN_CHECKS: u32 = 4096;
/// Below this, every id in a `Syntax` fits its 30 bits.
const MOST_KEPT: usize = u32::MAX as usize;

impl Workspace {
    pub fn new(budget: &Budget) -> Self {
        Self {
            arena: Bump::new(),
            operators: RefCell::default(),
            claims: RefCell::default(),
            meter: budget.meter().into(),
            steps: 0.into(),
            kept: 0.into(),
        }
    }

    #[inline]
    pub fn keep(&self, bytes: usize) {
        self.kept.set(self.kept.get() + bytes);
    }

    /// Counts one small step, taken at this depth of nesting.
    #[inline]
    pub fn step(&self, depth: usize) -> Result<(), Exhausted> {
        self.steps.set(self.steps.get().wrapping_add(1));
        if self.steps.get().is_multiple_of(STEPS_BETWEEN_CHECKS) { self.check(depth) } else { Ok(()) }
    }

    #[cold]
    pub fn check(&self, depth: usize) -> Result<(), Exhausted> {
        if self.kept.get() >= MOST_KEPT {
            return Err(Exhausted::Memory);
        }
        self.meter.borrow_mut().hold(self.kept.get() + self.arena.allocated_bytes() + depth * LEVEL_BYTES)
    }
}
