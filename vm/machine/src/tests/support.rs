//! A program with a query, and a board that keeps its answers.

use std::sync::Mutex;

use mmlp_compiler::Options;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::theory::Query;
use mmlp_syntax::read::{QueryText, ReadOptions, read_query, read_theory};
use mmlp_syntax::source::Source;

use crate::plan::Cache;
use crate::plan::{Plan, Recursion, Strategy};
use crate::state::Machine;
use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::facts::Facts;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Board, Ending, Problem, Statistics};

/// A drawn search is stopped after so many quanta.
const PATIENCE: usize = 12;

#[derive(Default)]
pub struct Collected(Mutex<Vec<Answer>>);

/// For answers without compound terms, or without variables.
fn subsumes(general: &Answer, special: &Answer) -> bool {
    let pairs = || general.0.iter().zip(&special.0);
    pairs().all(|(token, value)| match token {
        Token::Variable(_) => pairs().all(|(other, other_value)| other != token || other_value == value),
        _ => token == value,
    })
}

impl Board for Collected {
    fn offer(&self, answer: Answer, _: Option<Refutation>) -> bool {
        let new = !self.covers(&answer);
        self.0.lock().unwrap().extend(new.then_some(answer));
        new
    }

    fn covers(&self, answer: &Answer) -> bool {
        self.0.lock().unwrap().iter().any(|known| subsumes(known, answer))
    }

    fn answers_from(&self, start: usize) -> Vec<Answer> {
        self.0.lock().unwrap()[start..].to_vec()
    }

    fn progress(&self, _: &Statistics) {}
}

pub struct Case {
    facts: Facts,
    query: Query,
    budget: Budget,
    cache: Cache,
}

impl Case {
    pub fn new(program: &str, query: &str) -> Self {
        let budget = Budget::new(None, 1 << 30);
        let source = Source::from_text("case.mml", program).unwrap();
        let theory = read_theory(&[source], &ReadOptions::default(), &budget).unwrap().0;
        let query = read_query(&theory, &QueryText { text: query, ..QueryText::default() }, &budget).unwrap();
        Self {
            facts: Facts::new(mmlp_compiler::compile(theory, &budget).unwrap().into()),
            query,
            budget,
            cache: Cache::default(),
        }
    }

    pub fn with_plan<T>(&self, options: Options, run: impl FnOnce(Plan) -> T) -> T {
        let problem = Problem {
            object: self.facts.object(),
            facts: &self.facts,
            query: &self.query,
            budget: &self.budget,
            evidence: false,
        };
        Plan::make(problem, options, &self.cache, run).unwrap()
    }

    /// The answers, and whether the search ended.
    pub fn search(&self, options: Options, recursion: Recursion) -> (Collected, bool) {
        let board = Collected::default();
        let ending = self.with_plan(options, |plan| {
            let plan = if recursion == Recursion::Bounded { plan.full().unwrap() } else { plan };
            let mut machine = Machine::new(plan, Strategy::complete(recursion, 1), &board, None).unwrap();
            (0..PATIENCE).find_map(|_| machine.advance())
        });
        (board, ending == Some(Ending::Complete))
    }
}

/// How many programs a test draws.
pub fn cases(usual: usize) -> usize {
    std::env::var("MMLP_CASES").map_or(usual, |cases| cases.parse().unwrap())
}
