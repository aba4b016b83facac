//! What a search is given, and what it reports.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::facts::Facts;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Ending, Problem, Statistics};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::theory::Query;

use crate::Engine;

/// What the engines keep between queries on one object.
#[derive(Default)]
pub struct Cache {
    pub machine: mmlp_machine::Cache,
    pub saturation: mmlp_saturation::Cache,
}

/// One query, ready for the engines.
pub struct Task {
    pub facts: Arc<Facts>,
    pub cache: Arc<Cache>,
    pub query: Query,
    pub engine: Engine,
    pub threads: usize,
    pub limit: Option<usize>,
    pub evidence: bool,
    /// Whether the saturation engine starts at once.
    pub hard: bool,
    /// Set before the first answer that may rest on a contradiction.
    pub doubted: AtomicBool,
}

impl Task {
    pub fn problem<'a>(&'a self, budget: &'a Budget) -> Problem<'a> {
        let (facts, query, evidence) = (&*self.facts, &self.query, self.evidence);
        Problem { object: facts.object(), facts, query, budget, evidence }
    }

    /// A task for a query that serves this one: all its answers, on the calling thread, without evidence.
    pub fn serving(&self, query: Query) -> Self {
        Self {
            facts: self.facts.clone(),
            cache: self.cache.clone(),
            query,
            engine: self.engine,
            threads: 1,
            limit: None,
            evidence: false,
            hard: false,
            doubted: false.into(),
        }
    }
}

/// Takes the answers, one at a time. An error ends the search.
pub trait Sink: Send {
    fn answer(&mut self, answer: Answer, refutation: Option<Refutation>) -> Result<(), Stop>;

    /// Several at once, without evidence.
    fn answers(&mut self, answers: &[&[Token]]) -> Result<(), Stop> {
        answers.iter().try_for_each(|answer| self.answer(Answer(answer.to_vec()), None))
    }

    /// Called every few milliseconds.
    fn progress(&mut self, statistics: &Statistics) -> Result<(), Stop>;
}

/// Why a search ended.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Stop {
    Complete,
    Limit,
    Exhausted(Exhausted),
    Waiting,
    GaveUp,
    Error(String),
}

impl From<Ending> for Stop {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Complete => Self::Complete,
            Ending::Exhausted(exhausted) => Self::Exhausted(exhausted),
            Ending::Waiting => Self::Waiting,
            Ending::GaveUp => Self::GaveUp,
            Ending::Error(message) => Self::Error(message),
        }
    }
}

pub struct Conclusion {
    pub stop: Stop,
    pub statistics: Statistics,
    /// With evidence, the models that rule out all other answers, if the saturation engine settled the query.
    pub countermodels: Vec<Countermodel>,
}
