//! How a search ended, and the evidence for what it found.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use mmlp_runtime::budget::Budget;
use mmlp_runtime::name::Name;
use mmlp_syntax::lint::QueryLinter;

use super::error::Messages;
use crate::search::{self, Questions, Task};
use crate::{DEFAULT_TIMEOUT, Error, ErrorKind, Program};
use mmlp_engine::Problem;
use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::question::{Asked, Oracle, sub_query};
use mmlp_engine::refutation::Refutation;
use mmlp_evidence::{self as evidence, Engines, EvidenceError, Found, MOST_PROOFS};

/// Evidence of completeness may not exist, so it is looked for only as long as the query's timeout, or this.
const LEAST_PATIENCE: Duration = Duration::from_secs(2);

/// Why a search ended. Only `Complete` with no answers means that the query does not follow.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// Every correct answer is an instance of one that was given.
    Complete,
    /// The [limit](crate::Query::limit) on answers was reached.
    Limit,
    /// Time ran out.
    Timeout,
    /// Memory ran out.
    OutOfMemory,
    /// A built-in was left waiting for its arguments.
    Waiting,
    /// The chosen engine has no way to settle the query.
    GaveUp,
    /// The caller ended the search.
    Cancelled,
}

/// The work of one search. The counts are the bytecode machine's.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// Goals that were called.
    pub inferences: u64,
    /// Choice points that were pushed.
    pub choice_points: u64,
    /// Times that the machine asked whether one world is accessible from another.
    pub certificate_lookups: u64,
    /// Worlds that were made.
    pub worlds: u64,
    /// Calls that were tabled.
    pub tables: u64,
    /// Collections of the heap's garbage.
    pub collections: u64,
    /// The most bytes that counted towards the [memory bound](crate::Query::memory) at one time.
    pub peak_memory: usize,
    /// The time since the query was asked.
    pub elapsed: Duration,
}

/// The end of a search.
pub struct Report {
    pub(super) outcome: Outcome,
    pub(super) answers: usize,
    pub(super) statistics: Statistics,
    /// Absent if the budget ended while the query was being read.
    pub(super) findings: Option<Findings>,
}

pub(super) struct Findings {
    pub program: Program,
    pub task: Arc<Task>,
    pub proofs: Arc<[Refutation]>,
    pub countermodels: Vec<Countermodel>,
    pub timeout: Option<Duration>,
    pub memory: usize,
    /// The first term without a value that arithmetic met.
    pub no_value: Option<(Name, usize)>,
}

impl Report {
    /// Why the search ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// How many answers it gave.
    pub fn answers(&self) -> usize {
        self.answers
    }

    /// The work that it did.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Likely reasons for a missing answer, such as a misspelt predicate. The first call on a program reads
    /// all of it.
    pub fn hints(&self) -> Messages {
        let Some(Findings { program, task, no_value, .. }) = &self.findings else {
            return Messages::default();
        };
        let theory = &program.object.theory;
        let mut hints =
            program.shared.linter.get_or_init(|| QueryLinter::new(theory)).lint(theory, &task.query);
        no_value.inspect(|&term| hints.push(crate::denial::no_value(&task.query.syntax, term)));
        Messages(hints)
    }

    /// Builds a derivation for each answer, and what shows that there are no others. It has the query's
    /// limits afresh, and at least [`DEFAULT_TIMEOUT`].
    ///
    /// # Errors
    /// If the query did not ask for [evidence](crate::Query::evidence), or those limits are passed.
    pub fn evidence(&self) -> Result<Evidence, Error> {
        let Some(findings) = self.findings.as_ref().filter(|findings| findings.task.evidence) else {
            return Err(Error::new(ErrorKind::Evidence, "the search recorded no evidence"));
        };
        let Findings { task, proofs, countermodels, timeout, memory, .. } = findings;
        let (complete, inferences) = (self.outcome == Outcome::Complete, self.statistics.inferences);
        let patience = timeout.map(|timeout| timeout.max(LEAST_PATIENCE));
        let found = Found { proofs, complete, countermodels, inferences, patience };
        let timeout = timeout.map(|timeout| timeout.max(DEFAULT_TIMEOUT));
        let builder = Builder { task: task.clone(), timeout, memory: *memory };
        let built = builder.build(|problem, engines| evidence::Evidence::new(problem, found, engines))?;
        let shared = built.is_shared().then(|| proofs.clone());
        Ok(Evidence { built, builder, shared })
    }
}

/// Builds evidence within fresh limits.
struct Builder {
    task: Arc<Task>,
    timeout: Option<Duration>,
    memory: usize,
}

impl Builder {
    fn build(
        &self,
        build: impl FnOnce(Problem, &dyn Engines) -> Result<evidence::Evidence, EvidenceError>,
    ) -> Result<evidence::Evidence, Error> {
        let (task, budget) = (&self.task, Budget::starting_now(self.timeout, self.memory));
        let searches = FurtherSearches { task, questions: Questions::new(task, &budget) };
        build(task.problem(&budget), &searches).map_err(|error| match error {
            EvidenceError::Exhausted(exhausted) => Error::exhausted(exhausted, "building the evidence"),
            error => Error::new(ErrorKind::Evidence, error.to_string()),
        })
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Report")
            .field("outcome", &self.outcome)
            .field("answers", &self.answers)
            .finish_non_exhaustive()
    }
}

struct FurtherSearches<'a> {
    task: &'a Arc<Task>,
    questions: Questions,
}

impl Engines for FurtherSearches<'_> {
    fn oracle(&self) -> &dyn Oracle {
        &self.questions
    }

    fn countermodels(&self, asked: Option<&Asked>, answers: &[Answer], budget: &Budget) -> Vec<Countermodel> {
        let task = asked.map(|asked| Arc::new(self.task.serving(sub_query(&self.task.query, asked))));
        search::countermodels(task.as_ref().unwrap_or(self.task), answers, budget)
    }
}

/// The derivations and the models behind a result.
pub struct Evidence {
    built: evidence::Evidence,
    builder: Builder,
    /// If the answers share a derivation, what is needed to derive each again for a person to read.
    shared: Option<Arc<[Refutation]>>,
}

impl Evidence {
    /// Whether `mmlpc verify` has all that it needs for the answers. It lacks something only if a proof rests
    /// on a default or a collection for which no evidence was found.
    pub fn shows_answers(&self) -> bool {
        self.built.is_whole
    }

    /// Whether it also shows that there are no other answers, as `mmlpc verify --complete` demands.
    pub fn shows_completeness(&self) -> bool {
        self.built.shows_completeness
    }

    /// Writes the file that `mmlpc verify` checks.
    pub fn write_json(&self, mut out: impl io::Write) -> io::Result<()> {
        self.built.write_json(&mut out)
    }

    /// Writes an explanation for a person.
    pub fn write_text(&self, mut out: impl io::Write) -> io::Result<()> {
        let apart = self.apart(0..MOST_PROOFS)?;
        let apart = apart.as_ref().unwrap_or(&self.built);
        self.built.write_text(apart, self.closed_model(apart, 0), &mut out)
    }

    /// Writes the explanation of the answer at this position as one JSON object, with the keys `title`, `steps`,
    /// `summary` and `model`. Past the last answer it has no steps, and explains a "no".
    pub fn write_outline(&self, answer: usize, mut out: impl io::Write) -> io::Result<()> {
        match self.apart(answer..answer.saturating_add(1))? {
            Some(apart) => apart.write_outline(0, self.closed_model(&apart, 0), &mut out),
            None => self.built.write_outline(answer, self.closed_model(&self.built, answer), &mut out),
        }
    }

    /// Writes the explanation as a Graphviz picture.
    pub fn write_dot(&self, mut out: impl io::Write) -> io::Result<()> {
        let apart = self.apart(0..MOST_PROOFS)?;
        let apart = apart.as_ref().unwrap_or(&self.built);
        self.built.write_dot(apart, self.closed_model(apart, 0), &mut out)
    }

    fn closed_model(&self, evidence: &evidence::Evidence, answer: usize) -> Option<evidence::Description> {
        let budget = Budget::starting_now(self.builder.timeout, self.builder.memory);
        evidence.closed_model(answer, &|query, limit| {
            super::closed_model::ask(&self.builder.task, query, limit, &budget)
        })
    }

    /// Separate derivations of the answers at these positions, unless they have them already.
    fn apart(&self, answers: Range<usize>) -> io::Result<Option<evidence::Evidence>> {
        let shared = self.shared.as_ref().filter(|proofs| answers.start < proofs.len());
        let Some(proofs) = shared else { return Ok(None) };
        let proofs = &proofs[answers.start..answers.end.min(proofs.len())];
        let built =
            self.builder.build(|problem, engines| evidence::Evidence::apart(problem, proofs, engines));
        if proofs[0].is_partial {
            return Err(io::Error::other("this answer's proof was recorded only together with the others"));
        }
        built.map(Some).map_err(io::Error::other)
    }
}

impl fmt::Debug for Evidence {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Evidence").finish_non_exhaustive()
    }
}

/// What [`Program::run`](crate::Program::run) tells its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// An answer that no earlier one covers.
    Answer(crate::Answer),
    /// The search goes on. This comes every few milliseconds.
    Progress(Statistics),
}
