//! Closes the branches that end in a question. The evidence for its value is built once the proof is known.

use mmlp_engine::Ending;
use mmlp_engine::question::{Oracle, Reply};
use mmlp_kernel::format::{Formula, Step};
use mmlp_runtime::budget::Exhausted;

use super::Grounding;
use crate::engines;
use crate::error::Built;
use crate::proof::splitting::clauses::Fact;

impl Grounding<'_> {
    /// Asks the unsettled questions that are `wanted`, each within an allowance. Says whether there were any.
    pub fn ask_questions(
        &mut self,
        oracle: &dyn Oracle,
        allowance: u64,
        wanted: impl Fn(Fact) -> bool,
    ) -> Built<bool> {
        let now: Vec<_>;
        (now, self.questions) = self.questions.iter().partition(|&&fact| wanted(fact));
        for &fact in &now {
            let Formula::Ask(question, [arguments, result]) = *self.file.formula(self.occurrence(fact).2)
            else {
                continue;
            };
            let (file, budget) = (&mut *self.file, self.meter.budget());
            if !file.values.contains_key(&(question, arguments)) {
                let asked =
                    engines::asked(&file.tables, &file.source, file.copies.origins[&question], arguments);
                let reply = oracle.ask(&asked, true, &budget.allowing(allowance));
                budget.check()?;
                let value = engines::value(&mut file.tables, (question, arguments), &reply);
                file.values.extend(value.map(|value| ((question, arguments), value)));
                if matches!(reply, Reply::Unsettled(Ending::Exhausted(Exhausted::Time))) {
                    self.questions.push(fact);
                }
            }
            let value = file.values.get(&(question, arguments));
            if value.is_some_and(|value| value.has(&file.tables, result)) {
                self.add_rule(&[fact], &[], Some(Step::Builtin(fact.into())));
            } else {
                self.unconfirmed.push(fact);
            }
        }
        Ok(!now.is_empty())
    }

    /// Takes the engine's word for the `wanted` questions that were not confirmed, which the kernel will not.
    /// In a program that contradicts itself, a goal may seem not to follow and then turn out to.
    pub fn grant_questions(&mut self, wanted: impl Fn(Fact) -> bool) -> bool {
        let now: Vec<_> = self.unconfirmed.extract_if(.., |fact| wanted(*fact)).collect();
        for &fact in &now {
            self.add_rule(&[fact], &[], Some(Step::Builtin(fact.into())));
        }
        !now.is_empty()
    }
}
