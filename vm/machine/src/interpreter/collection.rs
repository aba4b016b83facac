//! When the collector runs, on how much of the heap, and from which roots.
//!
//! What survives a collection is old, and most collections look only at what has been made since.

use mmlp_engine::Ending;
use mmlp_runtime::budget::Exhausted;

use crate::state::Machine;
use crate::store::{Address, Cell};

/// The heap may grow by this many words before a collection, however little is live. They stay in the cache.
const NURSERY: usize = 1 << 17;
/// A heap that backtracking keeps emptying may grow to this many words without a collection.
const MOST_SPARED: Address = 1 << 22;

impl Machine<'_> {
    /// Only the first `live` registers are in use.
    pub fn collect(&mut self, live: u32) {
        let store = &mut self.store;
        // Backtracking has freed most of what a futile collection kept, so the next like it is put off.
        if store.old_top - store.heap_start < store.kept_in_vain / 2 {
            store.spared = (4 * store.kept_in_vain.min(MOST_SPARED / 4)).max(store.spared);
        }
        let is_major = store.old_top > store.major_trigger;
        if is_major {
            store.old_top = store.heap_start;
        }
        let (start, before) = (store.old_top, store.top);
        if self.collect_young(live).is_none() {
            return;
        }
        let store = &mut self.store;
        let (kept, survivors) = ((store.top - store.heap_start) as usize, (store.top - start) as usize);
        // Each collection goes through all the choice points and the whole trail.
        let roots = self.choices.bytes() / size_of::<Cell>() + 2 * store.trail.len();
        let touched = self.heap_peak.saturating_sub(store.top) as usize;
        let room = (touched + store.budget.memory_left() / 10)
            .min(store.heap_limit.saturating_sub(store.top) as usize);
        if is_major && room < (kept + roots) / 8 + NURSERY / 8 {
            store.stop(Ending::Exhausted(Exhausted::Memory));
        }
        // Where much survives, collecting does not pay, and backtracking may soon free it all.
        let is_futile = survivors > (before - start) as usize / 4;
        let wanted =
            NURSERY + 3 * roots + if is_futile { 2 * (before - store.heap_start) as usize } else { 0 };
        let wanted = wanted.max(if is_major { survivors } else { 8 * survivors }.min(3 * kept));
        let wanted = wanted.max((store.spared as usize).saturating_sub(kept));
        store.kept_in_vain = if is_futile { kept as Address } else { 0 };
        self.heap_trigger = store.top + room.min(wanted) as Address;
        if room < wanted + kept / 4 {
            store.major_trigger = 0;
        } else if is_major {
            store.major_trigger = store.top.saturating_add((kept + NURSERY) as Address).min(store.heap_limit);
        }
        if kept + wanted > 4 * NURSERY {
            store.prefer_large_pages();
        }
    }

    /// None if the run has stopped.
    fn collect_young(&mut self, live: u32) -> Option<()> {
        let memory = self.store.memory;
        self.collections += 1;
        self.tidy_trail(self.store.old_top);
        let roots = (0..live).map(|register| memory.get(register)).chain([self.continuation]);
        let marks = self.store.collect(roots.chain(self.choices.cells_mut().map(|cell| *cell)))?;
        (0..live).for_each(|register| memory.set(register, marks.cell(memory.get(register))));
        self.choices.cells_mut().chain([&mut self.continuation]).for_each(|cell| *cell = marks.cell(*cell));
        self.choices.stack.iter_mut().for_each(|choice| choice.heap_top = marks.address(choice.heap_top));
        self.tidy_trail(0);
        (self.store.old_top, self.store.boundary) = (self.store.top, self.store.top);
        Some(())
    }

    /// Keeps the entries that backtracking needs, and those for words below `old_top`.
    fn tidy_trail(&mut self, old_top: Address) {
        let stack = self.choices.stack.iter_mut();
        self.store.tidy_trail(stack.map(|choice| (&mut choice.trail_length, choice.heap_top.max(old_top))));
    }
}
