//! Small queries that explain the outcome of another.

use std::fmt;
use std::sync::Arc;

use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::question::substitute;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::FormulaId;
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::Variable;
use mmlp_runtime::theory::{Query, Statement};
use mmlp_syntax::diagnostic::inert;

use crate::search::found::Found;
use crate::search::{self, Stop, Task};

/// Where a formula or a row was written. It prints as `file:line`.
#[derive(Clone, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Place {
    /// A file's name, or `query` for an assumption or a premise.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", inert(&self.file), self.line)
    }
}

impl Place {
    /// Of a position among the program's statements and then the assumptions.
    pub(crate) fn of(task: &Task, position: u32) -> Self {
        let (file, line) =
            if position < task.facts.statement_count() { task.facts.place(position) } else { ("query", 1) };
        Self { file: file.into(), line }
    }

    /// The first few, for a sentence.
    pub(crate) fn list(places: &[Place]) -> String {
        const SHOWN: usize = 8;
        let shown: Vec<_> = places.iter().take(SHOWN).map(Place::to_string).collect();
        shown.join(", ")
            + &if places.len() > SHOWN {
                format!(" and {} more", places.len() - SHOWN)
            } else {
                String::new()
            }
    }
}

/// A formula in a layer over the query's syntax, with what is assumed for it.
#[derive(Clone)]
pub struct Claim {
    pub syntax: Arc<Syntax>,
    pub formula: FormulaId,
    pub assumptions: Vec<Statement>,
    pub rigid: Vec<Variable>,
}

impl Claim {
    pub fn of(query: &Query) -> Self {
        let (syntax, assumptions, rigid) =
            (query.syntax.clone(), query.assumptions.clone(), query.rigid.clone());
        Self { syntax, formula: query.formula, assumptions, rigid }
    }

    pub fn with(&self, formula: FormulaId) -> Self {
        Self { formula, ..self.clone() }
    }

    /// The claim that `build` writes in a new layer.
    pub fn layered(&self, build: impl FnOnce(&mut Syntax) -> FormulaId) -> Self {
        let mut syntax = Syntax::within(self.syntax.clone());
        Self { formula: build(&mut syntax), syntax: syntax.into(), ..self.clone() }
    }

    /// The free variables that are not rigid.
    pub fn variables(&self) -> Vec<Variable> {
        FreeVariables::new(&self.syntax, self.rigid.iter().copied()).of(self.formula).to_vec()
    }

    /// Also gives the new variables that stand for those of the values.
    pub fn instance(&self, variables: &[Variable], values: &[Token]) -> (Self, Vec<Variable>) {
        let mut residuals = Vec::new();
        let instance = self.layered(|syntax| {
            let formula;
            (formula, residuals) = substitute(&self.syntax, syntax, self.formula, variables, values);
            formula
        });
        (instance, residuals)
    }
}

pub struct Prober<'a> {
    pub task: &'a Task,
    pub budget: &'a Budget,
    /// The steps that each search may take.
    pub allowance: u64,
}

impl Prober<'_> {
    /// At most `limit` values for the claim's [variables](Claim::variables). None if there is no verdict.
    pub fn answers(&self, claim: &Claim, limit: usize) -> Option<Vec<Answer>> {
        let (found, stop) = self.search(claim, limit, false, &self.budget.allowing(self.allowance));
        (stop == Stop::Complete || !found.answers.is_empty()).then_some(found.answers)
    }

    /// An instance of the claim that follows.
    pub fn example(&self, claim: &Claim) -> Option<Claim> {
        let answer = self.answers(claim, 1)?.pop()?;
        Some(claim.instance(&claim.variables(), &answer.0).0)
    }

    /// The places of the formulas that a proof uses. The claim is known to follow, so this has no allowance.
    pub fn places(&self, claim: &Claim) -> Vec<Place> {
        let proof = self.search(claim, 1, true, self.budget).0.proofs.pop();
        let mut positions = proof.map_or(Vec::new(), |proof| proof.statements);
        positions.sort_unstable();
        let mut places: Vec<_> =
            positions.into_iter().map(|position| Place::of(self.task, position)).collect();
        places.dedup();
        places
    }

    fn search(&self, claim: &Claim, limit: usize, evidence: bool, budget: &Budget) -> (Found, Stop) {
        let Claim { syntax, formula, assumptions, rigid } = claim.clone();
        let query = Query { syntax, formula, answers: claim.variables(), rigid, assumptions };
        let task = Arc::new(Task { limit: Some(limit), evidence, ..self.task.serving(query) });
        let mut found = Found::new(budget);
        let stop = search::run(&task, budget, &mut found).stop;
        (found, stop)
    }
}
