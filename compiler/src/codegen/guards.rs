//! Conditions that can be decided before a clause is chosen: comparisons, equality, and `\+` of these.

use mmlp_runtime::builtin::{Builtin, Library, Operator, QuestionId};
use mmlp_runtime::clause::{Item, Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::formula::Formula;
use mmlp_runtime::instruction::{Input, Instruction, Register, Test};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};

use super::candidate::Candidate;
use super::entry::operation;

const DEEPEST: u32 = 3;
/// Spare registers that a comparison's two sides can need.
pub const SPARE_REGISTERS: u32 = 2 * (DEEPEST + 1);
/// Repeated variables are looked for among so many of a head's parts.
const FIRST_EQUATIONS: usize = 32;

/// An arithmetic expression over what the registers already hold.
#[derive(Clone, PartialEq, Eq)]
enum Expression {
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
#[derive(Clone, Copy)]
enum Role {
    /// The item at this position must hold.
    Condition(usize),
    /// Two parts of the head must unify.
    Repetition,
    /// The item at this position denies a conjunction. This is the conjunct of that rank, and may be the last open.
    Denied { position: usize, rank: usize, is_last: bool },
}

pub struct Guard {
    pub comparison: Comparison,
    /// Whether it holds under each outcome, where that is known.
    truth: [Option<bool>; 3],
    role: Role,
}

impl Guard {
    fn new(builtin: Builtin, sides: [Option<Expression>; 2], role: Role) -> Option<Self> {
        let (test, truth) = match builtin {
            Builtin::Same => (Test::Identity, [Some(false), Some(true), Some(false)]),
            Builtin::Different | Builtin::Library(Library::Dif) => {
                (Test::Identity, [Some(true), Some(false), None])
            }
            _ => (Test::Order, builtin.outcomes()?.map(Some)),
        };
        let [left, right] = sides;
        let sides = [left?, right?];
        let fits = test == Test::Order || sides.iter().all(|side| matches!(side, Expression::Input(_)));
        fits.then_some(Self { comparison: Comparison { test, sides }, truth, role })
    }

    fn truth(&self, Comparison { test, sides: [left, right] }: &Comparison, outcome: usize) -> Option<bool> {
        let Comparison { test: own, sides: [first, second] } = &self.comparison;
        let straight = (first, second) == (left, right);
        let outcome = match (own, test) {
            _ if !straight && (first, second) != (right, left) => return None,
            (Test::Order, Test::Order) if !straight => 2 - outcome,
            (Test::Identity, Test::Order) => usize::from(outcome == 1),
            (Test::Order, Test::Identity) => return None,
            _ => outcome,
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
        match (guard.role, guard.truth(comparison, outcome)) {
            (Role::Condition(_) | Role::Repetition, Some(false))
            | (Role::Denied { is_last: true, .. }, Some(true)) => {
                return None;
            }
            (Role::Condition(position), Some(true)) | (Role::Denied { position, .. }, Some(false)) => {
                narrowed.settled.push(position);
                narrowed.specialised = true;
            }
            (Role::Denied { position, rank, .. }, Some(true)) => narrowed.shown.push((position, rank)),
            _ => {}
        }
    }
    Some(narrowed)
}

/// Finds the guards of one candidate.
pub struct Finder<'a> {
    pub syntax: &'a Syntax,
    pub patterns: &'a Patterns,
    pub candidate: &'a Candidate<'a>,
}

impl Finder<'_> {
    pub fn guards(&self) -> Vec<Guard> {
        let mut guards = Vec::new();
        for (position, item) in self.candidate.clause.items.iter().enumerate() {
            let sides = match *item {
                _ if self.candidate.settled.contains(&position) => continue,
                Item::Literal(_) => continue,
                Item::Builtin(Builtin::Question(id), parameters, _) => {
                    self.denials(position, id, parameters, &mut guards);
                    continue;
                }
                Item::Builtin(builtin @ Builtin::Library(_), list, _) => {
                    (builtin, [0, 1].map(|rank| self.item(list, rank, 0)))
                }
                Item::Builtin(builtin, left, right) => {
                    (builtin, [left, right].map(|side| self.pattern(side, 0)))
                }
            };
            guards.extend(Guard::new(sides.0, sides.1, Role::Condition(position)));
        }
        let parts = &self.candidate.equations[..self.candidate.equations.len().min(FIRST_EQUATIONS)];
        for (rank, &(register, pattern)) in parts.iter().enumerate() {
            if let Some(first) =
                parts[..rank].iter().find(|part| part.1 == pattern && part.0 != Register::WORLD)
                && self.patterns[pattern] == Pattern::Variable
            {
                let sides =
                    [first.0, register].map(|register| Some(Expression::Input(Input::Register(register))));
                guards.extend(Guard::new(Builtin::Same, sides, Role::Repetition));
            }
        }
        guards
    }

    fn denials(&self, position: usize, id: QuestionId, values: PatternId, guards: &mut Vec<Guard>) {
        let question = self.syntax.question(id);
        if question.summary != Summary::Absent || !question.locals.is_empty() {
            return;
        }
        let conjuncts = match self.syntax.formula(question.goal) {
            Formula::And(conjuncts) => conjuncts,
            _ => std::slice::from_ref(&question.goal),
        };
        let open: Vec<_> =
            (0..conjuncts.len()).filter(|&rank| !self.candidate.shown.contains(&(position, rank))).collect();
        for &rank in &open {
            if let Formula::Builtin(builtin, left, right) = self.syntax.formula(conjuncts[rank])
                && !matches!(builtin, Builtin::Library(_))
            {
                let sides = [left, right].map(|side| self.term(side, (&question.parameters, values), 0));
                guards.extend(Guard::new(
                    builtin,
                    sides,
                    Role::Denied { position, rank, is_last: open.len() == 1 },
                ));
            }
        }
    }

    fn pattern(&self, pattern: PatternId, depth: u32) -> Option<Expression> {
        if let Pattern::Ground(term) = self.patterns[pattern] {
            return self.term(term, (&[], pattern), depth).or(Some(Expression::Input(Input::Term(term))));
        }
        if let Some(equation) = self.candidate.equations.iter().find(|equation| equation.1 == pattern) {
            return Some(Expression::Input(Input::Register(equation.0)));
        }
        let (operator, arguments) =
            operation(self.syntax, self.patterns, pattern).filter(|_| depth < DEEPEST)?;
        let operands = arguments.iter().map(|&argument| self.pattern(argument, depth + 1));
        Some(Expression::Operation(operator, operands.collect::<Option<_>>()?))
    }

    /// A term of a question, whose variables have the values that a pattern lists.
    fn term(&self, term: TermId, scope: (&[Variable], PatternId), depth: u32) -> Option<Expression> {
        match self.syntax.term(term) {
            Term::Variable(variable) => {
                self.item(scope.1, scope.0.iter().position(|&own| own == variable)?, depth)
            }
            Term::Integer(_) | Term::Apply(_, []) => Some(Expression::Input(Input::Term(term))),
            Term::Apply(name, arguments) => {
                let operator =
                    Operator::named(self.syntax.text(name), arguments.len()).filter(|_| depth < DEEPEST)?;
                let operands = arguments.iter().map(|&argument| self.term(argument, scope, depth + 1));
                Some(Expression::Operation(operator, operands.collect::<Option<_>>()?))
            }
        }
    }

    fn item(&self, mut list: PatternId, rank: usize, depth: u32) -> Option<Expression> {
        for remaining in (0..=rank).rev() {
            match &self.patterns[list] {
                Pattern::Ground(items) => {
                    return self
                        .syntax
                        .items(*items)
                        .nth(remaining)
                        .map(|term| Expression::Input(Input::Term(term)));
                }
                Pattern::Apply { symbol: Symbol::Function(Name::CONS), arguments, .. }
                    if arguments.len() == 2 =>
                {
                    list = arguments[usize::from(remaining > 0)];
                }
                _ => return None,
            }
        }
        self.pattern(list, depth)
    }
}
