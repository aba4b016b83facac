//! Draws the answers from the conditional rules, and says whether there can be others.

use mmlp_engine::Ending;
use mmlp_engine::answer::{Answer, Token};
use mmlp_runtime::IdSet;
use mmlp_runtime::budget::{Budget, Exhausted};

use super::entailment::entailed;
use super::support::Support;
use crate::state::Machine;
use crate::state::rules::{Atom, FALSE, Rules};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Decided {
    /// The rules and schemas give no answer that has not been offered.
    Wholly,
    /// Some instance of a schema might.
    Partly,
    /// The solver needs a longer turn.
    NotYet,
}

impl Machine<'_> {
    /// Offers each answer that holds in every case. Only at the `end` does it look for the bound from above.
    pub fn decide(&mut self, end: bool) -> Decided {
        let size = self.search.conditionals.size() as u64;
        if size == 0 {
            return Decided::Wholly;
        }
        let budget = self.store.budget.allowing((64 * size + (1 << 14)) << self.search.attempts.min(40));
        let decided = self.decide_within(end, &budget);
        self.charge((budget.steps() + size) as i64);
        self.search.decided_size = size as usize;
        match (decided, self.store.budget.check()) {
            (Ok(decided), _) => return decided,
            (Err(Exhausted::Time), Ok(())) => self.search.attempts += u32::from(end),
            (Err(reason), _) => _ = self.store.stop(Ending::Exhausted(reason)),
        }
        Decided::NotYet
    }

    fn open_candidates(&self) -> Vec<Atom> {
        let candidates = self.search.conditionals.candidates.iter();
        candidates.filter(|candidate| !self.covers(&candidate.1)).map(|candidate| candidate.0).collect()
    }

    /// Whether a conditional proof has led to an answer that is not settled, or to a contradiction in some case.
    pub fn has_open_conclusions(&self) -> bool {
        self.search.concluded_conditionally
            && (self.search.conditionals.has_constraints() || !self.open_candidates().is_empty())
    }

    fn decide_within(&mut self, end: bool, budget: &Budget) -> Result<Decided, Exhausted> {
        let (mut meter, mut proved) = (budget.meter(), Vec::new());
        let solved =
            entailed(&self.search.conditionals.rules, &self.open_candidates(), &mut proved, &mut meter);
        let contradicts = proved.last() == Some(&FALSE);
        self.search.contradicted |= contradicts;
        self.offer_proved(if contradicts { &[FALSE] } else { &proved });
        solved?;
        if contradicts || !end {
            return Ok(if contradicts { Decided::Wholly } else { Decided::Partly });
        }
        // Several answers with variables may together give an instance that none gives alone.
        let open: IdSet<_> = self.open_candidates().into_iter().collect();
        let has_variables =
            |answer: &Answer| answer.0.iter().any(|token| matches!(token, Token::Variable(_)));
        let candidates =
            self.search.conditionals.candidates.iter().filter(|candidate| open.contains(&candidate.0));
        let (general, ground): (Vec<_>, Vec<_>) =
            candidates.partition(|candidate| has_variables(&candidate.1));
        let [general, ground] =
            [general, ground].map(|list| list.iter().map(|pair| pair.0).collect::<Vec<_>>());
        if general.is_empty() && !self.search.conditionals.has_schemas() {
            return Ok(Decided::Wholly);
        }
        let (mut bound, mut possible) = (self.search.conditionals.bound_from_above(), Vec::new());
        general.into_iter().for_each(|atom| bound.add(FALSE, &[atom]));
        entailed(&bound, &ground, &mut possible, &mut meter)?;
        Ok(if possible.is_empty() { Decided::Wholly } else { Decided::Partly })
    }

    fn offer_proved(&mut self, proved: &[Atom]) {
        let rules =
            (self.plan.options.trace && !proved.is_empty()).then(|| self.search.conditionals.rules.clone());
        let support = rules.as_ref().map(|rules: &Rules| Support::new(rules));
        self.search.reported.atoms.clear();
        for &atom in proved {
            let candidates = &self.search.conditionals.candidates;
            let answer = match candidates.binary_search_by_key(&atom, |candidate| candidate.0) {
                Ok(position) => candidates[position].1.clone(),
                Err(_) => Answer((0..self.answer_width() as u32).map(Token::Variable).collect()),
            };
            let refutation = support.as_ref().and_then(|support| self.refutation_of(atom, &answer, support));
            if self.store.fault.is_some() {
                return;
            }
            self.offer(answer, refutation);
        }
    }
}
