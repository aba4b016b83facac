//! The propositional reasoning within one world, and the lemmas learnt from its children.

use mmlp_runtime::budget::Meter;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::Logic;
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::frame::Modality;
use crate::setting::Setting;
use crate::solver::{Lit, Solver, Tag};
use crate::work::Work;

/// What a child is asked to satisfy, and the box that asks it. The two are equal where a box persists.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Demand {
    pub formula: Formula,
    pub source: Formula,
}

/// Why a clause holds in every world.
pub enum Lemma {
    /// A box implies its body.
    Reflexive(Formula),
    /// A box contradicts its negation.
    Clash(Formula),
    /// No child meets these demands, as the earlier lemmas of `layer` show. Without a diamond it is serial.
    Child { modality: Modality, diamond: Option<Formula>, demands: Vec<Demand>, layer: usize, earlier: Tag },
}

pub struct Layer {
    pub solver: Solver,
    pub literals: IdMap<Formula, Lit>,
    pub lemmas: Vec<Lemma>,
    logic: Logic,
    meter: Meter,
}

impl Layer {
    pub fn new(setting: &Setting, logic: Logic) -> Self {
        let (solver, meter) =
            (Solver::new(&setting.budget, setting.problem.evidence), setting.budget.meter());
        Self { solver, literals: IdMap::default(), lemmas: Vec::new(), logic, meter }
    }

    pub fn learn(&mut self, clause: impl IntoIterator<Item = Lit>, lemma: Lemma) -> Work<()> {
        self.solver.add_tagged(clause, Some(self.lemmas.len() as Tag));
        self.lemmas.push(lemma);
        self.grow()
    }

    fn grow(&mut self) -> Work<()> {
        self.meter.grow(|| self.solver.bytes() * 2 + self.lemmas.len() * 96)
    }

    /// A literal that implies `formula`.
    pub fn literal(&mut self, setting: &Setting, formulas: &Formulas, formula: Formula) -> Work<Lit> {
        if let Some(&known) = self.literals.get(&formula) {
            return Ok(known);
        }
        self.grow()?;
        let (view, opposite) = (formulas.view(formula), self.literals.get(&!formula).copied());
        let parts = deep(|| {
            formulas
                .parts(formula)
                .map(|part| self.literal(setting, formulas, part))
                .collect::<Work<Vec<_>>>()
        })?;
        let literal = match (view, opposite) {
            (View::Literal { .. }, Some(opposite)) => !opposite,
            (View::Literal { .. }, None) => self.solver.variable(),
            (View::Builtin(..), _) => Solver::constant(true),
            _ => self.solver.reluctant_variable(),
        };
        self.literals.insert(formula, literal);
        match (view, opposite) {
            (View::And, _) => parts.into_iter().for_each(|part| self.solver.add([!literal, part])),
            (View::Or, _) => self.solver.add(parts.into_iter().chain([!literal])),
            (View::Box(..) | View::Diamond(..), Some(opposite)) => {
                self.learn([!literal, !opposite], Lemma::Clash(formula))?
            }
            _ => {}
        }
        if let View::Box(modality, body) = view
            && self.logic.is_reflexive(setting, modality)
        {
            let body = deep(|| self.literal(setting, formulas, body))?;
            self.learn([!literal, body], Lemma::Reflexive(formula))?;
        }
        Ok(literal)
    }

    /// Formulas that the solver's model makes true, enough to account for `wanted`, in order.
    pub fn justify(&self, setting: &Setting, formulas: &Formulas, wanted: &[Formula]) -> Vec<Formula> {
        let (mut truths, mut pending, mut choices) = (IdSet::default(), wanted.to_vec(), Vec::new());
        loop {
            while let Some(formula) = pending.pop() {
                match formulas.view(formula) {
                    _ if !truths.insert(formula) => {}
                    View::And => pending.extend(formulas.parts(formula)),
                    View::Or => choices.push(formula),
                    View::Box(modality, body) if self.logic.is_reflexive(setting, modality) => {
                        pending.push(body)
                    }
                    _ => {}
                }
            }
            let Some(choice) = choices.pop() else { break };
            let reasons = formulas.parts(choice).filter(|part| self.solver.is_true(self.literals[part]));
            pending.extend(reasons.min_by_key(|part| (!truths.contains(part), !formulas.is_literal(*part))));
        }
        let mut truths: Vec<_> = truths.into_iter().collect();
        truths.sort_unstable();
        truths
    }
}
