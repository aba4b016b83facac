//! The tables of one machine, and their agenda.

use std::collections::VecDeque;

use super::agenda::Agenda;
use super::blocks::{BlockId, Blocks};
use super::savings::Savings;
use crate::plan::{Plan, ProcedureId};
use crate::store::{Cell, Frozen};

pub type TableId = u32;

/// Added to the owner of an answer that ends with a lemma, which is then a condition of any proof that uses it.
pub const CONDITIONAL: u32 = 1 << 31;

pub struct Table {
    pub procedure: ProcedureId,
    pub call: BlockId,
    /// How many of the call's variables are in its world. They come first.
    pub world_variables: u32,
    /// Each holds the values of the call's variables, the constraints left waiting, and any trace.
    pub answers: Vec<BlockId>,
    pub consumers: Vec<u32>,
    pub complete: bool,
}

/// A continuation that waits for a table's answers.
pub struct Consumer {
    pub table: TableId,
    pub state: BlockId,
    pub taken: u32,
    pub scheduled: bool,
    pub owner: Option<TableId>,
    /// How much of the table's work its owner has been charged.
    pub charged: f32,
}

/// What has become of a variant of a call.
#[derive(Clone, Copy)]
pub enum Handling {
    Table(TableId),
    /// It was a last call, so its answers go straight to its caller's table.
    Forwarded(BlockId),
}

#[derive(Clone, Copy)]
pub enum Task {
    Generate(TableId),
    Forward(TableId, ProcedureId, BlockId),
    Consume(u32),
    Idle,
}

#[derive(Default)]
pub struct Tables {
    pub calls: Blocks,
    /// By the id of the call's block.
    pub handling: Vec<Handling>,
    pub tables: Vec<Table>,
    /// The tables before this one are complete.
    pub completed: usize,
    pub answers: Blocks,
    /// Answers without their worlds and constraints.
    pub data: Blocks,
    /// The states of consumers and forwarded calls.
    pub states: Blocks,
    pub consumers: Vec<Consumer>,
    /// So many are from earlier searches. Those without an owner would conclude what is no longer asked.
    pub earlier_consumers: u32,
    pub agenda: Agenda<Task>,
    /// Answers whose data a table already has, in another world. They can be endless, so they wait.
    pub deferred: VecDeque<(TableId, BlockId)>,
    pub tasks_run: usize,
    pub in_task: bool,
    /// The latest task, and for a consumer how many answers it had taken before.
    pub latest: Option<(Task, u32)>,
    /// The reading of the fuel at which they are dropped, unless the tasks of earlier searches are done by then.
    pub kept_until: Option<u64>,
    /// The table whose caller runs the agenda, and the one that the current task works for.
    pub driven: Option<TableId>,
    pub owner: Option<TableId>,
    pub savings: Savings,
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

    /// The table that a call made now is made for.
    pub fn caller(&self) -> Option<TableId> {
        self.owner.filter(|_| self.in_task)
    }

    /// Its work counts towards the procedure whose clause it goes on with.
    pub fn schedule_consumer(&mut self, number: u32) {
        let consumer = &mut self.consumers[number as usize];
        if !std::mem::replace(&mut consumer.scheduled, true) {
            let owner = consumer.owner.map_or(Plan::START, |owner| self.tables[owner as usize].procedure);
            self.agenda.push(owner, Task::Consume(number));
        }
    }

    /// Readies them for another search. The task under way goes back on the agenda: lost, it would leave its table
    /// to count as complete.
    pub fn leave_search(&mut self) {
        (self.owner, self.earlier_consumers) = (None, self.consumers.len() as u32);
        let in_task = std::mem::take(&mut self.in_task);
        match self.latest.take().filter(|_| in_task) {
            Some((task @ Task::Generate(table), _)) => {
                self.agenda.push(self.tables[table as usize].procedure, task)
            }
            Some((task @ Task::Forward(_, procedure, _), _)) => self.agenda.push(procedure, task),
            Some((Task::Consume(number), taken)) => {
                self.consumers[number as usize].taken = taken;
                self.schedule_consumer(number);
            }
            Some((Task::Idle, _)) | None => {}
        }
    }

    pub fn bytes(&self) -> usize {
        let blocks: usize =
            [&self.calls, &self.answers, &self.data, &self.states].iter().map(|blocks| blocks.bytes()).sum();
        let queued = self.deferred.capacity() + self.consumers.len() + self.handling.len();
        // Arrays that grow side by side leave holes, which the allocator keeps.
        (blocks + self.tables.len() * (size_of::<Table>() + 80) + queued * 16 + self.agenda.bytes()) * 3 / 2
    }
}
