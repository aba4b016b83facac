//! The whole closure of a set of edges, kept up as they arrive.

use std::collections::VecDeque;

use super::productions::Grammar;
use crate::IdMap;
use crate::budget::{Budget, Exhausted, Meter};
use crate::module::{Body, Letter};
use crate::name::Name;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Edge {
    pub modality: Name,
    pub from: u32,
    pub to: u32,
}

impl Edge {
    /// The edge that a step from `from` to `to` runs along.
    fn under(letter: Letter, from: u32, to: u32) -> Self {
        let (from, to) = if letter.backward { (to, from) } else { (from, to) };
        Self { modality: letter.modality, from, to }
    }
}

/// How an edge first came into the closure.
#[derive(Clone, Copy)]
pub struct Derived {
    pub edge: Edge,
    pub premises: [Option<Edge>; 2],
    /// The world at which two premises meet, or else an end of the edge.
    pub middle: u32,
}

/// A set of worlds: its nonzero words, each after its position, in order.
#[derive(Default)]
struct Row(Vec<(u32, u64)>);

static EMPTY: Row = Row(Vec::new());

impl Row {
    fn word(&self, position: u32) -> u64 {
        self.0.binary_search_by_key(&position, |word| word.0).map_or(0, |found| self.0[found].1)
    }

    /// Says whether it was new.
    fn insert(&mut self, world: u32) -> bool {
        let (position, bit) = (world / 64, 1 << (world % 64));
        let found = self.0.binary_search_by_key(&position, |word| word.0).unwrap_or_else(|place| {
            self.0.insert(place, (position, 0));
            place
        });
        let word = &mut self.0[found].1;
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    fn without<'a>(&'a self, other: &'a Row) -> impl Iterator<Item = u32> + 'a {
        self.0.iter().flat_map(|&(position, word)| {
            let mut rest = word & !other.word(position);
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| rest.trailing_zeros())?;
                rest &= rest - 1;
                Some(position * 64 + bit)
            })
        })
    }
}

pub struct Relations<'a> {
    grammar: &'a Grammar,
    /// Whether `*` is kept too.
    everywhere: bool,
    rows: IdMap<(Letter, u32), Row>,
    pending: VecDeque<Edge>,
    words: usize,
    meter: Meter,
}

impl<'a> Relations<'a> {
    pub fn new(grammar: &'a Grammar, everywhere: bool, budget: &Budget) -> Self {
        let (rows, pending) = Default::default();
        Self { grammar, everywhere, rows, pending, words: 0, meter: budget.meter() }
    }

    /// Adds the world's loops. Like an edge, they wait for [`close`](Self::close).
    pub fn add_world(&mut self, world: u32) {
        let everywhere = self.everywhere.then_some(&Name::EVERYWHERE);
        for &modality in self.grammar.reflexive().iter().chain(everywhere) {
            self.add_edge(Edge { modality, from: world, to: world });
        }
    }

    /// Says whether it is new. What follows from it waits for [`close`](Self::close).
    pub fn add_edge(&mut self, edge: Edge) -> bool {
        let forward = Letter::forward(edge.modality);
        let mut insert = |letter, from, to| {
            let row = self.rows.entry((letter, from)).or_default();
            let (before, new) = (row.0.len(), row.insert(to));
            self.words += row.0.len() - before;
            new
        };
        let new = insert(forward, edge.from, edge.to) && insert(forward.converse(), edge.to, edge.from);
        self.pending.extend(new.then_some(edge));
        new
    }

    /// Derives all that follows, and shows each new edge to `note`.
    pub fn close(&mut self, mut note: impl FnMut(Derived)) -> Result<(), Exhausted> {
        let (grammar, mut ends) = (self.grammar, Vec::new());
        while let Some(edge) = self.pending.pop_front() {
            self.meter.grow(|| self.rows.len() * 128 + self.words * 24 + self.pending.capacity() * 12)?;
            let included = Edge { modality: Name::EVERYWHERE, ..edge };
            if self.everywhere && self.add_edge(included) {
                note(Derived { edge: included, premises: [Some(edge), None], middle: edge.to });
            }
            for (head, body) in grammar.uses(edge.modality).iter().filter_map(|scheme| scheme.rule()) {
                if head == Name::EVERYWHERE && !self.everywhere {
                    continue;
                }
                // Reading a production backwards puts its second letter first.
                let head = Letter::forward(head);
                let readings = match body {
                    Body::Empty => [None, None],
                    Body::One(only) => [Some((head, only, None)), None],
                    Body::Two(first, second) => [
                        Some((head, first, Some(second))),
                        Some((head.converse(), second.converse(), Some(first.converse()))),
                    ],
                };
                let fitting =
                    readings.into_iter().flatten().filter(|reading| reading.1.modality == edge.modality);
                for (head, letter, rest) in fitting {
                    let Edge { from: start, to: middle, .. } = Edge::under(letter, edge.from, edge.to);
                    match rest {
                        Some(rest) => ends.extend(self.row(rest, middle).without(self.row(head, start))),
                        None => ends.push(middle),
                    }
                    self.meter.spend(1 + ends.len() as u64)?;
                    for end in ends.drain(..) {
                        let premises = [Some(edge), rest.map(|rest| Edge::under(rest, middle, end))];
                        let edge = Edge::under(head, start, end);
                        if self.add_edge(edge) {
                            note(Derived { edge, premises, middle });
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn row(&self, letter: Letter, world: u32) -> &Row {
        self.rows.get(&(letter, world)).unwrap_or(&EMPTY)
    }

    /// In rising order.
    pub fn successors(&self, modality: Name, world: u32) -> impl Iterator<Item = u32> + '_ {
        self.row(Letter::forward(modality), world).without(&EMPTY)
    }

    pub fn predecessors(&self, modality: Name, world: u32) -> impl Iterator<Item = u32> + '_ {
        self.row(Letter::backward(modality), world).without(&EMPTY)
    }

    pub fn contains(&self, edge: Edge) -> bool {
        self.row(Letter::forward(edge.modality), edge.from).word(edge.to / 64) >> (edge.to % 64) & 1 == 1
    }

    /// Each modality and world that has successors, in no order.
    pub fn sources(&self) -> impl Iterator<Item = (Name, u32)> + '_ {
        self.rows.keys().filter(|key| !key.0.backward).map(|&(letter, world)| (letter.modality, world))
    }
}
