//! Values on their way between Python and terms. Neither direction recurses, so depth is no danger.

use mmlp_vm::{Answer, Term};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyInt, PyList, PyString};

use crate::faults::refuse;

/// As in source. It also ends the walk of a list that contains itself.
const NESTING: usize = 200_000;

static TAKE_APART: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static PUT_TOGETHER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static VARIABLE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

fn atomic(value: &Bound<PyAny>) -> PyResult<Option<Term>> {
    if let Ok(text) = value.cast::<PyString>() {
        let text = text.to_str().map_err(|_| refuse("a string with a lone surrogate cannot be a name"))?;
        return Ok(Some(Term::name(text)));
    }
    let integer = || value.extract().map(Term::Integer).map_err(|_| refuse("an integer is over the limit"));
    value.is_exact_instance_of::<PyInt>().then(integer).transpose()
}

/// A compound term, or a list if it has no name, whose parts are being converted.
struct Open<'py> {
    name: Option<String>,
    rest: std::vec::IntoIter<Bound<'py, PyAny>>,
    done: Vec<Term>,
}

pub fn term(value: &Bound<PyAny>) -> PyResult<Term> {
    let (mut open, mut next) = (Vec::<Open>::new(), value.clone());
    loop {
        let mut whole = atomic(&next)?;
        if whole.is_none() {
            let parts = TAKE_APART.import(next.py(), "mmlp._terms", "take_apart")?.call1((next,))?;
            whole = atomic(&parts)?;
            if whole.is_none() {
                let (name, parts): (_, Vec<_>) = parts.extract()?;
                open.push(Open { name, rest: parts.into_iter(), done: Vec::new() });
            }
        }
        if open.len() > NESTING {
            return Err(refuse(format!("a value is over the limit of {NESTING} levels")));
        }
        next = loop {
            let Some(mut innermost) = open.pop() else { return Ok(whole.expect("nothing is open")) };
            innermost.done.extend(whole.take());
            if let Some(part) = innermost.rest.next() {
                open.push(innermost);
                break part;
            }
            whole = Some(match innermost.name {
                Some(name) => Term::compound(name, innermost.done),
                None => Term::list(innermost.done),
            });
        };
    }
}

enum Step<'a> {
    Convert(&'a Term),
    /// Takes this many values, for a compound term or else a list.
    Close(Option<&'a str>, usize),
}

fn object<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    let (mut next, mut steps, mut built) = (Some(Step::Convert(term)), Vec::new(), Vec::new());
    while let Some(step) = next.take().or_else(|| steps.pop()) {
        let value = match step {
            Step::Convert(Term::Integer(value)) => PyInt::new(py, *value).into_any(),
            Step::Convert(Term::Name(name)) if name != "[]" => PyString::new(py, name).into_any(),
            Step::Convert(term) => {
                let (name, parts) = match (term.as_list(), term) {
                    (Some(items), _) => (None, items),
                    (_, Term::Compound(name, arguments)) => (Some(&**name), arguments.iter().collect()),
                    _ => {
                        built.push(
                            VARIABLE.import(py, "mmlp._terms", "Variable")?.call1((term.to_string(),))?,
                        );
                        continue;
                    }
                };
                steps.push(Step::Close(name, parts.len()));
                steps.extend(parts.into_iter().rev().map(Step::Convert));
                continue;
            }
            Step::Close(name, count) => {
                let parts = PyList::new(py, built.drain(built.len() - count..))?;
                match name {
                    Some(name) => {
                        PUT_TOGETHER.import(py, "mmlp._terms", "put_together")?.call1((name, parts))?
                    }
                    None => parts.into_any(),
                }
            }
        };
        built.push(value);
    }
    Ok(built.pop().expect("one term makes one value"))
}

pub fn dictionary<'py>(py: Python<'py>, answer: &Answer) -> PyResult<Bound<'py, PyDict>> {
    let values = PyDict::new(py);
    for (variable, term) in answer.values() {
        values.set_item(PyString::intern(py, variable), object(py, &term)?)?;
    }
    Ok(values)
}
