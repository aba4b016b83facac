//! Ops on integers. Whatever is not yet an integer goes to the built-ins, which can wait.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::formula::Builtin;

use super::{Op, Run, next_if};
use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::steps::builtins::calculate;
use crate::store::{Address, Cell, DISCARD, Memory};

/// The operators that have an op of their own.
pub const COMMON: [Operator; 5] =
    [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Modulo];

#[derive(Clone, Copy)]
pub struct Sides(pub Address, pub Address);

impl Sides {
    #[inline(always)]
    fn load(self, memory: Memory) -> [Cell; 2] {
        [memory.load(self.0), memory.load(self.1)]
    }

    #[inline(always)]
    fn integers(self, memory: Memory) -> Option<[Cell; 2]> {
        let (left, right) = (memory.get(self.0), memory.get(self.1));
        if left.are_integers(right) {
            return Some([left, right]);
        }
        Some([integer(memory, self.0, left)?, integer(memory, self.1, right)?])
    }
}

/// The integer that an operand's cell stands for. A register takes it in place of the variable, for the next use.
#[inline(always)]
fn integer(memory: Memory, operand: Address, cell: Cell) -> Option<Cell> {
    if cell.is_integer() {
        return Some(cell);
    }
    let value = Some(memory.resolve(cell)).filter(|value| value.is_integer())?;
    memory.set(operand, value);
    Some(value)
}

/// `RANK` is the operator's position in [`COMMON`], or past its end.
#[derive(Clone, Copy)]
pub struct Calculate<const RANK: usize> {
    pub operator: Operator,
    pub sides: Sides,
    /// Takes an integer if there is one, and else the expression.
    pub target: Address,
    /// Takes the value, or a variable that will have it. [`DISCARD`] if nothing is to be evaluated.
    pub value: Address,
}

impl<const RANK: usize> Op for Calculate<RANK> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (memory, operator) = (run.memory, *COMMON.get(RANK).unwrap_or(&self.operator));
        let Some([left, right]) = self.sides.integers(memory) else { return run.slowly() };
        let Some(value) = calculate(operator, left, right) else { return run.slowly() };
        memory.set(self.target, value);
        memory.set(self.value, value);
        run.next()
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let memory = machine.store.memory;
        memory.set(self.target, machine.expression(self.operator, self.sides.load(memory)));
        if self.value == DISCARD {
            return next;
        }
        Evaluate { target: self.value, source: self.target }.slowly(machine, next)
    }
}

#[derive(Clone, Copy)]
pub struct Evaluate {
    pub target: Address,
    pub source: Address,
}

impl Op for Evaluate {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let value = run.memory.load(self.source);
        if !value.is_integer() {
            return run.slowly();
        }
        run.memory.set(self.target, value);
        run.next()
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let memory = machine.store.memory;
        let Some(value) = machine.evaluate_later(memory.load(self.source)) else { return fixed::FAIL };
        memory.set(self.target, value);
        next
    }
}

/// `OUTCOMES` has a bit for each of less, equal and greater.
#[derive(Clone, Copy)]
pub struct Compare<const OUTCOMES: u8>(pub Builtin, pub Sides);

impl<const OUTCOMES: u8> Op for Compare<OUTCOMES> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let Some([left, right]) = self.1.integers(run.memory) else { return run.slowly() };
        let (left, right) = (left.0 as i64, right.0 as i64);
        let holds = |outcome: u8| OUTCOMES >> outcome & 1 == 1;
        run.next_if(holds(0) & (left < right) | holds(1) & (left == right) | holds(2) & (left > right))
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let [left, right] = self.1.load(machine.store.memory);
        next_if(machine.ask(self.0, left, right), next)
    }
}

/// Goes by whether the left side is less, equal or greater, or to the last target if either is no integer.
#[derive(Clone, Copy)]
pub struct Branch {
    pub sides: Sides,
    pub targets: [Position; 4],
}

impl Op for Branch {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        match self.sides.integers(run.memory) {
            Some([left, right]) if (left.0 as i64) < right.0 as i64 => run.jump(self.targets[0]),
            Some([left, right]) if left == right => run.jump(self.targets[1]),
            Some(_) => run.jump(self.targets[2]),
            None => run.jump(self.targets[3]),
        }
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        self.targets.iter_mut().for_each(visit);
    }
}
