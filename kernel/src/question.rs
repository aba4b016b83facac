//! What a question to a lower stratum comes to, given its goal's answers.

use std::collections::{HashMap, HashSet};

use crate::builtin::sorted;
use crate::format::{Formula, FormulaId, Settled, Summary, TermId};
use crate::refusal::{Checked, Refusal};
use crate::substitution::Substitution;
use crate::tables::Tables;

/// What is known of a question for one list of arguments.
#[derive(Clone, Default)]
pub struct Value {
    /// Each is a fact. They are sorted by position.
    pub results: Vec<TermId>,
    /// Whether there are no others.
    pub complete: bool,
}

/// A question, and the list of its arguments.
pub type Asked = (FormulaId, TermId);

/// `answers` are correct values of the question's locals, and `all` says that there are no others.
pub fn value(tables: &mut Tables, (question, arguments): Asked, answers: &[&[TermId]], all: bool) -> Value {
    let Formula::Question(summary, [parameters, locals, template], _) = *tables.formula(question) else {
        return Value::default();
    };
    if let Summary::Absent | Summary::Present = summary {
        let complete = all || !answers.is_empty();
        let holds = complete && answers.is_empty() == (summary == Summary::Absent);
        return Value { results: holds.then(|| tables.list(&[])).into_iter().collect(), complete };
    }
    let [parameters, locals, arguments] =
        [parameters, locals, arguments].map(|list| tables.items(list).unwrap_or_default());
    let mut seen = HashSet::new();
    let ground = answers.iter().copied().flatten().all(|&term| tables.is_ground(term));
    let mut items = Vec::new();
    for answer in answers.iter().filter(|&answer| seen.insert(answer)) {
        let values = parameters.iter().zip(&arguments).chain(locals.iter().zip(*answer));
        items.push(
            tables.substitute(template, &mut values.map(|(&variable, &value)| (variable, value)).collect()),
        );
    }
    let complete = all && ground && items.iter().all(|&item| tables.is_ground(item));
    let numbers: Option<Vec<_>> = items.iter().map(|&item| tables.facts(item).ok()?.number.value()).collect();
    let mut results = match (summary, numbers) {
        // A parameter may be one that an assumption mentions, which a derivation could take for fresh.
        (Summary::Each, _) => items.into_iter().filter(|&item| tables.is_ground(item)).collect(),
        _ if !complete => Vec::new(),
        (Summary::List | Summary::Set, _) => vec![sorted(tables, items, summary == Summary::List)],
        (Summary::Count, _) => vec![tables.integer(items.len() as i64)],
        (_, None) => return Value::default(),
        (Summary::Sum, Some(numbers)) => match numbers.into_iter().map(i128::from).sum::<i128>().try_into() {
            Ok(sum) => vec![tables.integer(sum)],
            Err(_) => return Value::default(),
        },
        (_, Some(numbers)) => {
            let extreme =
                if summary == Summary::Maximum { numbers.iter().max() } else { numbers.iter().min() };
            extreme.map(|&value| tables.integer(value)).into_iter().collect()
        }
    };
    results.sort_unstable();
    Value { results, complete }
}

/// Requires that the evidence is about the question's goal, with the arguments in place of its parameters.
pub(crate) fn require_goal(tables: &mut Tables, settled: &Settled) -> Checked {
    tables.free(settled.question)?;
    require!(tables.is_ground(settled.arguments), "its arguments are not ground");
    let Formula::Question(_, [parameters, locals, template], goal) = *tables.formula(settled.question) else {
        return Err(Refusal("it is no question".into()));
    };
    let [Some(parameters), Some(locals), Some(arguments)] =
        [parameters, locals, settled.arguments].map(|list| tables.items(list))
    else {
        return Err(Refusal("its parameters, locals and arguments must be lists".into()));
    };
    let own: HashSet<_> =
        parameters.iter().chain(&locals).filter(|&&term| tables.is_variable(term)).collect();
    let in_template = tables.leaves(&[template], |facts| facts.has_variable);
    let closed = tables.free(goal)?.iter().chain(&in_template).all(|variable| own.contains(variable));
    require!(closed && own.len() == parameters.len() + locals.len(), "the question is not well formed");
    require!(parameters.len() == arguments.len(), "each parameter needs one argument");
    let given = parameters.into_iter().zip(arguments).collect();
    let asked = numbered(tables, &locals, goal, given);
    let answered = numbered(tables, &settled.answer_variables, settled.formula, Substitution::new());
    require!(asked == answered, "the evidence is about another goal");
    Ok(())
}

/// The canonical form of a query, with these values for its other variables.
fn numbered(
    tables: &mut Tables,
    answer_variables: &[TermId],
    formula: FormulaId,
    mut values: Substitution,
) -> FormulaId {
    let variables = tables.list(answer_variables);
    let query = tables.add_formula(Formula::Question(Summary::Each, [variables; 3], formula));
    let query = tables.rename(query, &mut values, &mut HashMap::new());
    tables.canonical(query)
}
