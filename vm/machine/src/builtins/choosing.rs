//! Built-ins with several solutions.
//!
//! One may be asked or woken in the middle of a clause, where nobody knows which registers are live. So its
//! choice point is made at the next call or return, which is made to pause as it would for the collector.

use super::asking::Attempt;
use crate::code::{Position, Redo, fixed};
use crate::constraints::{Constraint, Status};
use crate::state::Machine;
use crate::store::Cell;

/// What the choice point keeps after the registers.
struct Choosing {
    record: Cell,
    from: u64,
    resume: Position,
    /// How many more built-ins wait for a choice point of their own.
    others: usize,
}

impl Machine<'_> {
    pub(super) fn choose_at_next_call(&mut self, builtins: usize) {
        self.builtins.undecided += builtins;
        self.builtins.heap_trigger.get_or_insert(std::mem::take(&mut self.heap_trigger));
    }

    /// For a machine that has paused with `live` registers.
    pub fn choose_at_pause(&mut self, live: u32) {
        let Some(trigger) = self.builtins.heap_trigger.take() else { return };
        self.heap_trigger = trigger;
        let others = std::mem::take(&mut self.builtins.undecided).saturating_sub(1);
        // A paused alternative expects its own choice point to be the newest.
        if !(fixed::redo(fixed::REDOING[0])..fixed::END).contains(&self.resume)
            && let Some(record) = self.undecided()
        {
            self.push_choosing(live, Choosing { record, from: 0, resume: self.resume, others });
            self.resume = fixed::FAIL;
        }
    }

    /// For a frame that is to be resumed with each solution of a built-in, if one is still undecided.
    pub(super) fn choose_at_frame(&mut self) -> Option<Position> {
        let record = self.undecided()?;
        self.push_choosing(1, Choosing { record, from: 0, resume: fixed::PROCEED, others: 0 });
        Some(fixed::FAIL)
    }

    fn undecided(&mut self) -> Option<Cell> {
        let pending = self.pending();
        self.store.items(pending).find(|&record| self.status(record) == Status::Undecided)
    }

    fn push_choosing(&mut self, live: u32, Choosing { record, from, resume, others }: Choosing) {
        let state = [record, Cell::integer(from as i64), Cell::integer(resume.into()), Cell::number(others)];
        (0..).zip(state).for_each(|(offset, cell)| self.store.memory.set_at(live, offset, cell));
        self.choices.push(&mut self.store, fixed::redo(Redo::Solution), live + 4, self.continuation);
    }

    pub fn next_solution(&mut self) -> Position {
        let (memory, live) = (self.store.memory, self.choices.newest().live - 4);
        self.choices.pop(&mut self.store);
        let [record, from, resume, others] = std::array::from_fn(|field| memory.at(live, field));
        let (resume, others) = (resume.value() as Position, others.value() as usize);
        let Some(Constraint::Builtin(builtin, left, right)) = self.decode(record) else { return fixed::FAIL };
        let Attempt::Holds(pairs, next) = self.attempt(builtin, left, right, from.value() as u64) else {
            return fixed::FAIL;
        };
        if let Some(from) = next {
            self.push_choosing(live, Choosing { record, from, resume, others });
        }
        if others > 0 {
            self.choose_at_next_call(others);
        }
        self.finish(record);
        let unified = pairs.into_iter().all(|(term, value)| self.store.unify(term, value));
        if self.settle(unified) { resume } else { fixed::FAIL }
    }
}
