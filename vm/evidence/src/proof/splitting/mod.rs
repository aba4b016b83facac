//! Closes the ground branches of a derivation, with unit propagation, backjumping and learned lemmas.
//!
//! This is conflict-driven clause learning with two restrictions that keep it free of cuts. A decision
//! only ever adds a fact to the branch, and a learned clause only says that some facts together close one.
//! Such a clause is a sequent, and the part of the trail that led to it is its derivation.

mod agenda;
mod branch;
pub mod clauses;

use std::collections::BinaryHeap;

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::{IdMap, IdSet};

use agenda::Agenda;
pub use branch::Branch;
use clauses::{ClauseId, Clauses, Fact, Literal};
use mmlp_runtime::budget::Meter;

/// Why some facts close the branch, given those that rest on no decision.
pub struct Closure {
    /// How many facts rested on no decision when it was found.
    pub context: usize,
    pub needs: Vec<Fact>,
    /// What follows from the needs, in order, and by which rule.
    pub consequences: Vec<(Literal, ClauseId)>,
    pub conflict: ClauseId,
}

#[derive(Default)]
pub struct Splitter {
    pub branch: Branch,
    /// By the clause that was learned.
    pub lemmas: IdMap<ClauseId, Closure>,
    agenda: Agenda,
    /// Facts to refute one by one, the last first, so that each is a lemma for the others.
    pub suppositions: Vec<Fact>,
}

impl Splitter {
    /// After this many conflicts a proof is past reading, and finding it quickly matters more.
    const READABLE_CONFLICTS: usize = 64;

    /// A closure that needs nothing, or `None` with the branch saturated.
    pub fn close(&mut self, clauses: &mut Clauses, meter: &mut Meter) -> Result<Option<Closure>, Exhausted> {
        self.backtrack(clauses, 0);
        let mut conflict = self.branch.take_in(clauses).err();
        loop {
            meter.step()?;
            if let Some(conflict) = conflict.take() {
                let closure = self.analyse(clauses, conflict);
                meter.keep(160 + 8 * (closure.needs.len() + closure.consequences.len()))?;
                if closure.needs.is_empty() {
                    self.backtrack(clauses, 0);
                    return Ok(Some(closure));
                }
                self.learn(clauses, closure);
            } else if let Some(literal) = self.branch.next_pending() {
                if literal.is_present() {
                    self.agenda.offer(clauses, literal.fact());
                }
                conflict = self.branch.propagate(clauses, literal).err();
            } else if !self.branch.backwards && self.lemmas.len() >= Self::READABLE_CONFLICTS {
                self.backtrack(clauses, 0);
                self.branch.go_backwards();
            } else if let Some(fact) = self.suppose().or_else(|| self.agenda.decide(clauses, &self.branch)) {
                self.branch.levels.push(self.branch.trail.len());
                self.branch.assign(fact.present(), None);
            } else {
                return Ok(None);
            }
        }
    }

    fn suppose(&mut self) -> Option<Fact> {
        self.branch.levels.is_empty().then_some(())?;
        while self.suppositions.pop_if(|fact| !self.branch.is_open(*fact)).is_some() {}
        self.suppositions.last().map(|&fact| self.agenda.take(fact))
    }

    fn backtrack(&mut self, clauses: &Clauses, level: usize) {
        self.branch.backtrack(level);
        self.agenda.backtrack(clauses, level);
    }

    /// Walks the trail backwards to a true fact that is alone on its level, which becomes the first need.
    /// So every need is older than every true consequence, and what a generator makes is fresh for them.
    fn analyse(&mut self, clauses: &Clauses, conflict: ClauseId) -> Closure {
        let Self { branch, agenda, lemmas, .. } = self;
        let (mut needs, mut consequences) = (Vec::new(), Vec::new());
        let (mut latest, mut seen) = (BinaryHeap::new(), IdSet::default());
        let (mut reason, number) = (Some(conflict), lemmas.len() as u32 + 1);
        loop {
            for literal in reason.map_or(&[][..], |reason| clauses.literals(reason)) {
                let assignment = branch.assignments[literal.fact().index()];
                if assignment.level > 0 && seen.insert(literal.fact()) {
                    latest.push((assignment.position, assignment.level));
                    agenda.bump(clauses, literal.fact(), number);
                }
            }
            let Some((position, level)) = latest.pop() else { break };
            let literal = branch.trail[position as usize];
            // Going on to the decision reads better, and on the first level it follows a long chain only once.
            let alone = branch.backwards && level > 1 && latest.peek().is_none_or(|next| next.1 < level);
            let needed = literal.is_present() && (alone || !needs.is_empty());
            let own = branch.assignments[literal.fact().index()].reason;
            if own.is_none() {
                agenda.bump_level(clauses, level, number);
            }
            reason = own.filter(|_| !needed);
            match reason {
                Some(reason) => consequences.push((literal, reason)),
                None => needs.push(literal.fact()),
            }
        }
        consequences.reverse();
        let context = branch.levels.first().copied().unwrap_or(branch.trail.len());
        Closure { context, needs, consequences, conflict }
    }

    fn learn(&mut self, clauses: &mut Clauses, closure: Closure) {
        let level = closure.needs.get(1).map_or(0, |need| self.branch.assignments[need.index()].level);
        self.backtrack(clauses, level as usize);
        let clause = clauses.store(closure.needs.iter().map(|need| need.refuted()).collect());
        self.branch.watch(clauses, clause);
        self.branch.assign(closure.needs[0].refuted(), Some(clause));
        self.lemmas.insert(clause, closure);
    }
}
