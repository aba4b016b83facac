//! Nested loops over a join's steps. They can stop anywhere for want of fuel, and go on from there.

use std::ops::Range;

use mmlp_runtime::builtin::{Builtin, Shape, Stuck, Terms, decide, evaluate};
use mmlp_runtime::name::Name;

use super::compile::{IndexId, Join, Step, Target};
use crate::rules::{Atom, Expression, Item, Slot};
use crate::storage::{DOUBT, Index, Relation, Truth};
use crate::values::{Value, Values};

/// The fuel for a row that may be new, against one for each entry scanned.
const FUEL_PER_ROW: i64 = 2;
/// So many entries that only fill a column burn one unit.
const ENTRIES_PER_FUEL: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Halt {
    OutOfFuel,
    /// Arithmetic has no result, or a question rests on a doubtful row. Only the machine can say what that
    /// means, and the database is of no more use.
    Undecided,
}

pub struct Run<'r, 'a> {
    pub join: &'r Join,
    pub relations: &'r mut [Relation],
    pub indexes: &'r [Index],
    pub values: &'r mut Values<'a>,
    pub slots: &'r mut [Value],
    /// By step, the entry at which its scan was left. Zero unless the join has stopped there.
    pub positions: &'r mut [usize],
    pub row: &'r mut Vec<Value>,
    pub no_value: &'r mut Option<(Name, usize)>,
    pub fuel: i64,
}

#[inline]
fn take(slots: &mut [Value], targets: &[Target], cells: &[u32]) -> bool {
    targets.iter().zip(cells).all(|(target, cell)| match *target {
        Target::Bind(slot) => {
            slots[slot] = cell & !DOUBT;
            true
        }
        Target::Check(slot) => slots[slot] == cell & !DOUBT,
    })
}

impl Run<'_, '_> {
    /// Leaves in `rows` those of the trigger that are not done.
    pub fn over(&mut self, rows: &mut Range<u32>) -> Result<(), Halt> {
        let own = if self.join.is_doubtful { DOUBT } else { 0 };
        while rows.start < rows.end {
            let cells = self.relations[self.join.trigger].row(rows.start);
            let doubt = own | cells[0] & DOUBT;
            if take(self.slots, &self.join.targets, cells) {
                self.steps_from(0, doubt)?;
            }
            rows.start += 1;
            self.burn(1)?;
        }
        Ok(())
    }

    #[inline]
    fn burn(&mut self, fuel: i64) -> Result<(), Halt> {
        self.fuel -= fuel;
        if self.fuel < 0 { Err(Halt::OutOfFuel) } else { Ok(()) }
    }

    #[inline]
    fn gather(&mut self, slots: &[Slot]) {
        self.row.clear();
        slots.iter().for_each(|&slot| self.row.push(self.slots[slot]));
    }

    fn steps_from(&mut self, first: usize, mut doubt: u32) -> Result<(), Halt> {
        let join = self.join;
        for (level, step) in join.steps.iter().enumerate().skip(first) {
            let holds = match step {
                Step::Scan { index, key, targets } => return self.scan(level, (*index, key, targets), doubt),
                Step::Test(Item::Holds(atom)) => {
                    let truth = self.truth(atom);
                    doubt |= if truth == Truth::Doubtful { DOUBT } else { 0 };
                    truth != Truth::Absent
                }
                other => self.compute(other)?,
            };
            if !holds {
                return Ok(());
            }
        }
        self.gather(&join.head.arguments);
        self.relations[join.head.relation].insert(self.row, if join.demands { 0 } else { doubt });
        self.fuel -= FUEL_PER_ROW;
        Ok(())
    }

    #[inline]
    fn scan(
        &mut self,
        level: usize,
        (index, key, targets): (IndexId, &[Slot], &[Target]),
        doubt: u32,
    ) -> Result<(), Halt> {
        self.gather(key);
        let (join, entries) = (self.join, self.indexes[index].entries(self.row));
        if let Some(column) = join.last_column.filter(|_| level + 1 == join.steps.len()) {
            self.gather(&join.head.arguments);
            let head = &mut self.relations[join.head.relation];
            let before = head.count();
            head.insert_each(self.row, column, entries, doubt);
            self.fuel -=
                (entries.len() / ENTRIES_PER_FUEL) as i64 + FUEL_PER_ROW * i64::from(head.count() - before);
            return Ok(());
        }
        let mut position = std::mem::take(&mut self.positions[level]);
        while let Some(entry) = entries.get(position..position + targets.len()) {
            let mut outcome = Ok(());
            if take(self.slots, targets, entry) {
                outcome = self.steps_from(level + 1, doubt | entry[0] & DOUBT);
            }
            if outcome.is_ok() {
                position += targets.len();
                outcome = self.burn(1);
            }
            if outcome.is_err() {
                self.positions[level] = position;
                return outcome;
            }
        }
        Ok(())
    }

    #[inline]
    fn truth(&mut self, atom: &Atom) -> Truth {
        self.gather(&atom.arguments);
        self.relations[atom.relation].truth(self.row)
    }

    /// A step with at most one solution.
    fn compute(&mut self, step: &Step) -> Result<bool, Halt> {
        self.fuel -= 1;
        let outcome = match step {
            Step::Copy(from, to) => Ok(self.give(*to, self.slots[*from])),
            Step::Unpack { whole, name, parts } => {
                let cells = self.values.parts(self.slots[*whole], *name);
                Ok(cells.is_some_and(|cells| cells.len() == parts.len() && take(self.slots, parts, cells)))
            }
            Step::Build { name, parts, whole } => {
                self.gather(parts);
                self.slots[*whole] = self.values.apply(*name, self.row);
                Ok(true)
            }
            Step::Evaluate(expression, target) => self.number(expression).map(|number| {
                let value = self.values.integer(number);
                self.give(*target, value)
            }),
            Step::Test(Item::Asks(atom, present)) => match self.truth(atom) {
                Truth::Doubtful => return Err(Halt::Undecided),
                truth => Ok((truth == Truth::Certain) == *present),
            },
            Step::Test(Item::Different(left, right)) => Ok(self.slots[*left] != self.slots[*right]),
            Step::Test(Item::Compare(outcomes, left, right)) => self
                .number(left)
                .and_then(|left| Ok(outcomes[(left.cmp(&self.number(right)?) as i8 + 1) as usize])),
            Step::Test(Item::Library(library, list)) => {
                decide(self.values, Builtin::Library(*library), self.slots[*list], self.slots[*list])
            }
            Step::Scan { .. } | Step::Test(_) => unreachable!("the other items have steps of their own"),
        };
        outcome.or_else(|stuck| match stuck {
            Stuck::False => Ok(false),
            Stuck::NoValue(name, arity) => {
                self.no_value.get_or_insert((name, arity));
                Ok(false)
            }
            Stuck::Error(_) | Stuck::Waiting(_) | Stuck::Interrupted => Err(Halt::Undecided),
        })
    }

    fn give(&mut self, target: Target, value: Value) -> bool {
        take(self.slots, &[target], &[value])
    }

    fn number(&self, expression: &Expression) -> Result<i64, Stuck<Value>> {
        match expression {
            Expression::Slot(slot) => match self.values.shape(self.slots[*slot]) {
                Shape::Integer(number) => Ok(number),
                _ => evaluate(self.values, self.slots[*slot]),
            },
            Expression::Apply(operator, operands) => {
                let left = self.number(&operands[0])?;
                let right = operands.get(1).map_or(Ok(left), |right| self.number(right))?;
                operator.apply(left, right).map_err(Stuck::Error)
            }
        }
    }
}
