//! What all the worlds of one search have in common.

use mmlp_engine::answer::Answer;
use mmlp_runtime::IdSet;

use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::logic::terms::Term;
use crate::setting::Setting;

/// How much of the module a search uses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strength {
    Whole,
    /// Inclusions and seriality alone. A proof holds all the same, and is far easier to find where each
    /// formula stays at its own depth.
    Weakened,
    /// With transitive and Euclidean modalities too. Each world decides all their formulas and passes them on, so
    /// that no child has news for its parent. That is no rule of the calculus, so this gives only models.
    Clustered,
}

pub struct Basis<'a> {
    pub setting: &'a Setting<'a>,
    pub strength: Strength,
    pub formulas: Formulas,
    pub answer: Vec<Term>,
    /// The conjuncts of the statements and of the query's denial. After a proof, those that it needs.
    pub roots: Vec<Formula>,
    /// Those that are a `box[*]` are kept apart. Each layer has their bodies, so no world need pass them on.
    pub axioms: Vec<Formula>,
    /// The parts of each disjunction that atoms alone cannot settle. The solver chooses only among these and atoms.
    pub alternatives: IdSet<Formula>,
}

impl<'a> Basis<'a> {
    pub fn new(setting: &'a Setting<'a>, answer: &Answer, strength: Strength) -> Self {
        let mut formulas = setting.copy(&setting.formulas);
        let (answer, denial) = setting.denial(&mut formulas, answer);
        let stated = setting.statements.iter().map(|statement| statement.1).chain([denial]);
        let mut roots: Vec<_> = stated.flat_map(|formula| formulas.conjuncts(formula)).collect();
        roots.sort_unstable();
        roots.dedup();
        let is_axiom = |root: &mut _| matches!(formulas.view(*root), View::Box(Modality::EVERYWHERE, _));
        let axioms = roots.extract_if(.., is_axiom).collect();
        let compound = |formula: Formula| formulas.parts(!formula).filter(|&part| !formulas.is_literal(part));
        let alternatives = formulas.all().map(compound).filter(|parts| parts.clone().nth(1).is_some());
        let alternatives = alternatives.flatten().collect();
        setting.budget.spend(setting.size() / 2);
        Self { setting, strength, formulas, answer, roots, axioms, alternatives }
    }

    pub fn is_reflexive(&self, modality: Modality) -> bool {
        self.strength != Strength::Weakened && self.setting.frame.properties(modality).reflexive
    }

    /// Whether each world decides all the boxes of this modality.
    pub fn is_decided(&self, modality: Modality) -> bool {
        self.strength == Strength::Clustered && self.setting.frame.is_clustered(modality)
    }

    /// Whether every depth meets the same formulas, and so should share its lemmas.
    pub fn has_persistence(&self) -> bool {
        let frame = &self.setting.frame;
        let is_transitive = |modality| frame.properties(modality).transitive;
        self.strength != Strength::Weakened && frame.modalities().any(is_transitive)
    }
}
