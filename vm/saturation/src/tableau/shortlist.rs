//! The best instances that matching has found so far in a round.

use std::hash::BuildHasher;

use mmlp_runtime::{IdHasher, IdMap};

use super::knowledge::Worlds;
use super::nodes::{Generation, NodeId};
use crate::logic::terms::{Term, Terms};

/// Says which values a node's first variables must not take.
pub type Veto<'a> = (NodeId, Box<dyn Fn(&Terms, &[Term]) -> bool + 'a>);

/// The hash of a node, one of its rules and values. A collision could cost a proof, never make one.
pub type Key = u64;

pub struct Candidate {
    pub key: Key,
    pub node: NodeId,
    pub rule: usize,
    pub values: Box<[Term]>,
    pub worlds: Worlds,
    pub cost: Generation,
    pub generation: Generation,
}

/// The cheapest new instances of one round.
pub struct Shortlist<'a, 'v> {
    done: &'a IdMap<Key, Worlds>,
    veto: Option<&'a Veto<'v>>,
    /// The node and rule being matched.
    pub source: (NodeId, usize),
    pub candidates: Vec<Candidate>,
    costs: IdMap<Key, Generation>,
    room: usize,
    limit: Generation,
    /// The least cost of what was passed over.
    pub passed: Option<Generation>,
}

impl<'a, 'v> Shortlist<'a, 'v> {
    /// `done` has the worlds at which each instance has been added before.
    pub fn new(
        done: &'a IdMap<Key, Worlds>,
        veto: Option<&'a Veto<'v>>,
        room: usize,
        limit: Generation,
    ) -> Self {
        let (source, candidates, costs, passed) = Default::default();
        Self { done, veto, source, candidates, costs, room, limit, passed }
    }

    pub fn trim(&mut self) {
        self.candidates.sort_by_key(|candidate| candidate.cost);
        if let Some(first_out) = self.candidates.get(self.room) {
            self.limit = first_out.cost.saturating_sub(1);
            self.candidates.truncate(self.room);
        }
    }

    /// Dearer instances are not wanted.
    pub fn limit(&self) -> Generation {
        self.limit
    }

    /// Hears that an instance of at least this cost was passed over.
    pub fn pass(&mut self, cost: Generation) {
        self.passed = Some(self.passed.map_or(cost, |passed| passed.min(cost)));
    }

    pub fn take(
        &mut self,
        terms: &Terms,
        values: &[Term],
        worlds: Worlds,
        cost: Generation,
        generation: Generation,
    ) {
        let (node, rule) = self.source;
        let hash = IdHasher::default().hash_one((node, rule, values));
        let key = hash ^ hash >> 29;
        let worlds = worlds & !self.done.get(&key).unwrap_or(&0);
        if worlds == 0
            || self.costs.get(&key).is_some_and(|&known| known <= cost)
            || self.veto.is_some_and(|(vetoed, forbids)| *vetoed == node && forbids(terms, values))
        {
            return;
        }
        self.costs.insert(key, cost);
        self.candidates.push(Candidate { key, node, rule, values: values.into(), worlds, cost, generation });
        if self.candidates.len() >= 2 * self.room {
            self.trim();
        }
    }
}
