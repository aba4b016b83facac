//! The worlds found so far, any of which may serve as a further child.
//!
//! A world may point back to one that is still being built. It then stands or falls with that one.

use mmlp_runtime::IdMap;

use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::logic::terms::Term;
use crate::logic::tree::{Edge, World};
use crate::work::Steps;

/// The depth of the shallowest unfinished world that something rests on.
type Footing = usize;
const SETTLED: Footing = Footing::MAX;

struct Portrait {
    /// In order. Empty once it has fallen.
    truths: Vec<Formula>,
    children: Vec<(Modality, World)>,
    footing: Footing,
}

#[derive(Default)]
pub struct Gallery {
    portraits: Vec<Portrait>,
    holders: IdMap<Formula, Vec<World>>,
    /// The worlds that are not settled, oldest first.
    unsettled: Vec<World>,
    entries: usize,
    /// The work that has not been counted yet.
    steps: Steps,
}

impl Gallery {
    pub fn bytes(&self) -> usize {
        self.portraits.capacity() * 96 + self.entries * 12 + self.holders.len() * 64
    }

    pub fn take_steps(&mut self) -> Steps {
        std::mem::take(&mut self.steps)
    }

    pub fn truths(&self, world: World) -> &[Formula] {
        &self.portraits[world.index()].truths
    }

    /// A world where all of `wanted` hold.
    pub fn find(&mut self, wanted: &[Formula]) -> Option<World> {
        let rarest = wanted.iter().min_by_key(|formula| self.holders.get(formula).map_or(0, Vec::len))?;
        let holders = self.holders.get_mut(rarest)?;
        let portraits = &self.portraits;
        self.steps += (holders.len() + 2 * wanted.len()) as Steps;
        holders.retain(|world| !portraits[world.index()].truths.is_empty());
        holders.iter().rev().copied().find(|world| {
            wanted.iter().all(|formula| portraits[world.index()].truths.binary_search(formula).is_ok())
        })
    }

    pub fn begin(&mut self, truths: Vec<Formula>, depth: usize) -> World {
        let world = World(self.portraits.len() as u32);
        truths.iter().for_each(|&truth| self.holders.entry(truth).or_default().push(world));
        self.entries += truths.len();
        self.steps += truths.len() as Steps;
        self.portraits.push(Portrait { truths, children: Vec::new(), footing: depth });
        self.unsettled.push(world);
        world
    }

    pub fn adopt(&mut self, parent: World, modality: Modality, child: World) {
        self.portraits[parent.index()].children.push((modality, child));
    }

    /// Ends the world begun at `depth`, all of whose children are there.
    pub fn finish(&mut self, world: World, depth: usize) {
        let children = self.portraits[world.index()].children.iter();
        let shallowest = children.map(|(_, child)| self.portraits[child.index()].footing).min();
        let footing = shallowest.filter(|&footing| footing < depth).unwrap_or(SETTLED);
        let since = self.unsettled.partition_point(|&other| other < world);
        self.unsettled[since..].iter().for_each(|other| self.portraits[other.index()].footing = footing);
        if footing == SETTLED {
            self.unsettled.truncate(since);
        }
    }

    /// Drops an unfinished world, and whatever may rest on it.
    pub fn abandon(&mut self, world: World) {
        let since = self.unsettled.partition_point(|&other| other < world);
        for fallen in self.unsettled.drain(since..) {
            self.portraits[fallen.index()] =
                Portrait { truths: Vec::new(), children: Vec::new(), footing: SETTLED };
        }
    }

    /// The worlds that `root` reaches, numbered anew: how many, their edges and their true atoms.
    pub fn reachable(&self, formulas: &Formulas, root: World) -> (u32, Vec<Edge>, Vec<(Term, World)>) {
        let (mut order, mut numbers) = (vec![root], IdMap::from_iter([(root, World::ROOT)]));
        let (mut edges, mut facts, mut from) = (Vec::new(), Vec::new(), World::ROOT);
        while let Some(portrait) = order.get(from.index()).map(|world| &self.portraits[world.index()]) {
            for &(modality, child) in &portrait.children {
                let to = *numbers.entry(child).or_insert_with(|| {
                    order.push(child);
                    World(order.len() as u32 - 1)
                });
                edges.push(Edge { modality, from, to });
            }
            facts.extend(portrait.truths.iter().filter_map(|&truth| match formulas.view(truth) {
                View::Literal { atom, positive: true } => Some((atom, from)),
                _ => None,
            }));
            from.0 += 1;
        }
        (from.0, edges, facts)
    }
}
