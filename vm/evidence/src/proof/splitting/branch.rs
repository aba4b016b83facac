//! The present branch, and unit propagation over it.

use super::clauses::{ClauseId, Clauses, Fact, Literal, Role};

/// A fact's place on the trail.
#[derive(Clone, Copy, Default)]
pub struct Assignment {
    pub position: u32,
    pub level: u32,
    /// `None` for a decision or a mark.
    pub reason: Option<ClauseId>,
}

#[derive(Default)]
pub struct Branch {
    pub trail: Vec<Literal>,
    /// Where each decision stands on the trail.
    pub levels: Vec<usize>,
    pub assignments: Vec<Assignment>,
    /// Whether a goal may refute the formula that would prove it. Without this a proof reads forwards.
    pub backwards: bool,
    /// By literal.
    truth: Vec<bool>,
    watchers: Vec<Option<ClauseId>>,
    propagated: usize,
    triggers_seen: usize,
}

/// Fails with a clause whose literals are all false.
pub type Propagation = Result<(), ClauseId>;

impl Branch {
    pub fn is_true(&self, literal: Literal) -> bool {
        self.truth[literal.index()]
    }

    pub fn is_open(&self, fact: Fact) -> bool {
        !self.is_true(fact.present()) && !self.is_true(fact.refuted())
    }

    pub fn assign(&mut self, literal: Literal, reason: Option<ClauseId>) {
        self.truth[literal.index()] = true;
        let (position, level) = (self.trail.len() as u32, self.levels.len() as u32);
        self.assignments[literal.fact().index()] = Assignment { position, level, reason };
        self.trail.push(literal);
    }

    fn imply(&mut self, literal: Literal, reason: ClauseId) -> Propagation {
        if self.is_true(!literal) {
            return Err(reason);
        }
        if !self.is_true(literal) {
            self.assign(literal, Some(reason));
        }
        Ok(())
    }

    pub fn backtrack(&mut self, level: usize) {
        if let Some(&length) = self.levels.get(level) {
            self.trail.drain(length..).for_each(|literal| self.truth[literal.index()] = false);
            self.levels.truncate(level);
            self.propagated = length;
        }
    }

    /// Turns on backward propagation, before any decision.
    pub fn go_backwards(&mut self) {
        (self.backwards, self.propagated) = (true, 0);
    }

    /// Watches the first two literals.
    pub fn watch(&mut self, clauses: &mut Clauses, id: ClauseId) {
        if let (clause, &mut [first, second, ..]) = clauses.clause(id) {
            clause.next = [first, second].map(|literal| self.watchers[literal.index()].replace(id));
        }
    }

    /// Takes in new facts, clauses and triggers, before any decision.
    pub fn take_in(&mut self, clauses: &mut Clauses) -> Propagation {
        self.assignments.resize(clauses.roles.len(), Assignment::default());
        self.truth.resize(2 * clauses.roles.len(), false);
        self.watchers.resize(self.truth.len(), None);
        let new = std::mem::take(&mut clauses.unwatched);
        // Lists of watchers grow at the front, and the source's order reads best.
        for &id in new.iter().rev() {
            clauses.clause(id).1.sort_by_key(|&literal| self.is_true(!literal));
            self.watch(clauses, id);
        }
        for id in new {
            let [first, ref rest @ ..] = *clauses.literals(id) else { return Err(id) };
            if rest.iter().all(|&literal| self.is_true(!literal)) {
                self.imply(first, id)?;
            }
        }
        let seen = std::mem::replace(&mut self.triggers_seen, clauses.triggers.len());
        (seen..clauses.triggers.len()).try_for_each(|trigger| self.fire(clauses, trigger))
    }

    /// The next literal whose consequences are to be drawn.
    pub fn next_pending(&mut self) -> Option<Literal> {
        let literal = *self.trail.get(self.propagated)?;
        self.propagated += 1;
        Some(literal)
    }

    pub fn propagate(&mut self, clauses: &mut Clauses, literal: Literal) -> Propagation {
        self.visit_watchers(clauses, !literal)?;
        let mut listeners = clauses.listeners.get(&literal).into_iter().flatten();
        listeners.try_for_each(|&trigger| self.fire(clauses, trigger as usize))
    }

    fn fire(&mut self, clauses: &Clauses, trigger: usize) -> Propagation {
        let trigger = &clauses.triggers[trigger];
        if trigger.mark.is_none_or(|mark| self.is_open(mark))
            && trigger.conditions.iter().all(|&condition| self.is_true(condition))
        {
            trigger.clauses.iter().try_for_each(|&id| self.imply(clauses.literals(id)[0], id))?;
            if let Some(mark) = trigger.mark {
                self.assign(mark.present(), None);
            }
        }
        Ok(())
    }

    fn visit_watchers(&mut self, clauses: &mut Clauses, falsified: Literal) -> Propagation {
        let (mut previous, mut current): (Option<(ClauseId, usize)>, _) =
            (None, self.watchers[falsified.index()]);
        while let Some(id) = current {
            let (clause, literals) = clauses.clause(id);
            let side = usize::from(literals[1] == falsified);
            let other = literals[1 - side];
            current = clause.next[side];
            if !self.is_true(other) {
                let resume = clause.resume as usize;
                let mut candidates = (resume..literals.len()).chain(2..resume);
                if let Some(found) = candidates.find(|&position| !self.is_true(!literals[position])) {
                    literals.swap(side, found);
                    clause.resume = found as u32;
                    clause.next[side] = self.watchers[literals[side].index()].replace(id);
                    match previous {
                        Some((previous, side)) => clauses.clause(previous).0.next[side] = current,
                        None => self.watchers[falsified.index()] = current,
                    }
                    continue;
                }
                let held_back = clause.axiom && !self.backwards && self.is_open(other.fact());
                if !held_back || clauses.roles[other.fact().index()] != Role::Stated {
                    self.imply(other, id)?;
                }
            }
            previous = Some((id, side));
        }
        Ok(())
    }
}
