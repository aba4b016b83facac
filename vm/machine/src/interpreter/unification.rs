//! Ops that make variables and unify terms.

use super::{Op, Run, next_if};
use crate::code::Position;
use crate::state::Machine;
use crate::store::{Address, Cell};

impl Run<'_, '_> {
    /// False if the slow path must do it.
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
            (false, false) if !left.is_variable() && !right.is_variable() => {
                return (!left.is_compound() || (left.0 ^ right.0) & 3 != 0).then_some(false);
            }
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
        let variable = Cell::variable(run.top);
        run.memory.set(run.top, variable);
        run.memory.set(self.0, variable);
        run.top += 1;
        run.next()
    }
}

#[derive(Clone, Copy)]
pub struct Unify(pub Address, pub Address);

impl Op for Unify {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        match run.unify(run.memory.get(self.0), run.memory.get(self.1)) {
            Some(unified) => run.next_if(unified),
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
        if run.assign(run.memory.get(self.variable), run.memory.load(self.value)) {
            run.next()
        } else {
            run.slowly()
        }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let memory = machine.store.memory;
        machine.store.assign(memory.get(self.variable).address(), memory.load(self.value));
        next
    }
}

#[derive(Clone, Copy)]
pub struct Different(pub Address, pub Address);

impl Op for Different {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (left, right) = (run.memory.load(self.0), run.memory.load(self.1));
        if left.has_address() || right.has_address() { run.slowly() } else { run.next_if(left != right) }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let memory = machine.store.memory;
        machine.charge(2);
        next_if(machine.ask_different(memory.load(self.0), memory.load(self.1)), next)
    }
}
