//! Ops on integers. Whatever is not yet an integer goes to the built-ins, which can wait.

use std::hint::cold_path;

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
        Some([integer(memory, self.0)?, integer(memory, self.1)?])
    }
}

/// The integer that an operand's cell stands for. A register takes it in place of the variable, for the next use.
#[inline(always)]
fn integer(memory: Memory, operand: Address) -> Option<Cell> {
    let cell = memory.get(operand);
    if cell.is_integer() {
        return Some(cell);
    }
    cold_path();
    let value = Some(memory.resolve(cell)).filter(|value| value.is_integer())?;
    memory.set(operand, value);
    Some(value)
}

/// An op whose fast path needs two integers.
pub trait OnIntegers: Op {
    /// False if these need the slow path.
    #[inline(always)]
    fn accepts(&self, _: [Cell; 2]) -> bool {
        true
    }

    fn finish(&self, run: Run, sides: [Cell; 2]) -> Position;
}

#[derive(Clone, Copy)]
pub struct Calculation {
    pub operator: Operator,
    pub sides: Sides,
    /// Takes an integer if there is one, and else the expression.
    pub target: Address,
}

impl Calculation {
    /// `RANK` is the operator's position in [`COMMON`], or past its end.
    #[inline(always)]
    fn apply<const RANK: usize>(&self, [left, right]: [Cell; 2]) -> Option<Cell> {
        calculate(*COMMON.get(RANK).unwrap_or(&self.operator), left, right).or_else(|| {
            cold_path();
            None
        })
    }

    #[inline(never)]
    fn slowly(self, machine: &mut Machine) {
        let memory = machine.store.memory;
        let value = self.sides.integers(memory).and_then(|sides| self.apply::<{ COMMON.len() }>(sides));
        memory.set(
            self.target,
            value.unwrap_or_else(|| machine.expression(self.operator, self.sides.load(memory))),
        );
    }
}

/// A calculation, and an op that has its result on the left and `other` on the right.
#[derive(Clone, Copy)]
pub struct Chained<const RANK: usize, T> {
    pub first: Calculation,
    pub other: Address,
    pub then: T,
}

impl<const RANK: usize, T: OnIntegers> Op for Chained<RANK, T> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (memory, first) = (run.memory, &self.first);
        if let Some(left) = first.sides.integers(memory).and_then(|sides| first.apply::<RANK>(sides))
            && let Some(right) = integer(memory, self.other)
            && self.then.accepts([left, right])
        {
            memory.set(first.target, left);
            return self.then.finish(run, [left, right]);
        }
        run.slowly()
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        self.first.slowly(machine);
        self.then.slowly(machine, next)
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        self.then.visit_targets(visit);
    }
}

#[derive(Clone, Copy)]
pub struct Calculate<const RANK: usize> {
    pub calculation: Calculation,
    /// Takes the value, or a variable that will have it. [`DISCARD`] if nothing is to be evaluated.
    pub value: Address,
}

impl<const RANK: usize> OnIntegers for Calculate<RANK> {
    #[inline(always)]
    fn accepts(&self, sides: [Cell; 2]) -> bool {
        self.calculation.apply::<RANK>(sides).is_some()
    }

    #[inline(always)]
    fn finish(&self, run: Run, sides: [Cell; 2]) -> Position {
        let Some(value) = self.calculation.apply::<RANK>(sides) else { return run.slowly() };
        run.memory.set(self.calculation.target, value);
        run.memory.set(self.value, value);
        run.next()
    }
}

impl<const RANK: usize> Op for Calculate<RANK> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let Some(sides) = self.calculation.sides.integers(run.memory) else { return run.slowly() };
        self.finish(run, sides)
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        self.calculation.slowly(machine);
        if self.value == DISCARD {
            return next;
        }
        Evaluate { target: self.value, source: self.calculation.target }.slowly(machine, next)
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
pub struct Compare<const OUTCOMES: usize>(pub Builtin, pub Sides);

impl<const OUTCOMES: usize> OnIntegers for Compare<OUTCOMES> {
    #[inline(always)]
    fn finish(&self, run: Run, sides: [Cell; 2]) -> Position {
        let [left, right] = sides.map(|side| side.0 as i64);
        let holds = |outcome: u8| OUTCOMES >> outcome & 1 == 1;
        run.next_if(holds(0) & (left < right) | holds(1) & (left == right) | holds(2) & (left > right))
    }
}

impl<const OUTCOMES: usize> Op for Compare<OUTCOMES> {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let Some(sides) = self.1.integers(run.memory) else { return run.slowly() };
        self.finish(run, sides)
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

impl OnIntegers for Branch {
    #[inline(always)]
    fn finish(&self, run: Run, sides: [Cell; 2]) -> Position {
        match sides.map(|side| side.0 as i64) {
            [left, right] if left > right => run.jump(self.targets[2]),
            [left, right] if left < right => run.jump(self.targets[0]),
            _ => run.jump(self.targets[1]),
        }
    }
}

impl Op for Branch {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let Some(sides) = self.sides.integers(run.memory) else { return run.slowly() };
        self.finish(run, sides)
    }

    fn slowly(self, _: &mut Machine, _: Position) -> Position {
        self.targets[3]
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        self.targets.iter_mut().for_each(visit);
    }
}
