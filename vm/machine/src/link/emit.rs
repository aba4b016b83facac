//! Writes ops to memory. A jump to code that is not linked yet goes to a stub, which links it and mends the jump.

use super::Destination;
use crate::code::{Position, Unlinked, fixed};
use crate::interpreter::calls::{Jump, Proceed, Span};
use crate::interpreter::natives::Exhausted;
use crate::interpreter::selection::Fail;
use crate::interpreter::{Op, Threaded};
use crate::state::Machine;
use crate::store::{Address, Cell, Memory};

/// Ops are written in runs of this many words, joined by jumps.
const CHUNK: Address = 1024;
/// No op is longer, with a jump after it.
const LONGEST_OP: Address = 64;

/// A position in [`Code::unlinked`](crate::code::Code::unlinked).
#[derive(Clone, Copy)]
struct Stub(u32);

impl Op for Stub {
    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let (memory, stub) = (machine.store.memory, next - Threaded::<Self>::WORDS);
        let Unlinked { destination, from } = machine.code.unlinked[self.0 as usize];
        let target = machine.position(destination);
        // A choice point may still hold the stub's position.
        write(memory, stub, Jump(target));
        from.inspect(|&(op, retarget)| retarget(memory, [op, stub, target]));
        target
    }
}

fn write<T: Op>(memory: Memory, position: Position, op: T) {
    memory.write_code(position, &[Threaded::new(op)]);
}

fn retarget<T: Op>(memory: Memory, [position, old, new]: [Position; 3]) {
    let mut op = memory.cursor(position).read::<Threaded<T>>().op;
    op.visit_targets(|target| *target = if *target == old { new } else { *target });
    write(memory, position, op);
}

impl Machine<'_> {
    /// Writes the ops that every machine has. It must be the first use of the store.
    pub fn link(&mut self) {
        fn put<T: Op>(memory: Memory, position: Position, op: T) {
            const { assert!(Threaded::<T>::WORDS <= fixed::SPACING) };
            write(memory, position, op);
        }
        let (memory, start) =
            (self.store.memory, self.store.allocate_static((fixed::END - fixed::FAIL + CHUNK) as usize));
        assert_eq!(start, Some(fixed::FAIL));
        put(memory, fixed::FAIL, Fail);
        put(memory, fixed::PROCEED, Proceed);
        put(memory, fixed::EXHAUSTED, Exhausted);
        (0..)
            .zip(fixed::RESUMING)
            .for_each(|(rank, &op)| put(memory, fixed::CONCLUDE + rank * fixed::SPACING, op));
        fixed::REDOING.iter().for_each(|&op| put(memory, fixed::redo(op), op));
        self.code.free = fixed::END..fixed::END + CHUNK;
    }

    /// Where the next op goes.
    pub(super) fn here(&self) -> Position {
        self.code.free.start
    }

    /// Gives the op's position.
    pub(super) fn emit<T: Op>(&mut self, op: T) -> Position {
        const { assert!(Threaded::<T>::WORDS + Threaded::<Jump>::WORDS <= LONGEST_OP) };
        write(self.store.memory, self.here(), op);
        self.pass(Threaded::<T>::WORDS, retarget::<T>)
    }

    /// Moves past the op just written, which takes the stubs made since the last.
    #[inline(never)]
    fn pass(&mut self, words: Address, retarget: crate::code::Retarget) -> Position {
        let position = self.here();
        let new = self.code.unlinked.iter_mut().rev().take_while(|unlinked| unlinked.from.is_none());
        new.for_each(|unlinked| unlinked.from = Some((position, retarget)));
        self.code.free.start += words;
        if self.code.free.len() < LONGEST_OP as usize {
            match self.store.allocate_static(CHUNK as usize) {
                Some(start) => {
                    write(self.store.memory, self.here(), Jump(start));
                    self.code.free = start..start + CHUNK;
                }
                // The run has stopped, so this code is never run.
                None => self.code.free.start = position,
            }
        }
        position
    }

    /// A position to jump to, for the op that is written next.
    pub(super) fn target(&mut self, destination: Destination) -> Position {
        const WORDS: Address = Threaded::<Stub>::WORDS;
        const { assert!(WORDS == Threaded::<Jump>::WORDS) };
        if let Some(&position) = self.code.linked.get(&destination) {
            return position;
        }
        let Some(stub) = self.store.allocate_static(WORDS as usize) else { return fixed::FAIL };
        write(self.store.memory, stub, Stub(self.code.unlinked.len() as u32));
        self.code.unlinked.push(Unlinked { destination, from: None });
        stub
    }

    pub(super) fn span<T: Copy>(&mut self, operands: &[T]) -> Span {
        let words = size_of_val(operands).div_ceil(size_of::<Cell>());
        let Some(start) = self.store.allocate_static(words) else { return Span { start: 0, length: 0 } };
        self.store.memory.write_code(start, operands);
        Span { start, length: operands.len() as u32 }
    }
}
