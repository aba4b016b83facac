//! Finds the answers that rest on a contradiction: in the program, in the query's premises, or inside a box.
//!
//! Nothing is searched unless the premises deny something, or the program does and an engine has doubted an
//! answer because its proof did not start from the query.

mod hollow;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use mmlp_engine::answer::{Token, take_terms};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::clause::Goal;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::term::Variable;

use self::hollow::{Hollower, denies};
use crate::probe::{Claim, Place, Prober};
use crate::search::Task;

/// A proof that needs none of the query's atoms is about as easy to find without them. So the check gets twice
/// the steps of the search so far, and these besides.
const LEAST_ALLOWANCE: u64 = 1 << 18;

/// Formulas that cannot all hold, from which anything follows. It prints as the warning for an answer.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Contradiction {
    places: Vec<Place>,
    has_premises: bool,
}

impl Contradiction {
    /// The lines that clash, with the query's premises if it has any.
    pub fn places(&self) -> &[Place] {
        &self.places
    }
}

impl fmt::Display for Contradiction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("the answer rests on a contradiction")?;
        match (Place::list(&self.places).as_str(), self.has_premises) {
            ("", false) => Ok(()),
            ("", true) => out.write_str(" in the query's premises"),
            (places, false) => write!(out, " in {places}"),
            (places, true) => write!(out, " in {places}, given the query's premises"),
        }
    }
}

enum Verdict {
    Settled(Option<Arc<Contradiction>>),
    /// The check had this allowance.
    Unsettled(u64),
}

/// Checks the answers of one query.
pub struct Watch<'a> {
    task: &'a Task,
    program_denies: bool,
    premises_deny: bool,
    /// Made when first needed: the hollow query, whether it has premises, and its answer variables.
    hollow: Option<(Claim, bool, Vec<Variable>)>,
    /// By the values of those variables.
    verdicts: HashMap<Vec<Token>, Verdict>,
}

impl<'a> Watch<'a> {
    pub fn new(task: &'a Task) -> Self {
        let (query, program) = (&task.query, &task.facts.object().program);
        let program_denies = program.procedure(Goal::START).is_some();
        let mut watch =
            Self { task, program_denies, premises_deny: false, hollow: None, verdicts: HashMap::new() };
        let mut parts = query.syntax.subformulas(query.formula);
        if !task.hard && parts.any(|part| matches!(part.1, Formula::Implies(..))) {
            let hollow = &watch.hollow.insert(hollow(task)).0;
            watch.premises_deny = denies(&hollow.syntax, hollow.formula, false);
        }
        watch.premises_deny |= query.assumptions.iter().any(|it| denies(&query.syntax, it.formula, true));
        watch
    }

    /// A problem's conjecture is left alone: its status has a meaning of its own.
    #[inline]
    pub fn check(
        &mut self,
        answer: &[Token],
        budget: &Budget,
    ) -> Result<Option<Arc<Contradiction>>, Exhausted> {
        let is_doubtful = self.premises_deny || self.program_denies && self.task.doubted.load(Relaxed);
        if is_doubtful && !self.task.hard { self.search(answer, budget) } else { Ok(None) }
    }

    fn search(
        &mut self,
        mut answer: &[Token],
        budget: &Budget,
    ) -> Result<Option<Arc<Contradiction>>, Exhausted> {
        let (hollow, has_premises, variables) = self.hollow.get_or_insert_with(|| hollow(self.task));
        let mut values = Vec::new();
        for variable in &self.task.query.answers {
            let value = take_terms(&mut answer, 1);
            values.extend(value.iter().filter(|_| variables.contains(variable)));
        }
        let allowance = LEAST_ALLOWANCE + 2 * budget.steps();
        match self.verdicts.get(&values) {
            Some(Verdict::Settled(found)) => return Ok(found.clone()),
            Some(&Verdict::Unsettled(allowed)) if allowance < 8 * allowed => return Ok(None),
            _ => {}
        }
        let (mut claim, residuals) = hollow.instance(variables, &values);
        claim.rigid.extend(residuals);
        let prober = Prober { task: self.task, budget, allowance };
        let Some(answers) = prober.answers(&claim, 1) else {
            self.verdicts.insert(values, Verdict::Unsettled(allowance));
            return budget.check().map(|()| None);
        };
        let has_premises = *has_premises;
        let found =
            answers.first().map(|_| Arc::new(Contradiction { places: prober.places(&claim), has_premises }));
        self.verdicts.insert(values, Verdict::Settled(found.clone()));
        Ok(found)
    }
}

fn hollow(task: &Task) -> (Claim, bool, Vec<Variable>) {
    let (query, mut has_premises) = (&task.query, false);
    let claim = Claim::of(query).layered(|target| {
        let mut hollower = Hollower { source: &query.syntax, target, has_premises };
        let formula = hollower.hollow(query.formula, true);
        has_premises = hollower.has_premises;
        formula
    });
    let free = claim.variables();
    (claim, has_premises, query.answers.iter().copied().filter(|variable| free.contains(variable)).collect())
}
