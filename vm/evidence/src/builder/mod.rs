//! Puts a document together: the proofs of a query's answers, and before them the questions that they rest on.

mod ending;
mod models;
mod searches;

use std::cell::OnceCell;
use std::collections::HashMap;

use mmlp_bridge::statements::Statements;
use mmlp_engine::Problem;
use mmlp_engine::question::{Asked, Reply};
use mmlp_engine::refutation::Refutation;
use mmlp_kernel::format::{Answer, Ending, Formula, FormulaId, Search, Settled, Step, Summary};
use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::closure::Grammar;
use mmlp_runtime::theory::Query;
use mmlp_runtime::{IdMap, deep};

use self::ending::Task;
use crate::completeness::scratch::{Claim, Scratch};
use crate::completeness::tabling::{TableId, Tabling};
use crate::engines::{self, Engines};
use crate::error::Built;
use crate::file::File;
use crate::proof::Prover;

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
    /// Whether an ending names it.
    is_used: bool,
}

pub struct Builder<'s, 'a> {
    problem: Problem<'a>,
    engines: &'a dyn Engines,
    grammar: Grammar,
    /// Read only once completeness is to be shown.
    statements: &'s OnceCell<Statements<'a>>,
    pub file: File,
    /// The query's closed premises, which count as part of the program.
    pub granted: Vec<FormulaId>,
    pub places: IdMap<FormulaId, Place>,
    pub questions: Vec<Settled>,
    pub searches: Vec<Search>,
    /// Whether a proof rests on a question that has no evidence.
    pub is_lacking: bool,
    /// Whether the kernel refused the model that the search found.
    refused_model: bool,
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
            granted: Vec::new(),
            places,
            questions,
            searches,
            is_lacking: false,
            refused_model: false,
            support,
            circles: 0,
            written,
            finished: 0,
            meter: problem.budget.meter(),
            bytes: 0,
        }
    }

    fn scratch(&mut self, budget: &Budget) -> Built<Scratch<'s, 'a>> {
        let problem = self.problem;
        if self.statements.get().is_none() {
            self.keep(Statements::BYTES_EACH * problem.facts.statement_count() as usize)?;
        }
        let statements = self.statements.get_or_init(|| {
            let formulas =
                (0..problem.facts.statement_count()).map(|position| problem.statement(position).formula);
            Statements::new(&problem.query.syntax, &problem.object.theory.module, formulas.collect())
        });
        Ok(Scratch::new(statements, problem.query, self.engines.oracle(), budget))
    }

    fn keep(&mut self, bytes: usize) -> Built {
        self.bytes += bytes;
        Ok(self.meter.hold(self.file.tables.bytes() + self.bytes)?)
    }

    /// The answers with their derivations, and whether each question in those has its evidence.
    pub fn prove(
        &mut self,
        query: &Query,
        refutations: &[Refutation],
        may_share: bool,
    ) -> Built<(Vec<Answer>, bool)> {
        let (problem, mut answers, mut supported) = (Problem { query, ..self.problem }, Vec::new(), true);
        let granted = self.granted.clone();
        if may_share && let Some(shared) = self.prover(problem).derive_shared(refutations, &granted)? {
            self.keep(256 * shared.len())?;
            return self.support_of(query, &shared[0]).map(|supported| (shared, supported));
        }
        for refutation in refutations {
            let (answer, statements) = self.prover(problem).derive(refutation)?;
            for (formula, position) in statements {
                self.places.entry(formula).or_insert_with(|| place(problem, position));
            }
            let is_supported = self.support_of(query, &answer)?;
            let better = if is_supported { None } else { self.by_contradiction(query, &answer)? };
            supported &= is_supported || better.is_some();
            answers.push(better.unwrap_or(answer));
        }
        Ok((answers, supported))
    }

    fn prover<'p>(&'p mut self, problem: Problem<'p>) -> Prover<'p> {
        self.file.enter(problem.query);
        Prover { problem, grammar: &self.grammar, oracle: self.engines.oracle(), file: &mut self.file }
    }

    /// Counts a derivation, settles its questions, and says whether each has its evidence.
    fn support_of(&mut self, query: &Query, answer: &Answer) -> Built<bool> {
        self.keep(400 + 80 * (answer.steps.len() + answer.occurrences.len() + answer.certificates.len()))?;
        let mut supported = true;
        for (asked, is_confirmed) in self.questions_of(query, answer) {
            supported &= is_confirmed && matches!(self.settle(&asked)?, Support::Partial | Support::Whole);
        }
        Ok(supported)
    }

    /// The questions on which a derivation closes branches, each with whether it has the result that is used.
    fn questions_of(&self, query: &Query, answer: &Answer) -> Vec<(Asked, bool)> {
        let File { tables, copies, values, .. } = &self.file;
        let question = |step: &Step| {
            let Step::Builtin(leaf) = *step else { return None };
            let formula = tables.formula(answer.occurrences[leaf.0 as usize].2);
            let Formula::Ask(question, [arguments, result]) = *formula else { return None };
            let is_confirmed = values.get(&(question, arguments)).is_some_and(|it| it.has(tables, result));
            Some((engines::asked(tables, &query.syntax, copies.origins[&question], arguments), is_confirmed))
        };
        answer.steps.iter().filter_map(question).collect()
    }

    /// A default's goal may follow only because the program contradicts itself. That proves the answer too.
    fn by_contradiction(&mut self, query: &Query, answer: &Answer) -> Built<Option<Answer>> {
        for (asked, _) in self.questions_of(query, answer).into_iter().filter(|question| !question.1) {
            if let Reply::Settled(found) = self.engines.oracle().ask(&asked, true, self.problem.budget)
                && let Some(refutation) = found.proofs.first()
            {
                let problem = Problem { query: &found.query, ..self.problem };
                let (proof, statements) = self.prover(problem).derive(refutation)?;
                if proof.goal.is_none() && self.support_of(&found.query, &proof)? {
                    self.places.extend(statements.into_iter().map(|it| (it.0, place(problem, it.1))));
                    return Ok(Some(Answer { values: answer.values.clone(), ..proof }));
                }
            }
        }
        Ok(None)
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
        let (answers, true) = self.prove(&found.query, &found.proofs, true)? else {
            return Ok(Support::Lacking);
        };
        self.file.enter(&found.query);
        let mut exporter = self.file.exporter();
        let (question, formula) = (exporter.question(asked.question), exporter.formula(found.query.formula));
        let answer_variables = exporter.variables(&found.query.answers);
        let arguments = engines::terms(exporter.tables, exporter.source, &asked.parameters);
        let arguments = exporter.tables.list(&arguments);
        let Formula::Question(summary, ..) = *self.file.formula(question) else {
            return Ok(Support::Lacking);
        };
        let claim = Claim { query: &found.query, asked: Some(asked), answers: &found.answers };
        let inferences = found.answers.len() as u64;
        let (ending, support) = match summary {
            Summary::Absent | Summary::Present if !answers.is_empty() => (Ending::Unfinished, Support::Whole),
            _ => match self.ending(Task { claim, formula, inferences, countermodels: &[] })? {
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
