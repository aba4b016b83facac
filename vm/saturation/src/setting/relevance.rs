//! Picks the statements and schemes that bear on a query.
//!
//! The other statements only say when a predicate holds which nothing asks for. Making those predicates true
//! everywhere turns any model of the rest into one of all. The other schemes only add edges that no box sees.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use mmlp_engine::Problem;
use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::module::Module;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::index::{Cache, Index, program_size};
use super::polarity::{Predicate, heads, is_met, predicate};
use crate::work::{MILLISECOND, Steps, Work};

/// What it takes to read a subformula or an argument into a setting.
const STEPS_PER_SYMBOL: Steps = 4;
/// In a smaller modal program, worlds may be the hard part even if no head is a disjunction.
const LARGE_PROGRAM: Steps = 10_000;

/// Which engine the problem suits.
#[derive(Clone, Copy)]
pub enum Kind {
    General,
    /// No head is disjunctive or existential.
    Definite,
    /// The same, with a built-in other than `=` or a question.
    Arithmetic,
}

pub struct Selection<'a> {
    problem: Problem<'a>,
    pub index: Arc<Index>,
    /// The statements to look at, or to look at again.
    pending: Vec<Range<u32>>,
    pub kept: IdSet<u32>,
    /// The predicates that occur negated in a kept statement, or in the query's denial.
    pub asked: IdSet<Predicate>,
    /// Like the index, for the statements that hold for other reasons than it gives.
    pub relying: IdMap<Predicate, Vec<u32>>,
    /// Those that the kept formulas name.
    pub modalities: BTreeSet<Name>,
    pub has_open_modalities: bool,
    is_definite: bool,
    calculates: bool,
    symbols: Steps,
    meter: Meter,
}

impl<'a> Selection<'a> {
    pub fn new(problem: Problem<'a>, cache: &Cache, budget: &Budget) -> Work<Self> {
        let (index, first) = (cache.index(problem, budget)?, program_size(problem));
        let mut pending: Vec<_> = index.constraints.iter().map(|&position| position..position + 1).collect();
        pending.push(first..problem.facts.statement_count() + problem.query.assumptions.len() as u32);
        let (kept, asked, relying, modalities) = Default::default();
        let mut selection = Self {
            problem,
            index,
            pending,
            kept,
            asked,
            relying,
            modalities,
            has_open_modalities: false,
            is_definite: heads(&problem.query.syntax, problem.query.formula)[1] == 0,
            calculates: false,
            symbols: 0,
            meter: budget.meter(),
        };
        selection.take_in(problem.query.formula, false)?;
        Ok(selection)
    }

    pub fn is_done(&self) -> bool {
        self.pending.is_empty()
    }

    pub fn is_modal(&self) -> bool {
        self.has_open_modalities || !self.modalities.is_empty()
    }

    /// What the next turn takes, or else the reading of the setting.
    pub fn forecast(&self) -> Steps {
        if self.is_done() {
            let schemes = if self.is_modal() { self.problem.object.theory.module.schemes.len() } else { 0 };
            (self.symbols + 4 * schemes as Steps) * STEPS_PER_SYMBOL
        } else {
            0
        }
    }

    /// Going by the statements kept so far. A problem file is there to be proved, whatever its form.
    pub fn kind(&self) -> Kind {
        let is_problem_file = self.problem.object.theory.conjecture.is_some();
        match self.calculates {
            _ if !self.is_definite || is_problem_file || self.is_modal() && self.symbols < LARGE_PROGRAM => {
                Kind::General
            }
            false => Kind::Definite,
            true => Kind::Arithmetic,
        }
    }

    pub fn advance(&mut self) -> Work<()> {
        let (syntax, until) = (&*self.problem.query.syntax, self.meter.steps() + MILLISECOND / 4);
        let mut grounds = Vec::new();
        while self.meter.steps() < until
            && let Some(run) = self.pending.last_mut()
        {
            let Some(position) = run.next() else {
                self.pending.pop();
                continue;
            };
            let formula = self.problem.statement(position).formula;
            if self.kept.contains(&position) {
                self.meter.step()?;
            } else if is_met(syntax, formula, true, &self.asked, &mut grounds, &mut self.meter)? {
                self.meter.keep(grounds.len() * 64)?;
                grounds
                    .iter()
                    .for_each(|&predicate| self.relying.entry(predicate).or_default().push(position));
            } else {
                self.meter.keep(12)?;
                self.kept.insert(position);
                self.is_definite = self.is_definite && heads(syntax, formula)[0] <= 1;
                self.take_in(formula, true)?;
            }
            grounds.clear();
        }
        Ok(())
    }

    /// Notes what a formula that takes part asks for.
    fn take_in(&mut self, root: FormulaId, positive: bool) -> Work<()> {
        let syntax = &*self.problem.query.syntax;
        // A sign of `None` stands for both.
        let mut pending = vec![(root, Some(positive))];
        while let Some((id, sign)) = pending.pop() {
            self.meter.step()?;
            self.symbols += 1;
            let (formula, opposite) = (syntax.formula(id), sign.map(|positive| !positive));
            match formula {
                Formula::Atom(atom) => {
                    let predicate = predicate(syntax, atom);
                    self.symbols += predicate.1 as Steps;
                    if sign != Some(true) && self.asked.insert(predicate) {
                        self.wake(predicate)?;
                    }
                }
                Formula::Builtin(builtin, ..) => {
                    self.calculates |= !matches!(builtin, Builtin::Same | Builtin::Question(_))
                }
                Formula::Box(modality, _) | Formula::Diamond(modality, _) => {
                    self.modalities.extend([modality])
                }
                Formula::BoxOf(..) | Formula::DiamondOf(..) => self.has_open_modalities = true,
                _ => {}
            }
            match formula {
                Formula::Not(body) => pending.push((body, opposite)),
                Formula::Implies(left, right) => pending.extend([(left, opposite), (right, sign)]),
                Formula::Iff(left, right) => pending.extend([(left, None), (right, None)]),
                other => pending.extend(other.parts().map(|part| (part, sign))),
            }
        }
        Ok(())
    }

    fn wake(&mut self, predicate: Predicate) -> Work<()> {
        let before = self.pending.len();
        self.pending.extend(self.index.relying.get(&predicate).into_iter().flatten().cloned());
        self.pending.extend(self.relying.remove(&predicate).into_iter().flatten().map(|it| it..it + 1));
        self.meter.keep(32 + (self.pending.len() - before) * 16)
    }

    /// The schemes that give edges to the modalities named, however indirectly.
    pub fn module(&self) -> Module {
        if self.has_open_modalities || self.modalities.contains(&Name::EVERYWHERE) {
            return self.problem.object.theory.module.clone();
        }
        let (mut module, mut seen) = (Module::default(), IdSet::default());
        let mut pending: Vec<_> = self.modalities.iter().copied().collect();
        while let Some(modality) = pending.pop() {
            for &scheme in
                self.index.schemes.get(&modality).into_iter().flatten().filter(|_| !seen.contains(&modality))
            {
                module.schemes.insert(scheme);
                pending.extend(scheme.indices());
            }
            seen.insert(modality);
        }
        module
    }
}
