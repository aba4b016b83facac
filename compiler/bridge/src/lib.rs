//! Hands a program and an evidence file to the kernel, and says what it established.

pub mod export;
pub mod show;

use std::collections::HashSet;

pub use mmlp_kernel::Refusal;
use mmlp_kernel::format::{Answer, Document, Ending, Term};
use mmlp_runtime::theory::Theory;

use export::Exporter;
use show::Show;

/// The most characters shown of one formula or term.
const SHOWN: usize = 4000;

/// Checks the evidence, and returns the lines that say what it shows.
pub fn verify(theory: &Theory, evidence: &[u8]) -> Result<String, Refusal> {
    let document = mmlp_kernel::read(evidence)?;
    let mut exporter = Exporter::new(&theory.syntax, &[]);
    let statements = theory.statements.iter().map(|statement| exporter.formula(statement.formula)).collect();
    let conjecture = theory.conjecture.map(|conjecture| exporter.formula(conjecture.formula));
    let schemes = theory.module.schemes.iter().map(|&scheme| exporter.scheme(scheme)).collect();
    let program = mmlp_kernel::Program { syntax: exporter.syntax, statements, schemes };
    mmlp_kernel::check(&program, &document)?;
    require_distinct_names(&document)?;

    let (query, show) = (&document.query, || Show::new(&document.syntax, SHOWN));
    let conjecture = conjecture.and_then(|conjecture| program.syntax.spelling(conjecture, usize::MAX));
    let is_goal =
        conjecture.is_some_and(|goal| document.syntax.spelling(query.formula, goal.len()) == Some(goal));
    let asked = if is_goal { "the problem's goal".into() } else { show().formula(query.formula, true) };
    let mut lines = vec![format!("query: {asked}")];
    lines.extend(
        query.assumptions.iter().map(|&formula| format!("assuming: {}", show().formula(formula, true))),
    );
    lines.extend(
        document.answers.iter().map(|answer| format!("proved: {}", bindings(&document, answer, SHOWN))),
    );
    match &document.ending {
        Ending::Countermodel(model) => lines.push(format!(
            "refuted: by a countermodel with {} and {}",
            counted(model.worlds as usize, "world"),
            counted(model.individuals as usize, "individual")
        )),
        Ending::ExhaustedSearch if !query.answer_variables.is_empty() => {
            lines.push("not checked: that there are no further answers".into());
        }
        _ => {}
    }
    Ok(lines.join("\n") + "\n")
}

/// Else the summary could show two variables as one.
fn require_distinct_names(document: &Document) -> Result<(), Refusal> {
    let mut names = HashSet::new();
    let variables = document.query.answer_variables.iter().map(|&variable| document.syntax.term(variable));
    // Those that start with `_` are an answer's own.
    let rigid = |term: &&Term| matches!(term, Term::Parameter(name) if !name.starts_with('_'));
    for term in variables.chain(document.syntax.terms.iter().filter(rigid)) {
        if let Term::Variable(name) | Term::Parameter(name) = term
            && !names.insert(name)
        {
            return Err(Refusal(format!("two variables are named {name}")));
        }
    }
    Ok(())
}

/// `X = a, Y = b`, or `yes` for a closed query.
pub fn bindings(document: &Document, answer: &Answer, length: usize) -> String {
    let show = |&term| Show::new(&document.syntax, length).term(term);
    let pairs = document.query.answer_variables.iter().zip(&answer.values);
    let texts: Vec<_> =
        pairs.map(|(variable, value)| format!("{} = {}", show(variable), show(value))).collect();
    if texts.is_empty() { "yes".into() } else { texts.join(", ") }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
