//! Ops that make variables and unify terms.

use super::{Op, Run, next_if};
use crate::code::Position;
use crate::state::Machine;
use crate::store::{Address, Cell, Kind};

impl Run<'_, '_> {
    #[inline(always)]
    pub(super) fn new_variable(&mut self, register: Address) {
        let variable = Cell::variable(self.top);
        self.memory.set(self.top, variable);
        self.memory.set(register, variable);
        self.top += 1;
    }

    /// False if the trail has no room.
    #[inline(always)]
    pub(super) fn assign(&mut self, variable: Cell, term: Cell) -> bool {
        self.machine.store.assign_quickly(self.memory, variable, term)
    }

    /// Decides the pairs that need no walk and wake nothing.
    #[inline(always)]
    pub(super) fn unify(&mut self, left: Cell, right: Cell) -> Option<bool> {
        let (left, right) = (self.memory.resolve(left), self.memory.resolve(right));
        if left == right {
            return Some(true);
        }
        let (variable, term) = match (left.is_plain_variable(), right.is_plain_variable()) {
            (true, true) => (left.max(right), left.min(right)),
            (true, false) if !right.is_open() => (left, right),
            (false, true) if !left.is_open() => (right, left),
            (false, false) => return left.clashes(right).then_some(false),
            _ => return None,
        };
        self.assign(variable, term).then_some(true)
    }
}

#[derive(Clone, Copy)]
pub struct NewVariable(pub Address);

impl Op for NewVariable {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        run.new_variable(self.0);
        run.next()
    }
}

#[derive(Clone, Copy)]
pub struct Unify(pub Address, pub Address);

impl Op for Unify {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        match run.unify(run.memory.get(self.0), run.memory.get(self.1)) {
            Some(true) => run.next(),
            Some(false) => run.fail(),
            None => run.slowly(),
        }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let memory = machine.store.memory;
        next_if(machine.unify(memory.get(self.0), memory.get(self.1)), next)
    }
}

/// Unifies a register with a name, an integer or the root.
#[derive(Clone, Copy)]
pub struct UnifyAtomic(pub Address, pub Cell);

impl Op for UnifyAtomic {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let term = run.memory.load(self.0);
        if !term.is_variable() {
            return run.next_if(term == self.1);
        }
        if term.is_plain_variable() && run.assign(term, self.1) { run.next() } else { run.slowly() }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        next_if(machine.unify(machine.store.memory.get(self.0), self.1), next)
    }
}

/// Gives a value to an unshared variable. It cannot occur in the value, and nothing waits for it.
#[derive(Clone, Copy)]
pub struct Bind {
    pub variable: Address,
    pub value: Address,
}

impl Op for Bind {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let (variable, value) = (run.memory.get(self.variable), run.memory.load(self.value));
        if run.assign(variable, value) { run.next() } else { run.with_more_room() }
    }
}

/// Asks `\=`. The flag says whether the query has parameters, so that a closed term may hold one.
#[derive(Clone, Copy)]
pub struct Different(pub Address, pub Address, pub bool);

impl Op for Different {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (left, right) = (run.memory.load(self.0), run.memory.load(self.1));
        if left.has_address() || right.has_address() { run.slowly() } else { run.next_if(left != right) }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let [left, right] = [self.0, self.1].map(|address| machine.store.memory.load(address));
        machine.charge(2);
        if !self.2 && !left.is_open() && !right.is_open() {
            return next_if(!machine.store.identical(left, right), next);
        }
        next_if(machine.ask_different(left, right), next)
    }
}

/// Goes by [`Test::Identity`](mmlp_runtime::instruction::Test), looking no deeper than the arguments.
#[derive(Clone, Copy)]
pub struct Distinguish {
    pub sides: [Address; 2],
    /// Whether the query has parameters, so that a closed term may hold one.
    pub has_parameters: bool,
    pub different: Position,
    pub same: Position,
    pub clashing: Position,
    pub unknown: Position,
}

impl Distinguish {
    #[inline(always)]
    fn apart(&self, run: Run, left: Cell, right: Cell) -> Position {
        let is_ground = !left.is_open() && !right.is_open() && !self.has_parameters;
        if is_ground { run.jump(self.different) } else { run.jump(self.clashing) }
    }
}

impl Op for Distinguish {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let memory = run.memory;
        let (left, right) = (memory.load(self.sides[0]), memory.load(self.sides[1]));
        if left == right {
            return run.jump(self.same);
        }
        if !left.has_address() && !right.has_address() {
            return run.jump(self.different);
        }
        if left.is_variable() || right.is_variable() {
            return run.jump(self.unknown);
        }
        if left.clashes(right) {
            return self.apart(run, left, right);
        }
        let mut offsets = 0..2;
        if left.is_structure() {
            let (header, other) = (memory.get(left.address()), memory.get(right.address()));
            if header.is(Kind::Shaped) || other.is(Kind::Shaped) {
                return run.jump(self.unknown);
            }
            if header != other {
                return self.apart(run, left, right);
            }
            offsets = 1..1 + header.arity() as usize;
        }
        let mut same = true;
        for offset in offsets {
            let first = memory.resolve(memory.at(left.address(), offset));
            if !first.is_variable() {
                let second = memory.resolve(memory.at(right.address(), offset));
                if first == second {
                    continue;
                }
                if first.clashes(second) {
                    return self.apart(run, left, right);
                }
            }
            same = false;
        }
        if same { run.jump(self.same) } else { run.jump(self.unknown) }
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        [&mut self.different, &mut self.same, &mut self.clashing, &mut self.unknown]
            .into_iter()
            .for_each(visit);
    }
}
