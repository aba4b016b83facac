//! Looks for evidence that a list of answers is complete, by each means in turn and with growing allowances.

use std::borrow::Cow;

use mmlp_engine::countermodel::Countermodel;
use mmlp_kernel::format::{Ending, FormulaId, Reading};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::name::Name;
use mmlp_syntax::notation::CHECK;

use super::Builder;
use crate::completeness::scratch::Claim;
use crate::engines::{Found, covers_everything};
use crate::error::Built;

/// The steps that each means gets in each round. The last is about half a second.
const ALLOWANCES: [u64; 3] = [1 << 16, 1 << 20, 1 << 23];
/// It gets this many more for each goal that the search called, and for each statement.
const STEPS_PER_INFERENCE: u64 = 2048;
const STEPS_PER_STATEMENT: u64 = 256;
/// A person can read a model, so a closed "no" first gets these steps for one...
const ALLOWANCE_FOR_READING: u64 = 1 << 22;
/// ...unless the program has more statements than this, all of which the model would show.
const MOST_FOR_READING: u32 = 500;

#[derive(Clone, Copy)]
enum Means {
    /// A search in which the query's last goal has no table. Tables down a recursion would repeat the answers.
    Unfolding,
    /// A search with this choice of heads.
    Asking(u32),
    /// The same, with the query's negation stated along with the program.
    Denying(u32),
    SeveralSearches,
    Models,
}

const MEANS: [Means; 7] = [
    Means::Unfolding,
    Means::Asking(0),
    Means::Denying(0),
    Means::Asking(1),
    Means::Denying(1),
    Means::SeveralSearches,
    Means::Models,
];

/// A claim, and what is known that may help to show it.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub claim: Claim<'a>,
    /// The file's copy of its goal.
    pub formula: FormulaId,
    /// How many goals its search called.
    pub inferences: u64,
    pub countermodels: &'a [Countermodel],
}

impl<'a> Builder<'_, 'a> {
    /// The ending of the query itself. Whatever cannot be shown within the budget is left out.
    pub fn last_ending(&mut self, found: Found, formula: FormulaId, budget: &'a Budget) -> Ending {
        if !found.complete {
            return Ending::Unfinished;
        }
        let patient = std::mem::replace(&mut self.problem.budget, budget);
        let (questions, calls): (_, Vec<_>) =
            (self.questions.len(), self.searches.iter().map(|it| it.calls.len()).collect());
        let answers: Vec<_> = found.proofs.iter().map(|proof| proof.to_answer()).collect();
        let claim = Claim { query: self.problem.query, asked: None, answers: &answers };
        let task = Task { claim, formula, inferences: found.inferences, countermodels: found.countermodels };
        let ending = self.readable_model(task).map_or_else(|| self.ending(task), |model| Ok(Some(model)));
        if let Ok(Some(ending)) = ending
            && let Ok(true) = self.finish_searches()
        {
            return ending;
        }
        self.questions.truncate(questions);
        self.searches.truncate(calls.len());
        self.searches.iter_mut().zip(calls).for_each(|(search, count)| search.calls.truncate(count));
        // The kernel may take longer over a model than is left, and the engine that found it vouches for it.
        let is_plain = claim.query.answers.is_empty() && claim.query.syntax.question_count() == 0;
        let is_vouched = is_plain && !self.refused_model && !found.countermodels.is_empty();
        let unchecked = is_vouched.then(|| self.write_models(claim, found.countermodels, patient));
        unchecked.and_then(Result::ok).unwrap_or(Ending::ExhaustedSearch)
    }

    /// A model of the rules that stand for `|=` tells a person nothing, and would hide the model that is meant.
    fn has_readable_models(&self) -> bool {
        let syntax = &self.problem.query.syntax;
        self.problem.facts.statement_count() <= MOST_FOR_READING
            && !(0..syntax.name_count()).any(|name| syntax.text(Name(name)).starts_with(CHECK))
    }

    fn readable_model(&mut self, task: Task) -> Option<Ending> {
        let is_closed_no = task.claim.answers.is_empty() && task.claim.query.answers.is_empty();
        (is_closed_no && self.has_readable_models()).then_some(())?;
        self.try_means(task, Means::Models, &self.problem.budget.allowing(ALLOWANCE_FOR_READING), false)
            .ok()?
    }

    pub(super) fn ending(&mut self, task: Task) -> Built<Option<Ending>> {
        let Claim { query, answers, .. } = task.claim;
        if answers.iter().any(covers_everything) {
            return Ok(Some(Ending::ExhaustedSearch));
        }
        let statements = u64::from(self.problem.facts.statement_count());
        let extra = STEPS_PER_INFERENCE.saturating_mul(task.inferences);
        let extra = extra.saturating_add(STEPS_PER_STATEMENT * statements);
        let mut open = Vec::from(MEANS);
        open.retain(|means| match means {
            Means::Unfolding => answers.len() > 1,
            Means::Denying(_) => query.answers.is_empty(),
            Means::SeveralSearches => !query.answers.is_empty(),
            Means::Asking(_) | Means::Models => true,
        });
        let is_small = self.has_readable_models();
        for allowance in ALLOWANCES {
            // A small program's search gets its full share only after a model has had its chance.
            let is_last = ALLOWANCES.ends_with(&[allowance]);
            if is_small && (is_last || !task.countermodels.is_empty()) {
                open.sort_by_key(|means| !matches!(means, Means::Models));
            }
            for means in std::mem::take(&mut open) {
                let has_extra = !is_small || is_last && !matches!(means, Means::Models);
                let budget =
                    &self.problem.budget.allowing(allowance.saturating_add(extra * u64::from(has_extra)));
                let result = self.try_means(task, means, budget, is_last);
                self.drop_unused_searches();
                if let Ok(Some(ending)) = result {
                    return Ok(Some(ending));
                }
                self.problem.budget.check()?;
                open.extend((budget.steps_left() == 0).then_some(means));
            }
        }
        Ok(None)
    }

    /// In the last round, checking a model may take all the time that is left.
    fn try_means(
        &mut self,
        task: Task,
        means: Means,
        budget: &Budget,
        is_last: bool,
    ) -> Built<Option<Ending>> {
        let (claim, reading) = (task.claim, |head, denied| Reading { depth: 0, head, denied });
        match means {
            Means::Unfolding => self.by_search(claim, reading(0, None), true, budget),
            Means::Asking(head) => self.by_search(claim, reading(head, None), false, budget),
            Means::Denying(head) => self.by_search(claim, reading(head, Some(task.formula)), false, budget),
            Means::SeveralSearches => self.by_several_searches(claim, budget),
            Means::Models => {
                let models = match task.countermodels {
                    [] => Cow::Owned(self.engines.countermodels(claim.asked, claim.answers, budget)),
                    given => Cow::Borrowed(given),
                };
                let budget = if is_last { &self.problem.budget.allowing(u64::MAX) } else { budget };
                let ending = self.by_models(claim, &models, budget)?;
                self.refused_model |= ending.is_none() && !task.countermodels.is_empty();
                Ok(ending)
            }
        }
    }
}
