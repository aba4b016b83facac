//! Checks a whole document: its questions from the lowest up, and then its query.

use std::collections::{HashMap, HashSet};

use crate::context::{Context, Program, Questions};
use crate::format::{Answer, Document, Ending, TermId};
use crate::goal::{Cover, Goal, without_premises};
use crate::proof::Premises;
use crate::question::{self, Asked, Value};
use crate::refusal::{Checked, Refusal};
use crate::search::Searches;
use crate::tables::Tables;
use crate::{model, proof};

/// The questions that have been checked so far, in canonical form.
#[derive(Default)]
struct Values(HashMap<Asked, Value>);

impl Questions for Values {
    fn value(&mut self, tables: &mut Tables, (question, arguments): Asked) -> Option<&Value> {
        self.0.get(&(tables.canonical_question(question), arguments))
    }
}

/// Succeeds only if the document holds evidence, and all of it is right for this program. Says whether it
/// shows that the query has no other answers. `tables` must be those of the document.
pub fn check(program: &mut dyn Program, tables: &mut Tables, document: &Document) -> Checked<bool> {
    let query = &document.query;
    let goal = Goal { formula: query.formula, answer_variables: &query.answer_variables };
    require_well_formed(tables, goal)?;
    for &assumption in &query.assumptions {
        require!(tables.free(assumption)?.is_empty(), "an assumption is not closed");
    }
    let (closed_premises, conclusion) = without_premises(tables, query.formula);
    let assumptions = [&query.assumptions[..], &closed_premises].concat();
    let (mut values, mut searches) = (Values::default(), Searches::new(&document.searches));
    let mut premises = Premises::new(program, tables, &assumptions);

    for (settled, number) in document.questions.iter().zip(1..) {
        let context = &mut Context {
            tables,
            program,
            questions: &mut values,
            assumptions: &assumptions,
            is_interrupted: &|_| false,
        };
        let goal = Goal { formula: settled.formula, answer_variables: &settled.answer_variables };
        let mut check = || {
            require_well_formed(context.tables, goal)?;
            question::require_goal(context.tables, settled)?;
            proof::check_answers(context, &mut premises, goal, &settled.answers)?;
            check_ending(context, &mut searches, goal, &settled.answers, &settled.ending)
        };
        let all = check().map_err(|refusal| refusal.within(format_args!("question {number}")))?;
        let asked = (tables.canonical_question(settled.question), settled.arguments);
        values
            .0
            .insert(asked, question::value(tables, asked, &assumptions, &values_of(&settled.answers), all));
    }

    let context = &mut Context {
        tables,
        program,
        questions: &mut values,
        assumptions: &assumptions,
        is_interrupted: &|_| false,
    };
    proof::check_answers(context, &mut premises, goal, &document.answers)?;
    let goal = Goal { formula: conclusion, ..goal };
    let all = check_ending(context, &mut searches, goal, &document.answers, &document.ending)?;
    searches.finish(context).map_err(|refusal| refusal.within("search"))?;
    match document.ending {
        _ if all || !document.answers.is_empty() => Ok(all),
        Ending::Unfinished => {
            Err(Refusal("no evidence: the search ended without an answer or a verdict".into()))
        }
        _ => Err(Refusal("no evidence: this \"no\" rests on an exhausted search, with no model".into())),
    }
}

fn require_well_formed(tables: &Tables, goal: Goal) -> Checked {
    let mut variables = HashSet::new();
    for &variable in goal.answer_variables {
        require!(tables.is_variable(variable) && variables.insert(variable), "bad answer variable");
    }
    require!(
        tables.free(goal.formula)?.iter().all(|free| variables.contains(free)),
        "the query has a stray variable"
    );
    Ok(())
}

fn values_of(answers: &[Answer]) -> Vec<&[TermId]> {
    answers.iter().map(|answer| &answer.values[..]).collect()
}

/// Says whether the answers are shown to be all.
fn check_ending(
    context: &mut Context,
    searches: &mut Searches,
    goal: Goal,
    answers: &[Answer],
    ending: &Ending,
) -> Checked<bool> {
    let cover = Cover::new(context.tables, goal, context.assumptions, &values_of(answers));
    match *ending {
        Ending::Unfinished | Ending::ExhaustedSearch => {
            return Ok(cover.covers(context.tables, goal.answer_variables));
        }
        Ending::Countermodels(ref models) => {
            model::check(context, goal, &cover, models).map_err(|refusal| refusal.within("countermodel"))?;
        }
        Ending::Searches(ref extents) => {
            searches.check(context, goal, &cover, extents).map_err(|refusal| refusal.within("search"))?;
        }
    }
    Ok(true)
}
