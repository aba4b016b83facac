//! Conditions that can be decided before a clause is chosen: comparisons, equality, and questions made of these.

use std::rc::Rc;

use mmlp_runtime::builtin::{Builtin, Library, Operator};
use mmlp_runtime::instruction::{Input, Instruction, Register, Test};

use super::candidate::Candidate;
use super::condition::Condition;

/// The most levels of a guard's expression.
pub const DEEPEST: u32 = 3;
/// Spare registers that a comparison's two sides can need.
pub const SPARE_REGISTERS: u32 = 2 * (DEEPEST + 1);

/// An arithmetic expression over what the registers already hold.
#[derive(Clone, PartialEq, Eq)]
pub enum Expression {
    Input(Input),
    Operation(Operator, Vec<Expression>),
}

impl Expression {
    /// Uses at most one register from `spare` on for each level of the expression.
    fn write(&self, code: &mut Vec<Instruction>, spare: u32) -> Input {
        match *self {
            Self::Input(input) => input,
            Self::Operation(operator, ref operands) => {
                let left = operands[0].write(code, spare);
                let right = operands.get(1).map_or(left, |right| right.write(code, spare + 1));
                code.push(Instruction::Arithmetic { operator, target: Register(spare), left, right });
                Input::Register(Register(spare))
            }
        }
    }
}

/// What a [`Branch`](Instruction::Branch) looks at.
#[derive(Clone, PartialEq, Eq)]
pub struct Comparison {
    pub test: Test,
    sides: [Expression; 2],
}

impl Comparison {
    /// Computes the two sides.
    pub fn write(&self, code: &mut Vec<Instruction>, spare: u32) -> [Input; 2] {
        [self.sides[0].write(code, spare), self.sides[1].write(code, spare + SPARE_REGISTERS / 2)]
    }

    pub fn reads(&self, register: Register) -> bool {
        self.sides.contains(&Expression::Input(Input::Register(register)))
    }
}

/// What a guard's truth means for its clause.
#[derive(Clone)]
pub enum Role {
    /// The item at this position must hold.
    Condition(usize),
    /// Two parts of the head must unify.
    Repetition,
    /// The item at this position is a question. This is its built-in of that number.
    Part { position: usize, number: usize, whole: Rc<Condition> },
}

pub struct Guard {
    pub comparison: Comparison,
    /// Whether it holds under each outcome, where that is known.
    truth: [Option<bool>; 3],
    role: Role,
}

impl Guard {
    pub fn new(builtin: Builtin, mut sides: [Expression; 2], role: Role) -> Option<Self> {
        let holding = |holds: bool| [Some(!holds), Some(holds), Some(!holds)];
        if matches!(builtin, Builtin::Library(Library::After | Library::NotAfter)) {
            sides.reverse();
        }
        let (test, truth) = match builtin {
            Builtin::Same => (Test::Identity, holding(true)),
            Builtin::Different | Builtin::Library(Library::Dif) => {
                (Test::Identity, [Some(true), Some(false), None])
            }
            Builtin::Is => (Test::Order, holding(true)),
            Builtin::Library(Library::Before | Library::After) => {
                (Test::Library(Library::Before), holding(true))
            }
            Builtin::Library(Library::NotBefore | Library::NotAfter) => {
                (Test::Library(Library::Before), holding(false))
            }
            Builtin::Library(library) if library.functor().1 == 2 => (Test::Library(library), holding(true)),
            _ => (Test::Order, builtin.outcomes()?.map(Some)),
        };
        let fits = test == Test::Order || sides.iter().all(|side| matches!(side, Expression::Input(_)));
        fits.then_some(Self { comparison: Comparison { test, sides }, truth, role })
    }

    pub fn is_in_question(&self) -> bool {
        matches!(self.role, Role::Part { .. })
    }

    fn truth(&self, Comparison { test, sides: [left, right] }: &Comparison, outcome: usize) -> Option<bool> {
        let Comparison { test: own, sides: [first, second] } = &self.comparison;
        let straight = (first, second) == (left, right);
        let outcome = match (own, test) {
            _ if !straight && (first, second) != (right, left) => return None,
            (Test::Order, Test::Order) if !straight => 2 - outcome,
            (Test::Identity, Test::Order) => usize::from(outcome == 1),
            (Test::Identity, Test::Identity) => outcome,
            _ if straight && own == test => outcome,
            _ => return None,
        };
        self.truth[outcome]
    }
}

/// What is left of the candidate, whose guards these are, under an outcome. None if it cannot succeed.
pub fn narrow<'a>(
    candidate: &Candidate<'a>,
    guards: &[Guard],
    comparison: &Comparison,
    outcome: usize,
) -> Option<Candidate<'a>> {
    let mut narrowed = candidate.clone();
    for guard in guards {
        let (position, truth) = match (&guard.role, guard.truth(comparison, outcome)) {
            (Role::Repetition, Some(false)) => return None,
            (&Role::Condition(position), truth) => (position, truth),
            (&Role::Part { position, number, ref whole }, Some(truth))
                if !narrowed.settled.contains(&position) =>
            {
                narrowed.shown.push(((position, number), truth));
                (position, whole.truth(&|number| narrowed.shown_truth(position, number)))
            }
            _ => continue,
        };
        if truth == Some(false) {
            return None;
        }
        if truth.is_some() {
            narrowed.settled.push(position);
            narrowed.shown.retain(|((own, _), _)| *own != position);
            narrowed.specialised = true;
        }
    }
    Some(narrowed)
}
