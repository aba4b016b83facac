//! What the page is told. `page/protocol.ts` is the other side.

use mmlp_vm::{Answer, Error, Messages, Outcome, Report};
use serde::Serialize;

use crate::host;

/// The end of a request whose other replies have been sent.
pub type Served = Result<(), Box<dyn std::error::Error>>;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Reply<'a> {
    Messages { messages: Vec<Message<'a>> },
    Error { messages: Vec<Message<'a>> },
    Answer { values: Vec<(&'a str, &'a str)>, contradiction: Option<String> },
    Progress { inferences: u64, seconds: f64 },
    Outcome { outcome: &'static str, seconds: f64 },
    Reasons { steps: Vec<Step<'a>>, abridged: bool },
    Outline { outline: serde_json::Value },
    Checked { accepted: bool, text: &'a str },
    Listing { text: &'a str },
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Message<'a> {
    is_error: bool,
    text: &'a str,
    help: Option<&'a str>,
    place: Option<Place<'a>>,
}

#[derive(Serialize)]
struct Place<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    length: u32,
}

#[derive(Serialize)]
pub struct Line<'a> {
    pub file: &'a str,
    pub line: u32,
}

#[derive(Serialize)]
pub struct Step<'a> {
    pub depth: usize,
    pub kind: &'a str,
    pub text: String,
    pub notes: Vec<String>,
    pub place: Option<Line<'a>>,
}

pub fn messages(messages: &Messages) -> Vec<Message<'_>> {
    let converted = messages.iter().map(|message| Message {
        is_error: message.is_error,
        text: message.text,
        help: message.help,
        place: message.place.map(|(file, line, column)| Place { file, line, column, length: message.length }),
    });
    converted.collect()
}

/// An error of the product keeps its places.
pub fn send_error(error: &(dyn std::error::Error + 'static)) {
    match error.downcast_ref::<Error>() {
        Some(error) => Reply::Error { messages: messages(error.messages()) }.send(),
        None => Reply::failure(&error.to_string()).send(),
    }
}

impl<'a> Reply<'a> {
    pub fn failure(text: &'a str) -> Self {
        Self::Error { messages: vec![Message { is_error: true, text, help: None, place: None }] }
    }

    pub fn answer(answer: &'a Answer) -> Self {
        let contradiction = answer.contradiction().map(ToString::to_string);
        Self::Answer { values: answer.texts().collect(), contradiction }
    }

    pub fn outcome(report: &Report) -> Self {
        let outcome = match report.outcome() {
            Outcome::Complete => "complete",
            Outcome::Limit => "limit",
            Outcome::Timeout => "timeout",
            Outcome::OutOfMemory => "memory",
            Outcome::Waiting => "waiting",
            _ => "gave_up",
        };
        Self::Outcome { outcome, seconds: report.statistics().elapsed.as_secs_f64() }
    }

    pub fn send(&self) {
        host::send_reply(&serde_json::to_vec(self).expect("a reply has only strings for keys"));
    }
}
