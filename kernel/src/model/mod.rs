//! Finite models of the program, which together refute every tuple of terms that no answer covers.

mod frame;
mod kinds;
mod satisfaction;
mod structure;

use kinds::{Kind, tuples};
use satisfaction::Evaluator;

use crate::context::Context;
use crate::format::Model;
use crate::goal::{Cover, Goal};
use crate::refusal::Checked;

pub fn check(context: &mut Context, goal: Goal, cover: &Cover, models: &[Model]) -> Checked {
    let (schemes, statements) =
        (context.program.schemes(context.tables), context.program.statements(context.tables));
    let (mut evaluators, mut refuted) = (Vec::new(), false);
    for model in models {
        let mut evaluator = Evaluator::new(context, model, &schemes)?;
        for (&statement, number) in statements.iter().zip(1..) {
            let holds = evaluator.at_root(context, statement, &[])? == Some(true);
            require!(holds, "formula {number} of the program does not hold");
        }
        for (&assumption, number) in context.assumptions.iter().zip(1..) {
            require!(
                evaluator.at_root(context, assumption, &[])? == Some(true),
                "assumption {number} does not hold"
            );
        }
        refuted |= evaluator.at_root(context, goal.formula, &[])? == Some(false);
        evaluators.push(evaluator);
    }
    if refuted {
        return Ok(());
    }
    require!(!goal.answer_variables.is_empty(), "the query does not fail");
    let structures: Vec<_> = evaluators.iter().map(|evaluator| &evaluator.structure).collect();
    let kinds = kinds::all(context, cover, &structures)?;
    let answers: Vec<_> =
        cover.answers().filter(|answer| kinds::is_linear(context.tables, cover, answer)).collect();
    for tuple in tuples(&kinds, goal.answer_variables.len())? {
        let fits = |(&value, kind): (_, &&Kind)| kind.matches(context.tables, cover, value);
        let mut settled = answers.iter().any(|answer| answer.iter().zip(&tuple).all(fits));
        for (position, evaluator) in evaluators.iter_mut().enumerate() {
            let individuals = tuple.iter().map(|kind| kind.individuals[position]);
            let given: Vec<_> = goal.answer_variables.iter().copied().zip(individuals).collect();
            settled = settled || evaluator.at_root(context, goal.formula, &given)? == Some(false);
        }
        require!(settled, "the query does not fail for some terms that no answer covers");
    }
    Ok(())
}
