//! Tries a list of goals from left to right, to find the first that fails.

use mmlp_engine::answer::{Answer, Token, take_terms};
use mmlp_runtime::IdSet;
use mmlp_runtime::builtin::Builtin;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::theory::Statement;
use mmlp_syntax::diagnostic::{clipped, inert};
use mmlp_syntax::print;

use super::miss::{Cause, Miss};
use super::rules::{Goal, Modality, Rule, boxed};
use crate::probe::{Claim, Place, Prober};

/// How many ways of getting as far are shown for one rule.
const WAYS: usize = 3;
/// The most characters shown of one goal.
const SHOWN: usize = 120;

pub fn show(claim: &Claim) -> String {
    clipped(&print::formula(&claim.syntax, claim.formula), SHOWN)
}

/// A miss, and its failed goal if there may be more to say of it.
pub type Lead = (Miss, Option<Claim>);

pub struct Attempt {
    /// What must hold for the rule to apply at all. Its layer has the goals too.
    fit: Claim,
    /// How many of its assumptions are the goal's.
    assumptions: usize,
    goals: Vec<FormulaId>,
}

impl Attempt {
    pub fn at_goals(claim: &Claim, goals: &[Goal]) -> Self {
        Self::new(claim, goals, |syntax| (syntax.add_formula(Formula::True), Vec::new()))
    }

    /// `goal` is an atom or its negation. `ends` is a placement of the rule; with none, its boxes are ignored.
    pub fn by_rule(claim: &Claim, goal: &Goal, rule: &Rule, ends: &[usize]) -> Self {
        let conditions = rule.stages.iter().zip(ends).flat_map(|(stage, &end)| {
            stage.conditions.iter().map(move |&(core, holds)| Goal {
                boxes: goal.boxes[..end].to_vec(),
                core,
                holds,
            })
        });
        let goals: Vec<_> = conditions.flat_map(|condition| condition.conjuncts(&claim.syntax)).collect();
        Self::new(claim, &goals, |syntax| {
            let [head, atom] = [rule.head, goal.core].map(|atom| match syntax.formula(atom) {
                Formula::Atom(term) => term,
                _ => unreachable!("rules are found for atoms"),
            });
            let (mut fits, mut assumed) =
                (vec![syntax.add_formula(Formula::Builtin(Builtin::Same, head, atom))], Vec::new());
            for (position, (stage, &end)) in rule.stages.iter().zip(ends).enumerate() {
                let asked = &goal.boxes[position.checked_sub(1).map_or(0, |before| ends[before])..end];
                if stage.boxes != asked {
                    let (stated, token) = token(syntax, &stage.boxes, position);
                    assumed.push(Statement { formula: stated, line: 1, column: 1, file: 0 });
                    fits.push(boxed(syntax, asked, token));
                }
            }
            (syntax.add_formula(Formula::And(&fits)), assumed)
        })
    }

    fn new(
        claim: &Claim,
        goals: &[Goal],
        fit: impl FnOnce(&mut Syntax) -> (FormulaId, Vec<Statement>),
    ) -> Self {
        let (mut written, mut assumed) = (Vec::new(), Vec::new());
        let mut fit = claim.layered(|syntax| {
            written = goals.iter().map(|goal| goal.write(syntax)).collect();
            let formula;
            (formula, assumed) = fit(syntax);
            formula
        });
        fit.assumptions.extend(assumed);
        Self { goals: written, assumptions: claim.assumptions.len(), fit }
    }

    /// None if the rule does not apply. Also says whether there are further ways of getting as far.
    pub fn misses(mut self, prober: &Prober, rule: Option<&Place>) -> Option<(Vec<Lead>, bool)> {
        let mut reached =
            (self.fit.clone(), prober.answers(&self.fit, WAYS + 1).filter(|found| !found.is_empty())?);
        self.goals = without_waiting(&self.fit.syntax, self.goals, ground(&self.fit, &reached.1[0]));
        for count in 0..self.goals.len() {
            let longer = self.prefix(count + 1);
            let cause = match prober.answers(&longer, WAYS + 1) {
                Some(answers) if !answers.is_empty() => {
                    reached = (longer, answers);
                    continue;
                }
                Some(_) => Cause::Underived,
                None => Cause::Unsettled,
            };
            let lead = |answer| {
                let (mut texts, failed) = self.instance(count, &reached.0.variables(), answer);
                let miss = Miss::new(rule.cloned(), texts.drain(..count).collect(), texts.concat(), cause);
                (miss, (cause == Cause::Underived).then_some(failed))
            };
            return Some((reached.1.iter().take(WAYS).map(lead).collect(), reached.1.len() > WAYS));
        }
        Some((Vec::new(), false))
    }

    fn prefix(&self, count: usize) -> Claim {
        let parts = [&[self.fit.formula], &self.goals[..count]].concat();
        self.fit.layered(|syntax| syntax.add_formula(Formula::And(&parts)))
    }

    /// The texts of the goals up to the one that failed, and that goal, under an answer for those before it.
    /// Every variable is renamed, since the same rule may be tried for the goal.
    fn instance(&self, failed: usize, bound: &[Variable], answer: &Answer) -> (Vec<String>, Claim) {
        let whole = self.prefix(failed + 1);
        let (mut variables, mut values) = (bound.to_vec(), answer.0.clone());
        variables.extend(whole.variables().into_iter().filter(|variable| !bound.contains(variable)));
        let numbers =
            values.iter().map(|token| if let Token::Variable(number) = token { number + 1 } else { 0 });
        values
            .extend((numbers.max().unwrap_or(0)..).map(Token::Variable).take(variables.len() - bound.len()));
        let (mut claim, residuals) = whole.instance(&variables, &values);
        claim.assumptions.truncate(self.assumptions);

        let (syntax, mut rest, mut names) = (&claim.syntax, &values[..], Vec::new());
        for &variable in &variables {
            if let &[Token::Variable(number)] = take_terms(&mut rest, 1) {
                names.push((residuals[number as usize], syntax.text(syntax.variable_name(variable))));
            }
        }
        let name =
            |variable| names.iter().find(|name| name.0 == variable).map(|name| inert(name.1).into_owned());
        let goals: Vec<_> = syntax.formula(claim.formula).parts().skip(1).collect();
        let texts = goals.iter().map(|&goal| clipped(&print::formula_with(syntax, goal, &name), SHOWN));
        (texts.collect(), claim.with(goals[failed]))
    }
}

/// A new atom, and the formula that states it under `boxes`. It follows just where a rule under them applies,
/// and its arguments then have the values of their variables.
fn token(syntax: &mut Syntax, boxes: &[Modality], number: usize) -> (FormulaId, FormulaId) {
    let truth = syntax.add_formula(Formula::True);
    let prefix = boxed(syntax, boxes, truth);
    let variables = FreeVariables::new(syntax, []).of(prefix);
    let arguments: Vec<_> = variables.iter().map(|&variable| TermId::variable(variable)).collect();
    let name = syntax.intern(&format!("\0stage {number}"));
    let atom = syntax.add_term(Term::Apply(name, &arguments));
    let token = syntax.add_formula(Formula::Atom(atom));
    let stated = boxed(syntax, boxes, token);
    (
        variables.iter().fold(stated, |body, &variable| syntax.add_formula(Formula::Forall(variable, body))),
        token,
    )
}

/// The variables to which the answer gives ground values.
fn ground(claim: &Claim, answer: &Answer) -> IdSet<Variable> {
    let mut values = &answer.0[..];
    let is_ground =
        |_: &_| !take_terms(&mut values, 1).iter().any(|token| matches!(token, Token::Variable(_)));
    claim.variables().into_iter().filter(is_ground).collect()
}

/// Moves each built-in after the goals that it may be waiting for: the first to mention each unknown variable.
fn without_waiting(syntax: &Syntax, goals: Vec<FormulaId>, known: IdSet<Variable>) -> Vec<FormulaId> {
    let mut free = FreeVariables::new(syntax, known);
    let waits =
        |goal| matches!(syntax.formula(goal), Formula::Builtin(builtin, ..) if builtin != Builtin::Same);
    let (mut ordered, mut held_back) = (Vec::new(), Vec::new());
    let mut unknown: IdSet<_> =
        goals.iter().filter(|&&goal| !waits(goal)).flat_map(|&goal| free.of(goal).to_vec()).collect();
    for goal in goals {
        if waits(goal) {
            held_back.push(goal);
        } else {
            ordered.push(goal);
            free.of(goal).iter().for_each(|variable| _ = unknown.remove(variable));
        }
        let is_ready = |goal: &mut _| free.of(*goal).iter().all(|variable| !unknown.contains(variable));
        ordered.extend(held_back.extract_if(.., is_ready));
    }
    ordered
}
