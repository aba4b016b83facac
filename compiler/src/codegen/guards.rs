//! Comparisons that can be decided before a clause is chosen.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::clause::{Item, PatternId, Patterns};
use mmlp_runtime::instruction::{Input, Instruction, Register};
use mmlp_runtime::syntax::Syntax;

use super::entry::{Candidate, operation};

const DEEPEST: u32 = 3;

/// An arithmetic expression over what the registers already hold.
#[derive(Clone, PartialEq, Eq)]
pub enum Expression {
    Input(Input),
    Operation(Operator, Vec<Expression>),
}

impl Expression {
    fn of(
        syntax: &Syntax,
        patterns: &Patterns,
        candidate: &Candidate,
        pattern: PatternId,
        depth: u32,
    ) -> Option<Self> {
        if patterns.is_ground(pattern) {
            return Some(Self::Input(Input::Constant(pattern)));
        }
        if let Some(equation) = candidate.equations.iter().find(|equation| equation.1 == pattern) {
            return Some(Self::Input(Input::Register(equation.0)));
        }
        let (operator, arguments) = operation(syntax, patterns, pattern).filter(|_| depth < DEEPEST)?;
        let operands =
            arguments.iter().map(|&argument| Self::of(syntax, patterns, candidate, argument, depth + 1));
        Some(Self::Operation(operator, operands.collect::<Option<_>>()?))
    }

    /// Uses at most one register from `spare` on for each level of the expression.
    pub fn write(&self, code: &mut Vec<Instruction>, spare: u32) -> Input {
        match self {
            Self::Input(input) => *input,
            Self::Operation(operator, operands) => {
                let left = operands[0].write(code, spare);
                let right = operands.get(1).map_or(left, |right| right.write(code, spare + 1));
                code.push(Instruction::Arithmetic {
                    operator: *operator,
                    target: Register(spare),
                    left,
                    right,
                });
                Input::Register(Register(spare))
            }
        }
    }
}

pub type Sides = [Expression; 2];

pub struct Guard {
    pub position: usize,
    pub sides: Sides,
    outcomes: [bool; 3],
}

pub fn guards(syntax: &Syntax, patterns: &Patterns, candidate: &Candidate) -> Vec<Guard> {
    let items = candidate.clause.items.iter().enumerate().filter(|item| !candidate.settled.contains(&item.0));
    let guard = |(position, item): (usize, &Item)| {
        let &Item::Builtin(builtin, left, right) = item else { return None };
        let [left, right] = [left, right].map(|side| Expression::of(syntax, patterns, candidate, side, 0));
        Some(Guard { position, sides: [left?, right?], outcomes: builtin.outcomes()? })
    };
    items.filter_map(guard).collect()
}

/// The outcomes of comparing `sides` under which the candidate can succeed, and the guards that this settles.
pub fn verdict(
    syntax: &Syntax,
    patterns: &Patterns,
    candidate: &Candidate,
    sides: &Sides,
) -> ([bool; 3], Vec<usize>) {
    let pattern_at = |side: &Expression| {
        candidate.equations.iter().find(|e| *side == Expression::Input(Input::Register(e.0))).map(|e| e.1)
    };
    let repeated = pattern_at(&sides[0]).is_some() && pattern_at(&sides[0]) == pattern_at(&sides[1]);
    let (mut possible, mut settled) = ([!repeated, true, !repeated], Vec::new());
    for Guard { position, sides: [left, right], mut outcomes } in guards(syntax, patterns, candidate) {
        if [&left, &right] != [&sides[0], &sides[1]] {
            if [&right, &left] != [&sides[0], &sides[1]] {
                continue;
            }
            outcomes.reverse();
        }
        possible = std::array::from_fn(|outcome| possible[outcome] && outcomes[outcome]);
        settled.push(position);
    }
    (possible, settled)
}
