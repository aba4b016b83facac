//! Moves ground terms between the machine and the database. Each compound crosses only once.

use mmlp_datalog::Value;
use mmlp_runtime::builtin::{Shape, Terms};
use mmlp_runtime::deep;
use mmlp_runtime::name::Name;

use crate::state::Machine;
use crate::state::sets::Relations;
use crate::store::{Cell, Kind};

impl Machine<'_> {
    /// The term is atomic or static. None if it has a parameter or a rigid variable.
    pub(super) fn value_of(&mut self, relations: &mut Relations, term: Cell) -> Option<Value> {
        let values = &mut relations.database.values;
        if !term.is_compound() {
            let value = if term.is_integer() {
                values.integer(term.value())
            } else {
                values.apply(Name(term.id()), &[])
            };
            return Some(value);
        }
        if let Some(&value) = relations.exported.get(&term.address()) {
            return Some(value);
        }
        let header = Some(self.store.functor(term)).filter(|header| header.is(Kind::Function))?;
        let addresses = self.store.arguments(term);
        let part = |address| deep(|| self.value_of(relations, self.store.memory.get(address)));
        let parts: Vec<_> = addresses.map(part).collect::<Option<_>>()?;
        let value = relations.database.values.apply(Name(header.id()), &parts);
        self.charge(8);
        Some(*relations.exported.entry(term.address()).or_insert(value))
    }

    pub(super) fn term_for(&mut self, relations: &mut Relations, value: Value) -> Cell {
        let (name, arity) = match relations.database.values.shape(value) {
            Shape::Integer(number) => return Cell::integer(number),
            Shape::Apply(name, 0) => return Cell::atom(name),
            Shape::Apply(name, arity) => (name, arity),
            Shape::Unknown | Shape::Arbitrary => unreachable!("values are ground terms"),
        };
        if let Some(&term) = relations.imported.get(&value) {
            return term;
        }
        let part = |at| deep(|| self.term_for(relations, relations.database.values.argument(value, at)));
        let parts: Vec<_> = (0..arity).map(part).collect();
        self.charge(8);
        let term = self.store.intern(Cell::header(Kind::Function, name.0, arity), &parts);
        *relations.imported.entry(value).or_insert(term)
    }
}
