//! Built-ins that need a choice point: for their several solutions, or to go on with a long question.
//!
//! One may be asked or woken in the middle of a clause, where nobody knows which registers are live. So its
//! choice point is made at the next call or return, which is made to pause.

use crate::code::{Position, Redo, fixed};
use crate::state::Machine;
use crate::state::builtins::Attempt;
use crate::steps::constraints::{Constraint, Status};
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
        self.pause_soon();
    }

    /// For a machine that has paused with `live` registers.
    pub fn choose_at_pause(&mut self, live: u32) {
        let Some(others) = std::mem::take(&mut self.builtins.undecided).checked_sub(1) else { return };
        // A paused alternative expects its own choice point to be the newest.
        if !(fixed::redo(fixed::REDOING[0])..fixed::END).contains(&self.resume)
            && let Some(record) = self.undecided(others)
        {
            self.push_choosing(live, Choosing { record, from: 0, resume: self.resume, others });
            self.resume = fixed::FAIL;
        }
    }

    /// For a frame that is to be resumed with each solution of a built-in, if one is still undecided.
    pub(super) fn choose_at_frame(&mut self) -> Option<Position> {
        let record = self.undecided(usize::MAX - 1)?;
        self.push_choosing(1, Choosing { record, from: 0, resume: fixed::PROCEED, others: 0 });
        Some(fixed::FAIL)
    }

    /// The oldest of the newest few.
    fn undecided(&mut self, others: usize) -> Option<Cell> {
        let pending = self.pending();
        self.store
            .items(pending)
            .filter(|&record| self.status(record) == Status::Undecided)
            .take(others + 1)
            .last()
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
        let Some(asked @ Constraint::Builtin(builtin, left, right)) = self.decode(record) else {
            return fixed::FAIL;
        };
        let choosing = Choosing { record, from: from.value() as u64, resume, others };
        self.builtins.undecided = 0;
        let attempt = match self.attempt(builtin, left, right, choosing.from) {
            Attempt::Unfinished if self.question_is_overdue() => {
                (self.cut_off, self.questions.put_off) = (true, self.questions.put_off + 1);
                return fixed::FAIL;
            }
            Attempt::Unfinished => {
                self.push_choosing(live, choosing);
                return fixed::FAIL;
            }
            Attempt::Holds(pairs, Some(from)) => {
                self.push_choosing(live, Choosing { from, ..choosing });
                Attempt::Holds(pairs, None)
            }
            attempt => attempt,
        };
        if others > 0 {
            self.choose_at_next_call(others);
        }
        let posted = self.follow(attempt, asked, Some(record));
        if self.settle(posted) && self.is_free_of_errors() { resume } else { fixed::FAIL }
    }
}
