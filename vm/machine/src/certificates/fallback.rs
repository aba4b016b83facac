//! The fallback for a modality without an automaton: the Horn closure of a finite tree of worlds.

use mmlp_runtime::closure::{Grammar, WalkSearch, Worlds};
use mmlp_runtime::module::Letter;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::{Certificates, Definition};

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

struct Indexed<'a> {
    tree: &'a Tree,
    children: IdMap<u32, Vec<(Name, u32)>>,
}

impl Worlds for Indexed<'_> {
    fn above(&self, world: u32) -> Option<(u32, Name)> {
        world.checked_sub(1).map(|edge| self.tree.edges[edge as usize])
    }

    fn children(&mut self, world: u32, modality: Name) -> Vec<u32> {
        let children = self.children.get(&world).into_iter().flatten();
        children.filter(|child| child.0 == modality).map(|child| child.1).collect()
    }

    fn below(&self, world: u32) -> Vec<Name> {
        self.children.get(&world).into_iter().flatten().map(|child| child.0).collect()
    }
}

impl<'a> Certificates<'a> {
    fn grammar(&self) -> &'a Grammar {
        self.labels.basis.grammar.get_or_init(|| Grammar::new(self.module))
    }

    pub(super) fn add_alphabet(&mut self, modality: Name) -> Definition {
        let (grammar, mut seen, mut pending) =
            (self.grammar(), IdSet::default(), vec![Letter::forward(modality)]);
        if modality == Name::EVERYWHERE {
            pending.extend(self.labels.iter().map(Letter::forward));
        }
        while let Some(letter) = pending.pop() {
            if self.spend(1) && seen.insert(letter) {
                pending.extend(grammar.rules(letter).flat_map(|rule| rule.body().letters()));
            }
        }
        let mut letters: Vec<_> =
            seen.into_iter().filter(|letter| self.labels.contains(letter.modality)).collect();
        letters.sort_unstable();
        self.keep(size_of_val(&letters[..]));
        self.alphabets.push((modality, letters));
        Definition::Closure { alphabet: self.alphabets.len() - 1, reversed: false }
    }

    pub(super) fn closure_relates(&mut self, modality: Name, tree: &Tree, ends: (u32, u32)) -> bool {
        let mut worlds = Indexed { tree, children: IdMap::default() };
        for (child, &(parent, label)) in (1..).zip(&tree.edges) {
            worlds.children.entry(parent).or_default().push((label, child));
        }
        let mut search = WalkSearch::new(self.grammar(), true, self.meter.budget());
        let found = search.find(modality, ends, &mut worlds);
        self.spend(search.steps() as usize);
        self.note(found).flatten().is_some()
    }
}
