//! The state of one search, beyond the store and the tables.

use std::collections::VecDeque;

use mmlp_engine::answer::Answer;
use mmlp_runtime::IdSet;

use super::ledger::Conditionals;
use super::rules::Atom;
use crate::plan::ProcedureId;
use crate::store::Cell;

/// A search for the answers of one goal at the root, in place of the query's.
#[derive(Clone, Default)]
pub struct Call {
    /// None if the goal has no clauses.
    pub procedure: Option<ProcedureId>,
    /// The first arguments, which are ground, as [portable](crate::store::Memo) cells.
    pub given: Vec<Cell>,
    /// How many arguments follow. An answer has their values.
    pub wanted: usize,
}

#[derive(Default)]
pub struct Search {
    pub call: Option<Call>,
    /// A call's answers, and those of them that have not been taken.
    pub found: IdSet<Answer>,
    pub untaken: VecDeque<Answer>,
    /// The fuel that had been burnt when the call was made.
    pub began: u64,
    /// The fuel that the current quantum began with.
    pub quantum: i64,
    pub conditionals: Conditionals,
    /// Whether a case has been assumed, and whether a proof that rests on one has reached the end.
    pub assumed: bool,
    pub concluded_conditionally: bool,
    /// Whether the definite reading has had to leave a proof out.
    pub lost: bool,
    pub ran_constraints: bool,
    /// Whether an answer came from the constraints, and not from the query's own start.
    pub contradicted: bool,
    /// How the round stood before schemas were instantiated: cut off, floundered, lost.
    pub before_instances: Option<(bool, bool, bool)>,
    /// The conditional rules are solved again after this much fuel, if there are more than last time.
    pub next_decision: u64,
    pub decided_size: usize,
    /// How often the solver's turn has been too short.
    pub attempts: u32,
    pub reported: Reported,
}

/// What the refutations of the answers so far have held.
#[derive(Default)]
pub struct Reported {
    /// The lasting parts of their traces, which a later refutation may leave out.
    pub traces: IdSet<Cell>,
    /// Likewise the atoms whose rules they have, all the way down. More rules make this stale.
    pub atoms: IdSet<Atom>,
    /// How many records they had in all, and how many the latest whole one had.
    pub records: usize,
    pub latest: usize,
}

impl Reported {
    /// Refutations are whole until they have this many records in all, since only a whole one can be explained.
    const MOST_REPEATED: usize = 1 << 18;
    /// After that, one leaves out what was reported if that makes it this many times shorter.
    const LEAST_SAVING: usize = 8;

    pub fn is_long(&self) -> bool {
        self.records > Self::MOST_REPEATED
    }

    /// `rest` is how much would be left.
    pub fn is_worth_leaving_out(&self, rest: usize) -> bool {
        Self::LEAST_SAVING * rest < self.latest
    }

    /// For when a refutation is lost, so that no later one rests on it.
    pub fn forget(&mut self) {
        self.traces.clear();
        self.atoms.clear();
    }
}

impl Search {
    pub fn bytes(&self) -> usize {
        self.conditionals.bytes()
            + 96 * self.found.len()
            + 16 * (self.reported.traces.len() + self.reported.atoms.len())
    }

    /// Forgets all that rests on the tables.
    pub fn forget_conditionals(&mut self) {
        if std::mem::take(&mut self.assumed) {
            self.conditionals = Conditionals::default();
        }
        (self.concluded_conditionally, self.lost, self.before_instances) = (false, false, None);
        (self.decided_size, self.attempts) = (0, 0);
    }
}
