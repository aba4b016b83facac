//! What backs an outcome, as far as the flags ask for it: the evidence, and the reasons for a "no".

use std::io::{self, Write};

use mmlp_vm::{Denial, Error, Evidence, Outcome, Report};
use serde_json::{Value, json};

use super::options::{Explanation, Options};

#[derive(Default)]
pub struct Grounds {
    pub evidence: Option<Evidence>,
    /// Why the evidence that was asked for could not be built.
    pub failure: Option<Error>,
    denial: Option<Denial>,
    form: Option<Explanation>,
    /// For an evidence file: how much it shows, and a line about what it lacks.
    extent: Option<(&'static str, Option<&'static str>)>,
}

impl Grounds {
    pub fn new(report: &Report, options: &Options) -> Self {
        if !options.wants_evidence() {
            return Self::default();
        }
        let grounds = Self::explaining(report, options.explain);
        let saved = grounds.evidence.as_ref().filter(|_| options.evidence.is_some());
        Self { extent: saved.map(|evidence| extent(evidence, report)), ..grounds }
    }

    pub fn explaining(report: &Report, form: Option<Explanation>) -> Self {
        let (denial, evidence) = (form.and_then(|_| report.denial()), report.evidence());
        Self {
            failure: evidence.as_ref().err().cloned(),
            evidence: evidence.ok(),
            denial,
            form,
            extent: None,
        }
    }

    pub fn has_explanation(&self) -> bool {
        self.form.is_some() && (self.evidence.is_some() || self.denial.is_some())
    }

    pub fn write_explanation(&self, mut out: impl Write) -> io::Result<()> {
        let evidence = self.evidence.as_ref();
        match (self.form, &self.denial) {
            (None, _) => Ok(()),
            (Some(Explanation::Text), denial) => {
                denial.as_ref().map_or(Ok(()), |denial| denial.write_text(&mut out))?;
                evidence.map_or(Ok(()), |evidence| evidence.write_text(out))
            }
            (Some(Explanation::Dot), Some(denial)) => denial.write_dot(evidence, out),
            (Some(Explanation::Dot), None) => evidence.map_or(Ok(()), |evidence| evidence.write_dot(out)),
        }
    }

    /// The line of text that says what an evidence file does not show.
    pub fn gap(&self) -> Option<&'static str> {
        self.extent?.1
    }

    /// Further keys of the last JSON line.
    pub fn json(&self) -> io::Result<Vec<(&'static str, Value)>> {
        let (mut fields, mut text) =
            (Vec::from_iter(self.extent.map(|it| ("evidence", json!(it.0)))), Vec::new());
        if let Some(denial) = &self.denial {
            denial.write_json(&mut text)?;
            fields.push(("denial", serde_json::from_slice(&std::mem::take(&mut text))?));
        }
        if self.has_explanation() {
            self.write_explanation(&mut text)?;
            fields.push(("explanation", json!(String::from_utf8_lossy(&text))));
        }
        Ok(fields)
    }
}

fn extent(evidence: &Evidence, report: &Report) -> (&'static str, Option<&'static str>) {
    let if_complete = |line| (report.outcome() == Outcome::Complete).then_some(line);
    match (evidence.shows_answers(), evidence.shows_completeness(), report.answers()) {
        (false, ..) => ("lacking", Some("% no evidence was found for a default or a collection")),
        (_, true, _) => ("complete", None),
        (.., 0) => ("lacking", if_complete("% no evidence was found that there are no answers")),
        _ => ("answers", if_complete("% no evidence was found that there are no other answers")),
    }
}
