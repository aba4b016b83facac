//! Sends a call's doubtful rows to the clauses, whose conditional proofs say in which cases they hold.

use mmlp_datalog::{Access, Read, Value};

use crate::code::{Position, Redo, fixed};
use crate::plan::{Effects, Plan, ProcedureId};
use crate::state::Machine;
use crate::state::sets::Relations;
use crate::store::Cell;

/// Each ground goal of a recursion may walk all its neighbours' answers, so only this many are asked singly.
const FEW_ROWS: usize = 16;

/// The columns to bind, and their distinct values in the rows.
fn goals(rows: &[Vec<Value>], free: &[usize], recurs: bool) -> (Vec<usize>, Vec<Vec<Value>>) {
    let projected = |columns: &[usize]| {
        let mut values: Vec<Vec<_>> =
            rows.iter().map(|row| columns.iter().map(|&column| row[column]).collect()).collect();
        values.sort_unstable();
        values.dedup();
        (columns.to_vec(), values)
    };
    match free {
        _ if rows.len() <= FEW_ROWS || !recurs => projected(free),
        [] | [_] => projected(&[]),
        _ => free.chunks(1).map(projected).min_by_key(|goals| goals.1.len()).unwrap_or_default(),
    }
}

impl Machine<'_> {
    /// The call is complete, and its key is in the buffer. `arguments` is a record.
    pub(super) fn resolve_doubts(
        &mut self,
        relations: &mut Relations,
        (procedure, access): (ProcedureId, Access),
        [world, arguments]: [Cell; 2],
    ) -> Position {
        let mut rows = Vec::new();
        for position in 0.. {
            self.charge(1);
            match relations.database.read((access, &relations.key), position, true, &mut relations.row) {
                Read::Row => rows.push(relations.row.clone()),
                Read::Other => {}
                Read::End => break,
            }
        }
        let free: Vec<_> =
            (0..self.store.arguments(arguments).len()).filter(|&at| access.is_free(at)).collect();
        let (chosen, goals) =
            goals(&rows, &free, self.plan.procedure(procedure).effects.has(Effects::RECURS));
        if !self.store.may_continue(goals.len() * (chosen.len() + 3)) {
            return fixed::FAIL;
        }
        let mut list = Cell::NIL;
        for values in goals.iter().rev() {
            let values: Vec<_> = values.iter().map(|&value| self.term_for(relations, value)).collect();
            let values = self.store.record(0, &values);
            list = self.store.cons(values, list);
        }
        let unknown: Vec<_> =
            chosen.iter().map(|&at| self.store.memory.at(arguments.address(), 1 + at)).collect();
        let unknown = self.store.record(0, &unknown);
        if list != Cell::NIL {
            self.choose(Redo::Doubt, &[world, arguments, Cell::integer(procedure.into()), unknown, list]);
        }
        fixed::FAIL
    }

    pub fn next_doubt(&mut self) -> Position {
        let [world, arguments, procedure, unknown, list] = self.take_choice();
        let [values, rest] = [0, 1].map(|field| self.store.memory.load(list.address() + field));
        if rest != Cell::NIL {
            self.choose(Redo::Doubt, &[world, arguments, procedure, unknown, rest]);
        }
        let (procedure, memory) = (procedure.value() as ProcedureId, self.store.memory);
        if !self.unify(unknown, values) {
            return fixed::FAIL;
        }
        let arguments = self.store.arguments(arguments).map(|address| memory.load(address));
        self.load_registers(&[world].into_iter().chain(arguments).collect::<Vec<_>>());
        if procedure == Plan::START { self.entry(procedure) } else { self.call_table_itself(procedure) }
    }
}
