//! Standard output, for one query after another.

use std::io::{self, BufWriter, Stdout, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use mmlp_command::{Status, after_writing, tell, tell_error};
use mmlp_vm::{Answer, Error, Event, Evidence, Goal, Outcome, Statistics};
use serde_json::{Value, json};

use crate::options::{Explanation, Format, Options};
use crate::progress::Progress;
use crate::szs;
use crate::verdict::{Verdict, statistics_json, statistics_text};

/// Answers that come faster than this share a write.
const FLUSH_INTERVAL: Duration = Duration::from_millis(1);

pub struct Printer {
    out: BufWriter<Stdout>,
    format: Format,
    explain: Option<Explanation>,
    stats: bool,
    /// The name and goal of the TPTP problem being solved.
    pub problem: Option<(String, Goal)>,
    /// The answers to each of its questions.
    pub tuples: Vec<String>,
    answers: usize,
    said_yes: bool,
    /// The last figures heard, for a search that never gets to report.
    pub statistics: Statistics,
    flushed: Instant,
    progress: Progress,
    /// The first failure to write, after which nothing more is written.
    pub written: io::Result<()>,
    /// Set once the query's last line is out.
    pub status: Option<Status>,
}

impl Printer {
    pub fn new(options: &Options) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, io::stdout()),
            format: options.format,
            explain: options.explain,
            stats: options.stats,
            problem: None,
            tuples: Vec::new(),
            answers: 0,
            said_yes: false,
            statistics: Statistics::default(),
            flushed: Instant::now(),
            progress: Progress::start(),
            written: Ok(()),
            status: None,
        }
    }

    pub fn start_query(&mut self) {
        (self.answers, self.said_yes, self.status, self.progress) = (0, false, None, Progress::start());
    }

    pub fn observe(&mut self, event: Event) -> ControlFlow<()> {
        match event {
            Event::Answer(answer) => self.answer(&answer),
            Event::Progress(statistics) => self.tick(statistics),
            _ => {}
        }
        if self.written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    pub fn answer(&mut self, answer: &Answer) {
        self.answers += 1;
        self.said_yes = answer.texts().next().is_none();
        self.progress.clear();
        match self.format {
            Format::Json => self.write(|out| {
                out.write_all(b"{\"answer\": ")?;
                write_object(out, answer.texts(), |out, text| serde_json::to_writer(out, text))?;
                out.write_all(b"}\n")
            }),
            Format::Text if self.problem.is_some() => {}
            Format::Text => self.line(answer),
        }
        if self.answers == 1 || self.flushed.elapsed() >= FLUSH_INTERVAL {
            self.flush();
        }
    }

    pub fn tick(&mut self, statistics: Statistics) {
        if !self.out.buffer().is_empty() {
            self.flush();
        }
        self.progress.update(statistics.inferences);
        self.statistics = statistics;
    }

    /// Prints the query's last line, and what the flags ask for beside it.
    pub fn end(
        &mut self,
        ending: Result<Outcome, &Error>,
        statistics: Option<Statistics>,
        evidence: Option<&Evidence>,
    ) -> Status {
        let verdict = Verdict::new(ending, self.answers);
        let statistics = statistics.filter(|_| self.stats);
        let explanation = self.explain.zip(evidence);
        self.progress.clear();
        match self.format {
            Format::Json => {
                let mut fields = verdict.json();
                fields
                    .extend(self.problem.as_ref().map(|(_, goal)| ("szs_status", json!(verdict.szs(*goal)))));
                fields.extend((!self.tuples.is_empty()).then(|| ("szs_answers", json!(self.tuples))));
                fields.extend(statistics.map(|statistics| ("stats", statistics_json(statistics))));
                if let Some((form, evidence)) = explanation {
                    let mut text = Vec::new();
                    self.write(|_| explain(evidence, form, &mut text));
                    fields.push(("explanation", json!(String::from_utf8_lossy(&text))));
                }
                self.json_line(&fields);
            }
            Format::Text => {
                if let Some((name, goal)) = self.problem.clone() {
                    self.end_problem(verdict, &name, goal, explanation);
                } else {
                    if let Some(line) = verdict.text().filter(|_| !self.said_yes) {
                        self.line(&line);
                    }
                    if let Some((form, evidence)) = explanation {
                        self.explain(evidence, form);
                    }
                }
                self.flush();
                tell(|_| statistics.map(statistics_text).unwrap_or_default());
            }
        }
        *self.status.insert(verdict.status())
    }

    fn end_problem(
        &mut self,
        verdict: Verdict,
        name: &str,
        goal: Goal,
        explanation: Option<(Explanation, &Evidence)>,
    ) {
        self.line(&verdict.szs_line(name, goal));
        for tuples in std::mem::take(&mut self.tuples) {
            self.line(&szs::answers_line(&tuples, name));
        }
        if let Some((form, evidence)) = explanation {
            let [start, end] = szs::output_lines(verdict.szs_form(), name);
            self.line(&start);
            self.explain(evidence, form);
            self.line(&end);
        }
    }

    pub fn explain(&mut self, evidence: &Evidence, form: Explanation) {
        self.progress.clear();
        self.write(|out| explain(evidence, form, out));
        self.flush();
    }

    /// Ends a line of piped input that could not even be read.
    pub fn refuse(&mut self, message: &str) {
        match self.format {
            Format::Json => self.json_line(&[
                ("outcome", json!("error")),
                ("answers", json!(0)),
                ("error", json!(message)),
            ]),
            Format::Text => {
                self.mark_error();
                tell_error(message);
            }
        }
    }

    /// Keeps the replies to piped text in step with the queries.
    pub fn mark_error(&mut self) {
        self.progress.clear();
        self.line(&"error");
        self.flush();
    }

    pub fn exit(&mut self, status: Status) -> ! {
        self.flush();
        after_writing(std::mem::replace(&mut self.written, Ok(())), status).exit()
    }

    /// In a picture for Graphviz, the lines around it are comments.
    fn line(&mut self, text: &dyn std::fmt::Display) {
        let prefix = if self.explain == Some(Explanation::Dot) { "// " } else { "" };
        self.write(|out| writeln!(out, "{prefix}{text}"));
    }

    fn json_line(&mut self, fields: &[(&str, Value)]) {
        self.write(|out| {
            write_object(out, fields.iter().map(|(key, value)| (*key, value)), |out, value| {
                serde_json::to_writer(out, value)
            })?;
            out.write_all(b"\n")
        });
        self.flush();
    }

    pub fn flush(&mut self) {
        self.write(Write::flush);
        self.flushed = Instant::now();
    }

    fn write(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.written.is_ok() {
            self.written = write(&mut self.out);
        }
    }
}

fn explain(evidence: &Evidence, form: Explanation, out: impl Write) -> io::Result<()> {
    match form {
        Explanation::Text => evidence.write_text(out),
        Explanation::Dot => evidence.write_dot(out),
    }
}

/// Writes the fields in their given order.
fn write_object<'a, W: Write, V>(
    out: &mut W,
    fields: impl Iterator<Item = (&'a str, V)>,
    write_value: impl Fn(&mut W, V) -> serde_json::Result<()>,
) -> io::Result<()> {
    out.write_all(b"{")?;
    for (position, (key, value)) in fields.enumerate() {
        out.write_all(if position == 0 { b"" } else { b", " })?;
        serde_json::to_writer(&mut *out, key)?;
        out.write_all(b": ")?;
        write_value(out, value)?;
    }
    out.write_all(b"}")
}
