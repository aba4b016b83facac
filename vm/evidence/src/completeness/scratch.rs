//! The program as the kernel will see it, with the engines standing in for the evidence of its questions.

use std::collections::{HashMap, HashSet};

use mmlp_bridge::export::{Copies, Exporter};
use mmlp_bridge::statements::{Exported, Statements};
use mmlp_engine::answer::Answer;
use mmlp_engine::question::{Asked, Oracle};
use mmlp_kernel::context::{Context, Questions};
use mmlp_kernel::format::{Formula, FormulaId, Summary, TermId};
use mmlp_kernel::goal::{Cover, Goal, without_premises};
use mmlp_kernel::question::{self, Value};
use mmlp_kernel::tables::Tables;
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::theory::Query;

use crate::engines;

/// What one case of a model counts for in the budget.
const STEPS_PER_CASE: u64 = 32;

/// A query whose answers are to be shown complete.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub query: &'a Query,
    /// `None` for the outermost query.
    pub asked: Option<&'a Asked>,
    pub answers: &'a [Answer],
}

/// A claim in the kernel's terms.
pub struct Target {
    pub formula: FormulaId,
    pub answer_variables: Vec<TermId>,
    pub cover: Cover,
}

impl Target {
    pub fn goal(&self) -> Goal<'_> {
        Goal { formula: self.formula, answer_variables: &self.answer_variables }
    }
}

pub struct Scratch<'s, 'a> {
    pub tables: Tables,
    program: Exported<'s, 'a>,
    assumptions: Vec<FormulaId>,
    pub replies: Replies<'s>,
    is_interrupted: Box<dyn Fn(u64) -> bool>,
}

pub struct Replies<'s> {
    outermost: &'s Query,
    oracle: &'s dyn Oracle,
    budget: Budget,
    /// By canonical form.
    origins: IdMap<FormulaId, QuestionId>,
    values: HashMap<question::Asked, (Value, Option<Asked>)>,
    /// The questions whose values were relied on. Without evidence, the kernel lets a question have any result.
    pub relied_on: Vec<Asked>,
    /// Those that are to count as unsettled.
    pub withheld: HashSet<Asked>,
    pub withholds_all: bool,
}

impl Questions for Replies<'_> {
    fn value(&mut self, tables: &mut Tables, (question, arguments): question::Asked) -> Option<&Value> {
        if self.withholds_all {
            return None;
        }
        let key @ (question, _) = (tables.canonical_question(question), arguments);
        if !self.values.contains_key(&key) {
            let asked =
                engines::asked(tables, &self.outermost.syntax, *self.origins.get(&question)?, arguments);
            let value = engines::value(tables, key, &self.oracle.ask(&asked, true, &self.budget))?;
            let has_one_result =
                matches!(tables.formula(question), Formula::Question(Summary::Absent | Summary::Present, ..));
            let restricts = value.complete && (!has_one_result || value.results.is_empty());
            self.values.insert(key, (value, restricts.then_some(asked)));
        }
        let (value, asked) = &self.values[&key];
        if asked.as_ref().is_some_and(|asked| self.withheld.contains(asked)) {
            return None;
        }
        self.relied_on.extend(asked.clone());
        Some(value)
    }
}

impl<'s, 'a> Scratch<'s, 'a> {
    pub fn new(
        statements: &'s Statements<'a>,
        outermost: &'s Query,
        oracle: &'s dyn Oracle,
        budget: &Budget,
    ) -> Self {
        let (mut tables, mut program) = (Tables::default(), Exported::new(statements));
        program.budget = Some(budget.clone());
        let mut exporter = program.exporter(&mut tables);
        exporter.make_rigid(&outermost.rigid);
        let mut assumptions: Vec<_> =
            outermost.assumptions.iter().map(|given| exporter.formula(given.formula)).collect();
        let formula = exporter.formula(outermost.formula);
        assumptions.extend(without_premises(exporter.tables, formula).0);
        let origin = |id| {
            let question = exporter.question(id);
            (exporter.tables.canonical_question(question), id)
        };
        let origins = (0..outermost.syntax.question_count()).map(QuestionId).map(origin).collect();
        let (values, relied_on, withheld) = Default::default();
        let (budget, watched) = (budget.clone(), budget.clone());
        let replies =
            Replies { outermost, oracle, budget, origins, values, relied_on, withheld, withholds_all: false };
        Self {
            tables,
            program,
            assumptions,
            replies,
            is_interrupted: Box::new(move |cases| {
                watched.spend(STEPS_PER_CASE * cases);
                watched.check().is_err()
            }),
        }
    }

    /// The budget must be a share of its own, since it is cancelled if memory is short.
    pub fn charge_to(&mut self, budget: &Budget) {
        (self.replies.budget, self.program.budget) = (budget.clone(), Some(budget.clone()));
    }

    pub fn context(&mut self) -> Context<'_> {
        let Self { tables, program, assumptions, replies, is_interrupted } = self;
        Context { tables, program, questions: replies, assumptions, is_interrupted }
    }

    pub fn exporter(&mut self) -> Exporter<'_> {
        self.program.exporter(&mut self.tables)
    }

    pub fn target(&mut self, claim: Claim) -> Target {
        let Claim { query, asked, answers } = claim;
        let mut exporter =
            Exporter { source: &query.syntax, tables: &mut self.tables, copies: &mut Copies::default() };
        exporter.make_rigid(&query.rigid);
        let (mut formula, answer_variables) =
            (exporter.formula(query.formula), exporter.variables(&query.answers));
        if asked.is_none() {
            formula = without_premises(&mut self.tables, formula).1;
        }
        let answers: Vec<_> =
            answers.iter().map(|answer| engines::terms(&mut self.tables, &query.syntax, &answer.0)).collect();
        let answers: Vec<_> = answers.iter().map(Vec::as_slice).collect();
        let cover = Cover::new(
            &self.tables,
            Goal { formula, answer_variables: &answer_variables },
            &self.assumptions,
            &answers,
        );
        Target { formula, answer_variables, cover }
    }
}
