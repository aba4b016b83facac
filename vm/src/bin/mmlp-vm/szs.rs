//! What TPTP's SZS conventions print beside a status.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::Path;

use mmlp_syntax::diagnostic::inert;
use mmlp_vm::{Answer, Event, Outcome, Program, Query, Term};

/// Whether a file that is run with no query must get a status line, even if it cannot be read.
pub fn is_problem(file: &Path) -> bool {
    mmlp_tptp::is_problem_path(file) || file == Path::new(mmlp_tptp::STANDARD_INPUT)
}

/// What the lines about a problem call it.
pub fn name(file: &Path) -> String {
    if file == Path::new(mmlp_tptp::STANDARD_INPUT) {
        return "stdin".into();
    }
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A list of answer tuples for each question of a proved problem. `bounded` gives a query its limits.
pub fn answer_tuples(program: &Program, bounded: impl Fn(Query) -> Query) -> Vec<String> {
    let tuples = |text: String| {
        let mut tuples = Vec::new();
        let report = program.run(&bounded(Query::new(text)).evidence(false), |event| {
            if let Event::Answer(answer) = event {
                tuples.push(tuple(&answer));
            }
            ControlFlow::Continue(())
        });
        match report.is_ok_and(|report| report.outcome() == Outcome::Complete) {
            true => format!("[{}]", tuples.join(",")),
            false if tuples.is_empty() => "_".into(),
            false => format!("[{}|_]", tuples.join(",")),
        }
    };
    mmlp_tptp::answers::queries(program.predicates()).into_iter().map(tuples).collect()
}

fn tuple(answer: &Answer) -> String {
    let values: Vec<_> = answer.texts().filter_map(|(variable, _)| answer.get(variable)).collect();
    let mut text = String::from("[");
    write_terms(&mut text, &values);
    inert(&text).into_owned() + "]"
}

fn write_terms(text: &mut String, terms: &[Term]) {
    for (position, term) in terms.iter().enumerate() {
        text.push_str(if position == 0 { "" } else { "," });
        match term {
            Term::Name(name) => text.push_str(&mmlp_tptp::spelling(name)),
            Term::Compound(name, arguments) => {
                _ = write!(text, "{}(", mmlp_tptp::spelling(name));
                mmlp_runtime::deep(|| write_terms(text, arguments));
                text.push(')');
            }
            Term::Variable(number) => _ = write!(text, "X{}", number + 1),
            other => _ = write!(text, "{other}"),
        }
    }
}

pub fn answers_line(tuples: &str, name: &str) -> String {
    format!("% SZS answers Tuple {tuples} for {}", inert(name))
}

/// The lines before and after a proof or a model. `form` is its name in the SZS ontology.
pub fn output_lines(form: &str, name: &str) -> [String; 2] {
    ["start", "end"].map(|edge| format!("% SZS output {edge} {form} for {}", inert(name)))
}
