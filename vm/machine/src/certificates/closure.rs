//! The fallback for a modality without an automaton: the Horn closure of a finite tree of worlds.

use std::collections::BTreeSet;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::module::{Letter, Module, Production};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::Labels;

/// Node 0 is the root.
#[derive(Clone, Default)]
pub struct Tree {
    /// The parent and modality of each node after the root.
    pub edges: Vec<(u32, Name)>,
}

impl Tree {
    pub fn add(&mut self, parent: u32, modality: Name) -> u32 {
        self.edges.push((parent, modality));
        self.edges.len() as u32
    }

    pub fn add_path(&mut self, start: u32, word: &[Name]) -> u32 {
        word.iter().fold(start, |parent, &modality| self.add(parent, modality))
    }

    /// Each edge, and its converse.
    pub fn steps(&self) -> impl Iterator<Item = (u32, Letter, u32)> {
        (1..).zip(&self.edges).flat_map(|(child, &(parent, modality))| {
            [(parent, Letter::forward(modality), child), (child, Letter::backward(modality), parent)]
        })
    }
}

/// The productions that one modality can use.
pub struct Grammar {
    start: Letter,
    by_head: IdMap<Letter, Vec<Production>>,
    pub letters: BTreeSet<Letter>,
}

/// A production, how much of its body has been read, and the node at which it began.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Item<'a> {
    production: &'a Production,
    read: usize,
    origin: u32,
}

enum Task<'a> {
    Advance(Item<'a>, u32),
    Relate(u32, Letter, u32),
}

impl Grammar {
    pub fn new(module: &Module, labels: &Labels, modality: Name) -> Self {
        let mut by_head = IdMap::<Letter, Vec<Production>>::default();
        for production in module.with_everywhere(labels.all.iter().copied()).productions() {
            for production in [production.converse(), production] {
                by_head.entry(production.head).or_default().push(production);
            }
        }
        let start = Letter::forward(modality);
        let (mut letters, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(letter) = pending.pop() {
            if letters.insert(letter) {
                pending.extend(
                    by_head.get(&letter).into_iter().flatten().flat_map(|production| &production.body),
                );
            }
        }
        letters.retain(|letter| labels.all.contains(&letter.modality));
        Self { start, by_head, letters }
    }

    /// Derives only the pairs that the question leads to, as an Earley recogniser does.
    pub fn relates(&self, tree: &Tree, source: u32, target: u32, budget: &Budget) -> Result<bool, Exhausted> {
        let mut edges = IdMap::<(u32, Letter), Vec<u32>>::default();
        tree.steps().for_each(|(from, letter, to)| edges.entry((from, letter)).or_default().push(to));
        // For each node and letter asked about: the nodes found, and the items that wait for more.
        let mut asked = IdMap::<(u32, Letter), (Vec<u32>, Vec<Item>)>::default();
        let (mut advanced, mut related, mut meter) = (IdSet::default(), IdSet::default(), budget.meter());
        let question = Production { head: self.start, body: vec![self.start] };
        let mut tasks = vec![Task::Advance(Item { production: &question, read: 0, origin: source }, source)];
        for step in 1usize.. {
            if step.is_multiple_of(4096) {
                meter.hold((advanced.len() + related.len() + tasks.len()) * 64)?;
            }
            match tasks.pop() {
                None => break,
                Some(Task::Relate(from, letter, to))
                    if (from, letter, to) == (source, self.start, target) =>
                {
                    return Ok(true);
                }
                Some(Task::Relate(from, letter, to)) if related.insert((from, letter, to)) => {
                    let (found, waiting) = asked.entry((from, letter)).or_default();
                    found.push(to);
                    tasks.extend(waiting.iter().map(|&item| Task::Advance(item, to)));
                }
                Some(Task::Advance(item, node)) if advanced.insert((item, node)) => {
                    let Some(&letter) = item.production.body.get(item.read) else {
                        tasks.push(Task::Relate(item.origin, item.production.head, node));
                        continue;
                    };
                    let (found, waiting) = asked.entry((node, letter)).or_insert_with(|| {
                        let direct = edges.get(&(node, letter)).into_iter().flatten();
                        tasks.extend(direct.map(|&to| Task::Relate(node, letter, to)));
                        let productions = self.by_head.get(&letter).into_iter().flatten();
                        tasks.extend(productions.map(|production| {
                            Task::Advance(Item { production, read: 0, origin: node }, node)
                        }));
                        Default::default()
                    });
                    let item = Item { read: item.read + 1, ..item };
                    waiting.push(item);
                    tasks.extend(found.iter().map(|&to| Task::Advance(item, to)));
                }
                Some(_) => {}
            }
        }
        Ok(false)
    }
}
