//! Ops that choose among clauses: switches, and choice points.

use std::hint::cold_path;

use super::{Op, Run};
use crate::code::Position;
use crate::state::Machine;
use crate::state::choices::INLINE;
use crate::store::{Address, Cell, Kind, Memory, Store};

/// A switch with more cases than this looks its key up instead.
pub const MOST_CASES: usize = 12;

#[derive(Clone, Copy)]
pub struct Fail;

impl Op for Fail {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        run.fail()
    }
}

/// If the register holds a list cell, loads its head and tail and jumps.
#[derive(Clone, Copy)]
pub struct OpenList {
    pub register: Address,
    pub parts: [u16; 2],
    pub target: Position,
}

impl Op for OpenList {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (memory, mut list) = (run.memory, run.memory.get(self.register));
        if !list.is_list() {
            cold_path();
            list = memory.resolve(list);
            if !list.is_list() {
                return run.next();
            }
            // A choice point or a frame may save it.
            memory.set(self.register, list);
        }
        (0..2).for_each(|rank| memory.set(self.parts[rank].into(), memory.at(list.address(), rank)));
        run.jump(self.target)
    }

    fn visit_targets(&mut self, mut visit: impl FnMut(&mut Position)) {
        visit(&mut self.target);
    }
}

#[derive(Clone, Copy)]
pub struct Case<const WIDTH: usize> {
    pub functor: Cell,
    pub target: Position,
    /// The registers that take a structure's first arguments.
    pub parts: [u16; WIDTH],
}

impl<const WIDTH: usize> Case<WIDTH> {
    #[inline(always)]
    fn open(&self, memory: Memory, structure: Cell) {
        (0..WIDTH)
            .for_each(|rank| memory.set(self.parts[rank].into(), memory.at(structure.address(), 1 + rank)));
    }
}

/// Goes by the functor of a term that is no list cell, or whose switch has no case for one.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Switch<const WIDTH: usize> {
    pub register: Address,
    pub other: Position,
    pub unbound: Position,
    pub cases: [Case<WIDTH>; MOST_CASES],
}

impl<const WIDTH: usize> Switch<WIDTH> {
    /// Marks the cases that are not used.
    pub const END: Cell = Cell::variable(0);

    #[inline(always)]
    fn case(&self, functor: Cell) -> Option<&Case<WIDTH>> {
        let last = self.cases.iter().find(|case| case.functor == functor || case.functor == Self::END);
        last.filter(|case| case.functor == functor)
    }
}

impl<const WIDTH: usize> Op for Switch<WIDTH> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (memory, term) = (run.memory, run.memory.load(self.register));
        if term.is_structure() {
            let header = memory.get(term.address());
            let Some(case) = self.case(header) else {
                return if header.is(Kind::Shaped) { run.slowly() } else { run.jump(self.other) };
            };
            case.open(memory, term);
            return run.jump(case.target);
        }
        if term.is_variable() {
            return run.jump(self.unbound);
        }
        match self.case(term) {
            Some(case) => run.jump(case.target),
            None => run.jump(self.other),
        }
    }

    /// A world's header may hold its shape, which the cases do not know.
    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        let (store, world) = (&machine.store, machine.store.memory.load(self.register));
        let case = self.case(store.plain_header(store.functor(world)));
        case.inspect(|case| case.open(store.memory, world)).map_or(self.other, |case| case.target)
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        let cases = self.cases.iter_mut().map(|case| &mut case.target);
        cases.chain([&mut self.other, &mut self.unbound]).for_each(visit);
    }
}

/// What [`Code::cases`](crate::code::Code::cases) knows a resolved term by.
#[inline(always)]
pub fn case_key(store: &Store, term: Cell) -> Cell {
    if term.is_variable() { Cell::variable(0) } else { store.functor(term) }
}

impl Run<'_, '_> {
    /// Goes where this op has gone before for the register's functor.
    #[inline(always)]
    pub fn look_up(self, register: Address) -> Position {
        let key = case_key(&self.machine.store, self.memory.load(register));
        match self.machine.code.cases.get(&(self.memory.position(self.cursor), key)) {
            Some(&position) => self.jump(position),
            None => self.slowly(),
        }
    }
}

/// Leaves a choice point that saves `live` registers, and goes to the first alternative.
/// `LIVE` is the same number, or zero if the choice point cannot hold so many itself.
#[derive(Clone, Copy)]
pub struct Try<const LIVE: usize> {
    pub live: u16,
    pub target: Position,
    pub alternative: Position,
}

impl<const LIVE: usize> Op for Try<LIVE> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        const { assert!(LIVE <= INLINE) };
        let Machine { choices, store, continuation, .. } = run.machine;
        if LIVE > 0
            && choices.push_quickly::<LIVE>(store, run.memory, (self.alternative, run.top), *continuation)
        {
            return run.jump(self.target);
        }
        run.slowly()
    }

    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        machine.choices.push(&mut machine.store, self.alternative, self.live.into(), machine.continuation);
        self.target
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        [&mut self.target, &mut self.alternative].into_iter().for_each(visit);
    }
}

/// Backtracks to an alternative that is not the last.
#[derive(Clone, Copy)]
pub struct Retry<const LIVE: usize> {
    pub target: Position,
    pub alternative: Position,
}

impl<const LIVE: usize> Op for Retry<LIVE> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let Machine { choices, store, continuation, .. } = run.machine;
        let Some(choice) = choices.stack.last_mut().filter(|choice| LIVE > 0 && choice.is_simple(store))
        else {
            return run.slowly();
        };
        choice.restore::<LIVE>(store, run.memory);
        (run.top, *continuation, choice.resume) = (choice.heap_top, choice.continuation, self.alternative);
        choices.alternative = self.alternative;
        run.machine.charge(1);
        run.jump(self.target)
    }

    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        machine.backtrack();
        machine.choices.retarget(self.alternative);
        machine.charge(1);
        self.target
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        [&mut self.target, &mut self.alternative].into_iter().for_each(visit);
    }
}

/// Backtracks to the last alternative, and removes the choice point.
#[derive(Clone, Copy)]
pub struct Trust<const LIVE: usize>(pub Position);

impl<const LIVE: usize> Op for Trust<LIVE> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let Machine { choices, store, continuation, .. } = run.machine;
        let height = choices.stack.len();
        let [.., older, choice] = &choices.stack[..] else { return run.slowly() };
        if LIVE == 0 || !choice.is_simple(store) {
            return run.slowly();
        }
        choice.restore::<LIVE>(store, run.memory);
        (run.top, *continuation) = (choice.heap_top, choice.continuation);
        (store.boundary, choices.alternative) = (older.heap_top.max(store.old_top), older.resume);
        choices.stack.truncate(height - 1);
        run.jump(self.0)
    }

    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        machine.backtrack();
        machine.choices.pop(&mut machine.store);
        self.0
    }

    fn visit_targets(&mut self, mut visit: impl FnMut(&mut Position)) {
        visit(&mut self.0);
    }
}
