//! The propositional reasoning within one world, and the lemmas learnt from its children.

use mmlp_runtime::budget::Meter;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::strength::Strength;
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::setting::Setting;
use crate::solver::{Lit, Solver, Tag};
use crate::work::Work;

/// How many connectives down a formula is evaluated that the solver has had no reason to make true.
const DEEPEST_EVALUATION: u32 = 3;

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
    strength: Strength,
    /// The boxes of which every world has either the box or its negation.
    decided: Vec<Formula>,
    meter: Meter,
}

impl Layer {
    pub fn new(setting: &Setting, strength: Strength) -> Self {
        let (solver, meter) =
            (Solver::new(&setting.budget, setting.problem.evidence), setting.budget.meter());
        Self { solver, literals: IdMap::default(), lemmas: Vec::new(), strength, decided: Vec::new(), meter }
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
            // A true box asks for no child.
            (View::Box(..), _) if self.strength == Strength::Clustered => self.solver.eager_variable(),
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
            && self.strength.is_reflexive(setting, modality)
        {
            let body = deep(|| self.literal(setting, formulas, body))?;
            self.learn([!literal, body], Lemma::Reflexive(formula))?;
        }
        if let View::Box(modality, body) | View::Diamond(modality, body) = view
            && self.strength == Strength::Clustered
        {
            deep(|| self.literal(setting, formulas, body))?;
            if setting.frame.is_clustered(modality) && opposite.is_none() {
                let opposite = deep(|| self.literal(setting, formulas, !formula))?;
                self.solver.add([literal, opposite]);
                self.decided.push(formula);
            }
        }
        Ok(literal)
    }

    /// Whether the atoms and modal formulas of the solver's model make `formula` true.
    fn is_satisfied(&self, formulas: &Formulas, formula: Formula, depth: u32) -> bool {
        let holds = |part| self.is_satisfied(formulas, part, depth - 1);
        self.solver.is_true(self.literals[&formula])
            || depth > 0
                && match formulas.view(formula) {
                    View::And => formulas.parts(formula).all(holds),
                    View::Or => formulas.parts(formula).any(holds),
                    _ => false,
                }
    }

    /// Formulas that the solver's model makes true, enough to account for `wanted`, in order.
    pub fn justify(&self, setting: &Setting, formulas: &Formulas, wanted: &[Formula]) -> Vec<Formula> {
        let (mut truths, mut pending, mut choices) = (IdSet::default(), wanted.to_vec(), Vec::new());
        pending.extend(self.decided.iter().map(|it| it.signed(self.solver.is_true(self.literals[it]))));
        let depth = if self.strength == Strength::Clustered { DEEPEST_EVALUATION } else { 0 };
        let is_true = |formula| self.is_satisfied(formulas, formula, depth);
        loop {
            while let Some(formula) = pending.pop() {
                match formulas.view(formula) {
                    _ if !truths.insert(formula) => {}
                    View::And => pending.extend(formulas.parts(formula)),
                    View::Or => choices.push(formula),
                    View::Box(modality, body) if self.strength.is_reflexive(setting, modality) => {
                        pending.push(body)
                    }
                    // Then this world can serve as the child, or as another's.
                    View::Diamond(_, body) if self.strength == Strength::Clustered && is_true(body) => {
                        pending.push(body)
                    }
                    _ => {}
                }
            }
            let Some(choice) = choices.pop() else { break };
            let reasons = formulas.parts(choice).filter(|&part| is_true(part));
            pending.extend(reasons.min_by_key(|part| (!truths.contains(part), !formulas.is_literal(*part))));
        }
        let mut truths: Vec<_> = truths.into_iter().collect();
        truths.sort_unstable();
        truths
    }
}
