//! Looks for evidence that a list of answers is complete, by each means in turn and with growing allowances.

use mmlp_bridge::statements::Statements;
use mmlp_engine::countermodel::Countermodel;
use mmlp_kernel::format::{Ending, Extent, FormulaId, Reading, Search};
use mmlp_runtime::budget::Budget;

use super::{Builder, Written};
use crate::completeness::countermodel;
use crate::completeness::scratch::{Claim, Scratch};
use crate::completeness::tabling::{TableId, Tabling};
use crate::engines::{Found, covers_everything};
use crate::error::{Built, EvidenceError};

/// The steps that each means gets in each round. The last is a second or two.
const ALLOWANCES: [u64; 3] = [1 << 16, 1 << 20, 1 << 24];
/// It gets this many more for each goal that the search called, and for each statement.
const STEPS_PER_INFERENCE: u64 = 2048;
const STEPS_PER_STATEMENT: u64 = 256;
/// Past this many statements, a model that must satisfy them one by one costs far more than a search.
const MOST_FOR_A_MODEL: u32 = 10_000;
const FIRST_DEPTH: u32 = 2;

#[derive(Clone, Copy)]
enum Means {
    Search { head: u32, way: Way },
    Models,
}

/// How a search treats the query.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// Its last goal needs no table. A table for each call down a recursion would repeat the answers.
    Unfolding,
    Asking,
    /// Its negation is stated along with the program.
    Denying,
}

const MEANS: [Means; 6] = [
    Means::Search { head: 0, way: Way::Unfolding },
    Means::Search { head: 0, way: Way::Asking },
    Means::Search { head: 0, way: Way::Denying },
    Means::Models,
    Means::Search { head: 1, way: Way::Asking },
    Means::Search { head: 1, way: Way::Denying },
];

enum Attempt {
    Succeeded(Ending),
    Failed { reached_depth: bool },
}

impl<'s, 'a> Builder<'s, 'a> {
    /// The ending of the query itself. Whatever cannot be shown within the limits is left out.
    pub fn last_ending(&mut self, found: Found, formula: FormulaId) -> Built<Ending> {
        self.is_lacking |= !self.finish_searches()?;
        if !found.complete {
            return Ok(Ending::Unfinished);
        }
        let (questions, calls): (_, Vec<_>) =
            (self.questions.len(), self.searches.iter().map(|it| it.calls.len()).collect());
        let answers: Vec<_> = found.proofs.iter().map(|proof| proof.to_answer()).collect();
        let claim = Claim { query: self.problem.query, asked: None, answers: &answers };
        // A person can read a model, so one that the search has found comes first.
        let readable =
            found.countermodel.filter(|_| self.problem.facts.statement_count() <= MOST_FOR_A_MODEL);
        let mut attempt = || -> Built<_> {
            let given =
                readable.map(|model| self.by_models(claim, std::slice::from_ref(model), self.problem.budget));
            let ending = match given.transpose()?.flatten() {
                None => self.ending(claim, formula, found.inferences)?,
                given => given,
            };
            Ok(if self.finish_searches()? { ending } else { None })
        };
        Ok(attempt().ok().flatten().unwrap_or_else(|| {
            self.questions.truncate(questions);
            self.searches.truncate(calls.len());
            self.searches.iter_mut().zip(calls).for_each(|(search, count)| search.calls.truncate(count));
            Ending::ExhaustedSearch
        }))
    }

    /// `formula` is the file's copy of the claim's goal.
    pub(super) fn ending(
        &mut self,
        claim: Claim,
        formula: FormulaId,
        inferences: u64,
    ) -> Built<Option<Ending>> {
        if claim.answers.iter().any(|answer| covers_everything(answer)) {
            return Ok(Some(Ending::ExhaustedSearch));
        }
        let statements = u64::from(self.problem.facts.statement_count());
        let extra =
            STEPS_PER_INFERENCE.saturating_mul(inferences).saturating_add(STEPS_PER_STATEMENT * statements);
        let mut open = Vec::from(MEANS);
        open.retain(|means| match means {
            Means::Search { way: Way::Unfolding, .. } => claim.answers.len() > 1,
            Means::Search { way: Way::Denying, .. } => claim.query.answers.is_empty(),
            _ => true,
        });
        for allowance in ALLOWANCES {
            for means in std::mem::take(&mut open) {
                let budget = &self.problem.budget.allowing(allowance.saturating_add(extra));
                let result = match means {
                    Means::Search { head, way } => {
                        let (denied, unfolds) =
                            ((way == Way::Denying).then_some(formula), way == Way::Unfolding);
                        self.by_search(claim, Reading { depth: FIRST_DEPTH, head, denied }, unfolds, budget)
                    }
                    Means::Models => {
                        let models = self.engines.countermodels(claim.asked, claim.answers, budget);
                        self.by_models(claim, &models, self.problem.budget)
                    }
                };
                if let Ok(Some(ending)) = result {
                    return Ok(Some(ending));
                }
                self.problem.budget.check()?;
                open.extend((budget.steps_left() == 0).then_some(means));
            }
        }
        Ok(None)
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

    /// Tries deeper and deeper worlds, for as long as their depth is what the search runs into.
    fn by_search(
        &mut self,
        claim: Claim,
        mut reading: Reading,
        unfolds: bool,
        budget: &Budget,
    ) -> Built<Option<Ending>> {
        reading.depth = self.searches.iter().map(|search| search.reading.depth).fold(reading.depth, u32::max);
        loop {
            match self.by_reading(claim, reading, unfolds, budget)? {
                Attempt::Succeeded(ending) => return Ok(Some(ending)),
                Attempt::Failed { reached_depth: true } => reading.depth *= 2,
                Attempt::Failed { reached_depth: false } => return Ok(None),
            }
            budget.spend(64 * u64::from(reading.depth));
        }
    }

    fn by_reading(
        &mut self,
        claim: Claim,
        reading: Reading,
        unfolds: bool,
        budget: &Budget,
    ) -> Built<Attempt> {
        let failed = |tabling: &Tabling| Ok(Attempt::Failed { reached_depth: tabling.reached_depth });
        let shared =
            self.searches.iter().position(|search| reading.denied.is_none() && search.reading == reading);
        let (search, root) = if let Some(search) = shared {
            let tabling = &mut self.written[search].tabling;
            let target = tabling.scratch.target(claim);
            let Some(root) = tabling.evaluate(Some((&target, unfolds)), budget)? else {
                return failed(tabling);
            };
            (search, root)
        } else {
            let mut scratch = self.scratch(budget)?;
            let target = scratch.target(claim);
            let own = Reading { denied: reading.denied.and(Some(target.formula)), ..reading };
            let mut tabling = Tabling::new(scratch, own, self.problem.budget.meter())?;
            let Some(constraints) = tabling.evaluate(None, budget)? else { return failed(&tabling) };
            let Some(root) = tabling.evaluate(Some((&target, unfolds)), budget)? else {
                return failed(&tabling);
            };
            self.searches.push(Search { reading, calls: Vec::new() });
            self.written.push(Written { tabling, constraints });
            (self.searches.len() - 1, root)
        };
        Ok(if self.write(search, root)? {
            let calls = self.searches[search].calls.len() as u32;
            Attempt::Succeeded(Ending::Search(Extent { search: search as u32, calls, unfolds }))
        } else {
            Attempt::Failed { reached_depth: false }
        })
    }

    /// Writes the calls that a table rests on, unless one of their questions lacks evidence.
    fn write(&mut self, search: usize, root: TableId) -> Built<bool> {
        if !self.settle_all(self.written[search].tabling.relied_on(root))?.is_empty() {
            return Ok(false);
        }
        let (calls, before) = (&mut self.searches[search].calls, self.file.tables.bytes());
        self.written[search].tabling.write(root, &mut self.file.tables, calls);
        self.keep((self.file.tables.bytes() - before) / 8).map(|()| true)
    }

    /// Writes each search's constraints, which may begin further searches. Says whether all could be.
    fn finish_searches(&mut self) -> Built<bool> {
        let mut whole = true;
        while let Some(written) = self.written.get(self.finished) {
            whole &= self.write(self.finished, written.constraints)?;
            self.finished += 1;
        }
        Ok(whole)
    }

    /// Lets the kernel check the models first, to learn which questions it needs.
    fn by_models(&mut self, claim: Claim, models: &[Countermodel], budget: &Budget) -> Built<Option<Ending>> {
        if models.is_empty() {
            return Ok(None);
        }
        let (mut scratch, mut meter) = (self.scratch(budget)?, budget.meter());
        let target = scratch.target(claim);
        let own =
            countermodel::write_all(&mut scratch.exporter(), claim.query, models, &self.grammar, &mut meter)?;
        scratch.replies.withholds_all = true;
        loop {
            let checked =
                mmlp_kernel::model::check(&mut scratch.context(), target.goal(), &target.cover, &own);
            meter.keep(scratch.tables.bytes())?;
            let relied_on = std::mem::take(&mut scratch.replies.relied_on);
            if checked.is_err() {
                if !std::mem::take(&mut scratch.replies.withholds_all)
                    || claim.query.syntax.question_count() == 0
                {
                    return budget.check().map(|()| None).map_err(EvidenceError::from);
                }
                continue;
            }
            let lacking = self.settle_all(relied_on)?;
            if lacking.is_empty() {
                break;
            }
            scratch.replies.withheld.extend(lacking);
        }
        self.file.enter(claim.query);
        let before = meter.bytes();
        let models = countermodel::write_all(
            &mut self.file.exporter(),
            claim.query,
            models,
            &self.grammar,
            &mut meter,
        )?;
        self.keep(meter.bytes() - before)?;
        Ok(Some(Ending::Countermodels(models)))
    }
}
