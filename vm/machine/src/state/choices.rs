//! The choice-point stack.

use crate::code::Position;
use crate::store::{Address, Cell, Memory, Store};

/// So many registers are saved in the choice point itself.
pub const INLINE: usize = 7;

/// For each mark that is moved, so many entries of the trail and choice points may be passed.
const PASSED_PER_MARK: usize = 16;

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
        self.heap_top >= store.old_top && store.closed_often.is_none()
    }

    /// Undoes the changes made since, and brings back `LIVE` registers. The caller resets the heap's top.
    #[inline(always)]
    pub fn restore<const LIVE: usize>(&self, store: &mut Store, memory: Memory) {
        store.undo_quickly(memory, self.trail_length as usize);
        (0..LIVE).for_each(|number| memory.set_register(number, self.registers[number]));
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
        if store.closed_often.is_some() {
            self.keep_closed(store);
        }
        self.newest().continuation
    }

    /// Makes a term's marks again, and files them before each choice point at which it was already ground.
    #[cold]
    fn keep_closed(&mut self, store: &mut Store) {
        let end = store.trail.len();
        let Some(words) = store.renew_marks() else { return };
        let marks = store.trail.len() - end;
        let floor = end.saturating_sub(marks * PASSED_PER_MARK);
        let last_change = store.trail[floor..end].iter().rposition(|undo| words.contains(&undo.address));
        let (ground_from, mut position) = (last_change.map_or(floor, |offset| floor + offset + 1), end);
        for choice in self.stack[1..].iter_mut().rev().take(marks * PASSED_PER_MARK) {
            if (choice.trail_length as usize) < ground_from || choice.heap_top <= *words.end() {
                break;
            }
            position = choice.trail_length as usize;
            choice.trail_length += marks as u32;
        }
        store.trail[position..].rotate_right(marks);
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use mmlp_runtime::budget::Budget;

    use super::*;
    use crate::store::Level;

    /// Whether the list has no variables. Checks that no part with one is marked closed.
    fn is_ground(store: &Store, term: Cell) -> bool {
        let term = store.memory.resolve(term);
        let parts = if term.is_compound() { store.arguments(term) } else { return !term.is_variable() };
        let open = parts.filter(|&at| !is_ground(store, store.memory.get(at))).count();
        assert!(open == 0 || term.is_open());
        open == 0
    }

    #[test]
    fn closed_marks_outlast_choice_points_only_while_they_are_true() {
        let (mut random, mut moved) = (Rng::with_seed(2), 0);
        for _ in 0..200 {
            let (mut store, mut choices) = (Store::new(&Budget::unlimited()).unwrap(), Choices::default());
            choices.push(&mut store, 0, 0, Cell::NIL);
            let variables = [(); 3].map(|()| store.new_variable(Level::UNRESTRICTED));
            choices.push(&mut store, 0, 0, Cell::NIL);
            let list = (0..90).fold(variables[0], |tail, rank| {
                store.cons(if rank == 40 { variables[1] } else { Cell::NIL }, tail)
            });
            choices.push(&mut store, 0, 0, Cell::NIL);
            for _ in 0..80 {
                match random.u32(..6) {
                    0..=1 => {
                        let value = [variables[2], Cell::NIL, Cell::NIL][random.usize(..3)];
                        assert!(store.unify(variables[random.usize(..3)], value));
                        choices.push(&mut store, 0, 0, Cell::NIL);
                    }
                    step => {
                        let (copy, before) =
                            (store.new_variable(Level::UNRESTRICTED), choices.newest().trail_length);
                        assert!(store.unify(copy, list));
                        choices.restore(&mut store);
                        moved += usize::from(choices.newest().trail_length > before);
                        if step <= 3 && choices.stack.len() > 3 {
                            choices.pop(&mut store);
                        }
                    }
                }
                is_ground(&store, list);
            }
        }
        assert!(moved > 20, "marks were moved only {moved} times");
    }
}
