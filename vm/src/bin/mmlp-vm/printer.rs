//! What is printed of one query after another.

use std::io::Write;
use std::ops::ControlFlow;

use mmlp_command::{Status, after_writing, tell, tell_error};
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_vm::{Answer, Contradiction, Error, Event, Goal, Outcome, Report, Statistics};
use serde_json::json;

use super::grounds::Grounds;
use super::options::{Explanation, Format, Options};
use super::progress::Progress;
use super::stream::Stream;
use super::verdict::{Verdict, statistics_json, statistics_text};
use super::{forms, szs};

pub struct Printer {
    pub out: Stream,
    format: Format,
    stats: bool,
    /// The name and goal of the TPTP problem being solved.
    pub problem: Option<(String, Goal)>,
    /// The answers to each of its questions.
    pub tuples: Vec<String>,
    /// The last that was warned of.
    contradiction: Option<Contradiction>,
    /// A service may not be reading standard error.
    is_serving: bool,
    answers: usize,
    said_yes: bool,
    /// The last figures heard, for a search that never gets to report.
    statistics: Statistics,
    progress: Progress,
    /// Set once the query's last line is out.
    status: Option<Status>,
}

impl Printer {
    pub fn new(options: &Options) -> Self {
        Self {
            out: Stream::new(options.explain == Some(Explanation::Dot)),
            format: options.format,
            stats: options.stats,
            problem: None,
            tuples: Vec::new(),
            contradiction: None,
            is_serving: options.query.is_none(),
            answers: 0,
            said_yes: false,
            statistics: Statistics::default(),
            progress: Progress::start(),
            status: None,
        }
    }

    pub fn start_query(&mut self) {
        (self.answers, self.said_yes, self.status, self.out.request) = (0, false, None, None);
        self.contradiction = None;
        self.progress.restart();
    }

    /// Until the next query, each line is JSON and repeats the request's `id`.
    pub fn reply_to(&mut self, id: Option<&str>) {
        self.out.request = Some(id.map_or("{".into(), |id| format!("{{\"id\": {id}, ")));
    }

    pub fn format(&self) -> Format {
        if self.out.request.is_some() { Format::Json } else { self.format }
    }

    pub fn observe(&mut self, event: Event) -> ControlFlow<()> {
        match event {
            Event::Answer(answer) => self.answer(&answer),
            Event::Progress(statistics) => self.tick(statistics),
            _ => {}
        }
        if self.out.written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Later answers are flushed by the next tick, so a slow stream is not delayed and a fast one shares writes.
    pub fn answer(&mut self, answer: &Answer) {
        self.answers += 1;
        self.progress.clear();
        let (is_first, is_terminal) = (self.answers == 1, self.out.is_terminal);
        match self.format() {
            Format::Json => {
                let has_values = self.out.request.is_some();
                self.out.object(|out| forms::json(out, answer, has_values));
            }
            _ if self.problem.is_some() => {}
            Format::Text if self.out.is_picture => self.out.line(answer),
            Format::Text => self.out.write(|out| writeln!(out, "{answer}")),
            Format::Csv => self.out.write(|out| {
                if is_first {
                    forms::csv_header(out, answer.texts().map(|field| field.0))?;
                }
                forms::csv_row(out, answer, is_terminal)
            }),
        }
        if is_first {
            self.said_yes = answer.texts().next().is_none();
            self.out.flush();
        }
        if let Some(found) = answer.contradiction() {
            self.warn(found);
        }
    }

    fn warn(&mut self, found: &Contradiction) {
        if self.contradiction.as_ref() != Some(found) && !(self.is_serving && self.format() == Format::Json) {
            self.out.flush();
            let help = "anything follows from it; `--strict` makes this an error";
            tell(|colour| Diagnostic::warning(found.to_string()).with_help(help).render(colour));
            self.contradiction = Some(found.clone());
        }
    }

    /// A table has its header even with no rows.
    pub fn finish_answers(&mut self, report: &Report) {
        if self.format() == Format::Csv && self.answers == 0 && self.problem.is_none() {
            self.out.write(|out| forms::csv_header(out, report.variables()));
        }
        self.out.flush();
    }

    pub fn tick(&mut self, statistics: Statistics) {
        self.out.flush();
        self.progress.update(statistics.inferences);
        self.statistics = statistics;
    }

    /// Prints the query's last line, and what the flags ask for beside it.
    pub fn end(
        &mut self,
        ending: Result<Outcome, &Error>,
        statistics: Option<Statistics>,
        grounds: &Grounds,
    ) -> Status {
        let verdict = Verdict::new(ending, self.answers);
        let statistics = statistics.filter(|_| self.stats);
        self.progress.clear();
        match (self.format(), self.problem.clone()) {
            (Format::Json, problem) => {
                let mut fields = verdict.json();
                fields.extend(problem.map(|(_, goal)| ("szs_status", json!(verdict.szs(goal)))));
                fields.extend((!self.tuples.is_empty()).then(|| ("szs_answers", json!(self.tuples))));
                fields.extend(statistics.map(|statistics| ("stats", statistics_json(statistics))));
                self.out.write(|_| grounds.json().map(|more| fields.extend(more)));
                self.out.json_line(&fields);
            }
            (_, Some((name, goal))) => self.end_problem(verdict, &name, goal, grounds),
            (Format::Csv, None) => {
                self.out.flush();
                let unfinished = verdict.text().filter(|_| !matches!(ending, Ok(Outcome::Complete)));
                tell(|_| unfinished.unwrap_or_default());
                tell(|_| grounds.gap().unwrap_or_default().into());
            }
            (Format::Text, None) => {
                verdict.text().filter(|_| !self.said_yes).inspect(|line| self.out.line(line));
                grounds.gap().inspect(|line| self.out.line(line));
                self.explain(grounds);
            }
        }
        if self.format() != Format::Json {
            tell(|_| statistics.map(statistics_text).unwrap_or_default());
        }
        *self.status.insert(verdict.status())
    }

    fn end_problem(&mut self, verdict: Verdict, name: &str, goal: Goal, grounds: &Grounds) {
        self.out.line(&verdict.szs_line(name, goal));
        for tuples in std::mem::take(&mut self.tuples) {
            self.out.line(&szs::answers_line(&tuples, name));
        }
        if grounds.has_explanation() {
            let [start, end] = szs::output_lines(verdict.szs_form(), name);
            self.out.line(&start);
            self.explain(grounds);
            self.out.line(&end);
        }
        self.out.flush();
    }

    pub fn explain(&mut self, grounds: &Grounds) {
        self.progress.clear();
        self.out.write(|out| grounds.write_explanation(out));
        self.out.flush();
    }

    /// Ends a line of piped input that was not valid.
    pub fn refuse(&mut self, message: &str) {
        match self.format() {
            Format::Json => self.out.json_line(&[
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
        self.out.line(&"error");
        self.out.flush();
    }

    /// On the pipe, an empty line ends each table.
    pub fn end_reply(&mut self) {
        if self.format() == Format::Csv {
            self.out.line(&"");
            self.out.flush();
        }
    }

    /// Ends the process in the middle of a query, with this outcome unless one was printed.
    pub fn abandon(&mut self, outcome: Outcome) -> ! {
        let status =
            self.status.unwrap_or_else(|| self.end(Ok(outcome), Some(self.statistics), &Grounds::default()));
        self.exit(status)
    }

    pub fn exit(&mut self, status: Status) -> ! {
        self.out.flush();
        after_writing(std::mem::replace(&mut self.out.written, Ok(())), status).exit()
    }
}
