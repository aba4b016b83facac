//! Which atoms hold whichever cases do. Probing settles most, and a SAT solver the rest, a few components at a time.

use std::cell::Cell;
use std::ops::Range;

use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};

use super::probing::Probe;
use crate::state::rules::{Atom, FALSE, Lists, RuleId, Rules};

/// Small components share a solver up to about this many atoms. A model costs time for each of them.
const BATCH: u32 = 64;

/// Spends the budget's steps, and stops the solver when it ends.
struct Pace {
    budget: Budget,
    polls: Cell<u64>,
    ended: Cell<bool>,
}

impl Callbacks for Pace {
    /// The solver takes one "yes" as a reason to restart, and returns only if it gets another.
    fn stop(&self) -> bool {
        if self.polls.replace(self.polls.get() + 1) % 64 == 63 {
            self.budget.spend(4 * 64);
            self.ended.set(self.budget.check().is_err());
        }
        self.ended.get()
    }
}

pub struct Solver {
    inner: batsat::Solver<Pace>,
    literals: IdMap<Atom, Lit>,
    budget: Budget,
}

impl Solver {
    pub fn new(budget: &Budget) -> Self {
        let pace = Pace { budget: budget.clone(), polls: Cell::new(0), ended: Cell::new(false) };
        let inner = batsat::Solver::new(SolverOpts::default(), pace);
        Self { inner, literals: IdMap::default(), budget: budget.clone() }
    }

    pub fn fresh(&mut self) -> Lit {
        Lit::new(self.inner.new_var(lbool::FALSE, true), true)
    }

    pub fn literal(&mut self, atom: Atom) -> Lit {
        self.literals.get(&atom).copied().unwrap_or_else(|| {
            let literal = self.fresh();
            *self.literals.entry(atom).or_insert(literal)
        })
    }

    /// With a `switch`, the rule holds only where that is assumed.
    pub fn add_rule(&mut self, rules: &Rules, rule: RuleId, switch: Option<Lit>) {
        let mut clause: Vec<_> = rules.body(rule).iter().map(|&atom| !self.literal(atom)).collect();
        clause.extend(Some(rules.head(rule)).filter(|&head| head != FALSE).map(|head| self.literal(head)));
        clause.extend(switch.map(|switch| !switch));
        self.inner.add_clause_reuse(&mut clause);
    }

    pub fn add_choice(&mut self, choice: Range<Atom>) {
        let mut clause = choice.map(|case| self.literal(case)).collect();
        self.inner.add_clause_reuse(&mut clause);
    }

    pub fn is_satisfiable(&mut self, assumptions: &[Lit]) -> Result<bool, Exhausted> {
        loop {
            let verdict = self.inner.solve_limited(assumptions);
            if verdict != lbool::UNDEF {
                return Ok(verdict == lbool::TRUE);
            }
            self.budget.check()?;
            self.inner.cb().ended.set(false);
        }
    }

    /// Whether the last contradiction needed this assumption.
    pub fn needed(&self, assumption: Lit) -> bool {
        self.inner.unsat_core_contains_var(assumption.var())
    }

    /// Adds to `proved` those of `wanted` that hold in every model, or `FALSE` if there is none.
    fn backbone(&mut self, wanted: &[Atom], proved: &mut Vec<Atom>) -> Result<(), Exhausted> {
        let mut open: Vec<_> = wanted.iter().rev().map(|&atom| (atom, self.literal(atom))).collect();
        if !self.is_satisfiable(&[])? {
            proved.push(FALSE);
            return Ok(());
        }
        open.retain(|pair| self.inner.value_lit(pair.1) == lbool::TRUE);
        while let Some((atom, literal)) = open.pop() {
            if self.is_satisfiable(&[!literal])? {
                open.retain(|pair| self.inner.value_lit(pair.1) == lbool::TRUE);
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
        let mut solver = Solver::new(meter.budget());
        meter.spend(8 * rules.get(batch).len() as u64)?;
        let mut held = meter.budget().meter();
        held.hold(200 * rules.get(batch).len())?;
        rules.get(batch).iter().for_each(|&rule| solver.add_rule(&rest, rule, None));
        choices.get(batch).iter().for_each(|&at| solver.add_choice(rest.choices[at as usize].clone()));
        solver.backbone(wanted.get(batch), proved)?;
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
        let mut solver = Solver::new(&Budget::unlimited().allowing(100));
        let assumptions: Vec<_> = (0..1000).map(|_| solver.fresh()).collect();
        assert_eq!(solver.is_satisfiable(&assumptions), Err(Exhausted::Time));
    }
}
