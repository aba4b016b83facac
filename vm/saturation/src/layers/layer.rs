//! The propositional reasoning within one world, and the lemmas learnt from its children.

use mmlp_engine::sat::{Lit, Solver, Tag};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::deep;

use super::basis::{Basis, Strength};
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::setting::Setting;
use crate::work::{Steps, Work};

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
    /// The root has this `box[*]`.
    Axiom(Formula),
    /// A box implies its body.
    Reflexive(Formula),
    /// A box contradicts its negation.
    Clash(Formula),
    /// No child meets these demands, as the earlier lemmas of `layer` show. Without a diamond it is serial.
    Child { modality: Modality, diamond: Option<Formula>, demands: Vec<Demand>, layer: usize, earlier: Tag },
}

pub struct Layer {
    pub solver: Solver,
    /// By formula.
    literals: Vec<Option<Lit>>,
    /// By formula, and all false between two justifications.
    marks: Vec<bool>,
    pub lemmas: Vec<Lemma>,
    /// The boxes of which every world has either the box or its negation.
    decided: Vec<Formula>,
    /// The bodies of the axioms.
    given: Vec<Formula>,
    meter: Meter,
}

impl Layer {
    pub fn new(basis: &Basis) -> Work<Self> {
        let Setting { budget, problem, .. } = basis.setting;
        let (solver, meter) = (Solver::new(budget, problem.evidence), budget.meter());
        let (literals, marks, lemmas, decided, given) = Default::default();
        let mut layer = Self { solver, literals, marks, lemmas, decided, given, meter };
        for &axiom in &basis.axioms {
            if let View::Box(_, body) = basis.formulas.view(axiom) {
                let literal = layer.literal(basis, body)?;
                layer.learn([literal], Lemma::Axiom(axiom))?;
                layer.given.push(body);
            }
        }
        Ok(layer)
    }

    pub fn learn(&mut self, clause: impl IntoIterator<Item = Lit>, lemma: Lemma) -> Work<()> {
        self.solver.add_tagged(clause, Some(self.lemmas.len() as Tag));
        self.lemmas.push(lemma);
        self.grow()
    }

    fn grow(&mut self) -> Work<()> {
        self.meter.grow(|| self.solver.bytes() * 2 + self.lemmas.len() * 96 + self.literals.capacity() * 9)
    }

    fn find(&self, formula: Formula) -> Option<Lit> {
        *self.literals.get(formula.signed_index())?
    }

    /// The literal of a formula that has one.
    pub fn known(&self, formula: Formula) -> Lit {
        self.find(formula).expect("the formula was encoded")
    }

    /// A literal that implies `formula`.
    pub fn literal(&mut self, basis: &Basis, formula: Formula) -> Work<Lit> {
        if let Some(known) = self.find(formula) {
            return Ok(known);
        }
        self.meter.spend(4)?;
        self.grow()?;
        let formulas = &basis.formulas;
        let (view, opposite) = (formulas.view(formula), self.find(!formula));
        let parts =
            deep(|| formulas.parts(formula).map(|part| self.literal(basis, part)).collect::<Work<Vec<_>>>())?;
        let literal = match (view, opposite) {
            (View::Literal { .. }, Some(opposite)) => !opposite,
            (View::Literal { positive, .. }, None) => self.solver.reluctant_variable() ^ !positive,
            (View::Builtin(..), _) => Solver::constant(true),
            // A true box asks for no child.
            (View::Box(..), _) if basis.strength == Strength::Clustered => self.solver.eager_variable(),
            _ if basis.alternatives.contains(&formula) => self.solver.reluctant_variable(),
            _ => self.solver.derived_variable(),
        };
        self.literals.resize(self.literals.len().max(formula.signed_index() + 1), None);
        self.literals[formula.signed_index()] = Some(literal);
        match (view, opposite) {
            (View::And, _) => parts.into_iter().for_each(|part| self.solver.add([!literal, part])),
            (View::Or, _) => self.solver.add(parts.into_iter().chain([!literal])),
            (View::Box(..) | View::Diamond(..), Some(opposite)) => {
                self.learn([!literal, !opposite], Lemma::Clash(formula))?
            }
            _ => {}
        }
        if let View::Box(modality, body) = view
            && basis.is_reflexive(modality)
        {
            let body = deep(|| self.literal(basis, body))?;
            self.learn([!literal, body], Lemma::Reflexive(formula))?;
        }
        if let View::Box(modality, body) | View::Diamond(modality, body) = view
            && basis.strength == Strength::Clustered
        {
            deep(|| self.literal(basis, body))?;
            if basis.is_decided(modality) && opposite.is_none() {
                let opposite = deep(|| self.literal(basis, !formula))?;
                self.solver.add([literal, opposite]);
                self.decided.push(formula);
            }
        }
        Ok(literal)
    }

    /// Whether the atoms and modal formulas of the solver's model make `formula` true.
    fn is_satisfied(&self, formulas: &Formulas, formula: Formula, depth: u32) -> bool {
        let holds = |part| self.is_satisfied(formulas, part, depth - 1);
        self.solver.is_true(self.known(formula))
            || depth > 0
                && match formulas.view(formula) {
                    View::And => formulas.parts(formula).all(holds),
                    View::Or => formulas.parts(formula).any(holds),
                    _ => false,
                }
    }

    /// Formulas that the solver's model makes true, enough to account for `wanted` and the axioms, in order.
    pub fn justify(&mut self, basis: &Basis, wanted: &[Formula]) -> Vec<Formula> {
        let formulas = &basis.formulas;
        let (mut truths, mut pending, mut choices) = (Vec::new(), wanted.to_vec(), Vec::new());
        let mut marks = std::mem::take(&mut self.marks);
        marks.resize(self.literals.len(), false);
        for &body in &self.given {
            if formulas.view(body) == View::Or { &mut choices } else { &mut pending }.push(body);
        }
        pending.extend(self.decided.iter().map(|it| it.signed(self.solver.is_true(self.known(*it)))));
        let depth = if basis.strength == Strength::Clustered { DEEPEST_EVALUATION } else { 0 };
        let is_true = |formula| self.is_satisfied(formulas, formula, depth);
        loop {
            while let Some(formula) = pending.pop() {
                if std::mem::replace(&mut marks[formula.signed_index()], true) {
                    continue;
                }
                truths.push(formula);
                match formulas.view(formula) {
                    View::And => pending.extend(formulas.parts(formula)),
                    View::Or => choices.push(formula),
                    View::Box(modality, body) if basis.is_reflexive(modality) => pending.push(body),
                    // Then this world can serve as the child, or as another's.
                    View::Diamond(_, body) if basis.strength == Strength::Clustered && is_true(body) => {
                        pending.push(body)
                    }
                    _ => {}
                }
            }
            let Some(choice) = choices.pop() else { break };
            let reasons = formulas.parts(choice).filter(|&part| is_true(part));
            pending.extend(
                reasons.min_by_key(|part| (!marks[part.signed_index()], !formulas.is_literal(*part))),
            );
        }
        truths.iter().for_each(|truth| marks[truth.signed_index()] = false);
        self.marks = marks;
        basis.setting.budget.spend((self.given.len() + truths.len()) as Steps / 2);
        truths.sort_unstable();
        truths
    }
}
