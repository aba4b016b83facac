//! An attempt at some automata, bounded by counted steps and cells, so that it ends alike on every machine.

use mmlp_runtime::budget::{Budget, Exhausted, Meter};

/// What any attempt may spend: a few milliseconds.
const LEAST_STEPS: usize = 200_000;
pub const MOST_STEPS: usize = 64_000_000;
/// A cell is a transition, a state, or a member of a set of states.
pub const BYTES_PER_CELL: usize = 24;
pub const MOST_BYTES: usize = BYTES_PER_CELL << 23;

/// The steps allowed for so many productions over automata of so many cells.
pub fn allowance(productions: usize, cells: usize) -> usize {
    let own = productions.saturating_pow(2).saturating_mul(256).min(MOST_STEPS);
    (LEAST_STEPS + own + 64 * cells).min(MOST_STEPS)
}

/// None if the work passed its own bounds. That is no error: its modalities fall back on the closure.
pub fn attempt<T>(
    budget: &Budget,
    steps: usize,
    work: impl FnOnce(&mut Meter) -> Result<T, Exhausted>,
) -> Result<Option<T>, Exhausted> {
    let result = work(&mut budget.child(MOST_BYTES).allowing(steps as u64).meter());
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Exhausted::Memory) if budget.memory_left() < MOST_BYTES => Err(Exhausted::Memory),
        Err(_) => budget.check().map(|()| None),
    }
}

/// Spends steps that each fill a cell of working storage.
pub fn fill(meter: &mut Meter, cells: usize) -> Result<(), Exhausted> {
    meter.keep(cells * BYTES_PER_CELL)?;
    meter.spend(cells as u64)
}
