//! Proofs of answers: their premises are the program's, their steps are rules, and their built-ins are facts.

mod branch;
mod certificate;
mod derivation;
mod instance;

use std::collections::HashSet;

use crate::builtin;
use crate::context::{Context, Program};
use crate::format::{Answer, Formula, FormulaId, Scheme};
use crate::goal::Goal;
use crate::refusal::Checked;
use crate::tables::Tables;

/// What a derivation may rest on.
pub struct Premises {
    module: HashSet<Scheme>,
    /// The canonical forms of the program's rules.
    rules: HashSet<FormulaId>,
    allowed: HashSet<FormulaId>,
}

impl Premises {
    pub fn new(program: &mut dyn Program, tables: &mut Tables, assumptions: &[FormulaId]) -> Self {
        let rules = program.rules(tables).into_iter().map(|rule| tables.canonical(rule)).collect();
        Self {
            module: program.schemes(tables).into_iter().collect(),
            rules,
            allowed: assumptions.iter().copied().collect(),
        }
    }

    fn require(&mut self, context: &mut Context, premise: FormulaId) -> Checked {
        if self.allowed.contains(&premise) {
            return Ok(());
        }
        context.tables.free(premise)?;
        let mut inner = premise;
        while let Formula::Box(_, body) = *context.tables.formula(inner) {
            inner = body;
        }
        if let Formula::Atom(atom) = *context.tables.formula(inner) {
            self.allowed.extend(context.program.facts(context.tables, atom));
        }
        let stated =
            self.allowed.contains(&premise) || self.rules.contains(&context.tables.canonical(premise));
        require!(stated, "formula {} is a premise, but is not in the program", premise.0);
        self.allowed.insert(premise);
        Ok(())
    }
}

pub fn check_answers(
    context: &mut Context,
    premises: &mut Premises,
    goal: Goal,
    answers: &[Answer],
) -> Checked {
    let mut number = 1;
    for sharing in answers.chunk_by(|_, next| next.steps.is_empty()) {
        check(context, premises, goal, sharing).map_err(|it| it.within(format_args!("answer {number}")))?;
        number += sharing.len();
    }
    Ok(())
}

/// The first of the answers holds the derivation of all.
fn check(context: &mut Context, premises: &mut Premises, goal: Goal, answers: &[Answer]) -> Checked {
    answers[0].premises.iter().try_for_each(|premise| premises.require(context, premise.0))?;
    for (step, formula) in derivation::check(context, &premises.module, goal, answers)? {
        match context.tables.formula(formula).clone() {
            Formula::Ask(question, [arguments, result]) => {
                let value = context.questions.value(context.tables, (question, arguments));
                let shown = value.is_some_and(|value| value.has(context.tables, result));
                require!(shown, "step {step}: no earlier evidence gives the question this result");
            }
            formula => {
                let holds = matches!(formula, Formula::Builtin(name, sides) if builtin::is_fact(context.tables, &name, sides));
                require!(holds, "step {step}: the built-in is no fact");
            }
        }
    }
    Ok(())
}
