//! The `mmlp-vm` command.

mod forms;
mod grounds;
mod options;
mod output;
mod pipe;
mod printer;
mod progress;
mod prompt;
mod request;
mod stream;
mod szs;
mod verdict;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::time::Instant;

use clap::{CommandFactory, Parser};
use mmlp_command::{Status, completions, tell, tell_error};
use mmlp_vm::{Goal, Program, Query};

use self::options::{Format, Options};
use self::output::{Output, hint};

fn main() {
    command(std::env::args_os())
}

/// The Python package starts here.
pub fn command(arguments: impl IntoIterator<Item = OsString>) -> ! {
    let started = Instant::now();
    let options = Options::parse_from(arguments);
    if let Some(shell) = options.completions {
        completions(shell, Options::command()).exit();
    }
    if options.format == Format::Csv && options.explain.is_some() {
        tell_error("`--explain` has no place in `--format csv`; use `--evidence`, or another format").exit();
    }
    let output = Output::new(&options);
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
    // Freeing a large program would only delay the exit.
    let program = match options.load() {
        Ok(program) => ManuallyDrop::new(program),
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
            return prompt::run(ManuallyDrop::into_inner(program), options, &mut output.printer());
        }
        (None, None) => return pipe::serve(ManuallyDrop::into_inner(program), options, output),
    };
    if !watched {
        watch();
    }
    let left = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    answer_once(&program, query, |query| options.apply_to(query).timeout(left()), options, output)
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
    let status = output.conclude(program, report, options);
    if options.query.is_some() {
        hint(report);
    }
    status
}
