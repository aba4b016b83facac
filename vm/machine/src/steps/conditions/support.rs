//! The rules that an atom's proof by cases needs, for evidence.

use mmlp_engine::sat::{Limit, Solved};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::{IdMap, IdSet};

use super::entailment::Encoding;
use crate::state::rules::{Atom, FALSE, Lists, RuleId, Rules};

/// The solver picks among no more rules than this. Beyond that, evidence gets them all.
const MOST_PICKED: usize = 4096;
/// Likewise past so many conflicts. Each has the rules assumed again, so few rules get more.
const LEAST_CONFLICTS: usize = 16;

/// The rules that may bear on an atom.
pub struct Cone {
    atom: Atom,
    /// The atom's own and the constraints come first.
    pub rules: Vec<RuleId>,
    pub own: usize,
    /// Those in the rules' bodies.
    pub atoms: IdSet<Atom>,
    /// Whether the rules of some of them are left out.
    pub is_partial: bool,
}

pub struct Support<'a> {
    rules: &'a Rules,
    by_head: Lists,
    components: Vec<Atom>,
    /// By component.
    constraints: Lists,
    /// By case.
    choices: IdMap<Atom, usize>,
}

impl<'a> Support<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let by_head = Lists::new(rules.atoms, rules.ids().map(|rule| (rules.head(rule), rule)));
        let components = rules.components();
        let placed = by_head.get(FALSE).iter().map(|&rule| (components[rules.anchor(rule) as usize], rule));
        let constraints = Lists::new(rules.atoms, placed);
        let cases = rules
            .choices
            .iter()
            .enumerate()
            .flat_map(|(at, choice)| choice.clone().map(move |case| (case, at)));
        Self { rules, by_head, components, constraints, choices: cases.collect() }
    }

    /// Leaves out the rules for the `skipped` atoms.
    pub fn cone(&self, atom: Atom, skipped: &IdSet<Atom>) -> Cone {
        let mut rules = self.by_head.get(atom).to_vec();
        if atom != FALSE {
            rules.extend(self.constraints.get(self.components[atom as usize]));
        }
        let (own, mut atoms, mut next, mut is_partial) = (rules.len(), IdSet::default(), 0, false);
        while let Some(&rule) = rules.get(next) {
            next += 1;
            for &atom in self.rules.body(rule).iter().filter(|&&atom| atoms.insert(atom)) {
                match skipped.contains(&atom) {
                    true => is_partial |= !self.by_head.get(atom).is_empty(),
                    false => rules.extend(self.by_head.get(atom)),
                }
            }
        }
        Cone { atom, rules, own, atoms, is_partial }
    }

    /// Few rules of a whole cone that give its atom, which must follow.
    pub fn pick(&self, Cone { atom, rules: used, atoms, .. }: Cone, budget: &Budget) -> Vec<RuleId> {
        if used.len() > MOST_PICKED {
            return used;
        }
        let mut encoding = Encoding::new(budget);
        let mut assumptions: Vec<_> = used.iter().map(|_| encoding.solver.reluctant_variable()).collect();
        for (&rule, &switch) in used.iter().zip(&assumptions) {
            encoding.add_rule(self.rules, rule, Some(switch));
        }
        let mut choices: Vec<_> = atoms.iter().filter_map(|case| self.choices.get(case)).collect();
        choices.sort_unstable();
        choices.dedup();
        choices.into_iter().for_each(|&at| encoding.add_choice(self.rules.choices[at].clone()));
        assumptions.push(!encoding.literal(atom));
        let limit = Limit::Conflicts((LEAST_CONFLICTS + MOST_PICKED / used.len().max(1)) as u64);
        if encoding.solver.solve(&assumptions, limit) != Ok(Solved::Unsatisfiable) {
            return used;
        }
        used.into_iter()
            .zip(assumptions)
            .filter(|pair| encoding.solver.blames(pair.1))
            .map(|pair| pair.0)
            .collect()
    }
}
