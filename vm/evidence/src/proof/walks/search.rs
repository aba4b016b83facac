//! Finds a walk among some of the worlds, and writes it as a certificate.

use mmlp_kernel::format::{CertificateId, World};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::closure::{Move, WalkId, WalkSearch, Worlds};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, deep};

use super::{Walk, Walks};

/// A certificate that is wanted.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Demand {
    pub modality: Name,
    pub from: World,
    pub to: World,
}

/// How widely to search.
#[derive(Clone, Copy)]
pub struct Reach {
    /// Whether the first of two letters may cover a long walk anywhere. If not, it may only at the start,
    /// and elsewhere one step. That is enough for the usual logics, and takes linear time.
    pub nested: bool,
    /// How many spare children a walk may pass down through.
    pub spares: u32,
}

/// The worlds that walks may visit, spare children apart, each with its children.
type Children = IdMap<World, Vec<(Name, World)>>;

struct Visited<'a, 'w> {
    walks: &'a mut Walks<'w>,
    children: &'a Children,
    spares: u32,
}

impl Worlds for Visited<'_, '_> {
    fn above(&self, world: u32) -> Option<(u32, Name)> {
        let (parent, modality) = self.walks.position(World(world)).above?;
        (self.children.contains_key(&parent) || self.walks.position(parent).spare > 0)
            .then_some((parent.0, modality))
    }

    fn children(&mut self, world: u32, modality: Name) -> Vec<u32> {
        let listed = self.children.get(&World(world)).into_iter().flatten();
        let mut found: Vec<_> = listed.filter(|child| child.0 == modality).map(|child| child.1.0).collect();
        if self.walks.position(World(world)).spare < self.spares && self.walks.grammar.has_d(modality) {
            found.push(self.walks.spare_child(World(world), modality).0);
        }
        found
    }

    fn below(&self, world: u32) -> Vec<Name> {
        self.children.get(&World(world)).into_iter().flatten().map(|child| child.0).collect()
    }
}

pub struct Search<'w> {
    search: WalkSearch<'w>,
    children: Children,
    spares: u32,
    written: IdMap<WalkId, CertificateId>,
}

impl<'w> Search<'w> {
    pub fn new(walks: &Walks<'w>, worlds: &[World], reach: Reach, budget: &Budget) -> Self {
        let mut children: Children = worlds.iter().map(|&world| (world, Vec::new())).collect();
        for &world in worlds {
            if let Some((parent, modality)) = walks.position(world).above {
                children.entry(parent).and_modify(|siblings| siblings.push((modality, world)));
            }
        }
        let search = WalkSearch::new(walks.grammar, reach.nested, budget);
        Self { search, children, spares: reach.spares, written: IdMap::default() }
    }

    pub fn certify(&mut self, demand: Demand, walks: &mut Walks) -> Result<Option<CertificateId>, Exhausted> {
        let mut visited = Visited { walks, children: &self.children, spares: self.spares };
        let found = self.search.find(demand.modality, (demand.from.0, demand.to.0), &mut visited)?;
        Ok(found.and_then(|found| self.write(found, walks)))
    }

    /// `None` for a derivation that has derived nothing yet.
    fn write(&mut self, id: WalkId, walks: &mut Walks) -> Option<CertificateId> {
        if let Some(&written) = self.written.get(&id) {
            return Some(written);
        }
        let (before, how) = self.search.last_move(id)?;
        let beginning = deep(|| self.write(before, walks));
        let last = match how {
            Move::Rewrite(world, rule) => walks.production(World(world), rule),
            Move::Down(child) => walks.edge(World(child))?,
            Move::Up(child) => walks.edge(World(child)).map(|edge| walks.add(Walk::Back(edge)))?,
            Move::Finished(part) => deep(|| self.write(part, walks))?,
        };
        let whole = beginning.map_or(last, |beginning| walks.add(Walk::Then(beginning, last)));
        self.written.insert(id, whole);
        Some(whole)
    }
}
