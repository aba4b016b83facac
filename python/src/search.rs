//! Queries, and searches that Ctrl-C can stop.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mmlp_vm::{Answer, Answers, Canceller, Contradiction, Event, Program, Report};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::faults::{detached, refuse, settled, warn_of, warn_once};
use crate::values;

/// How long a search goes without looking for Ctrl-C.
const POLL: Duration = Duration::from_millis(20);

#[pyclass(frozen, module = "mmlp._native")]
pub struct Query(pub mmlp_vm::Query);

#[pymethods]
impl Query {
    #[new]
    fn new(
        formula: String,
        values: &Bound<PyDict>,
        assume: Vec<String>,
        limit: Option<i64>,
        timeout: Option<f64>,
        memory: Option<usize>,
        strict: bool,
    ) -> PyResult<Self> {
        let mut query = assume.into_iter().fold(mmlp_vm::Query::new(formula), mmlp_vm::Query::assume);
        for (variable, value) in values {
            query = query.bind(variable.extract::<String>()?, values::term(&value)?);
        }
        let limit =
            limit.map(usize::try_from).transpose().map_err(|_| refuse("`limit` must not be negative"))?;
        if timeout.is_some_and(|seconds| seconds < 0.0 || seconds.is_nan()) {
            return Err(refuse("`timeout` must be a number of seconds, or None"));
        }
        let timeout = timeout
            .filter(|&seconds| seconds > 0.0)
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Ok(Self(
            query
                .strict(strict)
                .limit(limit)
                .timeout(timeout)
                .memory(memory.unwrap_or(mmlp_vm::DEFAULT_MEMORY)),
        ))
    }
}

/// Searches on this thread, which is cheaper than on another.
pub fn run(py: Python, program: &Program, query: &mmlp_vm::Query) -> PyResult<(Vec<Answer>, Report)> {
    let (mut answers, mut signal, mut polled) = (Vec::new(), Ok(()), Instant::now());
    let observe = |event| {
        if let Event::Answer(answer) = event {
            answers.push(answer);
        } else if polled.elapsed() >= POLL {
            (signal, polled) = (Python::attach(|py| py.check_signals()), Instant::now());
        }
        if signal.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let report = detached(py, || program.run(query, observe));
    signal?;
    let report = report?;
    let warned = Mutex::default();
    answers.iter().try_for_each(|answer| warn_once(py, answer, &warned))?;
    hint(py, &report)?;
    Ok((answers, report))
}

fn hint(py: Python, report: &Report) -> PyResult<()> {
    if report.answers() == 0 { warn_of(py, &report.hints()) } else { Ok(()) }
}

/// An iterator over answers. Dropping it ends the search.
#[pyclass(frozen, module = "mmlp._native")]
pub struct Search {
    /// Absent once the search has ended. Waited for only while detached, or two threads could wait for each other.
    answers: Mutex<Option<Answers>>,
    canceller: Canceller,
    warned: Mutex<Option<Contradiction>>,
}

enum Next {
    Answer(Answer),
    NotYet,
    End(Option<Box<Report>>),
}

impl Search {
    pub fn new(answers: Answers) -> Self {
        Self { canceller: answers.canceller(), answers: Mutex::new(Some(answers)), warned: Mutex::default() }
    }

    /// An answer that needs no waiting, and so no release of the GIL.
    fn at_hand(&self) -> Option<Next> {
        let mut slot = self.answers.try_lock().ok()?;
        let answers = slot.as_mut()?;
        answers.wait(Duration::ZERO).then(|| answers.next())?.map(Next::Answer)
    }

    fn wait(&self) -> Result<Next, mmlp_vm::Error> {
        let mut slot = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(answers) = slot.as_mut() else { return Ok(Next::End(None)) };
        if !answers.wait(POLL) {
            return Ok(Next::NotYet);
        }
        match answers.next() {
            Some(answer) => Ok(Next::Answer(answer)),
            None => Ok(Next::End(slot.take().map(Answers::finish).transpose()?.map(Box::new))),
        }
    }
}

#[pymethods]
impl Search {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        loop {
            // `list(...)` runs no Python code between answers, so nothing else would look.
            py.check_signals().inspect_err(|_| self.canceller.cancel())?;
            match self.at_hand().map_or_else(|| detached(py, || self.wait()), Ok)? {
                Next::Answer(answer) => {
                    warn_once(py, &answer, &self.warned)?;
                    return values::dictionary(py, &answer).map(Some);
                }
                Next::NotYet => {}
                Next::End(None) => return Ok(None),
                Next::End(Some(report)) => {
                    return hint(py, &report).and(settled(report.outcome())).map(|()| None);
                }
            }
        }
    }
}
