//! Errors, warnings and panics, as Python's exceptions and warnings.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use mmlp_vm::{Answer, Contradiction, ErrorKind, Outcome};
use pyo3::prelude::*;

pyo3::import_exception!(mmlp._errors, Error);
pyo3::import_exception!(mmlp._errors, Undecided);

pub fn refuse(message: impl Into<String>) -> PyErr {
    Error::new_err((message.into(),))
}

pub fn raise(error: mmlp_vm::Error) -> PyErr {
    let place = error.messages().iter().find(|message| message.is_error).and_then(|message| message.place);
    match (error.kind(), place) {
        (ErrorKind::Timeout, _) => Undecided::new_err(("time",)),
        (ErrorKind::Memory, _) => Undecided::new_err(("memory",)),
        (_, Some((file, line, column))) => Error::new_err((error.to_string(), file.to_owned(), line, column)),
        (_, None) => refuse(error.to_string()),
    }
}

/// Raises `Undecided` unless the search gave all the answers that were asked for.
pub fn settled(outcome: Outcome) -> PyResult<()> {
    let reason = match outcome {
        Outcome::Complete | Outcome::Limit => return Ok(()),
        Outcome::Timeout => "time",
        Outcome::OutOfMemory => "memory",
        Outcome::Waiting => "waiting",
        Outcome::Cancelled => "cancelled",
        _ => "incomplete",
    };
    Err(Undecided::new_err((reason,)))
}

fn warn(py: Python, text: &str, category: &str) -> PyResult<()> {
    let errors = py.import("mmlp._errors")?;
    errors.call_method1("warn", (text, errors.getattr(category)?)).map(drop)
}

/// Warns of the contradiction that an answer rests on, unless the search's last warning was of the same.
pub fn warn_once(py: Python, answer: &Answer, last: &Mutex<Option<Contradiction>>) -> PyResult<()> {
    let Some(found) = answer.contradiction() else { return Ok(()) };
    let before = last.lock().unwrap_or_else(PoisonError::into_inner).replace(found.clone());
    if before.as_ref() == Some(found) { Ok(()) } else { warn(py, &found.to_string(), "ContradictionWarning") }
}

pub fn warn_of(py: Python, messages: &mmlp_vm::Messages) -> PyResult<()> {
    messages.iter().try_for_each(|message| {
        let place = message.place.map(|(file, line, column)| format!("{file}:{line}:{column}: "));
        let help = message.help.map(|help| format!("; {help}"));
        warn(
            py,
            &[&place.unwrap_or_default(), message.text, &help.unwrap_or_default()].concat(),
            "ProgramWarning",
        )
    })
}

/// Does `work` while other Python threads run. A panic becomes an ordinary exception, which a server survives.
pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, mmlp_vm::Error> + Send) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(raise),
        Err(panic) => {
            let text =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(refuse(format!("internal error: {}", text.unwrap_or("a panic"))))
        }
    }
}
