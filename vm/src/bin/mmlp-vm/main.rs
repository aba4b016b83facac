//! The `mmlp-vm` command.

mod options;
mod printer;
mod progress;
mod prompt;
mod szs;
mod verdict;

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use mmlp_command::output_file::{EVIDENCE, OutputFile};
use mmlp_command::{Status, completions, tell, tell_error};
use mmlp_syntax::source::Lines;
use mmlp_vm::{Error, Goal, Outcome, Program, Query, Report};

use crate::options::{Format, Options};
use crate::printer::Printer;

/// The most bytes in one line of piped input.
const LINE_BYTES: usize = 64 << 20;
/// How long after the timeout the process ends, whatever it is doing.
const GRACE: Duration = Duration::from_millis(30);

/// The printer is shared with the watchdog.
#[derive(Clone)]
struct Output(Arc<Mutex<Printer>>);

impl Output {
    fn printer(&self) -> MutexGuard<'_, Printer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every phase polls the clock, but a read can block and freeing a large search takes time.
    fn end_by(&self, deadline: Instant) {
        let output = self.clone();
        let watch = move || {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()) + GRACE);
            let mut printer = output.printer();
            let statistics = Some(printer.statistics);
            let status =
                printer.status.unwrap_or_else(|| printer.end(Ok(Outcome::Timeout), statistics, None));
            printer.exit(status)
        };
        // Without the thread, the polling still ends the run.
        let _ = std::thread::Builder::new().spawn(watch);
    }

    fn fail(&self, error: &Error) -> Status {
        let status = self.printer().end(Err(error), None, None);
        show(error);
        status
    }
}

fn show(error: &Error) -> Status {
    tell(|colour| error.messages().render(colour));
    Status::Error
}

fn main() {
    let started = Instant::now();
    let options = Options::parse();
    if let Some(shell) = options.completions {
        completions(shell, Options::command()).exit();
    }
    let output = Output(Arc::new(Mutex::new(Printer::new(&options))));
    let status = run(&options, &output, started);
    output.printer().exit(status)
}

fn run(options: &Options, output: &Output, started: Instant) -> Status {
    let deadline = options.timeout().and_then(|timeout| started.checked_add(timeout));
    let watch =
        || deadline.filter(|_| !options.wants_evidence()).inspect(|&deadline| output.end_by(deadline));
    let file = options.file.as_deref().filter(|_| options.query.is_none());
    let name = file.map(szs::name).unwrap_or_default();
    let is_problem = file.is_some_and(szs::is_problem);
    if is_problem {
        output.printer().problem = Some((name.clone(), Goal::Conjecture));
    }
    let watched = is_problem || options.query.is_some();
    if watched {
        watch();
    }
    let program = match options.load() {
        Ok(program) => Box::leak(Box::new(program)),
        Err(error) => return output.fail(&error),
    };
    tell(|colour| program.warnings().render(colour));
    let query = match (&options.query, program.goal()) {
        (Some(text), _) => Query::new(text),
        (None, Some(goal)) => {
            output.printer().problem = Some((name, goal));
            Query::goal()
        }
        (None, None) if is_problem => Query::goal(),
        (None, None) if options.evidence.is_some() => return tell_error("`--evidence` needs `--query`"),
        (None, None) if io::stdin().is_terminal() => {
            return prompt::run(program.clone(), options, &mut output.printer());
        }
        (None, None) => return serve(program, options, output),
    };
    if !watched {
        watch();
    }
    let left = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    answer_once(program, query, |query| options.apply_to(query).timeout(left()), options, output)
}

/// `bounded` gives a query the flags' limits, with the time that is left.
fn answer_once(
    program: &Program,
    query: Query,
    bounded: impl Fn(Query) -> Query,
    options: &Options,
    output: &Output,
) -> Status {
    let report = match program.run(&bounded(query), |event| output.printer().observe(event)) {
        Ok(report) => Box::leak(Box::new(report)),
        Err(error) => return output.fail(&error),
    };
    if options.query.is_none() && report.answers() > 0 {
        let limit = options.limit.map_or(1, usize::from);
        let tuples = szs::answer_tuples(program, |query| bounded(query).limit(limit));
        output.printer().tuples = tuples;
    }
    let status = conclude(report, options, output);
    if options.query.is_some() {
        hint(report);
    }
    status
}

/// Prints the outcome, and writes the evidence.
fn conclude(report: &Report, options: &Options, output: &Output) -> Status {
    output.printer().flush();
    let evidence = options.wants_evidence().then(|| report.evidence());
    let built = evidence.as_ref().and_then(|evidence| evidence.as_ref().ok());
    let saved = options.evidence.as_ref().zip(built).map(|(path, evidence)| {
        OutputFile::new(path, &EVIDENCE, options.file.as_slice())?.write(|out| evidence.write_json(out))
    });
    let status = output.printer().end(Ok(report.outcome()), Some(report.statistics()), built);
    match (evidence, saved) {
        (Some(Err(error)), _) => {
            show(&error);
            if status == Status::Unknown { status } else { Status::Error }
        }
        (_, Some(Err(error))) => {
            tell(|colour| error.render(colour));
            Status::Error
        }
        _ => status,
    }
}

fn hint(report: &Report) {
    if report.answers() == 0 && report.outcome() != Outcome::Cancelled {
        tell(|colour| report.hints().render(colour));
    }
}

/// Answers one query per line until the input ends.
fn serve(program: &Program, options: &Options, output: &Output) -> Status {
    for line in Lines::new(io::stdin().lock(), LINE_BYTES) {
        output.printer().start_query();
        match line {
            Ok(line) if line.trim_start().chars().next().is_none_or(|first| first == '%') => {}
            Ok(line) => serve_query(program, &options.apply_to(Query::new(line)), options, output),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                output.printer().refuse(&error.to_string())
            }
            Err(error) => return tell_error(format!("cannot read the queries: {error}")),
        }
        if output.printer().written.is_err() {
            break;
        }
    }
    Status::Yes
}

/// In JSON it leaves standard error alone, which a service may not be reading.
fn serve_query(program: &Program, query: &Query, options: &Options, output: &Output) {
    match (program.run(query, |event| output.printer().observe(event)), options.format) {
        (Ok(report), Format::Json) => {
            let evidence = options.explain.and_then(|_| report.evidence().ok());
            output.printer().end(Ok(report.outcome()), Some(report.statistics()), evidence.as_ref());
        }
        (Ok(report), Format::Text) => {
            conclude(&report, options, output);
            hint(&report);
        }
        (Err(error), Format::Json) => _ = output.printer().end(Err(&error), None, None),
        (Err(error), Format::Text) => {
            output.printer().mark_error();
            show(&error);
        }
    }
}
