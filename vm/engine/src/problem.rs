//! What the machine and the saturation engine are given, and what they report.

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::{Query, Statement};

use crate::answer::Answer;
use crate::refutation::Refutation;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub object: &'a Object,
    pub query: &'a Query,
    pub budget: &'a Budget,
    /// Whether each answer must come with its refutation, and a "no" with its countermodel.
    pub evidence: bool,
}

impl<'a> Problem<'a> {
    /// The program's formulas, then the query's assumptions.
    pub fn statements(&self) -> impl Iterator<Item = &'a Statement> + use<'a> {
        self.object.theory.statements.iter().chain(&self.query.assumptions)
    }
}

/// The answers so far, shared by the engines. It cancels the budget once no more are wanted: at the
/// limit, or when an answer covers every possible one.
pub trait Board: Sync {
    /// Records a correct answer, unless an earlier one covers it. Says whether it was new.
    /// May block until the caller has taken the answer.
    fn offer(&self, answer: Answer, refutation: Option<Refutation>) -> bool;

    /// Whether `answer` is an instance of a recorded one.
    fn covers(&self, answer: &Answer) -> bool;

    /// The recorded answers from position `start` on.
    fn answers_from(&self, start: usize) -> Vec<Answer>;

    /// Called by the machine about once a millisecond, with its figures so far.
    fn progress(&self, statistics: &Statistics);
}

/// How an engine's run ended.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Ending {
    /// Every correct answer is an instance of one on the board.
    Complete,
    Exhausted(Exhausted),
    /// The search ended, but left a built-in waiting for its arguments.
    Waiting,
    /// The engine has no means of settling this query.
    GaveUp,
    /// An error in the program: overflow, division by zero, or a limit passed.
    Error(String),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Statistics {
    pub inferences: u64,
    pub choice_points: u64,
    pub certificate_lookups: u64,
    pub worlds: u64,
    pub tables: u64,
    pub collections: u64,
    /// Whether this is definite code that does arithmetic, with which saturation can seldom help.
    pub calculating: bool,
}
