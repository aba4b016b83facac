//! An error counts only where the goals written before it hold.
//!
//! Those goals have all been started, since the compiler moves nothing that evaluates ahead of another goal.
//! But some may still be pending. So an erroneous built-in stays pending too, and the search goes on until it
//! is the oldest. If an older one fails instead, backtracking takes the error away.

use mmlp_engine::Ending;

use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::state::builtins::Attempt;
use crate::steps::constraints::{Constraint, Status};
use crate::store::Cell;

impl Machine<'_> {
    /// Ends the run if an error has become certain, and then gives false.
    #[inline(always)]
    pub fn is_free_of_errors(&mut self) -> bool {
        !self.builtins.has_error || self.review_errors()
    }

    #[cold]
    fn review_errors(&mut self) -> bool {
        // A clause entered in its body skips a goal, a case may not hold, and a table does not know what its
        // callers have pending.
        if !self.plan.horn || self.is_conditional() || self.tables.in_task && self.builtins.has_waited {
            return true;
        }
        let (pending, mut oldest, mut has_error, mut awaits_world) = (self.pending(), None, false, false);
        for record in self.store.items(pending) {
            self.charge(1);
            has_error |= self.status(record) == Status::Erroneous;
            match self.decode(record) {
                Some(Constraint::Builtin(..)) => oldest = Some(record),
                other => awaits_world |= other.is_some(),
            }
        }
        self.builtins.has_error = has_error;
        awaits_world || oldest.is_none_or(|record| !self.raise(record))
    }

    fn raise(&mut self, record: Cell) -> bool {
        if self.status(record) == Status::Erroneous
            && let Some(Constraint::Builtin(builtin, left, right)) = self.decode(record)
            && let Attempt::Error(message) = self.attempt(builtin, left, right, 0)
        {
            self.store.stop(Ending::Error(message));
        }
        self.store.fault.is_some()
    }

    /// At the end of a proof whose worlds are settled: the next step, or none if no built-in is pending.
    pub fn conclude_builtins(&mut self) -> Option<Position> {
        let pending = self.pending();
        let oldest =
            self.waiting(pending).filter(|waiting| matches!(waiting.1, Constraint::Builtin(..))).last()?.0;
        self.choose_at_frame().or_else(|| {
            self.floundered |= !self.raise(oldest);
            Some(fixed::FAIL)
        })
    }
}
