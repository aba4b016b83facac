//! Derivations in the calculus N_A (paper, definition "Certificate rule system").
//!
//! A sequent is a set, so every rule keeps its principal formula. The checker holds the sequent of the
//! present branch, and undoes additions when it moves to the next branch.

use std::collections::{HashMap, HashSet};

use super::certificate::Claim;
use super::instance::Instances;
use crate::context::Context;
use crate::format::{
    Answer, Certificate, CertificateId, Formula, FormulaId, LemmaId, Modality, Occurrence, OccurrenceId,
    ROOT, Scheme, Sign, Step, Term, TermId, World,
};
use crate::goal::Goal;
use crate::refusal::{Checked, Refusal, entry};
use crate::shape::Shape;
use crate::tables::Tables;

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

/// What a sequent can hold or mention.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Occurrence(OccurrenceId),
    /// Every edge of this certificate's walk.
    Walk(CertificateId),
    World(World),
    /// Recorded only if it has a parameter, as is a formula.
    Term(TermId),
    Formula(FormulaId),
    Lemma(LemmaId),
}

#[derive(Default)]
struct Branch {
    items: HashSet<Item>,
    trail: Vec<Item>,
    /// What is left to do, each with the length of the trail to go back to.
    pending: Vec<(usize, Item)>,
    /// What each lemma needs.
    lemmas: Vec<Vec<Item>>,
}

struct Checker<'a> {
    tables: &'a Tables,
    module: &'a HashSet<Scheme>,
    instances: Instances<'a>,
    answer: &'a Answer,
    /// All that share its derivation.
    answers: &'a [Answer],
    claims: Vec<Claim>,
    branch: Branch,
}

impl<'a> Checker<'a> {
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

    /// Ends the branch, and leaves one pending for each of these. Equal neighbours have one.
    fn split(&mut self, gains: &[OccurrenceId]) -> Checked<bool> {
        for same in gains.chunk_by(|one, next| one == next).rev() {
            self.occurrence(same[0])?;
            self.branch.pending.push((self.branch.trail.len(), Item::Occurrence(same[0])));
        }
        Ok(true)
    }

    fn require_complements(&self, first: OccurrenceId, second: OccurrenceId) -> Checked {
        let Occurrence(world, sign, formula, values) = self.occurrence(first)?;
        let complement = Occurrence(*world, sign.opposite(), *formula, values.clone());
        require!(*self.occurrence(second)? == complement, "the formulas are not complementary");
        Ok(())
    }

    /// Says whether there is one.
    fn next_branch(&mut self) -> bool {
        let Some((length, gained)) = self.branch.pending.pop() else { return false };
        for item in self.branch.trail.drain(length..) {
            self.branch.items.remove(&item);
        }
        self.add(gained);
        true
    }

    fn holds(&self, item: Item) -> bool {
        self.branch.items.contains(&item)
    }

    /// Adds an item, and the worlds and parameters that it mentions: they are no longer fresh.
    fn add(&mut self, item: Item) {
        let mut pending = vec![item];
        while let Some(item) = pending.pop() {
            let matters = match item {
                Item::Term(id) => self.tables.facts(id).is_ok_and(|term| term.has_parameter),
                Item::Formula(id) => self.tables.has_parameter(id),
                _ => true,
            };
            if !matters || !self.branch.items.insert(item) {
                continue;
            }
            self.branch.trail.push(item);
            let mut terms: &[TermId] = &[];
            match item {
                Item::Occurrence(id) => {
                    let Occurrence(world, _, formula, values) = &self.answer.occurrences[id.0 as usize];
                    pending.extend([Item::World(*world), Item::Formula(*formula)]);
                    terms = values;
                }
                Item::Walk(id) => {
                    let claim = &self.claims[id.0 as usize];
                    pending.extend([Item::World(claim.from), Item::World(claim.to)]);
                    pending.extend(
                        claim.rest.iter().chain([&claim.head]).filter_map(|letter| letter.0.map(Item::Term)),
                    );
                }
                Item::Formula(id) => {
                    pending.extend(self.tables.formula(id).parts().iter().map(|&part| Item::Formula(part)));
                    terms = self.tables.formula(id).terms();
                }
                Item::Term(id) => terms = self.tables.term(id).arguments(),
                Item::World(_) | Item::Lemma(_) => {}
            }
            pending.extend(terms.iter().map(|&term| Item::Term(term)));
        }
    }

    fn occurrence(&self, id: OccurrenceId) -> Checked<&'a Occurrence> {
        entry(&self.answer.occurrences, id.0, "occurrence")
    }

    fn principal(&self, id: OccurrenceId) -> Checked<(&'a Occurrence, Shape)> {
        require!(self.holds(Item::Occurrence(id)), "occurrence {} is not in the sequent", id.0);
        let occurrence = self.occurrence(id)?;
        Ok((occurrence, self.tables.formula(occurrence.2).shape(occurrence.1)))
    }

    fn make_edge(&mut self, id: CertificateId) -> Checked<(World, Modality, World)> {
        let Certificate::Edge(parent, modality, child) =
            entry(&self.answer.certificates, id.0, "certificate")?
        else {
            return Err(Refusal(format!("certificate {} is no edge", id.0)));
        };
        require!(self.holds(Item::World(*parent)), "position {} is not in the sequent", parent.0);
        require!(!self.holds(Item::World(*child)), "position {} is not fresh", child.0);
        self.add(Item::Walk(id));
        Ok((*parent, *modality, *child))
    }

    /// The ends and the modality of a finished certificate whose walk lies in the sequent.
    fn certified(&mut self, id: CertificateId) -> Checked<(World, Modality, World)> {
        let &Claim { head: (modality, forward), from, to, ref rest } =
            entry(&self.claims, id.0, "certificate")?;
        require!(forward && rest.is_empty(), "certificate {} does not derive a walk from a modality", id.0);
        self.require_edges(id).map(|()| (from, modality, to))
    }

    fn require_edges(&mut self, walk: CertificateId) -> Checked {
        let mut pending = vec![walk];
        while let Some(id) = pending.pop() {
            // Marked before its parts are looked at, since a missing edge ends the whole check.
            if self.branch.items.insert(Item::Walk(id)) {
                self.branch.trail.push(Item::Walk(id));
                match &self.answer.certificates[id.0 as usize] {
                    Certificate::Edge(parent, _, child) => {
                        return Err(Refusal(format!(
                            "the sequent has no edge from {} to {}",
                            parent.0, child.0
                        )));
                    }
                    Certificate::Back(edge) => pending.push(*edge),
                    Certificate::Then(first, second) => pending.extend([first, second]),
                    Certificate::Production(..) | Certificate::Converse(..) => {}
                }
            }
        }
        Ok(())
    }
}
