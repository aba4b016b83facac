//! From the engines' refutations to derivations.
//!
//! An engine only says which instances it used. `gathering` pools those; `grounding` turns them into
//! propositional rules, with certificates from `walks`; `splitting` closes every branch with the rules;
//! `derivation` writes the steps.

mod derivation;
mod gathering;
mod grounding;
mod splitting;
mod walks;

use std::slice;

use mmlp_engine::Problem;
use mmlp_engine::question::Oracle;
use mmlp_engine::refutation::Refutation;
use mmlp_kernel::format::{Answer, FormulaId};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::closure::Grammar;

use self::gathering::{Pool, Sharing, gather};
use self::grounding::Grounding;
use self::splitting::Splitter;
use self::walks::Walks;
use crate::error::{Built, EvidenceError};
use crate::file::File;

/// The steps that each question gets at first. One that the proof does not need may never end.
const FIRST_ALLOWANCE: u64 = 1 << 20;
/// Answers share a derivation only if that makes it this many times smaller. Small ones are faster to find.
const LEAST_SAVING: usize = 2;
/// A shared derivation is given up after about the steps that separate ones would take.
const STEPS_PER_INSTANCE: u64 = 256;

pub struct Prover<'a> {
    pub problem: Problem<'a>,
    pub grammar: &'a Grammar,
    pub oracle: &'a dyn Oracle,
    pub file: &'a mut File,
}

impl Prover<'_> {
    /// The derivation, and the statements that it may use, each with its position.
    pub fn derive(&mut self, refutation: &Refutation) -> Built<(Answer, Vec<(FormulaId, u32)>)> {
        let meter = &mut self.problem.budget.meter();
        let pool = gather(self.problem, slice::from_ref(refutation), Sharing::Nothing, self.file, meter)?;
        Ok((self.close(&pool, &[], meter)?.remove(0), pool.premises))
    }

    /// One derivation for all the answers, if that is worth having. It may use the `granted` premises.
    pub fn derive_shared(
        &mut self,
        refutations: &[Refutation],
        granted: &[FormulaId],
    ) -> Built<Option<Vec<Answer>>> {
        if refutations.iter().any(|refutation| refutation.is_partial) {
            let meter = &mut self.problem.budget.meter();
            let pool = gather(self.problem, refutations, Sharing::Instances, self.file, meter)?;
            return self.close(&pool, granted, meter).map(Some);
        }
        let size: usize = refutations.iter().map(|it| it.instances.len() + it.statements.len()).sum();
        for sharing in [Sharing::Chains, Sharing::Instances].into_iter().filter(|_| refutations.len() > 1) {
            let pool =
                gather(self.problem, refutations, sharing, self.file, &mut self.problem.budget.meter())?;
            if LEAST_SAVING * (pool.size() + refutations.len()) > size {
                break;
            }
            let budget = self.problem.budget.allowing(FIRST_ALLOWANCE + STEPS_PER_INSTANCE * size as u64);
            let meter = &mut budget.meter();
            meter.keep(pool.bytes())?;
            if let Ok(answers) = self.close(&pool, granted, meter) {
                return Ok(Some(answers));
            }
            self.problem.budget.check()?;
            if pool.cuts.is_empty() {
                break;
            }
        }
        Ok(None)
    }

    fn close(&mut self, pool: &Pool, granted: &[FormulaId], meter: &mut Meter) -> Built<Vec<Answer>> {
        let mut grounding = Grounding::new(self.file, Walks::new(self.grammar), meter);
        let (mut splitter, mut allowance) = (Splitter::default(), FIRST_ALLOWANCE);
        splitter.suppositions = grounding.read(pool, granted)?.into_iter().rev().collect();
        grounding.ask_questions(self.oracle, allowance, |_| true)?;
        loop {
            if let Some(closure) = splitter.close(&mut grounding.clauses, grounding.meter)? {
                return Ok(derivation::write(&mut grounding, &splitter, &closure)?);
            }
            if grounding.certify_on(&splitter.branch)? {
                continue;
            }
            allowance = allowance.saturating_mul(4);
            if grounding.ask_questions(self.oracle, allowance, |it| splitter.branch.is_true(it.present()))? {
                continue;
            }
            if pool.answers.len() == 1
                && grounding.grant_questions(|it| splitter.branch.is_true(it.present()))
            {
                continue;
            }
            // A supposition that cannot be refuted is passed over, unless it is a goal.
            if splitter.suppositions.len() <= pool.answers.len() {
                return Err(EvidenceError::faulty(
                    "the instances that the engine recorded leave a branch open",
                ));
            }
            splitter.suppositions.pop();
        }
    }
}
