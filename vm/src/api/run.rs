//! One query on its way from the public types to the search, and back.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::platform::Instant;
use mmlp_syntax::read::ReadError;

use super::batch::{Batch, Packer, variables};
use super::report::Findings;
use crate::contradiction::Watch;
use crate::search::{self, Sink, Stop, Task};
use crate::{Error, ErrorKind, Event, Outcome, Program, Query, Report, Statistics};
use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::refutation::{Ground, Instance, Refutation, World};

/// The most answers that share their storage.
const BATCH: usize = 256;

pub struct Run {
    pub budget: Budget,
    task: Result<Arc<Task>, Exhausted>,
    program: Program,
    started: Instant,
    timeout: Option<Duration>,
    strict: bool,
}

impl Run {
    /// Starts the clock and reads the query.
    pub fn new(program: &Program, query: &Query) -> Result<Self, Error> {
        let (started, budget) = (Instant::now(), Budget::starting_now(query.timeout, query.memory));
        let task = match query.read(&program.facts, &budget) {
            Ok(read) => Ok(Arc::new(Task {
                facts: program.facts.clone(),
                cache: program.shared.cache.clone(),
                query: read,
                threads: query.threads,
                doubted: false.into(),
                engine: query.engine,
                limit: query.limit,
                evidence: query.evidence,
                hard: query.is_goal(),
            })),
            Err(ReadError::Exhausted(exhausted)) => Err(exhausted),
            Err(error) => return Err(Error::reading(error)),
        };
        Ok(Self {
            budget,
            task,
            program: program.clone(),
            started,
            timeout: query.timeout,
            strict: query.strict,
        })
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
        let mut sink = Observer {
            run: self,
            task,
            watch: Watch::new(task),
            refusal: None,
            packer: None,
            observe,
            answers: 0,
            proofs: Vec::new(),
            proof_bytes: 0,
            meter,
        };
        let conclusion = search::run(task, &self.budget, &mut sink);
        if let Some(refusal) = sink.refusal {
            return Err(refusal);
        }
        let findings = Findings {
            program: self.program.clone(),
            task: task.clone(),
            proofs: sink.proofs.into(),
            countermodels: conclusion.countermodels,
            timeout: self.timeout,
            memory: self.budget.memory(),
            no_value: conclusion.statistics.no_value,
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

impl Report {
    /// The query's answer variables, in order.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.findings.iter().flat_map(|findings| variables(&findings.task.query))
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
    watch: Watch<'a>,
    refusal: Option<Error>,
    /// Made for the first answer.
    packer: Option<Packer>,
    observe: F,
    answers: usize,
    proofs: Vec<Refutation>,
    proof_bytes: usize,
    meter: Meter,
}

impl<F: FnMut(Event) -> ControlFlow<()>> Observer<'_, F> {
    fn pack(&mut self, answers: &[&[Token]]) -> Result<Arc<Batch>, Stop> {
        let packer = self.packer.get_or_insert_with(|| Packer::new(&self.task.query));
        packer.pack(answers, &self.run.budget).map(Arc::new).map_err(Stop::Exhausted)
    }

    /// Tells of the answer whose first value has this position in the batch.
    #[inline]
    fn give(&mut self, batch: Arc<Batch>, first: usize, tokens: &[Token]) -> Result<(), Stop> {
        let contradiction = match self.watch.check(tokens, &self.run.budget) {
            Ok(Some(found)) if self.run.strict => {
                self.refusal = Some(Error::new(ErrorKind::Contradiction, found.to_string()));
                return Err(Stop::GaveUp);
            }
            Err(exhausted) if self.run.strict => return Err(Stop::Exhausted(exhausted)),
            found => found.unwrap_or(None),
        };
        self.answers += 1;
        self.tell(Event::Answer(crate::Answer { batch, first, contradiction }))
    }

    fn tell(&mut self, event: Event) -> Result<(), Stop> {
        (self.observe)(event).continue_value().ok_or(Stop::Exhausted(Exhausted::Cancelled))
    }
}

impl<F: FnMut(Event) -> ControlFlow<()> + Send> Sink for Observer<'_, F> {
    fn answer(&mut self, answer: Answer, refutation: Option<Refutation>) -> Result<(), Stop> {
        let batch = self.pack(&[&answer.0])?;
        if let Some(refutation) = refutation {
            self.proof_bytes += bytes(&refutation);
            if self.meter.hold(self.proof_bytes) == Err(Exhausted::Memory) {
                return Err(Stop::Exhausted(Exhausted::Memory));
            }
            self.proofs.push(refutation);
        }
        self.give(batch, 0, &answer.0)
    }

    fn answers(&mut self, answers: &[&[Token]]) -> Result<(), Stop> {
        let width = self.task.query.answers.len();
        for answers in answers.chunks(BATCH) {
            let batch = self.pack(answers)?;
            for (number, tokens) in answers.iter().enumerate() {
                self.give(batch.clone(), number * width, tokens)?;
            }
        }
        Ok(())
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
