//! The built-in predicates. One whose arguments are not yet known waits for them.
//!
//! A parameter or a rigid variable may be any individual, so no built-in but `=` holds of one.

use mmlp_runtime::IdMap;
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::instruction::{Operator, outcomes};
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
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
        Operator::Divide => a.checked_div(b)?.checked_mul(8)?,
        Operator::Modulo => match a.checked_rem(b)? {
            remainder if remainder != 0 && (remainder ^ b) < 0 => remainder + b,
            remainder => remainder,
        },
        Operator::Minimum => a.min(b),
        Operator::Maximum => a.max(b),
        Operator::Negate => a.checked_neg()?,
        Operator::Absolute => a.checked_abs()?,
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
        let (name, arity) = operator.functor();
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
        let verdict = match outcomes(builtin) {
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
                    let operator = Operator::named(Name(header.id()), header.arity() as usize)
                        .filter(|_| header.is(Kind::Function));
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
        calculate(operator, left, right).ok_or_else(|| {
            let ((name, arity), left, right) = (operator.functor(), left.value(), right.value());
            let symbol = self.plan.problem.query.syntax.text(name);
            let shown =
                if arity == 1 { format!("{symbol}({left})") } else { format!("{left} {symbol} {right}") };
            self.store.stop(Ending::Error(match (operator, right) {
                (Operator::Divide | Operator::Modulo, 0) => format!("division by zero in {shown}"),
                _ => {
                    format!("integer overflow in {shown}: integers range from {MIN_INTEGER} to {MAX_INTEGER}")
                }
            }));
            Stuck::NotANumber
        })
    }
}
