//! Calls and returns. A frame is an immutable term: where to resume, the frame before, and the live values.

use super::{Op, Run};
use crate::code::Position;
use crate::state::Machine;
use crate::store::{Address, Cell, DISCARD, Memory};

/// Up to this many values, a frame's ops are for exactly as many. Larger ones are padded.
const EXACT_FRAME: usize = 6;

/// A last call. Its moves are made in order. `live` counts the world and the arguments.
#[derive(Clone, Copy)]
pub struct Execute<const MOVES: usize> {
    pub entry: Position,
    pub live: u16,
    pub to: [u16; MOVES],
    pub from: [Address; MOVES],
}

impl<const MOVES: usize> Op for Execute<MOVES> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let memory = run.memory;
        (0..MOVES).for_each(|rank| memory.set(self.to[rank].into(), memory.get(self.from[rank])));
        run.machine.fuel -= 1;
        run.enter(self.entry, self.live)
    }

    fn visit_targets(&mut self, mut visit: impl FnMut(&mut Position)) {
        visit(&mut self.entry);
    }
}

/// Makes a variable if `fresh` is a register, then a frame, then calls. Any padding is written too, beyond the
/// heap's top.
#[derive(Clone, Copy)]
pub struct Call<const SAVED: usize, const MOVES: usize> {
    pub header: Cell,
    pub fresh: u16,
    pub saved: [u16; SAVED],
    pub execute: Execute<MOVES>,
}

impl<const SAVED: usize, const MOVES: usize> Op for Call<SAVED, MOVES> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        if self.fresh != DISCARD as u16 {
            run.new_variable(self.fresh.into());
        }
        save(run.machine, run.memory, run.top, self.header, self.saved.iter().map(|&from| from.into()));
        run.top += if SAVED <= EXACT_FRAME { 2 + SAVED as Address } else { 1 + self.header.arity() };
        self.execute.run(run)
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        self.execute.visit_targets(visit);
    }
}

#[inline(always)]
fn save(
    machine: &mut Machine,
    memory: Memory,
    top: Address,
    header: Cell,
    from: impl Iterator<Item = Address>,
) {
    memory.set(top, header);
    memory.set_at(top, 1, machine.continuation);
    from.enumerate().for_each(|(slot, register)| memory.set_at(top, 2 + slot, memory.get(register)));
    machine.continuation = Cell::open_structure(top);
}

/// Operands that are stored apart from their op.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: Address,
    pub length: u32,
}

impl Span {
    #[inline(always)]
    pub fn read<'code, T: Copy>(self, memory: Memory) -> &'code [T] {
        memory.read_code(self.start, self.length as usize)
    }
}

/// A call with any number of moves, and a frame unless it is a last call.
#[derive(Clone, Copy)]
pub struct WideCall {
    pub frame: Option<(Cell, Span)>,
    pub moves: Span,
    pub execute: Execute<0>,
}

impl Op for WideCall {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let memory = run.memory;
        if let Some((header, saved)) = self.frame {
            save(run.machine, memory, run.top, header, saved.read(memory).iter().copied());
            run.top += 1 + header.arity();
        }
        self.moves.read(memory).iter().for_each(|&(to, from)| memory.set(to, memory.get(from)));
        self.execute.run(run)
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        self.execute.visit_targets(visit);
    }
}

#[derive(Clone, Copy)]
pub struct Proceed;

impl Op for Proceed {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let resume = run.memory.get(run.machine.continuation.address()).id();
        run.enter(resume, 1)
    }
}

/// Takes a frame's values back into registers.
#[derive(Clone, Copy)]
pub struct Resume<const SAVED: usize>(pub [u16; SAVED]);

impl<const SAVED: usize> Op for Resume<SAVED> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        take_back(run, self.0.iter().map(|&to| to.into()))
    }
}

#[derive(Clone, Copy)]
pub struct WideResume(pub Span);

impl Op for WideResume {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let registers = self.0.read(run.memory);
        take_back(run, registers.iter().copied())
    }
}

#[inline(always)]
fn take_back(run: Run, to: impl Iterator<Item = Address>) -> Position {
    let (memory, frame) = (run.memory, run.machine.continuation.address());
    run.machine.continuation = memory.at(frame, 1);
    to.enumerate().for_each(|(slot, register)| memory.set(register, memory.at(frame, 2 + slot)));
    run.next()
}

#[derive(Clone, Copy)]
pub struct Jump(pub Position);

impl Op for Jump {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        run.jump(self.0)
    }

    fn visit_targets(&mut self, mut visit: impl FnMut(&mut Position)) {
        visit(&mut self.0);
    }
}
