//! The agenda. A task runs on top of its driver's choice point, and ends by failing back to it.

use super::calls::KEPT_BY_CONSUMERS;
use crate::code::{Position, Redo, fixed};
use crate::plan::ProcedureId;
use crate::state::Machine;
use crate::state::tables::{Table, TableId, Tables, Task};
use crate::store::{Address, Cell, Permissions, Special};

/// One deferred answer is admitted for this many tasks, so that none waits for ever.
const TASKS_PER_DEFERRED: usize = 32;
/// A consumer takes no more at once, so a table without end cannot make each turn longer than the last.
const ANSWERS_PER_TASK: u32 = 32;

impl Tables {
    fn next_task(&mut self, burnt: u64) -> Option<Task> {
        self.tasks_run += 1;
        if (self.agenda.is_empty() || self.tasks_run.is_multiple_of(TASKS_PER_DEFERRED))
            && let Some((table, answer)) = self.deferred.pop_front()
        {
            self.admit(table, answer);
            // The driver may be waiting for just this answer.
            return self.agenda.pop(burnt).or(Some(Task::Idle));
        }
        let task = self.agenda.pop(burnt);
        if task.is_none() {
            for table in &mut self.tables[self.completed..] {
                (table.complete, table.consumers) = (true, Vec::new());
            }
            (self.completed, self.consumers) = (self.tables.len(), Vec::new());
            (self.latest, self.kept_until, self.earlier_consumers) = (None, None, 0);
        }
        task
    }
}

impl Machine<'_> {
    /// For a strategy in which the query itself is a task.
    pub fn drive_agenda(&mut self) -> Position {
        self.run_task().unwrap_or_else(|| {
            self.choices.pop(&mut self.store);
            fixed::FAIL
        })
    }

    pub fn start_as_task(&mut self) {
        self.choose(Redo::DriveAgenda, &[Cell::ROOT]);
        self.tables.in_task = true;
    }

    /// None if the agenda is empty.
    pub(super) fn run_task(&mut self) -> Option<Position> {
        let task = self.tables.next_task(self.spent + (self.search.quantum - self.fuel) as u64)?;
        let taken = if let Task::Consume(at) = task { self.tables.consumers[at as usize].taken } else { 0 };
        (self.tables.in_task, self.tables.latest) = (true, Some((task, taken)));
        for special in
            [Special::Pending, Special::Path, Special::Trace, Special::Answers, Special::Conditions]
        {
            self.store.set_special(special, Cell::NIL);
        }
        self.store.set_special(Special::Slack, self.initial_slack());
        Some(self.start_task(task).unwrap_or(fixed::FAIL))
    }

    fn start_task(&mut self, task: Task) -> Option<Position> {
        let memory = self.store.memory;
        match task {
            Task::Idle => None,
            Task::Generate(table) => {
                let Table { procedure, call, .. } = self.tables.tables[table as usize];
                let start = self.store.thaw(self.tables.calls.get(call))?;
                self.load_call(procedure, start);
                self.freeze(&self.call_terms(procedure), Permissions::Lift).then_some(())?;
                let variables = self.store.record(0, &self.tables.variables);
                Some(self.solve_for(table, procedure, variables))
            }
            Task::Forward(table, procedure, state) => {
                let start = self.store.thaw(self.tables.states.get(state))?;
                let outputs = self.load_call(procedure, start);
                Some(self.solve_for(table, procedure, memory.get(outputs)))
            }
            Task::Consume(number) => {
                let consumer = &mut self.tables.consumers[number as usize];
                (consumer.owner.is_some() || number >= self.tables.earlier_consumers).then_some(())?;
                let (table, count) =
                    (consumer.table, self.tables.tables[consumer.table as usize].answers.len() as u32);
                let end = count.min(consumer.taken + ANSWERS_PER_TASK);
                let range = std::mem::replace(&mut consumer.taken, end)..end;
                consumer.scheduled = false;
                let (state, work) = (consumer.state, self.tables.savings.work(table));
                let earlier = std::mem::replace(&mut consumer.charged, work);
                self.tables.owner = consumer.owner;
                self.tables.savings.add_work(self.tables.owner, work - earlier);
                if end < count {
                    self.tables.schedule_consumer(number);
                }
                let cells = self.tables.states.get(state);
                let start = self.store.thaw(cells)?;
                self.charge(8 + cells.len() as i64);
                let [variables, continuation, residue] = std::array::from_fn(|field| memory.at(start, field));
                self.continuation = continuation;
                for (field, special) in (3..).zip(KEPT_BY_CONSUMERS) {
                    self.store.set_special(special, memory.at(start, field));
                }
                self.post_residue(residue).then(|| self.return_answers(table, variables, range))
            }
        }
    }

    /// The inverse of `call_terms`. Gives the address after the terms.
    fn load_call(&mut self, procedure: ProcedureId, start: Address) -> Address {
        let (memory, live) = (self.store.memory, u32::from(self.plan.procedure(procedure).goal.arity) + 1);
        (0..live).for_each(|register| memory.set(register, memory.get(start + register)));
        if self.plan.shares_answers {
            self.store.set_special(Special::Answers, memory.get(start + live));
        }
        start + live + u32::from(self.plan.shares_answers)
    }

    fn solve_for(&mut self, table: TableId, procedure: ProcedureId, variables: Cell) -> Position {
        (self.continuation, self.tables.owner) = (Cell::NIL, Some(table));
        self.push_frame(fixed::RECORD_ANSWER, &[Cell::integer(table.into()), variables]);
        self.body(procedure)
    }
}
