//! The choice-point stack.

use crate::code::Position;
use crate::store::{Address, Cell, Memory, Store};

/// So many registers are saved in the choice point itself.
pub const INLINE: usize = 7;

pub struct Choice {
    pub resume: Position,
    pub heap_top: Address,
    pub trail_length: u32,
    /// How many registers are saved.
    pub live: u32,
    pub continuation: Cell,
    registers: [Cell; INLINE],
}

impl Choice {
    /// Whether going back to it takes only [`restore`](Self::restore).
    #[inline(always)]
    pub fn is_simple(&self, store: &Store) -> bool {
        self.heap_top >= store.old_top && store.long_walk.is_none()
    }

    /// Undoes the changes made since, and brings back `LIVE` registers. The caller resets the heap's top.
    #[inline(always)]
    pub fn restore<const LIVE: usize>(&self, store: &mut Store, memory: Memory) {
        store.undo_to(self.trail_length as usize);
        (0..LIVE).for_each(|number| memory.set_at(0, number, self.registers[number]));
    }
}

#[derive(Default)]
pub struct Choices {
    pub stack: Vec<Choice>,
    /// The further registers of each choice point, in order.
    spilled: Vec<Cell>,
    pub made: u64,
    /// Where the newest resumes.
    pub alternative: Position,
    closing: Closing,
}

/// Where a term that keeps being walked is marked closed again.
#[derive(Default)]
struct Closing {
    /// The lowest stack that backtracking has reached since the term's last walk, and between the two before.
    lowest: usize,
    floor: usize,
}

impl Choices {
    pub fn bytes(&self) -> usize {
        self.stack.len() * size_of::<Choice>() + self.spilled.len() * size_of::<Cell>()
    }

    #[inline(always)]
    pub fn push(&mut self, store: &mut Store, resume: Position, live: u32, continuation: Cell) {
        let memory = store.memory;
        let registers = std::array::from_fn(|register| memory.register(register));
        let trail_length = store.trail.len() as u32;
        self.stack.push(Choice { resume, heap_top: store.top, trail_length, live, continuation, registers });
        if live > INLINE as u32 {
            self.spill(store, live);
        }
        (store.boundary, self.alternative) = (store.top, resume);
        self.made += 1;
    }

    /// Saves `LIVE` registers, unless the stack would have to grow.
    #[inline(always)]
    pub fn push_quickly<const LIVE: usize>(
        &mut self,
        store: &mut Store,
        memory: Memory,
        (resume, heap_top): (Position, Address),
        continuation: Cell,
    ) -> bool {
        if self.stack.len() == self.stack.capacity() {
            return false;
        }
        let (trail_length, live, registers) = (store.trail.len() as u32, LIVE as u32, [Cell(0); INLINE]);
        let choice =
            self.stack.push_mut(Choice { resume, heap_top, trail_length, live, continuation, registers });
        (0..LIVE).for_each(|number| choice.registers[number] = memory.register(number));
        (store.boundary, self.alternative) = (heap_top, resume);
        self.made += 1;
        true
    }

    #[inline(never)]
    fn spill(&mut self, store: &Store, live: u32) {
        self.spilled.extend((INLINE as u32..live).map(|register| store.memory.get(register)));
    }

    /// Goes back to the newest choice point, and gives its continuation.
    #[inline]
    pub fn restore(&mut self, store: &mut Store) -> Cell {
        let (choice, memory) = (self.newest(), store.memory);
        choice.restore::<INLINE>(store, memory);
        (store.top, store.boundary) = (choice.heap_top, choice.heap_top);
        store.old_top = store.old_top.min(store.top);
        if choice.live > INLINE as u32 {
            let spilled = &self.spilled[self.spilled.len() + INLINE - choice.live as usize..];
            (INLINE..).zip(spilled).for_each(|(register, &cell)| memory.set_at(0, register, cell));
        }
        if let Some(term) = store.long_walk {
            self.keep_closed(store, term);
        }
        self.newest().continuation
    }

    /// Backtracking has just undone the marks of a long walk. Made again, and filed under the choice point
    /// before, they spare the alternatives that walk. It is done at the first choice point reached, and at
    /// the lowest that was reached last time, which is likely a loop's.
    #[cold]
    fn keep_closed(&mut self, store: &mut Store, mut term: Cell) {
        let (height, closing) = (self.stack.len(), &mut self.closing);
        // A new walk leaves the term open; it is closed here once seen.
        let first = term.is_open();
        if first {
            *closing = Closing { floor: closing.lowest, lowest: usize::MAX };
        }
        let again = first || height < closing.lowest && height == closing.floor;
        closing.lowest = closing.lowest.min(height);
        let seen = term.closed();
        term = term.opened();
        let alive = height > 1 && term.address() < store.top && (!again || store.close(&mut term));
        store.long_walk = alive.then_some(seen);
        if let Some(choice) = self.stack.last_mut().filter(|_| again) {
            choice.trail_length = store.trail.len() as u32;
        }
    }

    /// The oldest choice point is never removed.
    #[inline(always)]
    pub fn newest(&self) -> &Choice {
        &self.stack[self.stack.len() - 1]
    }

    #[inline(always)]
    pub fn retarget(&mut self, resume: Position) {
        if let Some(choice) = self.stack.last_mut() {
            (choice.resume, self.alternative) = (resume, resume);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self, store: &mut Store) {
        if let Some(Choice { live, .. }) = self.stack.pop().filter(|choice| choice.live > INLINE as u32) {
            self.spilled.truncate(self.spilled.len() + INLINE - live as usize);
        }
        (store.boundary, self.alternative) =
            (self.newest().heap_top.max(store.old_top), self.newest().resume);
    }

    pub fn cut(&mut self, store: &mut Store, height: usize) {
        while self.stack.len() > height {
            self.pop(store);
        }
    }

    /// Every cell that backtracking can bring back.
    pub fn cells_mut(&mut self) -> impl Iterator<Item = &mut Cell> {
        let saved = self.stack.iter_mut().flat_map(|choice| {
            choice.registers.iter_mut().take(choice.live as usize).chain([&mut choice.continuation])
        });
        saved.chain(&mut self.spilled)
    }
}
