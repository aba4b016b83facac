//! The Horn closure of a set of edges under the module, kept up as edges arrive.

use std::collections::VecDeque;

use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::budget::Meter;

use super::frame::{Frame, Letter, Modality};
use super::tree::{Tree, World};
use crate::work::Work;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Edge {
    pub modality: Modality,
    pub from: World,
    pub to: World,
}

/// A set of worlds: its nonzero words, each after its position, in order.
#[derive(Default)]
struct Row(Vec<(u32, u64)>);

impl Row {
    fn word(&self, position: u32) -> u64 {
        self.0.binary_search_by_key(&position, |word| word.0).map_or(0, |found| self.0[found].1)
    }

    /// Says whether it was new.
    fn insert(&mut self, world: World) -> bool {
        let (position, bit) = (world.0 / 64, 1 << (world.0 % 64));
        let found = self.0.binary_search_by_key(&position, |word| word.0).unwrap_or_else(|place| {
            self.0.insert(place, (position, 0));
            place
        });
        let word = &mut self.0[found].1;
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    fn without<'a>(&'a self, other: &'a Row) -> impl Iterator<Item = World> + 'a {
        self.0.iter().flat_map(|&(position, word)| {
            let mut rest = word & !other.word(position);
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| rest.trailing_zeros())?;
                rest &= rest - 1;
                Some(World(position * 64 + bit))
            })
        })
    }
}

static EMPTY: Row = Row(Vec::new());

pub struct Closure<'a> {
    frame: &'a Frame,
    rows: IdMap<(Letter, World), Row>,
    /// In a tree, the worlds that an edge's walk visits off the root paths of its two ends.
    detours: IdMap<Edge, Vec<World>>,
    pending: VecDeque<Edge>,
    edges: usize,
    meter: Meter,
}

impl<'a> Closure<'a> {
    pub fn new(frame: &'a Frame, budget: &Budget) -> Self {
        let (rows, detours, pending) = Default::default();
        Self { frame, rows, detours, pending, edges: 0, meter: budget.meter() }
    }

    pub fn of(frame: &'a Frame, worlds: u32, edges: &[Edge], budget: &Budget) -> Work<Self> {
        let mut closure = Self::new(frame, budget);
        (0..worlds).for_each(|world| closure.add_loops(World(world)));
        edges.iter().try_for_each(|&edge| closure.add_edge(edge))?;
        closure.close(None)?;
        Ok(closure)
    }

    pub fn add_edge(&mut self, edge: Edge) -> Work<()> {
        self.insert(edge);
        self.close(None)
    }

    /// Adds a world of `tree`, after its parent.
    pub fn add_world(&mut self, tree: &Tree, world: World) -> Work<()> {
        if let Some((parent, modality)) = tree.parent(world) {
            self.insert(Edge { modality, from: parent, to: world });
        }
        self.add_loops(world);
        self.close(self.frame.has_converse.then_some(tree))
    }

    fn add_loops(&mut self, world: World) {
        for &modality in &self.frame.loops {
            self.insert(Edge { modality, from: world, to: world });
        }
    }

    fn row(&self, letter: Letter, world: World) -> &Row {
        self.rows.get(&(letter, world)).unwrap_or(&EMPTY)
    }

    pub fn successors(&self, modality: Modality, world: World) -> impl Iterator<Item = World> + '_ {
        self.row(Letter { modality, backward: false }, world).without(&EMPTY)
    }

    pub fn predecessors(&self, modality: Modality, world: World) -> impl Iterator<Item = World> + '_ {
        self.row(Letter { modality, backward: true }, world).without(&EMPTY)
    }

    pub fn contains(&self, edge: Edge) -> bool {
        let row = self.row(Letter { modality: edge.modality, backward: false }, edge.from);
        row.word(edge.to.0 / 64) >> (edge.to.0 % 64) & 1 == 1
    }

    /// The worlds that must exist, besides its ends, for this edge to hold.
    pub fn detours(&self, edge: Edge) -> &[World] {
        self.detours.get(&edge).map_or(&[], Vec::as_slice)
    }

    /// Whether every edge between `live` worlds holds without the others.
    pub fn rests_on(&self, live: impl Fn(World) -> bool) -> bool {
        (self.detours.iter()).all(|(edge, detours)| {
            !live(edge.from) || !live(edge.to) || detours.iter().all(|&world| live(world))
        })
    }

    fn insert(&mut self, edge: Edge) -> bool {
        let forward = Letter { modality: edge.modality, backward: false };
        let new = self.rows.entry((forward, edge.from)).or_default().insert(edge.to);
        if new {
            self.rows.entry((forward.converse(), edge.to)).or_default().insert(edge.from);
            self.pending.push_back(edge);
            self.edges += 1;
        }
        new
    }

    fn close(&mut self, tree: Option<&Tree>) -> Work<()> {
        let frame = self.frame;
        let mut ends = Vec::new();
        while let Some(edge) = self.pending.pop_front() {
            self.meter.spend(2 + 2 * frame.uses[edge.modality.index()].len() as u64)?;
            self.meter.grow(|| self.rows.len() * 128 + self.edges * 4 + self.detours.len() * 96)?;
            for &(production, position) in &frame.uses[edge.modality.index()] {
                let production = &frame.productions[production];
                let mut head = Letter { modality: production.head, backward: false };
                let mut letter = production.body[position];
                let mut rest = production.body.get(1 - position).copied();
                // Reading the production backwards puts this edge first.
                if position == 1 {
                    (head, letter, rest) = (head.converse(), letter.converse(), rest.map(Letter::converse));
                }
                let Edge { from: start, to: middle, .. } = letter.edge(edge.from, edge.to);
                match rest {
                    Some(rest) => ends.extend(self.row(rest, middle).without(self.row(head, start))),
                    None => ends.push(middle),
                }
                for end in ends.drain(..) {
                    let derived = head.edge(start, end);
                    if self.insert(derived)
                        && let Some(tree) = tree
                    {
                        self.note_detours(
                            tree,
                            derived,
                            middle,
                            [Some(edge), rest.map(|rest| rest.edge(middle, end))],
                        );
                    }
                }
            }
        }
        Ok(())
    }

    fn note_detours(&mut self, tree: &Tree, edge: Edge, middle: World, premises: [Option<Edge>; 2]) {
        let inherited = premises.into_iter().flatten().flat_map(|premise| self.detours(premise)).copied();
        let mut detours: Vec<_> = inherited
            .chain([middle])
            .filter(|&world| !tree.leads_to(world, edge.to) && !tree.leads_to(world, edge.from))
            .collect();
        if !detours.is_empty() {
            detours.sort_unstable();
            detours.dedup();
            self.detours.insert(edge, detours);
        }
    }
}
