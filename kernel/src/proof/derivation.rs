//! Derivations in the calculus N_A (paper, definition "Certificate rule system").
//!
//! A sequent is a set, so every rule keeps its principal formula.

use std::collections::{HashMap, HashSet};

use super::branch::{Branch, Checker, Item};
use super::instance::Instances;
use crate::context::Context;
use crate::format::{Answer, Formula, FormulaId, LemmaId, Occurrence, ROOT, Scheme, Sign, Step, Term};
use crate::goal::Goal;
use crate::refusal::{Checked, Refusal, entry};
use crate::shape::Shape;

/// Returns the built-ins on which branches close, each with its step. The caller must find them true.
pub fn check(
    context: &Context,
    module: &HashSet<Scheme>,
    goal: Goal,
    answers: &[Answer],
) -> Checked<Vec<(usize, FormulaId)>> {
    let (tables, answer) = (&*context.tables, &answers[0]);
    let claims = super::certificate::claims(tables, &answer.certificates, module)?;
    let instances = Instances { tables, occurrences: &answer.occurrences };
    let mut checker =
        Checker { tables, module, answer, answers, instances, claims, branch: Branch::default() };
    // No eigenparameter may be one that a goal or a question's evidence can mention.
    context.assumptions.iter().chain([&goal.formula]).for_each(|&it| checker.add(Item::Formula(it)));
    checker.run(goal)
}

impl Checker<'_> {
    fn run(mut self, goal: Goal) -> Checked<Vec<(usize, FormulaId)>> {
        for (position, Occurrence(_, _, formula, values)) in self.answer.occurrences.iter().enumerate() {
            require!(
                self.tables.free(*formula)?.len() == values.len(),
                "occurrence {position} is not closed"
            );
            values.iter().try_for_each(|&value| self.tables.require_closed(value))?;
        }
        self.start(goal).map_err(|refusal| refusal.within("end sequent"))?;
        let (mut finished, mut builtins) = (false, Vec::new());
        for (position, step) in self.answer.steps.iter().enumerate() {
            require!(!finished, "step {position} comes after the end of the derivation");
            let closed =
                self.apply(step).map_err(|refusal| refusal.within(format_args!("step {position}")))?;
            if let Step::Builtin(principal) = *step {
                builtins.push((position, self.occurrence(principal)?.2));
            }
            finished = closed && !self.next_branch();
        }
        require!(finished, "a branch is left open");
        Ok(builtins)
    }

    fn start(&mut self, query: Goal) -> Checked {
        self.add(Item::World(ROOT));
        for &(premise, occurrence) in &self.answer.premises {
            self.instances.require_instance(occurrence, ROOT, (Sign::Negative, premise), &|_| None)?;
            self.add(Item::Occurrence(occurrence));
        }
        let (mut world, mut formula) = (ROOT, query.formula);
        for &edge in &self.answer.opened {
            let (parent, modality, child) = self.make_edge(edge)?;
            match *self.tables.formula(formula) {
                Formula::Box(own, body) if own == modality && parent == world => {
                    (world, formula) = (child, body)
                }
                _ => return Err(Refusal("an edge does not suit the query".into())),
            }
        }
        for Answer { values, goal, .. } in self.answers {
            require!(query.answer_variables.len() == values.len(), "each answer variable needs one value");
            values.iter().try_for_each(|&value| self.tables.require_closed(value))?;
            values.iter().for_each(|&value| self.add(Item::Term(value)));
            let values: HashMap<_, _> = query.answer_variables.iter().zip(values).collect();
            let bindings = |variable| values.get(&variable).map(|value| **value);
            if let Some(goal) = *goal {
                self.instances.require_instance(goal, world, (Sign::Positive, formula), &bindings)?;
            }
        }
        if let [Answer { goal: Some(goal), .. }] = *self.answers {
            self.add(Item::Occurrence(goal));
        }
        Ok(())
    }

    /// Says whether the step ends its branch. One that splits it does: the new branches are pending.
    fn apply(&mut self, step: &Step) -> Checked<bool> {
        let gained = match *step {
            Step::Axiom(first, second) => {
                self.principal(first).and(self.principal(second))?;
                return self.require_complements(first, second).map(|()| true);
            }
            Step::Top(principal) => {
                require!(self.principal(principal)?.1 == Shape::Top, "the formula is not truth");
                return Ok(true);
            }
            Step::Builtin(principal) => {
                let (Occurrence(_, sign, formula, values), _) = self.principal(principal)?;
                let builtin =
                    matches!(self.tables.formula(*formula), Formula::Builtin(..) | Formula::Ask(..));
                require!(builtin && *sign == Sign::Positive && values.is_empty(), "no built-in is asked");
                return Ok(true);
            }
            Step::Or(principal, part, result) => {
                let (whole, shape) = self.principal(principal)?;
                require!(shape == Shape::Or, "the formula is no disjunction");
                self.instances.require_part(whole, part, None, whole.0, result)?
            }
            Step::And(principal, ref branches) => {
                let (whole, shape) = self.principal(principal)?;
                require!(shape == Shape::And, "the formula is no conjunction");
                let mut parts: Vec<_> = branches.iter().map(|branch| branch.0 as usize).collect();
                parts.sort_unstable();
                let count = self.tables.formula(whole.2).parts().len();
                require!(parts.into_iter().eq(0..count), "each conjunct needs one branch");
                for &(part, result) in branches {
                    self.instances.require_part(whole, part, None, whole.0, result)?;
                }
                return self.split(&branches.iter().map(|branch| branch.1).collect::<Vec<_>>());
            }
            Step::Exists(principal, term, result) => {
                let (whole, Shape::Exists(variable)) = self.principal(principal)? else {
                    return Err(Refusal("the formula is not existential".into()));
                };
                self.tables.require_closed(term)?;
                self.instances.require_part(whole, 0, Some((variable, term)), whole.0, result)?
            }
            Step::Forall(principal, term, result) => {
                let (whole, Shape::Forall(variable)) = self.principal(principal)? else {
                    return Err(Refusal("the formula is not universal".into()));
                };
                self.tables.facts(term)?;
                require!(
                    matches!(self.tables.term(term), Term::Parameter(_)),
                    "term {} is no parameter",
                    term.0
                );
                require!(!self.holds(Item::Term(term)), "the eigenparameter is not fresh");
                self.instances.require_part(whole, 0, Some((variable, term)), whole.0, result)?
            }
            Step::Box(principal, edge, result) => {
                let (whole, shape) = self.principal(principal)?;
                let (parent, modality, child) = self.make_edge(edge)?;
                let fits = matches!(shape, Shape::Box(_)) && self.instances.has_modality(whole, modality)?;
                require!(fits && parent == whole.0, "the edge does not suit the formula");
                self.instances.require_part(whole, 0, None, child, result)?
            }
            Step::Diamond(principal, certificate, result) => {
                let (whole, shape) = self.principal(principal)?;
                let (from, modality, to) = self.certified(certificate)?;
                let fits =
                    matches!(shape, Shape::Diamond(_)) && self.instances.has_modality(whole, modality)?;
                require!(fits && from == whole.0, "the certificate does not fit");
                self.instances.require_part(whole, 0, None, to, result)?
            }
            Step::Serial(edge) => {
                let scheme = Scheme::D(self.make_edge(edge)?.1);
                require!(
                    self.module.contains(&scheme),
                    "the program does not select {}",
                    self.tables.scheme_text(&scheme)
                );
                return Ok(false);
            }
            Step::Reuse(body, certificate, result) => {
                let (whole, (from, modality, to)) = (self.occurrence(result)?, self.certified(certificate)?);
                let formula = self.tables.formula(whole.2);
                let fits = matches!(formula.shape(whole.1), Shape::Box(_))
                    && self.instances.has_modality(whole, modality)?;
                require!(
                    fits && from == whole.0 && self.holds(Item::World(from)),
                    "the certificate does not fit"
                );
                if let Some(body) = body {
                    self.principal(self.instances.require_part(whole, 0, None, to, body)?)?;
                } else {
                    let shape = self.tables.formula(formula.parts()[0]).shape(whole.1);
                    require!(shape == Shape::Bottom, "the body of the box is missing");
                }
                result
            }
            Step::Lemma(ref occurrences, ref walks) => {
                occurrences.iter().try_for_each(|&id| self.occurrence(id).map(drop))?;
                walks.iter().try_for_each(|id| entry(&self.claims, id.0, "certificate").map(drop))?;
                let needs = occurrences.iter().map(|&id| Item::Occurrence(id));
                let needs: Vec<_> = needs.chain(walks.iter().map(|&id| Item::Walk(id))).collect();
                let lemma = LemmaId(self.branch.lemmas.len() as u32);
                self.branch.pending.push((self.branch.trail.len(), Item::Lemma(lemma)));
                needs.iter().for_each(|&need| self.add(need));
                self.branch.lemmas.push(needs);
                return Ok(false);
            }
            Step::Cut(first, second) => {
                self.require_complements(first, second)?;
                return self.split(&[first, second]);
            }
            Step::Goals(ref goals) => {
                let listed: HashSet<_> = goals.iter().copied().map(Some).collect();
                require!(
                    self.answers.iter().all(|answer| listed.contains(&answer.goal)),
                    "a goal has no branch"
                );
                return self.split(goals);
            }
            Step::ByLemma(lemma) => {
                require!(self.holds(Item::Lemma(lemma)), "lemma {} is not proved on this branch", lemma.0);
                for need in self.branch.lemmas[lemma.0 as usize].clone() {
                    match need {
                        Item::Walk(walk) => self.require_edges(walk)?,
                        _ => require!(self.holds(need), "the sequent lacks a formula of lemma {}", lemma.0),
                    }
                }
                return Ok(true);
            }
        };
        self.add(Item::Occurrence(gained));
        Ok(false)
    }
}
