//! Marks ground terms closed, so that the occurs check passes over them, and keeps those marks for long.
//!
//! A term that is built from the top is open until a walk finds no variable in it. The marks are trailed, since
//! backtracking may bring a variable back. But most terms were ground long before the newest choice point,
//! so now and then their marks are made again and moved down the trail.

use std::ops::RangeInclusive;

use super::{Address, Cell, Store};

/// Moving a term's marks costs as much as a few walks, so it is done once for this many that were trailed.
const MARKS_PER_RENEWAL: u32 = 256;

impl Store {
    /// The word at `origin` leads to `compound`, which has no variables.
    #[inline(always)]
    pub(super) fn mark_closed(&mut self, origin: Address, compound: Cell) {
        self.assign(origin, compound.closed());
        if origin.max(compound.address()) < self.boundary {
            self.marks_trailed = self.marks_trailed.saturating_add(1);
            if self.marks_trailed >= MARKS_PER_RENEWAL {
                self.closed_often = Some(compound);
            }
        }
    }

    /// After backtracking, closes [`closed_often`](Self::closed_often) again if it is still ground. The marks
    /// are then last on the trail. Gives a range with all the words that make the term ground.
    pub fn renew_marks(&mut self) -> Option<RangeInclusive<Address>> {
        let (mut term, start) = (self.closed_often?, self.trail.len());
        let is_ground = term.address() < self.top && self.close(&mut term);
        (self.closed_often, self.marks_trailed) = (None, 0);
        if !is_ground {
            return None;
        }
        let (mut lowest, mut highest) = (term.address(), term.address());
        let mut follow = |mut address: Address, mut cell: Cell| loop {
            (lowest, highest) = (lowest.min(address), highest.max(address));
            if !cell.is_variable() {
                return cell;
            }
            (address, cell) = (cell.address(), self.memory.get(cell.address()));
        };
        let mut compounds = vec![term];
        compounds.extend(self.trail[start..].iter().map(|mark| follow(mark.address, mark.old)));
        for address in compounds.into_iter().flat_map(|compound| self.arguments(compound)) {
            follow(address, self.memory.get(address));
        }
        Some(lowest..=highest)
    }
}
