//! The end of one query, in each of the forms that it is printed in.

use mmlp_command::Status;
use mmlp_syntax::diagnostic::inert;
use mmlp_vm::{Error, ErrorKind, Goal, Message, Outcome, Statistics};
use serde_json::{Value, json};

#[derive(Clone, Copy)]
pub struct Verdict<'a> {
    pub ending: Result<Outcome, &'a Error>,
    pub answers: usize,
}

impl<'a> Verdict<'a> {
    /// A bound that ran out while loading is an outcome like one that ran out while searching.
    pub fn new(ending: Result<Outcome, &'a Error>, answers: usize) -> Self {
        let ending = ending.or_else(|error| match error.kind() {
            ErrorKind::Timeout => Ok(Outcome::Timeout),
            ErrorKind::Memory => Ok(Outcome::OutOfMemory),
            _ => Err(error),
        });
        Self { ending, answers }
    }

    pub fn status(self) -> Status {
        match (self.ending, self.answers) {
            (Err(_), _) => Status::Error,
            (Ok(_), 1..) => Status::Yes,
            (Ok(Outcome::Complete), 0) => Status::No,
            (Ok(_), 0) => Status::Unknown,
        }
    }

    /// The last line of text. An error is told on standard error instead.
    pub fn text(self) -> Option<String> {
        let how = match self.ending.ok()? {
            Outcome::Complete if self.answers == 0 => return Some("no".into()),
            Outcome::Complete => "complete",
            Outcome::Limit => "stopped at the limit",
            Outcome::Timeout => "stopped by the timeout",
            Outcome::OutOfMemory => "stopped for lack of memory",
            Outcome::Waiting => "stopped with a built-in waiting for its arguments",
            Outcome::Cancelled => "stopped on request",
            _ => "stopped with no way to settle the query",
        };
        Some(match self.answers {
            0 => format!("unknown: {how}"),
            1 => format!("% {how}: 1 answer"),
            count => format!("% {how}: {count} answers"),
        })
    }

    /// The first keys of the last JSON line.
    pub fn json(self) -> Vec<(&'static str, Value)> {
        let (outcome, reason) = match self.ending {
            Err(_) => ("error", None),
            Ok(Outcome::Complete) => ("complete", None),
            Ok(Outcome::Limit) => ("limit", None),
            Ok(Outcome::Timeout) => ("timeout", Some("time")),
            Ok(Outcome::OutOfMemory) => ("gave_up", Some("memory")),
            Ok(Outcome::Waiting) => ("gave_up", Some("waiting")),
            Ok(_) => ("gave_up", Some("incomplete")),
        };
        let mut fields = vec![("outcome", json!(outcome)), ("answers", json!(self.answers))];
        fields.extend(reason.map(|reason| ("reason", json!(reason))));
        if let Some(first) = self.error() {
            fields.push(("error", json!(first.text)));
            if let Some((file, line, column)) = first.place {
                fields.extend([("file", json!(file)), ("line", json!(line)), ("column", json!(column))]);
            }
        }
        fields
    }

    fn error(self) -> Option<Message<'a>> {
        self.ending.err()?.messages().iter().find(|message| message.is_error)
    }

    pub fn szs_line(self, name: &str, goal: Goal) -> String {
        let reason = self.error().map(|error| format!(" : {}", error.text)).unwrap_or_default();
        format!("% SZS status {} for {}{reason}", self.szs(goal), inert(name))
    }

    /// What the SZS ontology calls the explanation of this verdict.
    pub fn szs_form(self) -> &'static str {
        match self.status() {
            Status::Yes => "Proof",
            Status::No => "Model",
            _ => "None",
        }
    }

    /// The status in TPTP's SZS ontology.
    pub fn szs(self, goal: Goal) -> &'static str {
        let (proved, refuted) = match goal {
            Goal::Conjecture => ("Theorem", "CounterSatisfiable"),
            _ => ("Unsatisfiable", "Satisfiable"),
        };
        match self.ending.map_err(Error::kind) {
            Err(ErrorKind::Unsupported) => "Inappropriate",
            Err(ErrorKind::Input) => "InputError",
            Err(_) => "Error",
            Ok(_) if self.answers > 0 => proved,
            Ok(Outcome::Complete) => refuted,
            Ok(Outcome::Timeout) => "Timeout",
            Ok(Outcome::OutOfMemory) => "MemoryOut",
            Ok(_) => "GaveUp",
        }
    }
}

pub fn statistics_json(statistics: Statistics) -> Value {
    json!({
        "inferences": statistics.inferences,
        "choice_points": statistics.choice_points,
        "certificate_lookups": statistics.certificate_lookups,
        "worlds": statistics.worlds,
        "tables": statistics.tables,
        "collections": statistics.collections,
        "peak_memory": statistics.peak_memory,
        "seconds": statistics.elapsed.as_micros() as f64 / 1e6,
    })
}

pub fn statistics_text(statistics: Statistics) -> String {
    let Statistics { inferences, choice_points, certificate_lookups, worlds, tables, collections, .. } =
        statistics;
    format!(
        "% inferences: {inferences}\n% choice points: {choice_points}\n\
         % certificate look-ups: {certificate_lookups}\n% worlds: {worlds}\n% tables: {tables}\n\
         % collections: {collections}\n% peak memory: {:.1} MB\n% time: {:.3} s",
        statistics.peak_memory as f64 / f64::from(1 << 20),
        statistics.elapsed.as_secs_f64()
    )
}
