//! Estimates what it takes to look for a model of a given size.

use super::layout::Layout;
use crate::logic::formulas::View;
use crate::logic::terms::{Head, Term};
use crate::setting::Setting;

/// How many formulas there are with each number of free variables.
pub struct Census {
    plain: [f64; 65],
    modal: [f64; 65],
    /// Atoms, each with its nested terms counted as variables, since the solver chooses their values.
    atoms: Vec<(u32, u32)>,
    /// The deepest nesting of modalities.
    pub depth: u32,
}

impl Census {
    pub fn of(setting: &Setting) -> Self {
        let (formulas, terms) = (&setting.formulas, &setting.formulas.terms);
        let mut in_term: Vec<u64> = Vec::new();
        for term in terms.all() {
            let own = if let Head::Bound(index) = terms.head(term) { 1 << index.min(63) } else { 0 };
            in_term.push(
                terms.arguments(term).iter().fold(own, |free, argument| free | in_term[argument.index()]),
            );
        }
        let mut census = Self { plain: [0.0; 65], modal: [0.0; 65], atoms: Vec::new(), depth: 0 };
        let mut depths: Vec<u32> = Vec::new();
        let mut in_formula: Vec<u64> = Vec::new();
        for formula in formulas.all() {
            let view = formulas.view(formula);
            let free = match view {
                View::Literal { atom, .. } => in_term[atom.index()],
                View::Builtin(_, left, right) => in_term[left.index()] | in_term[right.index()],
                View::And | View::Or => {
                    formulas.parts(formula).fold(0, |free, part| free | in_formula[part.index()])
                }
                View::Forall(body) | View::Exists(body) => in_formula[body.index()] >> 1,
                View::Box(modality, body) | View::Diamond(modality, body) => {
                    in_formula[body.index()] | modality.term().map_or(0, |term| in_term[term.index()])
                }
            };
            in_formula.push(free);
            let depth = match view {
                View::Box(_, body) => depths[body.index()] + 1,
                View::Forall(body) => depths[body.index()],
                _ => formulas.parts(formula).map(|part| depths[part.index()]).max().unwrap_or(0),
            };
            depths.push(depth);
            census.depth = census.depth.max(depth);
            let counts = if matches!(view, View::Box(..)) { &mut census.modal } else { &mut census.plain };
            counts[free.count_ones() as usize] += 1.0;
        }
        for term in terms.all() {
            let is_nested = |argument: &&Term| !matches!(terms.head(**argument), Head::Bound(_));
            let nested = terms.arguments(term).iter().filter(is_nested).count() as u32;
            if nested > 0 {
                census.atoms.push((in_term[term.index()].count_ones(), nested));
            }
        }
        census
    }

    /// Roughly the number of clauses, raised for the sizes at which solving gets hard.
    pub fn price(&self, setting: &Setting, layout: Layout, extras: u32, shapes: usize) -> u64 {
        // How many worlds a formula is needed at, and how many successors each may have.
        let (places, successors) = match layout {
            Layout::Dense(worlds) => (worlds, if setting.frame.is_universal() { 1 } else { worlds }),
            Layout::Rows { width, .. } if setting.frame.loops.is_empty() => (2 * width, width),
            Layout::Rows { width, count } => (width * (count / 3 + 2), width + 1),
        };
        let [worlds, places, successors, extras] =
            [layout.worlds(), places, successors, extras].map(f64::from);
        let individuals = extras + shapes as f64;
        let total = |counts: &[f64]| {
            counts.iter().zip(0..).map(|(count, free)| count * individuals.powi(free)).sum::<f64>()
        };
        let nested = self
            .atoms
            .iter()
            .map(|&(free, nested)| individuals.powi(free as i32) * extras.powi(nested as i32));

        let conditions = (setting.frame.productions.iter())
            .map(|production| successors.powi(production.body.len() as i32 + 1) / 4.0)
            .sum::<f64>();
        let relations = setting.frame.modalities().len() as f64 * worlds * worlds;
        let clauses = places * (total(&self.plain) + nested.sum::<f64>() + total(&self.modal) * successors);
        ((clauses + conditions + relations + 50.0) * extras.sqrt()) as u64
    }
}
