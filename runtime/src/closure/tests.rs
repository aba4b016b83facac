//! Compares both ways of asking with the closure in its plainest form.

use super::{Edge, Grammar, Relations, WalkSearch, Worlds};
use crate::budget::{Budget, Exhausted};
use crate::module::{Module, Scheme};
use crate::name::Name;
use crate::reference::{self, horn_closure, random_module, random_tree};

const NAMED: [Name; 3] = [Name(20), Name(21), Name(22)];
const LABELS: [Name; 5] = [Name(20), Name(21), Name(22), Name(23), Name::EVERYWHERE];

struct Tree(Vec<reference::Edge>);

impl Tree {
    fn edges_from(&self, world: u32) -> impl Iterator<Item = &reference::Edge> {
        self.0.iter().filter(move |edge| edge.1 == world as usize)
    }

    fn relations<'a>(&self, grammar: &'a Grammar, budget: &Budget) -> Result<Relations<'a>, Exhausted> {
        let mut relations = Relations::new(grammar, true, budget);
        relations.add_world(0);
        for &(modality, from, to) in &self.0 {
            relations.add_world(to as u32);
            relations.add_edge(Edge { modality, from: from as u32, to: to as u32 });
            relations.close(|_| {})?;
        }
        Ok(relations)
    }
}

impl Worlds for Tree {
    fn above(&self, world: u32) -> Option<(u32, Name)> {
        world.checked_sub(1).map(|edge| self.0[edge as usize]).map(|edge| (edge.1 as u32, edge.0))
    }

    fn children(&mut self, world: u32, modality: Name) -> Vec<u32> {
        self.edges_from(world).filter(|edge| edge.0 == modality).map(|edge| edge.2 as u32).collect()
    }

    fn below(&self, world: u32) -> Vec<Name> {
        self.edges_from(world).map(|edge| edge.0).collect()
    }
}

#[test]
fn both_agree_with_the_definition() {
    let (mut random, budget, worlds) = (fastrand::Rng::with_seed(5), Budget::unlimited(), 6);
    for _ in 0..150 {
        let module = random_module(&NAMED, 5, &mut |bound| random.usize(..bound));
        let mut tree = Tree(random_tree(&LABELS, worlds, &mut |bound| random.usize(..bound)));
        let (expected, grammar) =
            (horn_closure(&module.with_everywhere(LABELS), worlds, &tree.0), Grammar::new(&module));
        let relations = tree.relations(&grammar, &budget).unwrap();
        let mut search = WalkSearch::new(&grammar, true, &budget);
        for (modality, pair) in
            LABELS.into_iter().flat_map(|label| (0..worlds * worlds).map(move |pair| (label, pair)))
        {
            let holds = expected.contains(&(modality, pair / worlds, pair % worlds));
            let edge = Edge { modality, from: (pair / worlds) as u32, to: (pair % worlds) as u32 };
            let found = search.find(modality, (edge.from, edge.to), &mut tree).unwrap().is_some();
            assert_eq!((relations.contains(edge), found), (holds, holds), "{edge:?} {:?} {module:?}", tree.0);
        }
    }
}

#[test]
fn both_count_against_the_budget() {
    let [label, ..] = NAMED;
    let grammar = Grammar::new(&Module { schemes: [Scheme::Four(label, label, label)].into() });
    let mut path = Tree((0..2000).map(|world| (label, world, world + 1)).collect());
    let budget = Budget::new(None, 100_000);
    assert_eq!(path.relations(&grammar, &budget).err(), Some(Exhausted::Memory));
    let found = WalkSearch::new(&grammar, true, &budget).find(label, (0, 2000), &mut path);
    assert_eq!(found.err(), Some(Exhausted::Memory));
}
