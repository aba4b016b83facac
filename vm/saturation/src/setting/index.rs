//! What is worked out once for a program, so that a query looks only at the statements that bear on it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use mmlp_engine::Problem;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::polarity::{Predicate, is_met};
use crate::work::{Steps, Work};

#[derive(Default)]
pub struct Cache(OnceLock<Arc<Index>>);

#[derive(Default)]
pub struct Index {
    /// The statements that do not hold even with every predicate true.
    pub constraints: Vec<u32>,
    /// Each other statement, under the predicates whose truth makes it hold. Facts come in runs.
    pub relying: IdMap<Predicate, Vec<Range<u32>>>,
    /// The schemes that give each modality edges.
    pub schemes: IdMap<Name, Vec<Scheme>>,
}

/// The index covers the compiled statements. Added facts and the query's assumptions come after them.
pub fn program_size(problem: Problem) -> u32 {
    problem.object.theory.statements.len() as u32
}

impl Cache {
    /// What [`Self::index`] will cost. It is the same for every query, so that a run does not depend on those
    /// before it.
    pub(crate) fn forecast(&self, problem: Problem) -> Steps {
        Steps::from(program_size(problem)) / 4
    }

    pub(super) fn index(&self, problem: Problem, budget: &Budget) -> Work<Arc<Index>> {
        budget.spend(self.forecast(problem));
        if let Some(index) = self.0.get() {
            return Ok(index.clone());
        }
        let index = Arc::new(Index::new(problem, &budget.uncounted())?);
        Ok(self.0.get_or_init(|| index).clone())
    }
}

impl Index {
    fn new(problem: Problem, budget: &Budget) -> Work<Self> {
        let (mut index, mut meter) = (Self::default(), budget.meter());
        let (asked, mut grounds) = (IdSet::default(), Vec::new());
        for (position, statement) in (0..).zip(&problem.object.theory.statements) {
            grounds.clear();
            if !is_met(&problem.query.syntax, statement.formula, true, &asked, &mut grounds, &mut meter)? {
                meter.keep(8)?;
                index.constraints.push(position);
                continue;
            }
            for &predicate in &grounds {
                let runs = index.relying.entry(predicate).or_default();
                match runs.last_mut().filter(|run| run.end >= position) {
                    Some(run) => run.end = position + 1,
                    None => {
                        meter.keep(if runs.is_empty() { 128 } else { 16 })?;
                        runs.push(position..position + 1);
                    }
                }
            }
        }
        for &scheme in &problem.object.theory.module.schemes {
            meter.keep(64)?;
            let head = scheme.rule().map_or_else(|| scheme.indices()[0], |rule| rule.0);
            index.schemes.entry(head).or_default().push(scheme);
        }
        Ok(index)
    }
}
