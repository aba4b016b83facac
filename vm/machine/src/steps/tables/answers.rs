//! The recording of a table's answers.

use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::state::blocks::BlockId;
use crate::state::tables::{CONDITIONAL, TableId, Tables};
use crate::store::{Cell, Permissions, Special};

impl Tables {
    pub(super) fn admit(&mut self, table: TableId, answer: BlockId) {
        self.tables[table as usize].answers.push(answer);
        for rank in 0..self.tables[table as usize].consumers.len() {
            self.schedule_consumer(self.tables[table as usize].consumers[rank]);
        }
    }
}

impl Machine<'_> {
    /// The table of the current frame, and its call's variables followed by no constraints.
    fn plain_answer(&self) -> (TableId, Vec<Cell>) {
        let [_, table, variables] = self.store.fields(self.continuation);
        let values = self.store.arguments(variables).map(|address| self.store.memory.get(address));
        (table.value() as TableId, values.chain([Cell::NIL]).collect())
    }

    /// Whether the table already has this answer, with no condition.
    pub fn table_has_answer(&mut self) -> bool {
        let (table, terms) = self.plain_answer();
        !self.freeze(&terms, Permissions::Lift)
            || self.tables.answers.find(table, &self.tables.frozen.0).is_some()
    }

    /// The table lists the answer once, under a lemma. Each proof of it is a rule for that lemma.
    fn record_conditional_answer(&mut self) -> Position {
        let (table, mut terms) = self.plain_answer();
        // What a ground answer waits for is left to its rules.
        if !self.tables.variables.is_empty() {
            *terms.last_mut().expect("the residue has a place") = self.residue();
        }
        if !self.freeze(&terms, Permissions::Lift) {
            return fixed::FAIL;
        }
        let inserted = self.tables.answers.insert(table | CONDITIONAL, &self.tables.frozen.0);
        let (Ok(key) | Err(key), variables) = (inserted, self.tables.variables.clone());
        if variables.len() > usize::from(u16::MAX / 2) {
            self.search.lost = true;
            return fixed::FAIL;
        }
        let lemma = self.lemma(key, &variables);
        terms.extend([Cell::NIL, lemma]);
        if inserted.is_ok() && self.freeze(&terms, Permissions::Lift) {
            let answer = self.tables.answers.push(table | CONDITIONAL, &self.tables.frozen.0);
            self.tables.admit(table, answer);
        }
        self.conclude_conditionally(lemma)
    }

    pub fn record_answer(&mut self) -> Position {
        if self.table_has_answer() {
            return fixed::FAIL;
        }
        if self.is_conditional() {
            return self.record_conditional_answer();
        }
        // Nothing outside can bear on the conditions of a ground answer, so they are settled here.
        if self.plan.horn
            && self.tables.variables.is_empty()
            && let Some(step) = self.label()
        {
            return step;
        }
        let ((table, mut terms), residue) = (self.plain_answer(), self.residue());
        let values = terms.len() - 1;
        terms[values] = residue;
        if residue != Cell::NIL && !self.freeze(&terms, Permissions::Lift) {
            return fixed::FAIL;
        }
        let Ok(mut answer) = self.tables.answers.insert(table, &self.tables.frozen.0) else {
            return fixed::FAIL;
        };
        if self.plan.options.trace {
            terms.push(self.store.special(Special::Trace));
            self.freeze(&terms, Permissions::Lift);
            answer = self.tables.answers.push(table, &self.tables.frozen.0);
        }
        let first_datum = self.tables.tables[table as usize].world_variables as usize;
        let repeats = (first_datum > 0 || residue != Cell::NIL)
            && self.freeze(&terms[first_datum..values], Permissions::Lift)
            && self.tables.data.insert(table, &self.tables.frozen.0).is_err();
        if repeats {
            self.tables.deferred.push_back((table, answer));
        } else {
            self.tables.admit(table, answer);
            self.tables.tables[table as usize].complete |= values == 0 && residue == Cell::NIL;
        }
        fixed::FAIL
    }
}
