//! One query on its way from the public types to the search, and back.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_syntax::read::ReadError;

use super::report::Findings;
use crate::search::{self, Sink, Stop, Task};
use crate::{Answer, Error, ErrorKind, Event, Outcome, Program, Query, Report, Statistics};
use mmlp_engine::refutation::{Ground, Instance, Refutation, World};

pub struct Run {
    pub budget: Budget,
    task: Result<Arc<Task>, Exhausted>,
    program: Program,
    started: Instant,
    timeout: Option<Duration>,
}

impl Run {
    /// Starts the clock and reads the query.
    pub fn new(program: &Program, query: &Query) -> Result<Self, Error> {
        let (started, budget) = (Instant::now(), Budget::starting_now(query.timeout, query.memory));
        let task = match query.read(&program.object.theory, &budget) {
            Ok(read) => Ok(Arc::new(Task {
                facts: program.facts.clone(),
                cache: program.shared.cache.clone(),
                query: read,
                threads: query.threads,
                wants_model: true,
                doubted: false.into(),
                engine: query.engine,
                limit: query.limit,
                evidence: query.evidence,
                hard: query.is_goal(),
            })),
            Err(ReadError::Exhausted(exhausted)) => Err(exhausted),
            Err(error) => return Err(Error::reading(error)),
        };
        Ok(Self { budget, task, program: program.clone(), started, timeout: query.timeout })
    }

    pub fn search(&self, observe: impl FnMut(Event) -> ControlFlow<()> + Send) -> Result<Report, Error> {
        let task = match &self.task {
            Ok(task) => task,
            Err(exhausted) => {
                let (outcome, statistics) =
                    (outcome(Stop::Exhausted(*exhausted))?, self.statistics(&Default::default()));
                return Ok(Report { outcome, answers: 0, statistics, findings: None });
            }
        };
        let meter = self.budget.meter();
        let mut sink =
            Observer { run: self, task, observe, answers: 0, proofs: Vec::new(), proof_bytes: 0, meter };
        let conclusion = search::run(task, &self.budget, &mut sink);
        let findings = Findings {
            program: self.program.clone(),
            task: task.clone(),
            proofs: sink.proofs,
            countermodel: conclusion.countermodel,
            timeout: self.timeout,
            memory: self.budget.memory(),
        };
        let (outcome, statistics) = (outcome(conclusion.stop)?, self.statistics(&conclusion.statistics));
        Ok(Report { outcome, answers: sink.answers, statistics, findings: Some(findings) })
    }

    fn statistics(&self, machine: &mmlp_engine::Statistics) -> Statistics {
        Statistics {
            inferences: machine.inferences,
            choice_points: machine.choice_points,
            certificate_lookups: machine.certificate_lookups,
            worlds: machine.worlds,
            tables: machine.tables,
            collections: machine.collections,
            peak_memory: self.budget.peak_memory(),
            elapsed: self.started.elapsed(),
        }
    }
}

fn outcome(stop: Stop) -> Result<Outcome, Error> {
    Ok(match stop {
        Stop::Complete => Outcome::Complete,
        Stop::Limit => Outcome::Limit,
        Stop::Exhausted(Exhausted::Time) => Outcome::Timeout,
        Stop::Exhausted(Exhausted::Memory) => Outcome::OutOfMemory,
        Stop::Exhausted(Exhausted::Cancelled) => Outcome::Cancelled,
        Stop::Waiting => Outcome::Waiting,
        Stop::GaveUp => Outcome::GaveUp,
        Stop::Error(message) => return Err(Error::new(ErrorKind::Evaluation, message)),
    })
}

struct Observer<'a, F> {
    run: &'a Run,
    task: &'a Arc<Task>,
    observe: F,
    answers: usize,
    proofs: Vec<Refutation>,
    proof_bytes: usize,
    meter: Meter,
}

impl<F: FnMut(Event) -> ControlFlow<()>> Observer<'_, F> {
    fn tell(&mut self, event: Event) -> Result<(), Stop> {
        (self.observe)(event).continue_value().ok_or(Stop::Exhausted(Exhausted::Cancelled))
    }
}

impl<F: FnMut(Event) -> ControlFlow<()> + Send> Sink for Observer<'_, F> {
    fn answer(
        &mut self,
        answer: mmlp_engine::answer::Answer,
        refutation: Option<Refutation>,
    ) -> Result<(), Stop> {
        let answer = Answer::new(self.task, answer.0, &self.run.budget).map_err(Stop::Exhausted)?;
        if let Some(refutation) = refutation {
            self.proof_bytes += bytes(&refutation);
            if self.meter.hold(self.proof_bytes) == Err(Exhausted::Memory) {
                return Err(Stop::Exhausted(Exhausted::Memory));
            }
            self.proofs.push(refutation);
        }
        self.answers += 1;
        self.tell(Event::Answer(answer))
    }

    fn progress(&mut self, statistics: &mmlp_engine::Statistics) -> Result<(), Stop> {
        self.tell(Event::Progress(self.run.statistics(statistics)))
    }
}

/// About how much memory a refutation holds.
fn bytes(refutation: &Refutation) -> usize {
    const ALLOCATION: usize = 32;
    size_of::<Refutation>()
        + 5 * ALLOCATION
        + refutation.terms.len() * (size_of::<Ground>() + ALLOCATION)
        + refutation.instances.len() * (size_of::<Instance>() + ALLOCATION)
        + refutation.worlds.len() * size_of::<World>()
}
