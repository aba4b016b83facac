//! From an engine's refutation to a derivation.
//!
//! An engine only says which instances it used. `grounding` turns those into propositional rules, with
//! certificates from `walks`; `splitting` closes every branch with them; `derivation` writes the steps.

mod derivation;
mod grounding;
mod splitting;
mod walks;

use mmlp_engine::Problem;
use mmlp_engine::question::Oracle;
use mmlp_engine::refutation::Refutation;
use mmlp_kernel::format::Answer;
use mmlp_runtime::closure::Grammar;

use self::grounding::Grounding;
use self::splitting::Splitter;
use self::walks::Walks;
use crate::error::{Built, EvidenceError};
use crate::file::File;

/// The steps that each question gets at first. One that the proof does not need may never end.
const FIRST_ALLOWANCE: u64 = 1 << 20;

/// The derivation, and for each of its premises the position of the statement.
pub fn derive(
    problem: Problem,
    refutation: &Refutation,
    grammar: &Grammar,
    oracle: &dyn Oracle,
    file: &mut File,
) -> Built<(Answer, Vec<u32>)> {
    let meter = &mut problem.budget.meter();
    let mut grounding = Grounding::new(file, Walks::new(grammar), meter);
    grounding.read(problem, refutation)?;
    let (mut splitter, mut allowance) = (Splitter::default(), FIRST_ALLOWANCE);
    grounding.ask_questions(oracle, allowance, |_| true)?;
    loop {
        if let Some(closure) = splitter.close(&mut grounding.clauses, grounding.meter)? {
            return Ok(derivation::write(&mut grounding, &splitter, &closure)?);
        }
        if !grounding.certify_on(&splitter.branch)? {
            allowance = allowance.saturating_mul(4);
            if !grounding.ask_questions(oracle, allowance, |fact| splitter.branch.is_true(fact.present()))? {
                return Err(EvidenceError::faulty(
                    "the instances that the engine recorded leave a branch open",
                ));
            }
        }
    }
}
