//! Evidence: a derivation for each answer, or a countermodel, in the form that the kernel checks.
//!
//! An engine only says which instances it used. `grounding` turns those into propositional rules, with
//! certificates from `walks`; `tableau` closes every branch with them; `derivation` writes the steps.

mod derivation;
mod effort;
mod explain;
mod grounding;
mod model;
mod tableau;
mod tables;
mod walks;

use std::{fmt, io};

use mmlp_kernel::Refusal;
use mmlp_kernel::format::{self, Answer, Document, Ending, FORMAT, FormulaId, VERSION};
use mmlp_kernel::syntax::Index;
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::theory::Statement;

use effort::Effort;
use grounding::Grounding;
use mmlp_engine::Problem;
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::refutation::Refutation;
use tableau::Tableau;
use tables::Tables;
use walks::Walks;
use walks::grammar::Grammar;

pub struct Evidence {
    document: Document,
    index: Index,
    /// Where each premise was written.
    places: IdMap<FormulaId, String>,
}

#[derive(Debug)]
pub enum EvidenceError {
    Exhausted(Exhausted),
    /// An engine's record of its proof does not hold up.
    Faulty(String),
}

impl EvidenceError {
    fn faulty(reason: &str) -> Self {
        Self::Faulty(reason.into())
    }
}

impl From<Exhausted> for EvidenceError {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

impl From<Refusal> for EvidenceError {
    fn from(refusal: Refusal) -> Self {
        Self::Faulty(refusal.to_string())
    }
}

impl fmt::Display for EvidenceError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exhausted(_) => out.write_str("the evidence is too large to build within the limits"),
            Self::Faulty(reason) => {
                write!(out, "no derivation could be built, which is a fault in mmlp: {reason}")
            }
        }
    }
}

impl std::error::Error for EvidenceError {}

impl Evidence {
    /// `complete` says that the search found every answer.
    pub fn new(
        problem: Problem,
        proofs: &[Refutation],
        countermodel: Option<&Countermodel>,
        complete: bool,
    ) -> Result<Self, EvidenceError> {
        let (mut tables, mut effort) = (Tables::new(problem.query), Effort::new(problem.budget));
        let exporter = &mut tables.exporter;
        let query = format::Query {
            answer_variables: problem
                .query
                .answers
                .iter()
                .map(|&variable| exporter.variable(variable))
                .collect(),
            formula: exporter.formula(problem.query.formula),
            assumptions: problem
                .query
                .assumptions
                .iter()
                .map(|given| exporter.formula(given.formula))
                .collect(),
        };
        let grammar = Grammar::new(&problem.object.theory.module);
        let (mut answers, mut places, mut entries) = (Vec::new(), IdMap::default(), 0);
        for refutation in proofs {
            let (answer, statements) = derive(problem, refutation, &grammar, &mut tables, &mut effort)?;
            for (&(formula, _), position) in answer.premises.iter().zip(statements) {
                places.entry(formula).or_insert_with(|| place(problem, position));
            }
            // The tableau is gone, and the derivation stays.
            entries += answer.steps.len() + answer.occurrences.len() + answer.certificates.len();
            effort.bytes = tables.bytes() + 80 * entries;
            answers.push(answer);
        }
        let ending = match countermodel.filter(|_| answers.is_empty()) {
            Some(countermodel) => Ending::Countermodel(model::write(problem, countermodel, &mut effort)?),
            None if complete => Ending::ExhaustedSearch,
            None => Ending::Unfinished,
        };
        tables.index()?;
        let syntax = tables.exporter.syntax;
        let document = Document { format: FORMAT.into(), version: VERSION, query, ending, syntax, answers };

        Ok(Self { document, index: tables.index, places })
    }

    pub fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde_json::to_writer(&mut out, &self.document)?;
        io::Write::write_all(&mut out, b"\n")?;
        io::Write::flush(&mut out)
    }

    pub fn write_text(&self, out: &mut dyn io::Write) -> io::Result<()> {
        explain::write_text(self, out)
    }

    pub fn write_dot(&self, out: &mut dyn io::Write) -> io::Result<()> {
        explain::write_dot(self, out)
    }
}

fn derive<'a>(
    problem: Problem<'a>,
    refutation: &Refutation,
    grammar: &Grammar,
    tables: &mut Tables<'a>,
    effort: &mut Effort,
) -> Result<(Answer, Vec<u32>), EvidenceError> {
    let mut grounding = Grounding::new(tables, Walks::new(grammar, &problem.query.syntax), effort);
    grounding.read(problem, refutation)?;
    let mut tableau = Tableau::default();
    loop {
        if let Some(closure) = tableau.close(&mut grounding.clauses, grounding.effort)? {
            return Ok(derivation::write(&mut grounding, &tableau, &closure)?);
        }
        if !grounding.certify_on(&tableau.branch)? {
            return Err(EvidenceError::faulty("the instances that the engine recorded leave a branch open"));
        }
    }
}

/// The statement at a position of [`Problem::statements`].
fn statement(problem: Problem<'_>, position: u32) -> &Statement {
    let own = &problem.object.theory.statements;
    own.get(position as usize).unwrap_or_else(|| &problem.query.assumptions[position as usize - own.len()])
}

fn place(problem: Problem, position: u32) -> String {
    let theory = &problem.object.theory;
    match theory.statements.get(position as usize) {
        Some(statement) => format!("{}:{}", theory.files[statement.file as usize], statement.line),
        None => format!("assumption {}", position as usize - theory.statements.len() + 1),
    }
}
