//! Links arithmetic. An operation shares one op with the next instruction, if that takes its result.

use mmlp_runtime::builtin::{Builtin, Operator};
use mmlp_runtime::instruction::{Input, Instruction, Label, Test};

use crate::code::{Part, Place};
use crate::interpreter::arithmetic::{
    Branch, COMMON, Calculate, Calculation, Chained, Compare, OnIntegers, Sides,
};
use crate::state::Machine;
use crate::store::{Address, DISCARD};

/// The operation that begins an op, and the other side of what follows it.
#[derive(Clone, Copy)]
struct Lead {
    first: Calculation,
    other: Address,
    /// Whether its result is the right side.
    is_right: bool,
}

fn rank(operator: Operator) -> usize {
    COMMON.iter().position(|&common| common == operator).unwrap_or(COMMON.len())
}

/// The sides of an instruction that can follow a lead, and whether they can change places.
fn sides_of(instruction: &Instruction) -> Option<([Input; 2], bool)> {
    match *instruction {
        Instruction::Arithmetic { operator, left, right, .. } if COMMON.contains(&operator) => {
            Some(([left, right], matches!(operator, Operator::Add | Operator::Multiply)))
        }
        Instruction::Ask(builtin, left, right) => builtin.outcomes().map(|_| ([left, right], true)),
        Instruction::Branch { test: Test::Order, left, right, .. } => Some(([left, right], true)),
        _ => None,
    }
}

impl Machine<'_> {
    /// Gives the number of instructions linked, which is zero if there is no arithmetic at this place.
    pub(super) fn link_arithmetic(&mut self, part: &Part, place: Place) -> usize {
        let code = &part.procedure.code[place.label.0 as usize..];
        let lead = self.lead(part, code);
        let taken = usize::from(lead.is_some());
        match code[taken] {
            Instruction::Arithmetic { operator, target, left, right } => {
                let value = match code.get(taken + 1) {
                    Some(&Instruction::Evaluate(value, source)) if source == Input::Register(target) => {
                        value.0
                    }
                    _ => DISCARD,
                };
                let sides = self.sides(part, left, right);
                self.link_calculation(lead, Calculation { operator, sides, target: target.0 }, value);
                return taken + 1 + usize::from(value != DISCARD);
            }
            Instruction::Ask(builtin, left, right) if let Some(outcomes) = builtin.outcomes() => {
                let sides = self.sides(part, left, right);
                self.link_comparison(lead, builtin, outcomes, sides);
            }
            Instruction::Branch { test: Test::Order, left, right, targets } => {
                let sides = self.sides(part, left, right);
                self.link_branch(lead, place, targets, sides);
            }
            _ => return 0,
        }
        taken + 1
    }

    fn lead(&mut self, part: &Part, code: &[Instruction]) -> Option<Lead> {
        let [Instruction::Arithmetic { operator, target, left, right }, ref next, ..] = *code else {
            return None;
        };
        let (sides, commutes) = sides_of(next).filter(|_| COMMON.contains(&operator))?;
        let is_right = match sides.map(|side| side == Input::Register(target)) {
            [true, false] => false,
            [false, true] if commutes => true,
            _ => return None,
        };
        let first = Calculation { operator, sides: self.sides(part, left, right), target: target.0 };
        Some(Lead { first, other: self.operand(part, sides[usize::from(!is_right)]), is_right })
    }

    fn emit_after<T: OnIntegers>(&mut self, lead: Option<Lead>, then: T) {
        let Some(Lead { first, other, .. }) = lead else {
            self.emit(then);
            return;
        };
        with_size!(rank(first.operator), [0, 1, 2, 3, 4], RANK => self.emit(Chained::<RANK, T> { first, other, then }), unreachable!("a lead is common"));
    }

    fn link_calculation(&mut self, lead: Option<Lead>, calculation: Calculation, value: Address) {
        with_size!(rank(calculation.operator), [0, 1, 2, 3, 4], RANK => self.emit_after(lead, Calculate::<RANK> { calculation, value }), _ = self.emit(Calculate::<{ COMMON.len() }> { calculation, value }));
    }

    fn link_comparison(
        &mut self,
        lead: Option<Lead>,
        builtin: Builtin,
        mut outcomes: [bool; 3],
        sides: Sides,
    ) {
        if lead.is_some_and(|lead| lead.is_right) {
            outcomes.reverse();
        }
        let bits = outcomes.iter().rev().fold(0, |bits, &holds| bits << 1 | usize::from(holds));
        with_size!(bits, [1, 2, 3, 4, 5, 6], OUTCOMES => self.emit_after(lead, Compare::<OUTCOMES>(builtin, sides)), unreachable!("a comparison can fail"));
    }

    fn link_branch(&mut self, lead: Option<Lead>, place: Place, mut labels: [Label; 4], sides: Sides) {
        if lead.is_some_and(|lead| lead.is_right) {
            labels.swap(0, 2);
        }
        let targets = labels.map(|label| self.target_at(Place { label, ..place }));
        self.emit_after(lead, Branch { sides, targets });
    }
}
