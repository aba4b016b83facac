//! A sliding collector. It keeps the order of the heap, so choice points still divide old from new.

use super::{Address, Cell, Special, Store};

/// One bit for each word of the heap.
pub struct Marks {
    start: Address,
    bits: Vec<u64>,
    /// The number of marked words before each group of 64.
    ranks: Vec<u32>,
    pending: Vec<Address>,
}

impl Marks {
    /// Says whether the word is newly marked.
    #[inline(always)]
    fn mark(&mut self, address: Address) -> bool {
        let Some(offset) = address.checked_sub(self.start) else { return false };
        let (group, bit) = (&mut self.bits[offset as usize / 64], 1 << (offset % 64));
        std::mem::replace(group, *group | bit) & bit == 0
    }

    /// Where a word goes; for an unmarked one, where the next marked one does.
    #[inline(always)]
    pub fn address(&self, address: Address) -> Address {
        let Some(offset) = address.checked_sub(self.start) else { return address };
        let (group, below) = (offset as usize / 64, (1 << (offset % 64)) - 1);
        self.start + self.ranks[group] + (self.bits[group] & below).count_ones()
    }

    #[inline(always)]
    pub fn cell(&self, cell: Cell) -> Cell {
        if cell.has_address() { cell.moved_to(self.address(cell.address())) } else { cell }
    }
}

impl Store {
    /// Keeps the old words, and what `roots`, the special cells and the trail can reach. The caller then moves its roots with
    /// the marks. Gives none, with the heap unusable, if the run has to stop.
    pub fn collect(&mut self, roots: impl Iterator<Item = Cell>) -> Option<Marks> {
        (self.closed_often, self.lease.worn) = (None, true);
        let groups = (self.top - self.old_top) as usize / 64 + 1;
        let mut marks =
            Marks { start: self.old_top, bits: vec![0; groups], ranks: Vec::new(), pending: Vec::new() };
        for cell in roots.chain(Special::ALL.map(|address| self.memory.get(address))) {
            self.reach(cell, &mut marks);
        }
        let is_old = |address: &Address| (self.heap_start..self.old_top).contains(address);
        let changed = self.trail.iter().map(|undo| undo.address).filter(is_old);
        let changed: Vec<_> = changed.map(|address| (address, self.memory.get(address))).collect();
        changed.iter().for_each(|&(_, cell)| self.reach(cell, &mut marks));
        for undo in &self.trail {
            if undo.old.is_header() {
                self.reach(Cell::open_structure(undo.address), &mut marks);
            } else {
                self.reach_word(undo.address, &mut marks);
                self.reach(undo.old, &mut marks);
            }
        }
        let mut steps = 0usize;
        while let Some(address) = marks.pending.pop() {
            self.reach(self.memory.get(address), &mut marks);
            steps += 1;
            if steps.is_multiple_of(1 << 17) && !self.may_continue(0) {
                return None;
            }
        }
        let mut rank = 0;
        for group in &marks.bits {
            marks.ranks.push(rank);
            rank += group.count_ones();
        }
        changed.into_iter().for_each(|(address, cell)| self.memory.set(address, marks.cell(cell)));
        self.slide(&marks).then_some(marks)
    }

    #[inline(always)]
    fn reach_word(&self, address: Address, marks: &mut Marks) {
        if marks.mark(address) {
            let cell = self.memory.get(address);
            if cell.has_address() && (cell.address() != address || !cell.is_plain_variable()) {
                marks.pending.push(address);
            }
        }
    }

    #[inline(always)]
    fn reach(&self, cell: Cell, marks: &mut Marks) {
        if cell.is_variable() {
            self.reach_word(cell.address(), marks);
            if cell.is_watched() {
                self.reach_word(cell.address() + 1, marks);
            }
        } else if cell.is_list() || cell.is_structure() && marks.mark(cell.address()) {
            // The last argument waits longest, which keeps the stack short on a list.
            let std::ops::Range { start, mut end } = self.arguments(cell);
            while end > start {
                end -= 1;
                self.reach_word(end, marks);
            }
        }
    }

    fn slide(&mut self, marks: &Marks) -> bool {
        let (memory, mut top) = (self.memory, marks.start);
        for (group, &bits) in (0..).zip(&marks.bits) {
            if group % 4096 == 4095 && !self.may_continue(0) {
                return false;
            }
            let mut bits = bits;
            while bits != 0 {
                memory.set(top, marks.cell(memory.get(marks.start + group * 64 + bits.trailing_zeros())));
                (top, bits) = (top + 1, bits & (bits - 1));
            }
        }
        for undo in &mut self.trail {
            (undo.address, undo.old) = (marks.address(undo.address), marks.cell(undo.old));
        }
        Special::ALL.for_each(|address| memory.set(address, marks.cell(memory.get(address))));
        (self.top, self.boundary) = (top, marks.address(self.boundary));
        true
    }

    /// Drops the entries that no backtracking needs. `segments` gives, for each choice point from the oldest,
    /// where its entries start and the address from which they are not needed; the starts are brought up to date.
    pub fn tidy_trail<'a>(&mut self, segments: impl Iterator<Item = (&'a mut u32, Address)>) {
        let (mut kept, mut segments) = (0, segments.peekable());
        while let Some((start, heap_top)) = segments.next() {
            let end = segments.peek().map_or(self.trail.len(), |next| *next.0 as usize);
            let mut specials_seen = 0u32;
            for position in std::mem::replace(start, kept as u32) as usize..end {
                let undo = self.trail[position];
                let special = if Special::ALL.contains(&undo.address) {
                    1 << (undo.address - Special::ALL.start)
                } else {
                    0
                };
                if undo.address < heap_top && specials_seen & special == 0 {
                    self.trail[kept] = undo;
                    kept += 1;
                }
                specials_seen |= special;
            }
        }
        self.trail.truncate(kept);
    }
}
