mod files;
mod grammar;
mod messages;
mod read_back;
mod sizes;
mod strata;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::theory::{Query, Theory};

use super::{QueryText, ReadError, ReadOptions, read_query, read_theory};
use crate::diagnostic::Diagnostics;
use crate::print;
use crate::source::Source;

fn read_source(source: Source) -> Result<(Theory, Diagnostics), ReadError> {
    read_theory(&[source], &ReadOptions::default(), &Budget::unlimited())
}

fn read(program: &str) -> Result<(Theory, Diagnostics), ReadError> {
    read_source(Source::from_text("test.mml", program)?)
}

fn theory(program: &str) -> Theory {
    read(program).unwrap_or_else(|error| panic!("{error}")).0
}

fn ask(theory: &Theory, text: &str) -> Result<Query, ReadError> {
    read_query(theory, &QueryText { text, ..QueryText::default() }, &Budget::unlimited())
}

fn printed(theory: &Theory) -> Vec<String> {
    theory.statements.iter().map(|statement| print::formula(&theory.syntax, statement.formula)).collect()
}

fn printed_query(text: &str) -> String {
    let query = ask(&Theory::default(), text).unwrap_or_else(|error| panic!("{error}"));
    print::formula(&query.syntax, query.formula)
}
