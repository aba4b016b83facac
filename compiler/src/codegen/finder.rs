//! Finds a candidate's guards: the built-ins whose sides can be worked out from the registers.

use std::rc::Rc;

use mmlp_runtime::builtin::{Builtin, Operator, QuestionId};
use mmlp_runtime::clause::{Item, Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::instruction::{Input, Register};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};

use super::candidate::Candidate;
use super::condition::Condition;
use super::entry::operation;
use super::guards::{DEEPEST, Expression, Guard, Role};

/// Repeated variables, the `is` that gives a variable its value, and a question's built-ins are each looked for
/// in so many places. That keeps the work linear in the clause.
const PLACES: usize = 32;

/// What a term stands for, as far as a guard can use it.
#[derive(Clone, Copy)]
enum Value<'s> {
    Pattern(PatternId),
    /// A term of the source, in the question that gives its variables their values.
    Term(TermId, Option<&'s Scope<'s>>),
}

struct Scope<'s> {
    parameters: &'s [Variable],
    /// A list.
    values: Value<'s>,
}

/// The built-ins of one question, by number, and how many of its parts have been read.
#[derive(Default)]
struct Parts {
    builtins: Vec<(Builtin, Option<[Expression; 2]>)>,
    read: usize,
}

pub struct Finder<'a> {
    pub syntax: &'a Syntax,
    pub patterns: &'a Patterns,
    pub candidate: &'a Candidate<'a>,
}

impl Finder<'_> {
    pub fn guards(&self) -> Vec<Guard> {
        let mut guards = Vec::new();
        for (position, item) in self.candidate.clause.items.iter().enumerate() {
            match *item {
                _ if self.candidate.settled.contains(&position) => {}
                Item::Literal(_) => {}
                Item::Builtin(Builtin::Question(id), values, _) => {
                    let mut parts = Parts::default();
                    let whole = Rc::new(self.question(id, Value::Pattern(values), &mut parts));
                    for (number, (builtin, sides)) in parts.builtins.into_iter().enumerate() {
                        let role = Role::Part { position, number, whole: whole.clone() };
                        let is_open = self.candidate.shown_truth(position, number).is_none();
                        guards.extend(
                            sides.filter(|_| is_open).and_then(|sides| Guard::new(builtin, sides, role)),
                        );
                    }
                }
                Item::Builtin(builtin, left, right) => {
                    let sides = self.sides(builtin, [left, right].map(Value::Pattern));
                    guards.extend(
                        sides.and_then(|sides| Guard::new(builtin, sides, Role::Condition(position))),
                    );
                }
            }
        }
        let parts = &self.candidate.equations[..self.candidate.equations.len().min(PLACES)];
        for (rank, &(register, pattern)) in parts.iter().enumerate() {
            if let Some(first) =
                parts[..rank].iter().find(|part| part.1 == pattern && part.0 != Register::WORLD)
                && self.patterns[pattern] == Pattern::Variable
            {
                let sides = [first.0, register].map(|register| Expression::Input(Input::Register(register)));
                guards.extend(Guard::new(Builtin::Same, sides, Role::Repetition));
            }
        }
        guards
    }

    fn question(&self, id: QuestionId, values: Value, parts: &mut Parts) -> Condition {
        let question = self.syntax.question(id);
        let scope = Scope { parameters: &question.parameters, values };
        match question.summary {
            _ if !question.locals.is_empty() => Condition::Unknown,
            Summary::Present => self.formula(question.goal, &scope, parts),
            Summary::Absent => Condition::Not(Box::new(self.formula(question.goal, &scope, parts))),
            _ => Condition::Unknown,
        }
    }

    fn formula(&self, id: FormulaId, scope: &Scope, parts: &mut Parts) -> Condition {
        let (formula, value) = (self.syntax.formula(id), |term| Value::Term(term, Some(scope)));
        parts.read += 1;
        match formula {
            _ if parts.read > PLACES => Condition::Unknown,
            Formula::And(members) | Formula::Or(members) if members.len() <= PLACES => Condition::Junction {
                decisive: matches!(formula, Formula::Or(_)),
                parts: members.iter().map(|&member| self.formula(member, scope, parts)).collect(),
            },
            Formula::Builtin(Builtin::Question(inner), values, _) => {
                self.question(inner, value(values), parts)
            }
            Formula::Builtin(builtin, left, right) => {
                parts.builtins.push((builtin, self.sides(builtin, [left, right].map(value))));
                Condition::Builtin(parts.builtins.len() - 1)
            }
            _ => Condition::Unknown,
        }
    }

    /// A built-in of the library has its arguments in a list on its left.
    fn sides(&self, builtin: Builtin, mut values: [Value; 2]) -> Option<[Expression; 2]> {
        if let Builtin::Library(_) = builtin {
            values = [self.item(values[0], 0)?, self.item(values[0], 1)?];
        }
        // `is` unifies its left side, which is a comparison only for an integer.
        let is_integer = |value| matches!(value, Value::Term(term, _) if matches!(self.syntax.term(term), Term::Integer(_)));
        if builtin == Builtin::Is && !self.resolve(values[0]).is_some_and(is_integer) {
            return None;
        }
        Some([self.expression(values[0], 0)?, self.expression(values[1], 0)?])
    }

    fn expression(&self, value: Value, depth: u32) -> Option<Expression> {
        match self.resolve(value)? {
            Value::Pattern(pattern) => self.pattern(pattern, depth),
            Value::Term(term, scope) => match self.syntax.term(term) {
                Term::Apply(name, arguments @ [_, ..]) => {
                    let operator = Operator::named(self.syntax.text(name), arguments.len());
                    let operands = arguments.iter().map(|&argument| Value::Term(argument, scope));
                    let whole = scope.is_none().then_some(Expression::Input(Input::Term(term)));
                    operator.and_then(|operator| self.operation(operator, operands, depth)).or(whole)
                }
                _ => Some(Expression::Input(Input::Term(term))),
            },
        }
    }

    fn operation<'s>(
        &self,
        operator: Operator,
        operands: impl Iterator<Item = Value<'s>>,
        depth: u32,
    ) -> Option<Expression> {
        let operands =
            operands.map(|operand| (depth < DEEPEST).then(|| self.expression(operand, depth + 1))?);
        Some(Expression::Operation(operator, operands.collect::<Option<_>>()?))
    }

    fn pattern(&self, pattern: PatternId, depth: u32) -> Option<Expression> {
        if let Some(equation) = self.candidate.equations.iter().find(|equation| equation.1 == pattern) {
            return Some(Expression::Input(Input::Register(equation.0)));
        }
        let definition = self.candidate.clause.items.iter().take(PLACES).find_map(|item| match *item {
            Item::Builtin(Builtin::Is, result, expression) if result == pattern => Some(expression),
            _ => None,
        });
        let (operator, arguments) = operation(self.syntax, self.patterns, definition.unwrap_or(pattern))?;
        self.operation(operator, arguments.iter().copied().map(Value::Pattern), depth)
    }

    /// Gives a term that is no variable, or a pattern that is not ground.
    fn resolve<'s>(&self, value: Value<'s>) -> Option<Value<'s>> {
        match value {
            Value::Pattern(id) if let Pattern::Ground(term) = self.patterns[id] => {
                Some(Value::Term(term, None))
            }
            Value::Term(term, scope) if let Term::Variable(variable) = self.syntax.term(term) => {
                let rank = scope?.parameters.iter().position(|&own| own == variable)?;
                self.resolve(self.item(scope?.values, rank)?)
            }
            _ => Some(value),
        }
    }

    fn item<'s>(&self, list: Value<'s>, rank: usize) -> Option<Value<'s>> {
        let halves = |list| match self.resolve(list)? {
            Value::Pattern(id) => match &self.patterns[id] {
                Pattern::Apply { symbol: Symbol::Function(Name::CONS), arguments, .. } => {
                    <[_; 2]>::try_from(&arguments[..]).ok().map(|halves| halves.map(Value::Pattern))
                }
                _ => None,
            },
            Value::Term(term, scope) => match self.syntax.term(term) {
                Term::Apply(Name::CONS, &[head, tail]) => {
                    Some([head, tail].map(|half| Value::Term(half, scope)))
                }
                _ => None,
            },
        };
        Some(halves((0..rank).try_fold(list, |list, _| Some(halves(list)?[1]))?)?[0])
    }
}
