//! Chooses the next decision: first those that took part in recent conflicts.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::branch::Branch;
use super::clauses::{Clauses, Decision, Fact, Role};

/// Decisions are named by the fact that makes them available.
#[derive(Default)]
pub struct Agenda {
    /// For each fact, the latest conflict that it took part in.
    activity: Vec<u32>,
    queue: BTreeSet<Key>,
    /// Decisions that were taken or found needless, each with the level at which that happened.
    shelved: Vec<(usize, Fact)>,
    /// The decision behind each level.
    taken: Vec<Fact>,
}

type Key = (Reverse<u32>, u8, Fact);

impl Agenda {
    /// How many decisions are compared when a proof is to read well.
    const LOOK_AHEAD: usize = 32;

    fn key(&self, clauses: &Clauses, fact: Fact) -> Option<Key> {
        let activity = Reverse(self.activity.get(fact.index()).copied().unwrap_or(0));
        Some(match clauses.decisions[fact.index()]? {
            Decision::Split(_) => (activity, 0, fact),
            Decision::Suppose { .. } => (activity, 1, fact),
            Decision::Force(_) => (Reverse(0), 2, fact),
        })
    }

    pub fn offer(&mut self, clauses: &Clauses, fact: Fact) {
        self.queue.extend(self.key(clauses, fact));
    }

    pub fn bump(&mut self, clauses: &Clauses, fact: Fact, conflict: u32) {
        let queued = self.key(clauses, fact).is_some_and(|key| self.queue.remove(&key));
        self.activity.resize(clauses.roles.len(), 0);
        self.activity[fact.index()] = conflict;
        if queued {
            self.offer(clauses, fact);
        }
    }

    pub fn bump_level(&mut self, clauses: &Clauses, level: u32, conflict: u32) {
        self.bump(clauses, self.taken[level as usize - 1], conflict);
    }

    pub fn backtrack(&mut self, clauses: &Clauses, level: usize) {
        self.taken.truncate(level);
        while let Some((_, fact)) = self.shelved.pop_if(|shelved| shelved.0 > level) {
            self.offer(clauses, fact);
        }
    }

    /// The fact to make true, or `None` if the branch is saturated.
    pub fn decide(&mut self, clauses: &Clauses, branch: &Branch) -> Option<Fact> {
        let (level, mut candidates) = (branch.levels.len(), Vec::new());
        while candidates.len() < Self::LOOK_AHEAD
            && let Some((.., source)) = self.queue.pop_first()
        {
            if !branch.is_true(source.present()) {
                continue;
            }
            let Some(fact) = self.choice(clauses, branch, source) else {
                self.shelved.push((level, source));
                continue;
            };
            let split = matches!(clauses.decisions[source.index()], Some(Decision::Split(_)));
            let role = if split { clauses.roles[fact.index()] } else { Role::Other };
            candidates.push((role, source, fact));
            if branch.backwards || role == Role::Stated {
                break;
            }
        }
        let &(_, source, fact) = candidates.iter().min_by_key(|candidate| candidate.0)?;
        candidates.iter().filter(|other| other.1 != source).for_each(|other| self.offer(clauses, other.1));
        self.shelved.push((level + 1, source));
        self.taken.push(source);
        Some(fact)
    }

    /// Notes a decision that was made elsewhere.
    pub fn take(&mut self, fact: Fact) -> Fact {
        self.taken.push(fact);
        fact
    }

    fn choice(&self, clauses: &Clauses, branch: &Branch, source: Fact) -> Option<Fact> {
        match clauses.decisions[source.index()]? {
            Decision::Split(clause) => {
                if clauses.conclusions(clause).any(|fact| branch.is_true(fact.present())) {
                    return None;
                }
                let open = clauses.conclusions(clause).filter(|&fact| branch.is_open(fact));
                if branch.backwards {
                    open.max_by_key(|fact| self.activity.get(fact.index()))
                } else {
                    // A rule's conditions come before its cases.
                    open.max_by_key(|&fact| (clauses.roles[fact.index()], Reverse(fact)))
                }
            }
            Decision::Suppose { generator, unless } => {
                (branch.is_open(generator) && branch.is_open(unless)).then_some(generator)
            }
            Decision::Force(mark) => branch.is_open(mark).then_some(mark),
        }
    }
}
