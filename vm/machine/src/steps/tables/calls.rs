//! A call of a tabled procedure, and the return of its answers.

use crate::code::{Position, Redo, fixed};
use crate::plan::ProcedureId;
use crate::state::Machine;
use crate::state::tables::{CONDITIONAL, Consumer, Handling, Table, TableId, Task};
use crate::store::{Cell, Permissions, Special};

pub(super) const KEPT_BY_CONSUMERS: [Special; 4] =
    [Special::Answers, Special::Trace, Special::Slack, Special::Conditions];

impl Machine<'_> {
    /// The world and the arguments, then the answer variables if clauses can bind them.
    pub(super) fn call_terms(&self, procedure: ProcedureId) -> Vec<Cell> {
        let mut terms = self.registers(u32::from(self.plan.procedure(procedure).goal.arity) + 1);
        terms.extend(self.plan.shares_answers.then(|| self.store.special(Special::Answers)));
        terms
    }

    pub fn call_table(&mut self, procedure: ProcedureId) -> Position {
        let terms = self.call_terms(procedure);
        if !self.freeze(&terms, Permissions::Lift) {
            return fixed::FAIL;
        }
        self.call_set(procedure).unwrap_or_else(|| self.enter_table(procedure, &terms))
    }

    /// For a call that sets cannot settle.
    pub fn call_table_itself(&mut self, procedure: ProcedureId) -> Position {
        let terms = self.call_terms(procedure);
        if self.freeze(&terms, Permissions::Lift) { self.enter_table(procedure, &terms) } else { fixed::FAIL }
    }

    /// The terms are frozen in the buffer.
    fn enter_table(&mut self, procedure: ProcedureId, terms: &[Cell]) -> Position {
        if self.tables.variables.len() > usize::from(u16::MAX) {
            return self.too_many_variables();
        }
        let variables = self.store.record(0, &self.tables.variables);
        let (call, handling) = match self.tables.calls.insert(procedure, &self.tables.frozen.0) {
            Ok(call) => (call, None),
            Err(call) => (call, Some(self.tables.handling[call.0 as usize])),
        };
        let table = match handling {
            Some(Handling::Table(table)) => table,
            _ if self.forward(procedure, terms, handling) => return fixed::FAIL,
            _ => {
                let open_world = terms[0].is_open() && self.freeze(&terms[..1], Permissions::Lift);
                let world_variables = if open_world { self.tables.variables.len() as u32 } else { 0 };
                let (table, tables) = (self.tables.tables.len() as TableId, &mut self.tables);
                tables.tables.push(Table {
                    procedure,
                    call,
                    world_variables,
                    answers: vec![],
                    consumers: vec![],
                    complete: false,
                });
                tables
                    .handling
                    .resize(tables.handling.len().max(call.0 as usize + 1), Handling::Table(table));
                tables.handling[call.0 as usize] = Handling::Table(table);
                tables.agenda.push(procedure, Task::Generate(table));
                table
            }
        };
        let caller = self.tables.caller();
        self.tables.savings.note_call(caller, table, self.plan.procedure(procedure).needs_table);
        let Table { ref answers, complete, .. } = self.tables.tables[table as usize];
        if complete {
            let count = answers.len() as u32;
            self.tables.savings.add_work(caller, self.tables.savings.work(table));
            self.return_answers(table, variables, 0..count)
        } else if self.tables.in_task {
            self.await_answers(table, variables)
        } else {
            self.drive(table, variables, 0)
        }
    }

    /// No record can list them all. The search ends, and says nothing.
    fn too_many_variables(&mut self) -> Position {
        self.abandon(mmlp_engine::Ending::GaveUp)
    }

    /// A last call in a task needs no table the first time that it is made, which keeps right recursion linear.
    /// Says whether the call is dealt with. Its variables are in the buffer.
    fn forward(&mut self, procedure: ProcedureId, terms: &[Cell], handling: Option<Handling>) -> bool {
        let plain =
            self.plan.options.optimise && !self.plan.options.trace && !self.tables.variables.is_empty();
        if !plain
            || self.store.functor(self.continuation).id() != fixed::RECORD_ANSWER
            || self.pending() != Cell::NIL
            || self.is_conditional()
        {
            return false;
        }
        let [_, owner, outputs] = self.store.fields(self.continuation);
        // An output that grows with each call would be copied again by each.
        let grows = |cell: Cell| cell.is_open() && cell.is_compound();
        if self.store.arguments(outputs).any(|address| grows(self.store.memory.load(address)))
            || !self.freeze(&[terms, &[outputs]].concat(), Permissions::Keep)
        {
            return false;
        }
        let (tables, owner) = (&mut self.tables, owner.value() as TableId);
        if let Some(Handling::Forwarded(earlier)) = handling {
            return tables.states.find(owner, &tables.frozen.0) == Some(earlier);
        }
        let (Ok(state) | Err(state)) = tables.states.insert(owner, &tables.frozen.0);
        tables.handling.push(Handling::Forwarded(state));
        tables.agenda.push(procedure, Task::Forward(owner, procedure, state));
        true
    }

    fn await_answers(&mut self, table: TableId, variables: Cell) -> Position {
        let mut state = [variables, self.continuation, self.residue()].to_vec();
        state.extend(KEPT_BY_CONSUMERS.map(|special| self.store.special(special)));
        if self.freeze(&state, Permissions::Keep) {
            let tables = &mut self.tables;
            let (state, number) =
                (tables.states.push(table, &tables.frozen.0), tables.consumers.len() as u32);
            tables.consumers.push(Consumer {
                table,
                state,
                taken: 0,
                scheduled: false,
                owner: tables.owner,
                charged: 0.0,
            });
            tables.tables[table as usize].consumers.push(number);
            if !tables.tables[table as usize].answers.is_empty() {
                tables.schedule_consumer(number);
            }
        }
        fixed::FAIL
    }

    pub fn next_table_answer(&mut self) -> Position {
        let [_, table, variables, start, end] = self.take_choice();
        self.return_answers(table.value() as TableId, variables, start.value() as u32..end.value() as u32)
    }

    pub(super) fn return_answers(
        &mut self,
        table: TableId,
        variables: Cell,
        mut range: std::ops::Range<u32>,
    ) -> Position {
        let Some(position) = range.next() else { return fixed::FAIL };
        if !range.is_empty() {
            let [table, start, end] =
                [table, range.start, range.end].map(|number| Cell::integer(number.into()));
            self.choose(Redo::TableAnswer, &[Cell::ROOT, table, variables, start, end]);
        }
        self.return_answer(table, variables, position)
    }

    pub fn drive_on(&mut self) -> Position {
        let [_, table, variables, taken] = self.take_choice();
        self.tables.in_task = false;
        self.drive(table.value() as TableId, variables, taken.value() as u32)
    }

    fn drive(&mut self, table: TableId, variables: Cell, taken: u32) -> Position {
        let Table { answers, complete, .. } = &self.tables.tables[table as usize];
        let (count, complete) = (answers.len() as u32, *complete);
        if complete {
            return self.return_answers(table, variables, taken..count);
        }
        self.tables.driven = Some(table);
        let next = Cell::integer((taken + u32::from(taken < count)).into());
        self.choose(Redo::DriveTable, &[Cell::ROOT, Cell::integer(table.into()), variables, next]);
        if taken < count {
            self.return_answer(table, variables, taken)
        } else {
            self.run_task().unwrap_or(fixed::FAIL)
        }
    }

    fn return_answer(&mut self, table: TableId, variables: Cell, position: u32) -> Position {
        let answer = self.tables.tables[table as usize].answers[position as usize];
        let cells = self.tables.answers.get(answer);
        let Some(mut next) = self.store.thaw(cells) else { return fixed::FAIL };
        self.charge(8 + cells.len() as i64);
        let memory = self.store.memory;
        let unified = self.store.arguments(variables).all(|address| {
            next += 1;
            self.store.unify(memory.get(address), memory.get(next - 1))
        });
        if self.plan.options.trace {
            self.store.push_on(Special::Trace, memory.get(next + 1));
        }
        if self.tables.answers.owner(answer) & CONDITIONAL != 0 {
            self.store.push_on(Special::Conditions, memory.get(next + 2));
        }
        Self::proceed_if(self.settle(unified) && self.post_residue(memory.get(next)))
    }
}
