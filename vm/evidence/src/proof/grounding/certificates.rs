//! The rules that need a certificate.
//!
//! Most get one at the start. But a walk may detour through a world that exists on some branches only, so
//! a branch that cannot be closed is searched again for walks of its own.

use mmlp_kernel::format::{CertificateId, Step, World};
use mmlp_runtime::{IdMap, deep};

use super::{Grounding, Meaning};
use crate::error::Built;
use crate::proof::splitting::Branch;
use crate::proof::splitting::clauses::{Fact, Role};
use crate::proof::walks::Walk;
use crate::proof::walks::search::{Demand, Reach, Search};

#[derive(Clone, Copy)]
pub enum Purpose {
    Diamond { principal: Fact, body: Fact },
    Reuse { body: Fact, result: Fact },
}

impl Purpose {
    fn premise_and_conclusion(self) -> (Fact, Fact) {
        match self {
            Self::Diamond { principal, body } => (principal, body),
            Self::Reuse { body, result } => (body, result),
        }
    }
}

struct Wanted {
    demand: Demand,
    purposes: Vec<Purpose>,
    certified: bool,
}

#[derive(Default)]
pub struct ModalRules {
    wanted: Vec<Wanted>,
    positions: IdMap<Demand, usize>,
    /// How many of [`REACHES`] have been tried over the whole tree.
    reaches_tried: usize,
}

const fn reach(nested: bool, spares: u32) -> Reach {
    Reach { nested, spares }
}

/// From cheap to dear.
const REACHES: [Reach; 9] = [
    reach(false, 0),
    reach(false, 1),
    reach(true, 0),
    reach(true, 1),
    reach(true, 2),
    reach(true, 3),
    reach(true, 4),
    reach(true, 6),
    reach(true, 12),
];

/// A path of at most this many worlds is first searched by itself.
const SHORT_PATH: usize = 6;

impl Grounding<'_> {
    pub(super) fn want(&mut self, demand: Demand, purpose: Purpose) {
        let ModalRules { wanted, positions, .. } = &mut self.modal;
        let position = *positions.entry(demand).or_insert_with(|| {
            wanted.push(Wanted { demand, purposes: Vec::new(), certified: false });
            wanted.len() - 1
        });
        wanted[position].purposes.push(purpose);
    }

    /// The edge into a world, and the fact that it exists.
    pub(super) fn edge(&mut self, child: World) -> Option<(CertificateId, Fact)> {
        let edge = self.walks.edge(child)?;
        Some((edge, self.walk(edge)?))
    }

    /// `None` for the root, which always exists.
    pub(super) fn existence(&mut self, world: World) -> Option<Fact> {
        self.edge(world).map(|edge| edge.1)
    }

    /// The fact that every edge of the walk exists.
    pub(super) fn walk(&mut self, id: CertificateId) -> Option<Fact> {
        if let Some(&known) = self.walk_facts.get(&id) {
            return known;
        }
        let fact = match self.walks.certificates[id.0 as usize] {
            Walk::Edge(_, _, child) => {
                let fact = self.new_fact(Meaning::Walk(id), Role::Other);
                self.walk_facts.insert(id, Some(fact));
                if self.walks.position(child).spare > 0 {
                    deep(|| self.add_serial(child, &[], None));
                }
                Some(fact)
            }
            Walk::Back(edge) => self.walk(edge),
            Walk::Production(..) | Walk::Converse(..) => None,
            Walk::Then(first, second) => match [first, second].map(|part| deep(|| self.walk(part))) {
                [Some(first), Some(second)] if first != second => {
                    let whole = self.new_fact(Meaning::Walk(id), Role::Other);
                    self.add_rule(&[first, second], &[whole], None);
                    Some(whole)
                }
                [first, second] => first.or(second),
            },
        };
        self.walk_facts.insert(id, fact);
        fact
    }

    fn add_modal_rules(&mut self, wanted: usize, certificate: CertificateId) {
        let walk = self.walk(certificate);
        self.modal.wanted[wanted].certified = true;
        for purpose in self.modal.wanted[wanted].purposes.clone() {
            let (premise, conclusion) = purpose.premise_and_conclusion();
            let step = match purpose {
                Purpose::Diamond { .. } => Step::Diamond(premise.into(), certificate, conclusion.into()),
                Purpose::Reuse { .. } => Step::Reuse(Some(premise.into()), certificate, conclusion.into()),
            };
            let premises: Vec<_> = walk.into_iter().chain([premise]).collect();
            self.add_rule(&premises, &[conclusion], Some(step));
        }
    }

    /// Says whether any was certified.
    fn certify(&mut self, wanted: &[usize], worlds: &[World], reach: Reach) -> Built<bool> {
        let (mut search, mut found) = (Search::new(&self.walks, worlds, reach, self.meter.budget()), false);
        for &position in wanted {
            let demand = self.modal.wanted[position].demand;
            if let Some(certificate) = search.certify(demand, &mut self.walks)? {
                self.add_modal_rules(position, certificate);
                found = true;
            }
        }
        Ok(found)
    }

    fn listed_worlds(&self) -> Vec<World> {
        let worlds = (0..self.walks.positions.len() as u32).map(World);
        worlds.filter(|&world| self.walks.position(world).spare == 0).collect()
    }

    /// Tries the first `count` reaches on whatever has no certificate yet.
    fn certify_in_whole_tree(&mut self, count: usize) -> Built {
        while self.modal.reaches_tried < count {
            let all = 0..self.modal.wanted.len();
            let lacking: Vec<_> = all.filter(|&position| !self.modal.wanted[position].certified).collect();
            if !lacking.is_empty() {
                self.certify(&lacking, &self.listed_worlds(), REACHES[self.modal.reaches_tried])?;
            }
            self.modal.reaches_tried += 1;
        }
        Ok(())
    }

    pub(super) fn certify_directly(&mut self) -> Built {
        for position in 0..self.modal.wanted.len() {
            let Demand { modality, from, to } = self.modal.wanted[position].demand;
            if self.walks.position(to).above == Some((from, modality))
                && let Some(edge) = self.walks.edge(to)
            {
                self.add_modal_rules(position, edge);
            } else if let Some(path) = self.walks.path(from, to, SHORT_PATH) {
                self.certify(&[position], &path, REACHES[0])?;
            }
        }
        self.certify_in_whole_tree(2)
    }

    /// Looks for walks that would add a formula to a saturated branch. Says whether there is one.
    pub fn certify_on(&mut self, branch: &Branch) -> Built<bool> {
        let holds = |fact: Fact| branch.is_true(fact.present());
        let mut worlds = self.listed_worlds();
        worlds.retain(|&world| self.existence(world).is_none_or(holds));
        let useful = |wanted: &Wanted| {
            let mut rules = wanted.purposes.iter().map(|purpose| purpose.premise_and_conclusion());
            [wanted.demand.from, wanted.demand.to].iter().all(|end| worlds.binary_search(end).is_ok())
                && rules.any(|(premise, conclusion)| holds(premise) && !holds(conclusion))
        };
        let all = 0..self.modal.wanted.len();
        let wanted: Vec<_> = all.filter(|&position| useful(&self.modal.wanted[position])).collect();
        for (tried, reach) in REACHES.into_iter().enumerate() {
            if self.certify(&wanted, &worlds, reach)? {
                return self.certify_in_whole_tree(tried + 1).map(|()| true);
            }
        }
        Ok(false)
    }
}
