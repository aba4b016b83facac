//! What a question to a lower stratum comes to, given its goal's answers.

use std::collections::{HashMap, HashSet};

use crate::arithmetic::Number;
use crate::builtin::sorted;
use crate::format::{Formula, FormulaId, Settled, Summary, TermId};
use crate::goal::{Cover, Goal};
use crate::refusal::{Checked, Refusal};
use crate::substitution::Substitution;
use crate::tables::Tables;

/// What is known of a question for one list of arguments.
pub struct Value {
    /// Each is a fact, and so is each instance of one.
    pub results: Vec<TermId>,
    /// Whether they are ground, and there are no others.
    pub complete: bool,
    cover: Cover,
}

impl Value {
    pub fn has(&self, tables: &Tables, result: TermId) -> bool {
        self.cover.covers(tables, &[result])
    }
}

/// A question, and the list of its arguments.
pub type Asked = (FormulaId, TermId);

/// `answers` are correct values of the question's locals, and `all` says that there are no others.
pub fn value(
    tables: &mut Tables,
    asked: Asked,
    assumptions: &[FormulaId],
    answers: &[&[TermId]],
    all: bool,
) -> Value {
    let (results, complete) = results(tables, asked, answers, all).unwrap_or_default();
    let goal = Goal { formula: asked.0, answer_variables: &[] };
    let cover = Cover::new(tables, goal, assumptions, &results.chunks(1).collect::<Vec<_>>());
    Value { results, complete, cover }
}

fn results(
    tables: &mut Tables,
    (question, arguments): Asked,
    answers: &[&[TermId]],
    all: bool,
) -> Option<(Vec<TermId>, bool)> {
    let Formula::Question(summary, [parameters, locals, template], _) = *tables.formula(question) else {
        return None;
    };
    if let Summary::Absent | Summary::Present = summary {
        let complete = all || !answers.is_empty();
        let holds = complete && answers.is_empty() == (summary == Summary::Absent);
        return Some((holds.then(|| tables.list(&[])).into_iter().collect(), complete));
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
    let worth = items.iter().map(|&item| tables.facts(item).map(|facts| facts.number));
    let worth = worth.collect::<Checked<Vec<_>>>().ok()?;
    let numbers = || worth.iter().map(|number| number.value()).collect::<Option<Vec<_>>>();
    let number = match summary {
        Summary::Each => return Some((items, complete)),
        _ if !complete => return None,
        Summary::List | Summary::Set => {
            return Some((vec![sorted(tables, items, summary == Summary::List)], true));
        }
        Summary::Count => Some(items.len() as i64),
        _ if worth.contains(&Number::None) => None,
        Summary::Sum => Some(numbers()?.into_iter().map(i128::from).sum::<i128>().try_into().ok()?),
        Summary::Maximum => numbers()?.into_iter().max(),
        _ => numbers()?.into_iter().min(),
    };
    Some((number.map(|number| tables.integer(number)).into_iter().collect(), true))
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
