//! Runs linked code. An op is a handler's address followed by operands, and its handler jumps to the next.
//!
//! Each op has a fast path that calls nothing, so the machine's hottest state stays in the processor's
//! registers. When that path does not apply, it leaves the op to be done again from the start, slowly.
//! An operand is the address of a register or of a constant, so few ops have a variant for constants.

pub mod arithmetic;
pub mod calls;
mod collection;
pub mod context;
pub mod natives;
pub mod selection;
pub mod structures;
#[cfg(test)]
mod tests;
pub mod unification;

use crate::code::{Position, fixed};
use crate::state::{Machine, Pause};
use crate::store::{Address, Cell, Cursor, Memory};

/// Takes the op's place and the heap's top. Gives where to go on, with the top stored in the machine.
type Handler = fn(Cursor, Memory, &mut Machine, Address) -> Position;

/// Given for a position when [`Machine::pause`] has been set.
const PAUSED: Position = 0;

pub trait Op: Copy {
    /// The fast path.
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        run.slowly()
    }

    /// Gives where to go on. `next` is the op after this one.
    fn slowly(self, _: &mut Machine, _next: Position) -> Position {
        unreachable!("the op's fast path always applies")
    }

    /// Shows each position that the op can jump to.
    fn visit_targets(&mut self, _: impl FnMut(&mut Position)) {}
}

/// An op as it is stored.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Threaded<T> {
    handler: Handler,
    pub op: T,
}

impl<T: Op> Threaded<T> {
    pub const WORDS: Address = size_of::<Self>().div_ceil(size_of::<Cell>()) as Address;

    pub fn new(op: T) -> Self {
        Self { handler: Self::fast, op }
    }

    fn fast(cursor: Cursor, memory: Memory, machine: &mut Machine, top: Address) -> Position {
        let run = Run { cursor, words: Self::WORDS, slow: Self::slow, memory, machine, top };
        cursor.read::<Self>().op.run(run)
    }

    #[inline(never)]
    fn slow(cursor: Cursor, memory: Memory, machine: &mut Machine, top: Address) -> Position {
        machine.store.top = top;
        cursor.read::<Self>().op.slowly(machine, memory.position(cursor) + Self::WORDS)
    }
}

/// The machine, as a fast path sees it.
pub struct Run<'m, 'a> {
    cursor: Cursor,
    words: Address,
    slow: Handler,
    memory: Memory,
    machine: &'m mut Machine<'a>,
    /// The heap's top. The store's own is out of date.
    top: Address,
}

impl Run<'_, '_> {
    #[inline(always)]
    fn dispatch(self, cursor: Cursor) -> Position {
        if cfg!(tail_calls) {
            return cursor.read::<Handler>()(cursor, self.memory, self.machine, self.top);
        }
        self.machine.store.top = self.top;
        self.memory.position(cursor)
    }

    #[inline(always)]
    fn next(self) -> Position {
        let cursor = self.cursor.skip(self.words);
        self.dispatch(cursor)
    }

    #[inline(always)]
    fn jump(self, position: Position) -> Position {
        let cursor = self.memory.cursor(position);
        // Keeps a choice among jumps a branch. As a computed target, it would hold up all that follows.
        std::hint::black_box(());
        self.dispatch(cursor)
    }

    /// The alternative itself restores the machine's state.
    #[inline(always)]
    fn fail(self) -> Position {
        let alternative = self.machine.choices.alternative;
        self.jump(alternative)
    }

    #[inline(always)]
    fn next_if(self, succeeded: bool) -> Position {
        if succeeded { self.next() } else { self.fail() }
    }

    /// No register may have changed its meaning, and any binding made must be one that the slow path would make.
    #[inline(always)]
    fn slowly(self) -> Position {
        std::hint::cold_path();
        (self.slow)(self.cursor, self.memory, self.machine, self.top)
    }

    /// Has the op done again, once the trail has grown.
    #[inline(always)]
    fn with_more_room(self) -> Position {
        #[cold]
        #[inline(never)]
        fn grow(cursor: Cursor, memory: Memory, machine: &mut Machine, top: Address) -> Position {
            machine.store.top = top;
            machine.store.trail.reserve(1);
            memory.position(cursor)
        }
        grow(self.cursor, self.memory, self.machine, self.top)
    }

    /// Jumps, at a point where only the first `live` registers are in use.
    #[inline(always)]
    fn enter(self, position: Position, live: u16) -> Position {
        if self.machine.fuel < 0 || self.top > self.machine.heap_trigger {
            std::hint::cold_path();
            self.machine.store.top = self.top;
            return self.machine.poll(position, live.into());
        }
        self.jump(position)
    }
}

/// Where a slow path goes on.
fn next_if(succeeded: bool, next: Position) -> Position {
    if succeeded { next } else { fixed::FAIL }
}

impl Machine<'_> {
    pub fn interpret(&mut self) -> Pause {
        let (memory, mut position) = (self.store.memory, self.resume);
        while self.store.fault.is_none() {
            if position == PAUSED {
                return self.pause;
            }
            let cursor = memory.cursor(position);
            position = cursor.read::<Handler>()(cursor, memory, self, self.store.top);
        }
        Pause::Fault
    }

    #[inline(always)]
    fn poll(&mut self, resume: Position, live: u32) -> Position {
        (self.resume, self.pause) = (resume, Pause::Poll { live });
        PAUSED
    }

    pub fn backtrack(&mut self) {
        self.continuation = self.choices.restore(&mut self.store);
    }
}
