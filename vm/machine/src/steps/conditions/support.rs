//! The rules that an atom's proof by cases needs, for evidence.

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::{IdMap, IdSet};

use super::entailment::Solver;
use crate::state::rules::{Atom, FALSE, Lists, RuleId, Rules};

/// The solver picks among no more rules than this. Beyond that, evidence gets them all.
const MOST_PICKED: usize = 4096;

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

    /// The atom must follow.
    pub fn of(&self, atom: Atom, budget: &Budget) -> Result<Vec<RuleId>, Exhausted> {
        let mut used = self.by_head.get(atom).to_vec();
        if atom != FALSE {
            used.extend(self.constraints.get(self.components[atom as usize]));
        }
        let (mut seen, mut next) = (IdSet::default(), 0);
        while let Some(&rule) = used.get(next) {
            next += 1;
            let unseen = self.rules.body(rule).iter().filter(|&&atom| seen.insert(atom));
            used.extend(unseen.flat_map(|&atom| self.by_head.get(atom)));
        }
        if used.len() > MOST_PICKED {
            return Ok(used);
        }
        let mut solver = Solver::new(budget);
        let mut assumptions: Vec<_> = used.iter().map(|_| solver.fresh()).collect();
        used.iter()
            .zip(&assumptions)
            .for_each(|(&rule, &switch)| solver.add_rule(self.rules, rule, Some(switch)));
        let mut choices: Vec<_> = seen.iter().filter_map(|case| self.choices.get(case)).collect();
        choices.sort_unstable();
        choices.dedup();
        choices.into_iter().for_each(|&at| solver.add_choice(self.rules.choices[at].clone()));
        assumptions.push(!solver.literal(atom));
        if solver.is_satisfiable(&assumptions)? {
            return Ok(used);
        }
        Ok(used
            .into_iter()
            .zip(assumptions)
            .filter(|pair| solver.needed(pair.1))
            .map(|pair| pair.0)
            .collect())
    }
}
