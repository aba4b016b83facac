//! A sink that keeps everything, for the queries that serve another.

use mmlp_engine::Statistics;
use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::refutation::Refutation;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};

use super::task::{Sink, Stop};

pub fn bytes(answer: &Answer) -> usize {
    64 + answer.0.capacity() * size_of::<Token>()
}

pub struct Found {
    pub answers: Vec<Answer>,
    pub proofs: Vec<Refutation>,
    meter: Meter,
}

impl Found {
    pub fn new(budget: &Budget) -> Self {
        Self { answers: Vec::new(), proofs: Vec::new(), meter: budget.meter() }
    }
}

impl Sink for Found {
    fn answer(&mut self, answer: Answer, refutation: Option<Refutation>) -> Result<(), Stop> {
        let proof = refutation.as_ref().map_or(0, |it| 256 + 64 * (it.terms.len() + it.instances.len()));
        if self.meter.keep(bytes(&answer) + proof) == Err(Exhausted::Memory) {
            return Err(Stop::Exhausted(Exhausted::Memory));
        }
        self.answers.push(answer);
        self.proofs.extend(refutation);
        Ok(())
    }

    fn progress(&mut self, _: &Statistics) -> Result<(), Stop> {
        Ok(())
    }
}
