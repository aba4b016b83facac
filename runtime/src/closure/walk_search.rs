//! Finds one walk in a tree, and its grammar derivation: context-free reachability, on demand.
//!
//! This is Earley's algorithm with tail calls. An item is a partial derivation, so the walks from one world
//! down a long path share their beginnings.

use std::collections::VecDeque;

use super::productions::{Grammar, Rule};
use crate::IdMap;
use crate::budget::{Budget, Exhausted, Meter};
use crate::module::{Body, Letter, Scheme};
use crate::name::Name;

/// The tree that walks may use. It may make children as they are asked for, but finitely many.
pub trait Worlds {
    /// The parent, and the modality of the edge from it.
    fn above(&self, world: u32) -> Option<(u32, Name)>;

    fn children(&mut self, world: u32, modality: Name) -> Vec<u32>;

    /// The modalities of the edges to its children.
    fn below(&self, world: u32) -> Vec<Name>;
}

/// All walks that a letter derives from a world, or just those that end next to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    letter: Letter,
    origin: u32,
    long: bool,
}

/// The call's letter derives a walk to `world`, followed by `rest`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    call: Call,
    world: u32,
    rest: Body,
}

/// A derivation, or the beginning of one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct WalkId(u32);

/// How a derivation goes on from its beginning.
#[derive(Clone, Copy)]
pub enum Move {
    /// Its next letter, at this world, is rewritten.
    Rewrite(u32, Rule),
    /// Along the edge into this child.
    Down(u32),
    /// Against the edge into this child.
    Up(u32),
    Finished(WalkId),
}

#[derive(Default)]
struct Progress {
    finished: Vec<WalkId>,
    waiting: Vec<WalkId>,
}

pub struct WalkSearch<'a> {
    grammar: &'a Grammar,
    nested: bool,
    items: Vec<(Item, Option<(WalkId, Move)>)>,
    ids: IdMap<Item, WalkId>,
    calls: IdMap<Call, Progress>,
    /// Items to be extended: those that any question may need, and those that one source's questions do.
    agendas: IdMap<Option<u32>, VecDeque<WalkId>>,
    meter: Meter,
}

impl<'a> WalkSearch<'a> {
    const ITEM_BYTES: usize = 256;

    /// Unless `nested`, the first of two letters may cover a long walk only at the start, and elsewhere one
    /// step. That misses some walks, but is enough for the usual logics and takes linear time.
    pub fn new(grammar: &'a Grammar, nested: bool, budget: &Budget) -> Self {
        let (items, ids, calls, agendas) = Default::default();
        Self { grammar, nested, items, ids, calls, agendas, meter: budget.meter() }
    }

    /// Later questions reuse the work of earlier ones, so all must be about the same worlds.
    pub fn find(
        &mut self,
        modality: Name,
        (from, to): (u32, u32),
        worlds: &mut impl Worlds,
    ) -> Result<Option<WalkId>, Exhausted> {
        let call = Call { letter: Letter::forward(modality), origin: from, long: true };
        self.start(call)?;
        loop {
            if let Some(&found) = self.ids.get(&Item { call, world: to, rest: Body::Empty }) {
                return Ok(Some(found));
            }
            let mut owners = [None, Some(from)].into_iter();
            let Some(next) = owners.find_map(|owner| self.agendas.get_mut(&owner)?.pop_front()) else {
                return Ok(None);
            };
            self.extend(next, worlds)?;
        }
    }

    /// The derivation's beginning and its last move. None if it has derived nothing yet.
    pub fn last_move(&self, walk: WalkId) -> Option<(WalkId, Move)> {
        self.items[walk.0 as usize].1
    }

    pub fn steps(&self) -> u64 {
        self.meter.steps()
    }

    fn start(&mut self, call: Call) -> Result<&mut Progress, Exhausted> {
        self.add(Item { call, world: call.origin, rest: Body::One(call.letter) }, None)?;
        Ok(self.calls.entry(call).or_default())
    }

    fn add(&mut self, item: Item, source: Option<(WalkId, Move)>) -> Result<(), Exhausted> {
        let next = WalkId(self.items.len() as u32);
        if *self.ids.entry(item).or_insert(next) != next {
            return self.meter.step();
        }
        self.items.push((item, source));
        let owner = (item.call.long && !self.nested).then_some(item.call.origin);
        self.agendas.entry(owner).or_default().push_back(next);
        self.meter.keep(Self::ITEM_BYTES)
    }

    fn item(&self, id: WalkId) -> Item {
        self.items[id.0 as usize].0
    }

    /// Goes on from an item whose first letter has been walked, to `world`.
    fn advance(&mut self, id: WalkId, how: Move, world: u32, worlds: &impl Worlds) -> Result<(), Exhausted> {
        let Item { call, rest, .. } = self.item(id);
        let is_parent = |parent, child| worlds.above(child).is_some_and(|above| above.0 == parent);
        if !(call.long
            || world == call.origin
            || is_parent(call.origin, world)
            || is_parent(world, call.origin))
        {
            return self.meter.step();
        }
        let rest = if let Body::Two(_, second) = rest { Body::One(second) } else { Body::Empty };
        self.add(Item { call, world, rest }, Some((id, how)))
    }

    fn extend(&mut self, id: WalkId, worlds: &mut impl Worlds) -> Result<(), Exhausted> {
        let item = self.item(id);
        match item.rest {
            Body::Empty => {
                let progress = self.calls.entry(item.call).or_default();
                progress.finished.push(id);
                let mut callers = progress.waiting.clone().into_iter();
                callers.try_for_each(|caller| self.advance(caller, Move::Finished(id), item.world, worlds))
            }
            Body::Two(letter, _) => {
                let long = self.nested || item.call.long && item.world == item.call.origin;
                let progress = self.start(Call { letter, origin: item.world, long })?;
                progress.waiting.push(id);
                let mut parts = progress.finished.clone().into_iter();
                parts.try_for_each(|part| {
                    self.advance(id, Move::Finished(part), self.item(part).world, worlds)
                })
            }
            Body::One(letter) => {
                self.step(id, letter, worlds)?;
                let all = Name::EVERYWHERE;
                let below =
                    if letter == Letter::forward(all) { worlds.below(item.world) } else { Vec::new() };
                let included =
                    below.into_iter().filter(|&label| label != all).map(|label| Scheme::I(all, label));
                let grammar = self.grammar;
                included.map(Rule::of).chain(grammar.rules(letter)).try_for_each(|rule| {
                    self.add(Item { rest: rule.body(), ..item }, Some((id, Move::Rewrite(item.world, rule))))
                })
            }
        }
    }

    fn step(&mut self, id: WalkId, letter: Letter, worlds: &mut impl Worlds) -> Result<(), Exhausted> {
        let world = self.item(id).world;
        if !letter.backward {
            let mut children = worlds.children(world, letter.modality).into_iter();
            return children.try_for_each(|child| self.advance(id, Move::Down(child), child, worlds));
        }
        let above = worlds.above(world).filter(|above| above.1 == letter.modality);
        above.map_or(Ok(()), |(parent, _)| self.advance(id, Move::Up(world), parent, worlds))
    }
}
