//! The built-in predicates. One whose arguments are not yet known waits for them.
//!
//! A parameter or a rigid variable may be any individual, so no built-in but `=` holds of one.

use mmlp_runtime::IdMap;
use mmlp_runtime::builtin::{Builtin, Operator};
use mmlp_runtime::name::Name;

use super::code::{Position, fixed};
use super::constraints::Constraint;
use super::state::Machine;
use super::store::{Cell, Kind, Level};
use mmlp_engine::Ending;

/// None on overflow and division by zero. Both cells are integers, whose tag is zero.
#[inline(always)]
pub fn calculate(operator: Operator, left: Cell, right: Cell) -> Option<Cell> {
    let (a, b) = (left.0 as i64, right.0 as i64);
    let result = match operator {
        Operator::Add => a.checked_add(b)?,
        Operator::Subtract => a.checked_sub(b)?,
        Operator::Multiply => a.checked_mul(right.value())?,
        _ => return operator.apply(left.value(), right.value()).ok().map(Cell::integer),
    };
    Some(Cell(result as u64))
}

/// Why an expression has no value.
enum Stuck {
    Unknown(Cell),
    NotANumber,
}

impl Machine<'_> {
    #[cold]
    pub fn expression(&mut self, operator: Operator, operands: [Cell; 2]) -> Cell {
        let (symbol, arity) = operator.functor();
        let name = self.plan.problem.query.syntax.intern_late(symbol);
        self.store.build(Cell::header(Kind::Function, name.0, arity), &operands[..arity])
    }

    /// A variable that has the expression's value, or will have it.
    #[cold]
    pub fn evaluate_later(&mut self, expression: Cell) -> Option<Cell> {
        let result = self.store.new_variable(Level::UNRESTRICTED);
        self.ask(Builtin::Is, result, expression).then_some(result)
    }

    #[inline(never)]
    pub fn ask(&mut self, builtin: Builtin, left: Cell, right: Cell) -> bool {
        self.post_now(Constraint::Builtin(builtin, left, right))
    }

    /// Gives where to go on. `next` is the op after this one.
    pub fn enter_builtin(&mut self, builtin: Builtin, left: Cell, right: Cell, next: Position) -> Position {
        if self.ask(builtin, left, right) { next } else { fixed::FAIL }
    }

    pub fn ask_different(&mut self, left: Cell, right: Cell) -> bool {
        if left.has_address() || right.has_address() {
            self.ask(Builtin::Different, left, right)
        } else {
            left != right
        }
    }

    pub fn post_builtin(&mut self, builtin: Builtin, left: Cell, right: Cell) -> bool {
        let verdict = match builtin.outcomes() {
            Some(holds) => self.value(left).and_then(|left| {
                let order = left.value().cmp(&self.value(right)?.value());
                Ok(holds[(order as i8 + 1) as usize])
            }),
            None if builtin == Builtin::Is => self.value(right).map(|value| self.store.unify(left, value)),
            None => self.differ(left, right),
        };
        match verdict {
            Ok(holds) => holds,
            Err(Stuck::NotANumber) => false,
            Err(Stuck::Unknown(variable)) => {
                let record = self.suspend(Constraint::Builtin(builtin, left, right));
                self.store.watch(variable, record);
                true
            }
        }
    }

    fn differ(&mut self, left: Cell, right: Cell) -> Result<bool, Stuck> {
        if self.store.identical(left, right) {
            return Ok(false);
        }
        let arbitrary = self.plan.has_parameters || !self.plan.problem.query.rigid.is_empty();
        for term in [left, right] {
            let level = if arbitrary { Level::GROUND } else { Level::UNRESTRICTED };
            if let Some(variable) = self.store.first_variable(term, level).map_err(|()| Stuck::NotANumber)? {
                return Err(Stuck::Unknown(variable));
            }
        }
        Ok(self.store.fault.is_none())
    }

    fn value(&mut self, expression: Cell) -> Result<Cell, Stuck> {
        enum Task {
            Evaluate(Cell),
            Apply(Operator, Cell),
        }
        let (mut tasks, mut values) = (vec![Task::Evaluate(expression)], Vec::new());
        // Shared subexpressions are evaluated once.
        let mut known = IdMap::default();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Evaluate(term) => {
                    let term = self.store.memory.resolve(term);
                    let header = self.store.functor(term);
                    let operator = header
                        .is(Kind::Function)
                        .then(|| self.plan.problem.query.syntax.text(Name(header.id())))
                        .and_then(|text| Operator::named(text, header.arity() as usize));
                    match (known.get(&term.address()), operator) {
                        _ if term.is_integer() => values.push(term),
                        _ if term.is_variable() => return Err(Stuck::Unknown(term)),
                        (_, None) => return Err(Stuck::NotANumber),
                        (Some(&value), _) => values.push(value),
                        (None, Some(operator)) => {
                            tasks.push(Task::Apply(operator, term));
                            tasks.extend(
                                self.store
                                    .arguments(term)
                                    .rev()
                                    .map(|at| Task::Evaluate(self.store.memory.get(at))),
                            );
                        }
                    }
                }
                Task::Apply(operator, term) => {
                    let first = values.len() - operator.functor().1;
                    let value = self.calculate_or_stop(operator, values[first], values[values.len() - 1])?;
                    values.splice(first.., [value]);
                    known.insert(term.address(), value);
                    if known.len().is_multiple_of(4096) && !self.store.may_continue(known.len()) {
                        return Err(Stuck::NotANumber);
                    }
                }
            }
        }
        Ok(values[0])
    }

    fn calculate_or_stop(&mut self, operator: Operator, left: Cell, right: Cell) -> Result<Cell, Stuck> {
        operator.apply(left.value(), right.value()).map(Cell::integer).map_err(|undefined| {
            self.store.stop(Ending::Error(undefined.to_string()));
            Stuck::NotANumber
        })
    }
}
