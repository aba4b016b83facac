//! Has the questions that the searches meet settled, each in its turn.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use mmlp_engine::Ending;
use mmlp_engine::collection::{Collection, Flaw};
use mmlp_engine::question::{Asked, Oracle, Reply};
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::syntax::Syntax;

use crate::logic::context::Results;
use crate::work::{MILLISECOND, Steps, Work};

/// What a question gets at first. Each further try gets four times as much.
const FIRST_ALLOWANCE: Steps = 10 * MILLISECOND;

pub struct Inquiry {
    pub results: Results,
    /// The steps spent on questions.
    pub worked: Steps,
    met: Vec<Asked>,
    seen: HashSet<Asked>,
    /// When each try would end if it began when it was queued, its allowance, and its question.
    queue: BinaryHeap<Reverse<(Steps, Steps, usize)>>,
    /// How many have not had their first try.
    untried: usize,
    meter: Meter,
}

impl Inquiry {
    pub fn new(budget: &Budget) -> Self {
        let (results, worked, met, seen, queue, untried) = Default::default();
        Self { results, worked, met, seen, queue, untried, meter: budget.meter() }
    }

    pub fn add(&mut self, asked: Asked) -> Work<()> {
        if !self.seen.contains(&asked) {
            self.meter.keep(512 + 4 * size_of_val(&asked.parameters[..]))?;
            self.queue.push(Reverse((self.worked + FIRST_ALLOWANCE, FIRST_ALLOWANCE, self.met.len())));
            self.untried += 1;
            self.seen.insert(asked.clone());
            self.met.push(asked);
        }
        Ok(())
    }

    pub fn has_untried(&self) -> bool {
        self.untried > 0
    }

    /// What the next try may well take, if there is one. Most first tries are very short.
    pub fn forecast(&self) -> Option<Steps> {
        self.queue.peek().map(|Reverse((_, allowance, _))| allowance - FIRST_ALLOWANCE)
    }

    /// A question that ends in an error, or that the engines give up on, stays unsettled.
    pub fn try_next(&mut self, oracle: &dyn Oracle, syntax: &Syntax) -> Work<()> {
        let Some(Reverse((_, allowance, position))) = self.queue.pop() else { return Ok(()) };
        let (asked, budget) = (&self.met[position], self.meter.budget().allowing(allowance));
        budget.spend(MILLISECOND / 100);
        let reply = oracle.ask(asked, false, &budget);
        self.worked += budget.steps();
        self.untried -= usize::from(allowance == FIRST_ALLOWANCE);
        match reply {
            Reply::Settled(settled) => {
                let question = syntax.question(asked.question);
                let mut collection = Collection::new(question);
                settled.answers.iter().all(|answer| collection.add(answer.clone()));
                self.meter.keep(3 * collection.bytes())?;
                match collection.results(syntax, question, &asked.parameters) {
                    Ok(results) => self.results.insert(asked.clone(), results),
                    Err(Flaw::NoValue(..)) => self.results.insert(asked.clone(), Vec::new()),
                    Err(Flaw::Undefined(_) | Flaw::NotGround) => {}
                }
            }
            Reply::Unsettled(Ending::Exhausted(Exhausted::Time)) => {
                let longer = allowance.checked_mul(4).filter(|&longer| longer < Steps::MAX / 4);
                self.queue.extend(longer.map(|longer| Reverse((self.worked + longer, longer, position))));
            }
            Reply::Circular | Reply::Unsettled(_) => {}
        }
        Ok(())
    }
}
