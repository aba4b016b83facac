//! Finds a walk and its grammar derivation: context-free reachability, on demand.
//!
//! This is Earley's algorithm with tail calls. An item is a partial derivation, so the walks from one world
//! down a long path share their beginnings.

use std::collections::VecDeque;

use mmlp_kernel::format::{Certificate, CertificateId, World};
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::module::{Letter, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::Walks;
use super::grammar::Rule;
use crate::effort::Effort;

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

/// All walks that a letter derives from a world, or just those that end next to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    letter: Letter,
    origin: World,
    long: bool,
}

/// The call's letter derives a walk to `world`, followed by `rest`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item {
    call: Call,
    world: World,
    rest: [Option<Letter>; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ItemId(u32);

/// How an item comes from an earlier one.
#[derive(Clone, Copy)]
enum Move {
    Rewrite(Rule),
    Down(World),
    Up(World),
    Finished(ItemId),
}

#[derive(Default)]
struct Progress {
    finished: Vec<ItemId>,
    waiting: Vec<ItemId>,
}

pub struct Search {
    reach: Reach,
    /// The worlds that walks may visit, spare children apart, each with its children.
    children: IdMap<World, Vec<(Name, World)>>,
    items: Vec<(Item, Option<(ItemId, Move)>)>,
    ids: IdMap<Item, ItemId>,
    calls: IdMap<Call, Progress>,
    /// Items to be extended: those that any demand may need, and those that one source's demands do.
    agendas: IdMap<Option<World>, VecDeque<ItemId>>,
    written: IdMap<ItemId, CertificateId>,
}

impl Search {
    const ITEM_BYTES: usize = 200;

    pub fn new(walks: &Walks, worlds: &[World], reach: Reach) -> Self {
        let mut children: IdMap<_, _> = worlds.iter().map(|&world| (world, Vec::new())).collect();
        for &world in worlds {
            if let Some((parent, modality)) = walks.position(world).above {
                children.entry(parent).and_modify(|siblings| siblings.push((modality, world)));
            }
        }
        let (items, ids, calls, agendas, written) = Default::default();
        Self { reach, children, items, ids, calls, agendas, written }
    }

    /// Gives back the memory that was declared.
    pub fn finish(self, effort: &mut Effort) {
        effort.bytes = effort.bytes.saturating_sub(self.items.len() * Self::ITEM_BYTES);
    }

    pub fn certify(
        &mut self,
        demand: Demand,
        walks: &mut Walks,
        effort: &mut Effort,
    ) -> Result<Option<CertificateId>, Exhausted> {
        let call = Call { letter: Letter::forward(demand.modality), origin: demand.from, long: true };
        let mut declared = self.items.len();
        self.start(call);
        loop {
            effort.step((self.items.len() - declared) * Self::ITEM_BYTES)?;
            declared = self.items.len();
            if let Some(&found) = self.ids.get(&Item { call, world: demand.to, rest: [None; 2] }) {
                return Ok(self.write(found, walks));
            }
            let mut owners = [None, Some(demand.from)].into_iter();
            let Some(next) = owners.find_map(|owner| self.agendas.get_mut(&owner)?.pop_front()) else {
                return Ok(None);
            };
            self.extend(next, walks);
        }
    }

    fn start(&mut self, call: Call) -> &mut Progress {
        self.add(Item { call, world: call.origin, rest: [Some(call.letter), None] }, None);
        self.calls.entry(call).or_default()
    }

    fn add(&mut self, item: Item, source: Option<(ItemId, Move)>) {
        let next = ItemId(self.items.len() as u32);
        if *self.ids.entry(item).or_insert(next) == next {
            self.items.push((item, source));
            let owner = (item.call.long && !self.reach.nested).then_some(item.call.origin);
            self.agendas.entry(owner).or_default().push_back(next);
        }
    }

    fn item(&self, id: ItemId) -> Item {
        self.items[id.0 as usize].0
    }

    /// Goes on from an item whose first letter has been walked, to `world`.
    fn advance(&mut self, id: ItemId, how: Move, world: World, walks: &Walks) {
        let Item { call, rest, .. } = self.item(id);
        let near = world == call.origin || walks.parent(world) == Some(call.origin);
        if call.long || near || walks.parent(call.origin) == Some(world) {
            self.add(Item { call, world, rest: [rest[1], None] }, Some((id, how)));
        }
    }

    fn extend(&mut self, id: ItemId, walks: &mut Walks) {
        let item = self.item(id);
        match item.rest {
            [None, _] => {
                let progress = self.calls.entry(item.call).or_default();
                progress.finished.push(id);
                for caller in progress.waiting.clone() {
                    self.advance(caller, Move::Finished(id), item.world, walks);
                }
            }
            [Some(letter), Some(_)] => {
                let long = self.reach.nested || item.call.long && item.world == item.call.origin;
                let progress = self.start(Call { letter, origin: item.world, long });
                progress.waiting.push(id);
                for finished in progress.finished.clone() {
                    self.advance(id, Move::Finished(finished), self.item(finished).world, walks);
                }
            }
            [Some(letter), None] => {
                let mut rules = walks.grammar.rules(letter).to_vec();
                if letter == Letter::forward(Name::EVERYWHERE) {
                    let mut seen = IdSet::default();
                    let below = self.children.get(&item.world).into_iter().flatten().map(|child| child.0);
                    let below =
                        below.filter(|&modality| modality != letter.modality && seen.insert(modality));
                    rules.splice(..0, below.map(|modality| Rule::of(Scheme::I(letter.modality, modality))));
                }
                self.walk(id, letter, walks);
                for rule in rules {
                    self.add(Item { rest: rule.body, ..item }, Some((id, Move::Rewrite(rule))));
                }
            }
        }
    }

    fn walk(&mut self, id: ItemId, letter: Letter, walks: &mut Walks) {
        let world = self.item(id).world;
        let position = walks.position(world);
        if letter.backward {
            if let Some((parent, modality)) = position.above
                && modality == letter.modality
                && (self.children.contains_key(&parent) || walks.position(parent).spare > 0)
            {
                self.advance(id, Move::Up(world), parent, walks);
            }
            return;
        }
        let listed = self.children.get(&world).into_iter().flatten();
        let mut children: Vec<_> =
            listed.filter(|child| child.0 == letter.modality).map(|child| child.1).collect();
        if position.spare < self.reach.spares && walks.grammar.has_d(letter.modality) {
            children.push(walks.spare_child(world, letter.modality));
        }
        children.into_iter().for_each(|child| self.advance(id, Move::Down(child), child, walks));
    }

    /// `None` for a call's first item, which has derived nothing yet.
    fn write(&mut self, id: ItemId, walks: &mut Walks) -> Option<CertificateId> {
        if let Some(&written) = self.written.get(&id) {
            return Some(written);
        }
        let (before, how) = self.items[id.0 as usize].1?;
        let beginning = deep(|| self.write(before, walks));
        let last = match how {
            Move::Rewrite(rule) => walks.production(self.item(before).world, rule),
            Move::Down(child) => walks.edge(child)?,
            Move::Up(child) => walks.edge(child).map(|edge| walks.add(Certificate::Back(edge)))?,
            Move::Finished(part) => deep(|| self.write(part, walks))?,
        };
        let whole = beginning.map_or(last, |beginning| walks.add(Certificate::Then(beginning, last)));
        self.written.insert(id, whole);
        Some(whole)
    }
}
