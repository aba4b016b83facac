//! Standard output, for one query after another.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::ops::ControlFlow;

use mmlp_command::{Status, after_writing, tell, tell_error};
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_vm::{Answer, Contradiction, Denial, Error, Event, Evidence, Goal, Outcome, Report, Statistics};
use serde_json::{Value, json};

use super::forms;
use super::options::{Explanation, Format, Options};
use super::progress::Progress;
use super::szs;
use super::verdict::{Verdict, statistics_json, statistics_text};

pub struct Printer {
    out: BufWriter<Stdout>,
    is_terminal: bool,
    format: Format,
    /// How each line starts while a request is being answered.
    request: Option<String>,
    explain: Option<Explanation>,
    stats: bool,
    /// The name and goal of the TPTP problem being solved.
    pub problem: Option<(String, Goal)>,
    /// The answers to each of its questions.
    pub tuples: Vec<String>,
    /// The reasons for a "no" that is to be explained.
    pub denial: Option<Denial>,
    /// The last that was warned of.
    contradiction: Option<Contradiction>,
    /// A service may not be reading standard error.
    is_serving: bool,
    answers: usize,
    said_yes: bool,
    /// The last figures heard, for a search that never gets to report.
    statistics: Statistics,
    progress: Progress,
    /// The first failure to write, after which nothing more is written.
    pub written: io::Result<()>,
    /// Set once the query's last line is out.
    status: Option<Status>,
}

impl Printer {
    pub fn new(options: &Options) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, io::stdout()),
            is_terminal: io::stdout().is_terminal(),
            format: options.format,
            request: None,
            explain: options.explain,
            stats: options.stats,
            problem: None,
            tuples: Vec::new(),
            denial: None,
            contradiction: None,
            is_serving: options.query.is_none(),
            answers: 0,
            said_yes: false,
            statistics: Statistics::default(),
            progress: Progress::start(),
            written: Ok(()),
            status: None,
        }
    }

    pub fn start_query(&mut self) {
        (self.answers, self.said_yes, self.status, self.request) = (0, false, None, None);
        (self.denial, self.contradiction) = (None, None);
        self.progress.restart();
    }

    /// Until the next query, each line is JSON and repeats the request's `id`.
    pub fn reply_to(&mut self, id: Option<&str>) {
        self.request = Some(id.map_or("{".into(), |id| format!("{{\"id\": {id}, ")));
    }

    pub fn format(&self) -> Format {
        if self.request.is_some() { Format::Json } else { self.format }
    }

    pub fn observe(&mut self, event: Event) -> ControlFlow<()> {
        match event {
            Event::Answer(answer) => self.answer(&answer),
            Event::Progress(statistics) => self.tick(statistics),
            _ => {}
        }
        if self.written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Later answers are flushed by the next tick, so a slow stream is not delayed and a fast one shares writes.
    pub fn answer(&mut self, answer: &Answer) {
        self.answers += 1;
        self.progress.clear();
        let (is_first, is_terminal) = (self.answers == 1, self.is_terminal);
        match self.format() {
            Format::Json => self.json_answer(answer),
            _ if self.problem.is_some() => {}
            Format::Text if self.explain == Some(Explanation::Dot) => self.line(answer),
            Format::Text => self.write(|out| forms::text(out, answer)),
            Format::Csv => self.write(|out| {
                if is_first {
                    forms::csv_header(out, answer.texts().map(|field| field.0))?;
                }
                forms::csv_row(out, answer, is_terminal)
            }),
        }
        if is_first {
            self.said_yes = answer.texts().next().is_none();
            self.flush();
        }
        if let Some(found) = answer.contradiction() {
            self.warn(found);
        }
    }

    fn warn(&mut self, found: &Contradiction) {
        if self.contradiction.as_ref() != Some(found) && !(self.is_serving && self.format() == Format::Json) {
            self.flush();
            let help = "anything follows from it; `--strict` makes this an error";
            tell(|colour| Diagnostic::warning(found.to_string()).with_help(help).render(colour));
            self.contradiction = Some(found.clone());
        }
    }

    fn json_answer(&mut self, answer: &Answer) {
        let has_values = self.request.is_some();
        self.open_json_line();
        self.write(|out| {
            out.write_all(b"\"answer\": {")?;
            forms::json_fields(out, answer.texts(), forms::json_string)?;
            if has_values {
                out.write_all(b"}, \"values\": {")?;
                forms::json_fields(out, answer.values(), |out, term| forms::json_term(out, &term))?;
            }
            let Some(found) = answer.contradiction() else { return out.write_all(b"}}\n") };
            let clash: Value =
                found.places().iter().map(|at| json!({"file": at.file, "line": at.line})).collect();
            writeln!(out, "}}, \"contradiction\": true, \"clash\": {clash}}}")
        });
    }

    /// A table has its header even with no rows.
    pub fn finish_answers(&mut self, report: &Report) {
        self.denial = self.explain.and_then(|_| report.denial());
        if self.format() == Format::Csv && self.answers == 0 && self.problem.is_none() {
            self.write(|out| forms::csv_header(out, report.variables()));
        }
        self.flush();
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
        let explanation = self.explain.filter(|_| evidence.is_some() || self.denial.is_some());
        self.progress.clear();
        match self.format() {
            Format::Csv if self.problem.is_none() => {
                self.flush();
                tell(|_| {
                    verdict.text().filter(|_| !matches!(ending, Ok(Outcome::Complete))).unwrap_or_default()
                });
                tell(|_| statistics.map(statistics_text).unwrap_or_default());
            }
            Format::Json => {
                let mut fields = verdict.json();
                fields
                    .extend(self.problem.as_ref().map(|(_, goal)| ("szs_status", json!(verdict.szs(*goal)))));
                fields.extend((!self.tuples.is_empty()).then(|| ("szs_answers", json!(self.tuples))));
                fields.extend(statistics.map(|statistics| ("stats", statistics_json(statistics))));
                let denial = self.denial.take();
                if let Some(denial) = &denial {
                    let mut text = Vec::new();
                    self.write(|_| denial.write_json(&mut text));
                    fields.push(("denial", serde_json::from_slice(&text).unwrap_or_default()));
                }
                if let Some(form) = explanation {
                    let mut text = Vec::new();
                    self.write(|_| explain(denial.as_ref(), evidence, form, &mut text));
                    fields.push(("explanation", json!(String::from_utf8_lossy(&text))));
                }
                self.json_line(&fields);
            }
            Format::Text | Format::Csv => {
                if let Some((name, goal)) = self.problem.clone() {
                    self.end_problem(verdict, &name, goal, explanation.zip(evidence));
                } else {
                    if let Some(line) = verdict.text().filter(|_| !self.said_yes) {
                        self.line(&line);
                    }
                    if let Some(form) = explanation {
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
            self.explain(Some(evidence), form);
            self.line(&end);
        }
    }

    pub fn explain(&mut self, evidence: Option<&Evidence>, form: Explanation) {
        self.progress.clear();
        let denial = self.denial.take();
        self.write(|out| explain(denial.as_ref(), evidence, form, out));
        self.flush();
    }

    /// Ends a line of piped input that was not valid.
    pub fn refuse(&mut self, message: &str) {
        match self.format() {
            Format::Json => self.json_line(&[
                ("outcome", json!("error")),
                ("answers", json!(0)),
                ("error", json!(message)),
            ]),
            Format::Text | Format::Csv => {
                self.mark_error();
                self.end_reply();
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

    /// On the pipe, an empty line ends each table.
    pub fn end_reply(&mut self) {
        if self.format() == Format::Csv {
            self.line(&"");
            self.flush();
        }
    }

    /// Ends the process in the middle of a query, with this outcome unless one was printed.
    pub fn abandon(&mut self, outcome: Outcome) -> ! {
        let status = self.status.unwrap_or_else(|| self.end(Ok(outcome), Some(self.statistics), None));
        self.exit(status)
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

    fn open_json_line(&mut self) {
        if self.written.is_ok() {
            self.written = self.out.write_all(self.request.as_deref().unwrap_or("{").as_bytes());
        }
    }

    fn json_line(&mut self, fields: &[(&str, Value)]) {
        self.open_json_line();
        self.write(|out| {
            let fields = fields.iter().map(|(key, value)| (*key, value));
            forms::json_fields(out, fields, |out, value| Ok(serde_json::to_writer(out, value)?))?;
            out.write_all(b"}\n")
        });
        self.flush();
    }

    pub fn flush(&mut self) {
        self.write(Write::flush);
    }

    fn write(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.written.is_ok() {
            self.written = write(&mut self.out);
        }
    }
}

fn explain(
    denial: Option<&Denial>,
    evidence: Option<&Evidence>,
    form: Explanation,
    mut out: impl Write,
) -> io::Result<()> {
    match (form, denial) {
        (Explanation::Text, _) => {
            denial.map_or(Ok(()), |denial| denial.write_text(&mut out))?;
            evidence.map_or(Ok(()), |evidence| evidence.write_text(out))
        }
        (Explanation::Dot, Some(denial)) => denial.write_dot(evidence, out),
        (Explanation::Dot, None) => evidence.map_or(Ok(()), |evidence| evidence.write_dot(out)),
    }
}
