//! The Horn closure over the engine's worlds and modalities, with the worlds that each edge's walk needs.

use mmlp_runtime::IdMap;
use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::closure::{self, Derived, Relations};

use super::frame::Frame;
use super::modality::Modality;
use super::tree::{Edge, Tree, World};
use crate::work::Work;

pub struct Accessibility<'a> {
    relations: Relations<'a>,
    has_converse: bool,
    /// In a tree, the worlds that an edge's walk visits off the root paths of its two ends.
    detours: IdMap<closure::Edge, Vec<World>>,
    meter: Meter,
}

impl<'a> Accessibility<'a> {
    pub fn new(frame: &'a Frame, budget: &Budget) -> Self {
        let (relations, meter) = (frame.relations(budget), budget.meter());
        Self { relations, has_converse: frame.has_converse, detours: IdMap::default(), meter }
    }

    pub fn of(frame: &'a Frame, worlds: u32, edges: &[Edge], budget: &Budget) -> Work<Self> {
        let mut this = Self::new(frame, budget);
        (0..worlds).for_each(|world| this.relations.add_world(world));
        for edge in edges {
            this.relations.add_edge(edge.numbered());
        }
        this.relations.close(|_| {})?;
        Ok(this)
    }

    pub fn add_edge(&mut self, edge: Edge) -> Work<()> {
        self.relations.add_edge(edge.numbered());
        self.relations.close(|_| {})
    }

    /// Adds a world of `tree`, after its parent.
    pub fn add_world(&mut self, tree: &Tree, world: World) -> Work<()> {
        if let Some((parent, modality)) = tree.parent(world) {
            self.relations.add_edge(Edge { modality, from: parent, to: world }.numbered());
        }
        self.relations.add_world(world.0);
        let Self { relations, has_converse, detours, meter } = self;
        let mut steps = 0;
        relations.close(|Derived { edge, premises, middle }| {
            if !*has_converse {
                return;
            }
            let inherited =
                premises.iter().flatten().filter_map(|premise| detours.get(premise)).flatten().copied();
            let is_aside = |&world: &World| {
                !tree.leads_to(world, World(edge.to)) && !tree.leads_to(world, World(edge.from))
            };
            let mut own: Vec<_> = inherited.chain([World(middle)]).filter(is_aside).collect();
            steps += 2 + own.len() as u64;
            if !own.is_empty() {
                own.sort_unstable();
                own.dedup();
                detours.insert(edge, own);
            }
        })?;
        meter.spend(steps)?;
        meter.hold(detours.len() * 96)
    }

    pub fn successors(&self, modality: Modality, world: World) -> impl Iterator<Item = World> + '_ {
        self.relations.successors(modality.label(), world.0).map(World)
    }

    pub fn predecessors(&self, modality: Modality, world: World) -> impl Iterator<Item = World> + '_ {
        self.relations.predecessors(modality.label(), world.0).map(World)
    }

    pub fn contains(&self, edge: Edge) -> bool {
        self.relations.contains(edge.numbered())
    }

    /// The worlds that must exist, besides its ends, for this edge to hold.
    pub fn detours(&self, edge: Edge) -> &[World] {
        self.detours.get(&edge.numbered()).map_or(&[], Vec::as_slice)
    }

    /// Whether every edge between `live` worlds holds without the others.
    pub fn rests_on(&self, live: impl Fn(World) -> bool) -> bool {
        (self.detours.iter()).all(|(edge, detours)| {
            !live(World(edge.from)) || !live(World(edge.to)) || detours.iter().all(|&world| live(world))
        })
    }
}
