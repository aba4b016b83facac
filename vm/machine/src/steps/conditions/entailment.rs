//! Which atoms hold whichever cases do. Probing settles most, and a SAT solver the rest, a few components at a time.

use std::ops::Range;

use mmlp_engine::sat::{Limit, Lit, Solved, Solver};
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};

use super::probing::Probe;
use crate::state::rules::{Atom, FALSE, Lists, RuleId, Rules};

/// Small components share a solver up to about this many atoms. A model costs time for each of them.
const BATCH: u32 = 64;

/// The solver counts its steps when a call ends, so none is longer than about this.
const SLICE: u64 = 1 << 16;

/// Rules as clauses.
pub struct Encoding {
    pub solver: Solver,
    literals: IdMap<Atom, Lit>,
    budget: Budget,
}

impl Encoding {
    pub fn new(budget: &Budget) -> Self {
        Self { solver: Solver::new(budget, false), literals: IdMap::default(), budget: budget.clone() }
    }

    pub fn literal(&mut self, atom: Atom) -> Lit {
        *self.literals.entry(atom).or_insert_with(|| self.solver.reluctant_variable())
    }

    /// With a `switch`, the rule holds only where that is assumed.
    pub fn add_rule(&mut self, rules: &Rules, rule: RuleId, switch: Option<Lit>) {
        let mut clause: Vec<_> = rules.body(rule).iter().map(|&atom| !self.literal(atom)).collect();
        clause.extend(Some(rules.head(rule)).filter(|&head| head != FALSE).map(|head| self.literal(head)));
        self.solver.add(clause.into_iter().chain(switch.map(|switch| !switch)));
    }

    pub fn add_choice(&mut self, choice: Range<Atom>) {
        let clause: Vec<_> = choice.map(|case| self.literal(case)).collect();
        self.solver.add(clause);
    }

    fn is_satisfiable(&mut self, assumptions: &[Lit]) -> Result<bool, Exhausted> {
        loop {
            match self.solver.solve(assumptions, Limit::Until(self.budget.steps() + SLICE))? {
                Solved::Unknown => {}
                solved => return Ok(solved == Solved::Satisfiable),
            }
        }
    }

    /// Adds to `proved` those of `wanted` that hold in every model, or `FALSE` if there is none.
    fn backbone(&mut self, wanted: &[Atom], proved: &mut Vec<Atom>) -> Result<(), Exhausted> {
        let mut open: Vec<_> = wanted.iter().rev().map(|&atom| (atom, self.literal(atom))).collect();
        if !self.is_satisfiable(&[])? {
            proved.push(FALSE);
            return Ok(());
        }
        open.retain(|pair| self.solver.is_true(pair.1));
        while let Some((atom, literal)) = open.pop() {
            if self.is_satisfiable(&[!literal])? {
                open.retain(|pair| self.solver.is_true(pair.1));
            } else {
                proved.push(atom);
            }
        }
        Ok(())
    }
}

/// Adds to `proved` those of `wanted` that follow, or ends it with `FALSE` if the rules contradict themselves.
/// What is there when the budget ends does follow.
pub fn entailed(
    rules: &Rules,
    wanted: &[Atom],
    proved: &mut Vec<Atom>,
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    meter.hold(4 * rules.bytes() + 24 * rules.atoms as usize)?;
    let probe = Probe::run(rules, meter)?;
    if probe.certain[FALSE as usize] {
        proved.push(FALSE);
        return Ok(());
    }
    let (certain, open): (Vec<Atom>, Vec<Atom>) =
        wanted.iter().partition(|&&atom| probe.certain[atom as usize]);
    proved.extend(certain);
    let rest = probe.remainder();
    let components = rest.components();
    let constraints = rest.ids().filter(|&rule| rest.head(rule) == FALSE).map(|rule| rest.anchor(rule));
    let (batches, count) = batches(&components, open.iter().copied().chain(constraints));
    let batch = |atom: Atom| batches[components[atom as usize] as usize];
    let rules = Lists::new(count, rest.ids().filter_map(|rule| Some((batch(rest.anchor(rule))?, rule))));
    let choices = Lists::new(
        count,
        (0..).zip(&rest.choices).filter_map(|(at, choice)| Some((batch(choice.start)?, at))),
    );
    let wanted = Lists::new(count, open.iter().filter_map(|&atom| Some((batch(atom)?, atom))));
    for batch in 0..count {
        let mut encoding = Encoding::new(meter.budget());
        meter.spend(8 * rules.get(batch).len() as u64)?;
        let mut held = meter.budget().meter();
        held.hold(200 * rules.get(batch).len())?;
        rules.get(batch).iter().for_each(|&rule| encoding.add_rule(&rest, rule, None));
        choices.get(batch).iter().for_each(|&at| encoding.add_choice(rest.choices[at as usize].clone()));
        encoding.backbone(wanted.get(batch), proved)?;
        if proved.last() == Some(&FALSE) {
            break;
        }
    }
    Ok(())
}

/// A batch for the component of each atom that `matters`, by representative, and the number of batches.
fn batches(components: &[Atom], matters: impl Iterator<Item = Atom>) -> (Vec<Option<u32>>, u32) {
    let (mut sizes, mut batches) = (vec![0; components.len()], vec![None; components.len()]);
    components.iter().for_each(|&root| sizes[root as usize] += 1);
    let (mut count, mut filled) = (0, BATCH);
    for root in matters.map(|atom| components[atom as usize] as usize) {
        if batches[root].is_none() {
            if filled + sizes[root] > BATCH {
                (count, filled) = (count + 1, 0);
            }
            (batches[root], filled) = (Some(count - 1), filled + sizes[root]);
        }
    }
    (batches, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solver_stops_when_its_steps_are_spent() {
        const HOLES: u32 = 20;
        let mut rules = Rules::default();
        let pigeons: Vec<_> = (0..=HOLES).map(|_| rules.add_atoms(HOLES)).collect();
        for (count, &one) in pigeons.iter().enumerate() {
            for &other in &pigeons[..count] {
                (0..HOLES).for_each(|hole| rules.add(FALSE, &[one + hole, other + hole]));
            }
        }
        let meter = &mut Budget::unlimited().allowing(200_000).meter();
        assert_eq!(entailed(&rules, &[], &mut Vec::new(), meter), Err(Exhausted::Time));
    }
}
