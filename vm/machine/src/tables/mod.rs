//! Tabling. Each variant of a call is solved once, by tasks taken first in, first out.
//!
//! A call outside any task drives the agenda until its next answer appears, so answers stream. A call inside
//! a task leaves its continuation with the table and fails. When the agenda is empty, every table is complete.

mod answers;
mod blocks;
mod calls;
mod tasks;

use std::collections::VecDeque;

pub use self::blocks::{BlockId, Blocks};
use super::plan::ProcedureId;
use super::state::Machine;
use super::store::{Cell, Frozen, Permissions};

type TableId = u32;

/// Added to the owner of an answer that ends with a lemma, which is then a condition of any proof that uses it.
const CONDITIONAL: u32 = 1 << 31;
/// A call costs about this many times more with a table than without.
const TABLING_COST: f32 = 256.0;

struct Table {
    procedure: ProcedureId,
    call: BlockId,
    /// How many of the call's variables are in its world. They come first.
    world_variables: u32,
    /// Each holds the values of the call's variables, the constraints left waiting, and any trace.
    answers: Vec<BlockId>,
    consumers: Vec<u32>,
    complete: bool,
    /// About how many calls it would have taken so far without tables.
    work: f32,
}

/// A continuation that waits for a table's answers.
struct Consumer {
    table: TableId,
    state: BlockId,
    taken: u32,
    scheduled: bool,
    owner: Option<TableId>,
    /// How much of the table's work its owner has been charged.
    charged: f32,
}

/// What has become of a variant of a call.
#[derive(Clone, Copy)]
enum Handling {
    Table(TableId),
    /// It was a last call, so its answers go straight to its caller's table.
    Forwarded(BlockId),
}

enum Task {
    Generate(TableId),
    Forward(TableId, ProcedureId, BlockId),
    Consume(u32),
    Idle,
}

#[derive(Default)]
pub struct Tables {
    calls: Blocks,
    /// By the id of the call's block.
    handling: Vec<Handling>,
    tables: Vec<Table>,
    /// The tables before this one are complete.
    completed: usize,
    answers: Blocks,
    /// Answers without their worlds and constraints.
    data: Blocks,
    /// The states of consumers and forwarded calls.
    states: Blocks,
    consumers: Vec<Consumer>,
    agenda: VecDeque<Task>,
    /// Answers whose data a table already has, in another world. They can be endless, so they wait.
    deferred: VecDeque<(TableId, BlockId)>,
    tasks_run: usize,
    pub in_task: bool,
    /// The table that the current task works for.
    owner: Option<TableId>,
    calls_made: u64,
    most_work: f32,
    /// The last terms frozen, and their variables.
    pub frozen: Frozen,
    pub variables: Vec<Cell>,
}

impl Tables {
    pub fn count(&self) -> usize {
        self.tables.len()
    }

    pub fn is_idle(&self) -> bool {
        self.agenda.is_empty() && self.deferred.is_empty()
    }

    pub fn saves_work(&self) -> bool {
        self.most_work > TABLING_COST * self.calls_made as f32
    }

    fn charge_owner(&mut self, work: f32) {
        if let Some(owner) = self.owner.filter(|_| self.in_task) {
            let total = &mut self.tables[owner as usize].work;
            *total = (*total + work).min(f32::MAX);
            self.most_work = self.most_work.max(*total);
        }
    }

    pub fn bytes(&self) -> usize {
        let blocks: usize =
            [&self.calls, &self.answers, &self.data, &self.states].iter().map(|blocks| blocks.bytes()).sum();
        let queued =
            self.agenda.capacity() + self.deferred.capacity() + self.consumers.len() + self.handling.len();
        // Arrays that grow side by side leave holes, which the allocator keeps.
        (blocks + self.tables.len() * (size_of::<Table>() + 64) + queued * 16) * 3 / 2
    }
}

impl Machine<'_> {
    /// Leaves the copy and its variables in the tables' buffers. False if the run has stopped.
    pub fn freeze(&mut self, terms: &[Cell], permissions: Permissions) -> bool {
        let steps =
            self.store.freeze(terms, permissions, &mut self.tables.frozen, &mut self.tables.variables);
        self.charge(16 + (4 * steps + self.tables.frozen.0.len()) as i64);
        self.store.fault.is_none()
    }
}
