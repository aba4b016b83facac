//! Asks a built-in, and leaves it pending if it cannot be settled yet.

use mmlp_runtime::builtin::{self, Builtin, Operator, Solution, Stuck, Value};
use mmlp_runtime::name::Name;

use super::view::View;
use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::state::builtins::Attempt;
use crate::steps::constraints::{Constraint, Status};
use crate::store::{Cell, Kind, Level};

/// What a name takes beside its text.
const NAME_BYTES: usize = 96;

impl Machine<'_> {
    #[cold]
    pub fn expression(&mut self, operator: Operator, operands: [Cell; 2]) -> Cell {
        let ((symbol, arity), syntax) = (operator.functor(), &self.plan.problem.query.syntax);
        let name =
            *self.builtins.operators[operator as usize].get_or_insert_with(|| syntax.intern_late(symbol));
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

    /// `record` is the built-in's own, if it has been pending.
    pub fn post_builtin(&mut self, builtin: Builtin, left: Cell, right: Cell, record: Option<Cell>) -> bool {
        let attempt = self.attempt(builtin, left, right, 0);
        self.follow(attempt, Constraint::Builtin(builtin, left, right), record)
    }

    #[inline]
    pub(super) fn follow(&mut self, attempt: Attempt, builtin: Constraint, record: Option<Cell>) -> bool {
        let (status, variables) = match attempt {
            Attempt::Fails => return false,
            Attempt::Holds(pairs, None) => {
                record.inspect(|&record| self.finish(record));
                return pairs.into_iter().all(|(term, value)| self.store.unify(term, value));
            }
            Attempt::Holds(_, Some(_)) | Attempt::Unfinished => (Status::Undecided, Vec::new()),
            Attempt::Waits(variables) => (Status::Waiting, variables),
            Attempt::Error(_) => (Status::Erroneous, Vec::new()),
        };
        let record = record.unwrap_or_else(|| self.suspend(builtin));
        self.set_status(record, status);
        self.builtins.has_waited |= status != Status::Erroneous;
        self.builtins.has_error |= status == Status::Erroneous;
        if status == Status::Undecided {
            self.choose_at_next_call(1);
        }
        for (position, &variable) in variables.iter().enumerate() {
            // Watching twice would double the wakings with each variable bound.
            let watchers = self.store.watchers(self.store.memory.resolve(variable));
            if variables.len() == 1
                || self.store.items(watchers).all(|other| other.address() != record.address())
            {
                self.store.watch(variable, record);
            }
            if position % 1024 == 1023 && !self.store.may_continue(0) {
                return false;
            }
        }
        true
    }

    /// Binds nothing. `from` is the position of the solution wanted.
    pub(super) fn attempt(&mut self, builtin: Builtin, left: Cell, right: Cell, from: u64) -> Attempt {
        let (left, right) = (self.store.memory.resolve(left), self.store.memory.resolve(right));
        if let Builtin::Question(question) = builtin {
            return self.attempt_question(question, left, right, from);
        }
        match self.look(|view| builtin::solve(view, builtin, left, right, from)) {
            Ok(Solution { values, next }) => {
                let pairs = values.into_iter().map(|(term, value)| Some((term, self.cell(value)?)));
                pairs.collect::<Option<_>>().map_or(Attempt::Fails, |pairs| Attempt::Holds(pairs, next))
            }
            Err(stuck) => self.stuck(stuck),
        }
    }

    pub fn look<T>(&mut self, look: impl FnOnce(&View) -> T) -> T {
        let query = self.plan.problem.query;
        let has_arbitrary = self.plan.has_parameters || !query.rigid.is_empty();
        let view = View { store: &self.store, syntax: &query.syntax, has_arbitrary, steps: 0.into() };
        let (seen, steps) = (look(&view), view.steps.get());
        self.charge(steps as i64 / 2);
        seen
    }

    pub fn stuck(&mut self, stuck: Stuck<Cell>) -> Attempt {
        match stuck {
            Stuck::Waiting(variables) => return Attempt::Waits(variables),
            Stuck::Error(undefined) => return Attempt::Error(undefined.to_string()),
            Stuck::NoValue(name, arity) => {
                self.builtins.no_value =
                    Some(*self.plan.memo.borrow_mut().no_value.get_or_insert((name, arity)));
            }
            Stuck::Interrupted => drop(self.store.may_continue(0)),
            Stuck::False => {}
        }
        Attempt::Fails
    }

    /// None if the run has stopped.
    fn cell(&mut self, value: Value<Cell>) -> Option<Cell> {
        match value {
            Value::Term(term) => Some(term),
            Value::Integer(value) => Some(Cell::integer(value)),
            Value::Text(text) => self.name(&text).map(Cell::atom),
            Value::List(items) if items.len() > 64 && !self.store.may_continue(2 * items.len()) => None,
            Value::List(items) => items.into_iter().rev().try_fold(Cell::NIL, |tail, item| {
                let item = self.cell(item)?;
                Some(self.store.cons(item, tail))
            }),
        }
    }

    fn name(&mut self, text: &str) -> Option<Name> {
        let syntax = &self.plan.problem.query.syntax;
        self.charge(4 + text.len() as i64 / 16);
        syntax.find_name(text).or_else(|| {
            self.builtins.name_bytes += text.len() + NAME_BYTES;
            // A name can double at each step, and the next one is put together before it is counted.
            (text.len() < 1 << 12 || self.store.may_continue(text.len())).then(|| syntax.intern_late(text))
        })
    }
}
