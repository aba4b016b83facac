//! Tabling. Each variant of a call is solved once, by tasks from a fair agenda.
//!
//! A call outside any task drives the agenda until its next answer appears, so answers stream. A call inside
//! a task leaves its continuation with the table and fails. When the agenda is empty, every table is complete.

mod answers;
mod calls;
mod tasks;

use crate::state::Machine;
use crate::store::{Cell, Permissions};

impl Machine<'_> {
    /// Leaves the copy and its variables in the tables' buffers. False if the run has stopped.
    pub fn freeze(&mut self, terms: &[Cell], permissions: Permissions) -> bool {
        let steps =
            self.store.freeze(terms, permissions, &mut self.tables.frozen, &mut self.tables.variables);
        self.charge(16 + (4 * steps + self.tables.frozen.0.len()) as i64);
        self.store.fault.is_none()
    }
}
