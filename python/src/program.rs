//! A loaded program.

use std::io;
use std::path::PathBuf;

use mmlp_vm::{Facts, Loader};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::faults::{Error, detached, refuse, settled, warn_of};
use crate::search::{self, Query, Search};
use crate::values;

#[pyclass(frozen, module = "mmlp._native")]
pub struct Program(mmlp_vm::Program);

/// The answers; their explanation as text, for Graphviz and for the kernel; and the reasons for a denial in JSON.
type Explanation<'py> = (Vec<Bound<'py, PyDict>>, String, String, String, String);

fn loader(axioms: Vec<String>) -> Loader {
    axioms.into_iter().fold(Loader::new(), Loader::axiom)
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes).map(|()| String::from_utf8_lossy(&bytes).into_owned())
}

fn facts(pattern: String, columns: Option<Vec<String>>, rows: &Bound<PyAny>) -> PyResult<Facts> {
    let (py, mut terms) = (rows.py(), Vec::new());
    let mut facts = columns.into_iter().fold(Facts::new(pattern), Facts::columns);
    for (number, row) in (1u64..).zip(rows.try_iter()?) {
        let row = row?;
        let mut add = |value: Bound<PyAny>| values::term(&value).map(|term| terms.push(term));
        let converted = match (row.cast::<PyTuple>(), row.cast::<PyList>()) {
            (Ok(tuple), _) => tuple.iter().try_for_each(add),
            (_, Ok(list)) => list.iter().try_for_each(add),
            _ => add(row.clone()),
        };
        converted.map_err(|error| match error.is_instance_of::<Error>(py) {
            true => refuse(format!("row {number}: {}", error.value(py))),
            false => error,
        })?;
        facts = facts.row(terms.drain(..));
        if number % 4096 == 0 {
            py.check_signals()?;
        }
    }
    Ok(facts)
}

impl Program {
    fn load(
        py: Python,
        load: impl FnOnce() -> Result<mmlp_vm::Program, mmlp_vm::Error> + Send,
    ) -> PyResult<Self> {
        let program = detached(py, load)?;
        warn_of(py, program.warnings())?;
        Ok(Self(program))
    }
}

#[pymethods]
impl Program {
    #[staticmethod]
    fn from_source(py: Python, text: &str, axioms: Vec<String>) -> PyResult<Self> {
        Self::load(py, || loader(axioms).source(text))
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf, axioms: Vec<String>) -> PyResult<Self> {
        Self::load(py, || loader(axioms).open(path))
    }

    #[staticmethod]
    fn from_bytes(py: Python, data: &[u8]) -> PyResult<Self> {
        Self::load(py, || Loader::new().object(data))
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        detached(py, || Ok(self.0.write_object(&mut bytes)))??;
        Ok(bytes)
    }

    fn with_facts(
        &self,
        pattern: String,
        columns: Option<Vec<String>>,
        rows: &Bound<PyAny>,
    ) -> PyResult<Self> {
        let facts = facts(pattern, columns, rows)?;
        detached(rows.py(), move || self.0.with_facts(&facts)).map(Self)
    }

    fn without_facts(
        &self,
        pattern: String,
        columns: Option<Vec<String>>,
        rows: &Bound<PyAny>,
    ) -> PyResult<Self> {
        let facts = facts(pattern, columns, rows)?;
        detached(rows.py(), move || self.0.without_facts(&facts)).map(Self)
    }

    fn with_table(&self, py: Python, table: &str) -> PyResult<Self> {
        Self::load(py, || self.0.with_table(table))
    }

    fn ask(&self, py: Python, query: &Query) -> PyResult<Search> {
        detached(py, || self.0.ask(&query.0)).map(Search::new)
    }

    fn holds(&self, py: Python, query: &Query) -> PyResult<bool> {
        let (answers, report) = search::run(py, &self.0, &query.0)?;
        if answers.is_empty() { settled(report.outcome()).map(|()| false) } else { Ok(true) }
    }

    fn explain<'py>(&self, py: Python<'py>, query: &Query) -> PyResult<Explanation<'py>> {
        let (answers, report) = search::run(py, &self.0, &query.0.clone().evidence(true))?;
        settled(report.outcome())?;
        let [text, dot, evidence, denial] = detached(py, || {
            let (denial, evidence) = (report.denial(), report.evidence()?);
            let denial = denial.as_ref();
            Ok([
                written(|out| {
                    denial.map_or(Ok(()), |denial| denial.write_text(&mut *out)).and(evidence.write_text(out))
                }),
                written(|out| match denial {
                    Some(denial) => denial.write_dot(Some(&evidence), out),
                    None => evidence.write_dot(out),
                }),
                written(|out| evidence.write_json(out)),
                written(|out| denial.map_or(Ok(()), |denial| denial.write_json(out))),
            ])
        })?;
        let answers = answers.iter().map(|answer| values::dictionary(py, answer)).collect::<PyResult<_>>()?;
        Ok((answers, text?, dot?, evidence?, denial?))
    }

    fn verify(&self, py: Python, evidence: &[u8], complete: bool) -> PyResult<String> {
        detached(py, || if complete { self.0.verify_complete(evidence) } else { self.0.verify(evidence) })
    }
}
