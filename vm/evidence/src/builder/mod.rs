//! Puts a document together: the proofs of a query's answers, and before them the questions that they rest on.

mod ending;

use std::cell::OnceCell;
use std::collections::HashMap;

use mmlp_bridge::statements::Statements;
use mmlp_engine::Problem;
use mmlp_engine::question::{Asked, Reply};
use mmlp_engine::refutation::Refutation;
use mmlp_kernel::format::{Answer, Ending, Formula, FormulaId, Search, Settled, Step, Summary};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::closure::Grammar;
use mmlp_runtime::theory::Query;
use mmlp_runtime::{IdMap, deep};

use crate::completeness::scratch::Claim;
use crate::completeness::tabling::{TableId, Tabling};
use crate::engines::{self, Engines};
use crate::error::Built;
use crate::file::File;
use crate::proof;

/// Where a premise was written.
pub enum Place {
    Line {
        file: String,
        line: u32,
    },
    /// Counted from 1.
    Assumption(u32),
}

/// How far the evidence for a question goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Support {
    UnderWay,
    Lacking,
    /// Its results are proved, but there may be others.
    Partial,
    Whole,
}

/// A search that is in the document.
struct Written<'s, 'a> {
    tabling: Tabling<'s, 'a>,
    /// The table of `false`.
    constraints: TableId,
}

pub struct Builder<'s, 'a> {
    problem: Problem<'a>,
    engines: &'a dyn Engines,
    grammar: Grammar,
    /// Read only once completeness is to be shown.
    statements: &'s OnceCell<Statements<'a>>,
    pub file: File,
    pub places: IdMap<FormulaId, Place>,
    pub questions: Vec<Settled>,
    pub searches: Vec<Search>,
    /// Whether a proof rests on a question that has no evidence.
    pub is_lacking: bool,
    support: HashMap<Asked, Support>,
    /// How often a question was needed while it was under way.
    circles: usize,
    /// One for each of `searches`.
    written: Vec<Written<'s, 'a>>,
    /// How many of those have their constraints.
    finished: usize,
    meter: Meter,
    /// About what is held besides the file's tables.
    bytes: usize,
}

impl<'s, 'a> Builder<'s, 'a> {
    pub fn new(
        problem: Problem<'a>,
        engines: &'a dyn Engines,
        statements: &'s OnceCell<Statements<'a>>,
    ) -> Self {
        let (places, questions, searches, support, written) = Default::default();
        Self {
            problem,
            engines,
            grammar: Grammar::new(&problem.object.theory.module),
            statements,
            file: File::new(problem.query),
            places,
            questions,
            searches,
            is_lacking: false,
            support,
            circles: 0,
            written,
            finished: 0,
            meter: problem.budget.meter(),
            bytes: 0,
        }
    }

    fn keep(&mut self, bytes: usize) -> Built {
        self.bytes += bytes;
        Ok(self.meter.hold(self.file.tables.bytes() + self.bytes)?)
    }

    /// A derivation, and whether each question in it has its evidence.
    pub fn prove(&mut self, query: &Query, refutation: &Refutation) -> Built<(Answer, bool)> {
        let problem = Problem { query, ..self.problem };
        self.file.enter(query);
        let (answer, positions) =
            proof::derive(problem, refutation, &self.grammar, self.engines.oracle(), &mut self.file)?;
        for (&(formula, _), position) in answer.premises.iter().zip(positions) {
            self.places.entry(formula).or_insert_with(|| place(problem, position));
        }
        self.keep(400 + 80 * (answer.steps.len() + answer.occurrences.len() + answer.certificates.len()))?;
        let mut supported = true;
        for step in &answer.steps {
            if let Step::Builtin(leaf) = *step
                && let Formula::Ask(question, [arguments, _]) =
                    *self.file.formula(answer.occurrences[leaf.0 as usize].2)
            {
                let asked = engines::asked(
                    &self.file.tables,
                    &query.syntax,
                    self.file.copies.origins[&question],
                    arguments,
                );
                supported &= matches!(self.settle(&asked)?, Support::Partial | Support::Whole);
            }
        }
        Ok((answer, supported))
    }

    /// Adds the evidence for a question to the document, after all that it needs.
    fn settle(&mut self, asked: &Asked) -> Built<Support> {
        if let Some(&support) = self.support.get(asked) {
            self.circles += usize::from(support == Support::UnderWay);
            return Ok(support);
        }
        self.support.insert(asked.clone(), Support::UnderWay);
        let (circles, support) = (self.circles, deep(|| self.add_question(asked)));
        match support {
            Ok(support) if support != Support::Lacking || circles == self.circles => {
                self.support.insert(asked.clone(), support)
            }
            // It may do better once those further out are settled.
            _ => self.support.remove(asked),
        };
        support
    }

    fn add_question(&mut self, asked: &Asked) -> Built<Support> {
        let reply = self.engines.oracle().ask(asked, true, self.problem.budget);
        self.keep(256 + 2 * size_of_val(&asked.parameters[..]))?;
        let Reply::Settled(found) = reply else { return Ok(Support::Lacking) };
        let mut answers = Vec::new();
        for refutation in &found.proofs {
            let (answer, true) = self.prove(&found.query, refutation)? else { return Ok(Support::Lacking) };
            answers.push(answer);
        }
        self.file.enter(&found.query);
        let mut exporter = self.file.exporter();
        let (question, formula) = (exporter.question(asked.question), exporter.formula(found.query.formula));
        let answer_variables = exporter.variables(&found.query.answers);
        let arguments = engines::terms(exporter.tables, exporter.source, &asked.parameters);
        let arguments = exporter.tables.list(&arguments);
        let Formula::Question(summary, ..) = *self.file.formula(question) else {
            return Ok(Support::Lacking);
        };
        let (ending, support) = match summary {
            Summary::Absent | Summary::Present if !answers.is_empty() => (Ending::Unfinished, Support::Whole),
            _ => match self.ending(
                Claim { query: &found.query, asked: Some(asked), answers: &found.answers },
                formula,
                0,
            )? {
                Some(ending) => (ending, Support::Whole),
                None if summary == Summary::Each => (Ending::ExhaustedSearch, Support::Partial),
                None => return Ok(Support::Lacking),
            },
        };
        self.questions.push(Settled { question, arguments, formula, answer_variables, answers, ending });
        Ok(support)
    }

    /// Settles each, and returns those whose evidence is not whole.
    fn settle_all(&mut self, questions: Vec<Asked>) -> Built<Vec<Asked>> {
        let mut lacking = Vec::new();
        for asked in questions {
            if self.settle(&asked)? != Support::Whole {
                lacking.push(asked);
            }
        }
        Ok(lacking)
    }
}

fn place(problem: Problem, position: u32) -> Place {
    match position.checked_sub(problem.facts.statement_count()) {
        Some(assumption) => Place::Assumption(assumption + 1),
        None => {
            let (file, line) = problem.facts.place(position);
            Place::Line { file: file.into(), line }
        }
    }
}
