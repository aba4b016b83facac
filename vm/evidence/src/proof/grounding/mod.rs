//! Turns instances into facts and rules for splitting.
//!
//! Each rule carries the step of the calculus that it stands for. In those steps an occurrence is named by
//! its fact's number, until the derivation is written.

mod births;
mod certificates;
mod instances;
mod questions;

use mmlp_kernel::builtin;
use mmlp_kernel::format::{
    CertificateId, Formula, FormulaId, Occurrence, OccurrenceId, Sign, Step, TermId, World,
};
use mmlp_kernel::positions::Positions;
use mmlp_kernel::shape::Shape;
use mmlp_runtime::IdMap;

use super::splitting::clauses::{ClauseId, Clauses, Decision, Fact, Literal, Role};
use super::walks::Walks;
use crate::error::Built;
use crate::file::{Bindings, File};
use certificates::ModalRules;
use mmlp_runtime::budget::Meter;

/// What a fact says is in the sequent.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// A position among the occurrences.
    Occurrence(u32),
    Walk(CertificateId),
    Mark,
}

/// Why a formula is in the end sequent.
#[derive(Clone, Copy)]
pub enum Premise {
    Statement(FormulaId),
    Goal,
}

impl From<Fact> for OccurrenceId {
    fn from(fact: Fact) -> Self {
        Self(fact.0)
    }
}

pub struct Grounding<'g> {
    pub file: &'g mut File,
    pub meter: &'g mut Meter,
    pub walks: Walks<'g>,
    pub clauses: Clauses,
    /// By clause. A premise has none, nor has the joining of two walks.
    steps: Vec<Option<Step>>,
    pub premises: Vec<(ClauseId, Premise)>,
    /// The values of the answer variables, and the goal that they give.
    pub answers: Vec<(Vec<TermId>, Fact)>,
    /// The edges that are there from the start.
    pub opened: Vec<CertificateId>,
    pub meanings: Vec<Meaning>,
    occurrences: Vec<Occurrence>,
    known: Positions,
    /// By occurrence.
    facts: Vec<Fact>,
    /// How many occurrences have their propositional rules.
    expanded: usize,
    /// `None` for a certificate whose walk has no edge.
    walk_facts: IdMap<CertificateId, Option<Fact>>,
    modal: ModalRules,
    /// The questions that would close a branch, and are not yet settled.
    questions: Vec<Fact>,
    /// Those that were asked, and did not have the result.
    unconfirmed: Vec<Fact>,
}

impl<'g> Grounding<'g> {
    pub fn new(file: &'g mut File, walks: Walks<'g>, meter: &'g mut Meter) -> Self {
        let (clauses, steps, premises, answers, meanings, occurrences, known, facts, walk_facts, modal) =
            Default::default();
        Self {
            file,
            questions: Vec::new(),
            unconfirmed: Vec::new(),
            meter,
            walks,
            clauses,
            steps,
            premises,
            answers,
            opened: Vec::new(),
            meanings,
            occurrences,
            known,
            facts,
            expanded: 0,
            walk_facts,
            modal,
        }
    }

    pub fn step(&self, clause: ClauseId) -> Option<&Step> {
        self.steps.get(clause.0 as usize)?.as_ref()
    }

    fn new_fact(&mut self, meaning: Meaning, role: Role) -> Fact {
        self.meanings.push(meaning);
        self.clauses.new_fact(role)
    }

    fn new_mark(&mut self) -> Fact {
        self.new_fact(Meaning::Mark, Role::Other)
    }

    pub fn occurrence(&self, fact: Fact) -> &Occurrence {
        match self.meanings[fact.index()] {
            Meaning::Occurrence(position) => &self.occurrences[position as usize],
            Meaning::Walk(_) | Meaning::Mark => unreachable!("only a formula is a principal"),
        }
    }

    fn shape(&self, fact: Fact) -> Shape {
        let Occurrence(_, sign, formula, _) = *self.occurrence(fact);
        self.file.formula(formula).shape(sign)
    }

    fn fact(&mut self, world: World, signed: (Sign, FormulaId), bindings: &Bindings) -> Built<Fact> {
        let occurrence = self.file.occurrence(world, signed, bindings)?;
        self.fact_of(occurrence)
    }

    fn fact_of(&mut self, occurrence: Occurrence) -> Built<Fact> {
        let Occurrence(_, sign, formula, ref values) = occurrence;
        let bytes = 320 + 4 * values.len();
        let position = self.known.intern(&mut self.occurrences, occurrence);
        let new = position as usize == self.facts.len();
        if new {
            let role = match (sign, self.file.formula(formula).shape(sign)) {
                (Sign::Negative, _) => Role::Stated,
                (_, Shape::Forall(_) | Shape::Box(_)) => Role::Opened,
                _ => Role::Asked,
            };
            let fact = self.new_fact(Meaning::Occurrence(position), role);
            self.facts.push(fact);
        }
        self.meter.keep(if new { bytes } else { 0 })?;
        Ok(self.facts[position as usize])
    }

    /// The part of this number at `world`, with `value` for a quantifier's variable.
    fn part(&mut self, whole: Fact, part: usize, world: World, value: Option<TermId>) -> Built<Fact> {
        let occurrence = self.occurrence(whole).clone();
        let mut bindings = self.file.bindings(&occurrence)?;
        let (sign, id) = self.file.tables.part((occurrence.1, occurrence.2), part);
        if let (&(Formula::Forall(bound, _) | Formula::Exists(bound, _)), Some(value)) =
            (self.file.formula(occurrence.2), value)
        {
            bindings.insert(bindings.partition_point(|binding| binding.0 < bound), (bound, value));
        }
        self.fact(world, (sign, id), &bindings)
    }

    /// A rule that only a trigger applies.
    fn store(&mut self, premises: &[Fact], conclusions: &[Fact], step: Option<Step>) -> ClauseId {
        let mut premises: Vec<Literal> = premises.iter().map(|fact| fact.refuted()).collect();
        premises.sort_unstable();
        let clause =
            self.clauses.store(conclusions.iter().map(|fact| fact.present()).chain(premises).collect());
        self.steps.resize(clause.0 as usize, None);
        self.steps.push(step);
        clause
    }

    fn add_rule(&mut self, premises: &[Fact], conclusions: &[Fact], step: Option<Step>) -> ClauseId {
        let clause = self.store(premises, conclusions, step);
        self.clauses.unwatched.push(clause);
        clause
    }

    /// Adds the propositional rules and the axioms of every occurrence so far.
    fn expand(&mut self) -> Built {
        while let Some(&whole) = self.facts.get(self.expanded) {
            self.expanded += 1;
            let Occurrence(world, _, formula, _) = *self.occurrence(whole);
            let count = self.file.formula(formula).parts().len();
            match self.shape(whole) {
                Shape::Top => drop(self.add_rule(&[whole], &[], Some(Step::Top(whole.into())))),
                Shape::Or => {
                    for part in 0..count {
                        let result = self.part(whole, part, world, None)?;
                        self.add_rule(
                            &[whole],
                            &[result],
                            Some(Step::Or(whole.into(), part as u32, result.into())),
                        );
                    }
                }
                Shape::And => {
                    let parts =
                        (0..count).map(|part| Ok((self.part(whole, part, world, None)?, part as u32)));
                    let mut parts = parts.collect::<Built<Vec<_>>>()?;
                    parts.sort_unstable();
                    let step = Step::And(
                        whole.into(),
                        parts.iter().map(|&(fact, part)| (part, fact.into())).collect(),
                    );
                    let conclusions: Vec<_> = parts.iter().map(|part| part.0).collect();
                    let clause = self.add_rule(&[whole], &conclusions, Some(step));
                    self.clauses.decisions[whole.index()] = Some(Decision::Split(clause));
                }
                _ => {}
            }
            self.add_axioms(whole)?;
        }
        Ok(())
    }

    fn add_axioms(&mut self, fact: Fact) -> Built {
        let Occurrence(world, sign, formula, values) = self.occurrence(fact).clone();
        match (sign, self.file.formula(formula)) {
            (Sign::Positive, &Formula::Builtin(ref name, sides)) => {
                let name = name.clone();
                if builtin::is_fact(&mut self.file.tables, &name, sides) {
                    self.add_rule(&[fact], &[], Some(Step::Builtin(fact.into())));
                }
            }
            (Sign::Positive, &Formula::Ask(_, [arguments, _])) if self.file.tables.is_ground(arguments) => {
                self.questions.push(fact)
            }
            _ => {}
        }
        let complement =
            self.known.find(&self.occurrences, &Occurrence(world, sign.opposite(), formula, values));
        if let Some(other) =
            complement.map(|position| self.facts[position as usize]).filter(|&other| other < fact)
        {
            let clause = self.add_rule(&[fact, other], &[], Some(Step::Axiom(other.into(), fact.into())));
            self.clauses.clause(clause).0.axiom = true;
        }
        Ok(())
    }
}
