//! What the machine and the saturation engine are given, and what they report.

use mmlp_runtime::budget::Budget;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::{Query, Statement};

use crate::answer::{Answer, Token};
use crate::facts::Facts;
use crate::question::Oracle;
use crate::refutation::Refutation;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub object: &'a Object,
    /// The object's rows and statements, with the changes since it was compiled.
    pub facts: &'a Facts,
    pub query: &'a Query,
    pub budget: &'a Budget,
    /// Whether each answer must come with its refutation, and a "no" with its countermodel.
    pub evidence: bool,
}

impl<'a> Problem<'a> {
    /// The program's formulas, then the query's assumptions. A fact that was removed reads as `true`.
    pub fn statements(&self) -> impl Iterator<Item = &'a Statement> + use<'a> {
        let facts = self.facts;
        (0..facts.statement_count()).map(|position| facts.statement(position)).chain(&self.query.assumptions)
    }

    /// The one at a position of [`statements`](Self::statements).
    pub fn statement(&self, position: u32) -> &'a Statement {
        match position.checked_sub(self.facts.statement_count()) {
            Some(assumption) => &self.query.assumptions[assumption as usize],
            None => self.facts.statement(position),
        }
    }
}

/// The answers so far, shared by the engines. It cancels the budget once no more are wanted: at the
/// limit, or when an answer covers every possible one.
pub trait Board {
    /// Records a correct answer, unless an earlier one covers it. Says whether it was new.
    /// May block until the caller has taken the answer.
    fn offer(&self, answer: Answer, refutation: Option<Refutation>) -> bool;

    /// Records `count` ground answers, given back to back, that differ from each other and from those of every
    /// earlier batch. They are not hashed unless single answers are offered too. Not for use with evidence.
    fn offer_distinct(&self, tokens: &[Token], count: usize) {
        for answer in crate::answer::split(tokens, count) {
            self.offer(Answer(answer.to_vec()), None);
        }
    }

    /// Whether `answer` is an instance of a recorded one.
    fn covers(&self, answer: &Answer) -> bool;

    /// The recorded answers from position `start` on.
    fn answers_from(&self, start: usize) -> Vec<Answer>;

    fn answer_count(&self) -> usize {
        self.answers_from(0).len()
    }

    /// Called by the machine after each turn, with its figures so far. On one thread, the saturation engine
    /// takes its own turns in here.
    fn progress(&self, statistics: &Statistics);

    /// Says that the next answer may rest on a contradiction in the program or the premises.
    fn doubt(&self) {}

    /// Where to send a question that the engine cannot settle by itself.
    fn oracle(&self) -> Option<&dyn Oracle> {
        None
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Statistics {
    /// All the work so far, in the budget's steps. The driver counts them there, and shares out turns by them.
    pub steps: u64,
    pub inferences: u64,
    pub choice_points: u64,
    pub certificate_lookups: u64,
    pub worlds: u64,
    pub tables: u64,
    pub collections: u64,
    /// Whether the search has so far been a definite one, with which saturation can seldom help.
    pub definite: bool,
    /// The name and arity of the first term without a value that arithmetic met.
    pub no_value: Option<(Name, usize)>,
}
