//! `mmlpc verify`: the check, and the lines that say what it shows.

use std::collections::HashSet;

use mmlp_kernel::format::{Answer, Document, Ending, Query, Term};
use mmlp_kernel::goal::{Cover, Goal};
use mmlp_kernel::tables::Tables;
use mmlp_kernel::{Checked, Refusal};
use mmlp_runtime::theory::Theory;

use crate::read::read;
use crate::show::Show;
use crate::statements::{Exported, Statements};

/// The most characters shown of one formula or term.
const SHOWN: usize = 4000;

/// Checks the evidence, and returns the lines that say what it shows.
pub fn verify(theory: &Theory, evidence: &[u8]) -> Checked<String> {
    check(theory, evidence).map(|checked| checked.0)
}

/// The same, but the evidence must also show that there are no other answers.
pub fn verify_complete(theory: &Theory, evidence: &[u8]) -> Checked<String> {
    match check(theory, evidence)? {
        (summary, true) => Ok(summary),
        _ => Err(Refusal("the answers are proved, but nothing shows that there are no others".into())),
    }
}

fn check(theory: &Theory, evidence: &[u8]) -> Checked<(String, bool)> {
    let mut document = read(evidence)?;
    let tables = &mut Tables::of_file(std::mem::take(&mut document.syntax))?;
    let formulas = theory.statements.iter().map(|statement| statement.formula).collect();
    let statements = Statements::new(&theory.syntax, &theory.module, formulas);
    let program = &mut Exported::new(&statements);
    let all = mmlp_kernel::check(program, tables, &document)?;
    let query = &document.query;
    require_distinct_names(tables, query)?;

    let conjecture = theory.conjecture.map(|conjecture| program.exporter(tables).formula(conjecture.formula));
    let is_goal = conjecture.is_some_and(|goal| {
        query.answer_variables.is_empty() && tables.canonical(goal) == tables.canonical(query.formula)
    });
    let show = |formula| Show::new(tables, SHOWN).formula(formula, true);
    let mut lines =
        vec![format!("query: {}", if is_goal { "the problem's goal".into() } else { show(query.formula) })];
    lines.extend(query.assumptions.iter().map(|&formula| format!("assuming: {}", show(formula))));
    lines.extend(
        document.answers.iter().map(|answer| format!("proved: {}", bindings(tables, query, answer, SHOWN))),
    );
    lines.extend(ending(&document, all));
    Ok((lines.join("\n") + "\n", all))
}

fn ending(document: &Document, all: bool) -> Option<String> {
    let verdict = if document.answers.is_empty() { "refuted" } else { "complete" };
    Some(match &document.ending {
        Ending::Countermodels(models) => match &models[..] {
            [model] => format!(
                "{verdict}: by a countermodel with {} and {}",
                counted(model.worlds as usize, "world"),
                counted(model.individuals as usize, "individual")
            ),
            _ => format!("{verdict}: by {}", counted(models.len(), "countermodel")),
        },
        Ending::Searches(extents) => match extents.len() {
            1 => format!("{verdict}: by the calls and answers of a search"),
            count => format!("{verdict}: by the calls and answers of {count} searches"),
        },
        _ if document.query.answer_variables.is_empty() => return None,
        _ if all => "complete: one answer covers all".into(),
        Ending::ExhaustedSearch => "not checked: that there are no further answers".into(),
        Ending::Unfinished => return None,
    })
}

/// Else the summary could show two variables as one.
fn require_distinct_names(tables: &Tables, query: &Query) -> Checked {
    let mut names = HashSet::new();
    let variables = query.answer_variables.iter().map(|&variable| tables.term(variable));
    // Those that start with `_` are an answer's own. In a query they would read as existential.
    let goal = Goal { formula: query.formula, answer_variables: &[] };
    for parameter in Cover::new(tables, goal, &query.assumptions, &[]).rigid {
        if matches!(tables.term(parameter), Term::Parameter(name) if name.starts_with('_')) {
            return Err(Refusal("the name of a rigid variable starts with `_`".into()));
        }
    }
    let rigid = |term: &&Term| matches!(term, Term::Parameter(name) if !name.starts_with('_'));
    for term in variables.chain(tables.syntax().terms.iter().filter(rigid)) {
        match term {
            Term::Variable(name) | Term::Parameter(name) if names.insert(name) => {}
            Term::Variable(name) | Term::Parameter(name) => {
                return Err(Refusal(format!("two variables are named {name}")));
            }
            _ => return Err(Refusal("an answer variable has no name".into())),
        }
    }
    Ok(())
}

/// `X = a, Y = b`, or `yes` for a closed query.
pub fn bindings(tables: &Tables, query: &Query, answer: &Answer, length: usize) -> String {
    let show = |&term| Show::new(tables, length).term(term);
    let pairs = query.answer_variables.iter().zip(&answer.values);
    let texts: Vec<_> =
        pairs.map(|(variable, value)| format!("{} = {}", show(variable), show(value))).collect();
    if texts.is_empty() { "yes".into() } else { texts.join(", ") }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
