//! The evidence for one query.

use std::cell::OnceCell;
use std::io;
use std::time::Duration;

use mmlp_engine::Problem;
use mmlp_engine::refutation::Refutation;
use mmlp_kernel::format::{Document, Ending, FORMAT, FormulaId, Query, VERSION};
use mmlp_kernel::goal::without_premises;
use mmlp_kernel::tables::Tables;
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::platform::Instant;

use crate::builder::{Builder, Place};
use crate::engines::{Engines, Found, covers_everything};
use crate::error::Built;
use crate::library::{self, Predicates};

pub struct Evidence {
    pub(crate) document: Document<Tables>,
    pub(crate) places: IdMap<FormulaId, Place>,
    /// What a model is shown without.
    pub(crate) library: Predicates,
    /// Whether each question that a proof rests on has its evidence.
    pub is_whole: bool,
    pub shows_completeness: bool,
}

impl Evidence {
    pub fn new(problem: Problem, found: Found, engines: &dyn Engines) -> Built<Self> {
        Self::build(problem, found, engines, true)
    }

    /// Evidence for these answers alone, each with a derivation of its own that can be explained.
    /// It ends before the first that was recorded only in part.
    pub fn apart(problem: Problem, proofs: &[Refutation], engines: &dyn Engines) -> Built<Self> {
        let proofs = &proofs[..proofs.iter().take_while(|proof| !proof.is_partial).count()];
        let found = Found { proofs, complete: false, countermodels: &[], inferences: 0, patience: None };
        Self::build(problem, found, engines, false)
    }

    /// Whether its answers share a derivation.
    pub fn is_shared(&self) -> bool {
        self.document.answers.last().is_some_and(|answer| answer.steps.is_empty())
    }

    fn build(problem: Problem, found: Found, engines: &dyn Engines, may_share: bool) -> Built<Self> {
        let (statements, ending_budget) = (OnceCell::new(), OnceCell::new());
        let mut builder = Builder::new(problem, engines, &statements);
        let mut exporter = builder.file.exporter();
        let query = Query {
            answer_variables: exporter.variables(&problem.query.answers),
            formula: exporter.formula(problem.query.formula),
            assumptions: problem
                .query
                .assumptions
                .iter()
                .map(|given| exporter.formula(given.formula))
                .collect(),
        };
        let conclusion;
        (builder.granted, conclusion) = without_premises(&mut builder.file.tables, query.formula);
        let (answers, supported) = builder.prove(problem.query, found.proofs, may_share)?;
        builder.is_lacking |= !(builder.finish_searches()? && supported);
        let budget = ending_budget.get_or_init(|| shortened(problem.budget, found.patience));
        let ending = builder.last_ending(found, conclusion, budget);
        let shows_completeness = matches!(ending, Ending::Countermodels(_) | Ending::Searches(_))
            || found.proofs.iter().any(|proof| covers_everything(&proof.to_answer()));
        let Builder { file, places, questions, searches, is_lacking, .. } = builder;
        let has_model = matches!(ending, Ending::Countermodels(_));
        let library = if has_model { library::predicates(problem) } else { Predicates::new() };
        let (format, syntax) = (FORMAT.into(), file.tables);
        let document =
            Document { format, version: VERSION, query, ending, syntax, answers, questions, searches };
        Ok(Self {
            document,
            places,
            library,
            is_whole: !is_lacking,
            shows_completeness: shows_completeness && !is_lacking,
        })
    }

    pub fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde_json::to_writer(&mut out, &self.document)?;
        io::Write::write_all(&mut out, b"\n")?;
        io::Write::flush(&mut out)
    }
}

/// What is left of a budget, and no more time than `patience`.
fn shortened(budget: &Budget, patience: Option<Duration>) -> Budget {
    let deadline = patience.and_then(|patience| Instant::now().checked_add(patience));
    Budget::new(deadline.into_iter().chain(budget.deadline()).min(), budget.memory_left())
}
