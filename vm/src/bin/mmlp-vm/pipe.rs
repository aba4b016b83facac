//! Piped input: a query or a request on each line.

use std::io;

use mmlp_command::{Status, tell_error};
use mmlp_syntax::source::Lines;
use mmlp_vm::{Outcome, Program, Query};

use super::grounds::Grounds;
use super::options::{Format, Options};
use super::output::{Output, hint, show};
use super::request::{Action, Request};

/// The most bytes in one line.
const LINE_BYTES: usize = 64 << 20;

/// Answers each line until the input ends.
pub fn serve(mut program: Program, options: &Options, output: &Output) -> Status {
    for line in Lines::new(io::stdin().lock(), LINE_BYTES) {
        output.printer().start_query();
        match line {
            Ok(line) => match line.trim_start().chars().next() {
                None | Some('%') => {}
                Some('{') => obey(Request::read(&line, options), &mut program, options, output),
                Some(_) => answer(&program, &options.apply_to(Query::new(line)), options, output),
            },
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                output.printer().refuse(&error.to_string())
            }
            Err(error) => return tell_error(format!("cannot read the queries: {error}")),
        }
        if output.printer().out.written.is_err() {
            break;
        }
    }
    // Freeing a large program would only delay the exit.
    std::mem::forget(program);
    Status::Yes
}

fn obey(request: Request, program: &mut Program, options: &Options, output: &Output) {
    output.printer().reply_to(request.id);
    let changed = match request.action {
        Ok(Action::Ask(query)) => return answer(program, &query, options, output),
        Ok(Action::Add(facts)) => program.with_facts(&facts),
        Ok(Action::Remove(facts)) => program.without_facts(&facts),
        Err(fault) => return output.printer().refuse(&fault),
    };
    match changed {
        Ok(changed) => {
            *program = changed;
            output.printer().end(Ok(Outcome::Complete), None, &Grounds::default());
        }
        // A change is made or not, so a bound that ran out is an error here.
        Err(error) => output
            .printer()
            .refuse(error.messages().iter().find(|one| one.is_error).map_or("", |one| one.text)),
    }
}

/// In JSON it leaves standard error alone, which a service may not be reading.
fn answer(program: &Program, query: &Query, options: &Options, output: &Output) {
    let report = program.run(query, |event| output.printer().observe(event));
    let format = output.printer().format();
    match (report, format) {
        (Ok(report), Format::Json) => {
            let grounds = Grounds::new(&report, options);
            output.printer().end(Ok(report.outcome()), Some(report.statistics()), &grounds);
        }
        (Ok(report), _) => {
            output.conclude(program, &report, options);
            hint(&report);
        }
        (Err(error), Format::Json) => _ = output.printer().end(Err(&error), None, &Grounds::default()),
        (Err(error), _) => {
            output.printer().mark_error();
            show(&error);
        }
    }
    output.printer().end_reply();
}
