//! The answers to a problem's questions.
//!
//! The reader gives each question a predicate that holds of its answers. The name of that predicate tells all
//! that is needed to ask for them, so an object needs no other record.

use mmlp_syntax::print;

const PREFIX: &str = "$answer_";

pub(crate) fn predicate(question: usize, variables: usize) -> String {
    format!("{PREFIX}{question}/{variables}")
}

/// A query for each question of the problem that has these predicates, in the problem's order.
pub fn queries<'a>(predicates: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let query = |name: &str| {
        let (question, variables) = name.strip_prefix(PREFIX)?.split_once('/')?;
        let count = variables.parse::<u16>().ok()?;
        let variables: Vec<_> = (1..=count).map(|number| format!("X{number}")).collect();
        Some((
            question.parse::<usize>().ok()?,
            format!("{}({})", print::predicate(name), variables.join(", ")),
        ))
    };
    let mut queries: Vec<_> = predicates.into_iter().filter_map(query).collect();
    queries.sort();
    queries.into_iter().map(|(_, query)| query).collect()
}
