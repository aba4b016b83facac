//! The module's closed grammar, indexed by head, and its dependency components.

use std::collections::BTreeMap;

use mmlp_runtime::module::{Letter, Module};
use mmlp_runtime::name::Name;
use petgraph::graph::DiGraph;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Body {
    Empty,
    One(Letter),
    Two(Letter, Letter),
}

impl Body {
    pub fn letters(self) -> impl Iterator<Item = Letter> {
        let letters = match self {
            Self::Empty => [None, None],
            Self::One(only) => [Some(only), None],
            Self::Two(first, second) => [Some(first), Some(second)],
        };
        letters.into_iter().flatten()
    }

    fn converse(self) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::One(only) => Self::One(only.converse()),
            Self::Two(first, second) => Self::Two(second.converse(), first.converse()),
        }
    }
}

/// The productions of each modality's forward letter. Those of its backward letter are their converses.
#[derive(Clone, Default)]
pub struct Grammar {
    bodies: BTreeMap<Name, Vec<Body>>,
}

impl Grammar {
    /// Without the productions of `*`.
    pub fn of(module: &Module) -> Self {
        let bodies = module.modalities().into_iter().map(|modality| (modality, Vec::new())).collect();
        let mut grammar = Self { bodies };
        for production in module.productions() {
            let body = match production.body[..] {
                [] => Body::Empty,
                [only] if only == production.head => continue,
                [only] => Body::One(only),
                [first, second, ..] => Body::Two(first, second),
            };
            grammar.add(production.head.modality, body);
        }
        grammar
    }

    pub fn add(&mut self, head: Name, body: Body) {
        self.bodies.entry(head).or_default().push(body);
    }

    pub fn modalities(&self) -> impl Iterator<Item = Name> + '_ {
        self.bodies.keys().copied()
    }

    pub fn bodies(&self, head: Letter) -> impl Iterator<Item = Body> + '_ {
        let forward = self.bodies.get(&head.modality).into_iter().flatten();
        forward.map(move |&body| if head.backward { body.converse() } else { body })
    }

    /// The modalities in the bodies of `head`, with repeats.
    pub fn uses(&self, head: Name) -> impl Iterator<Item = Name> + '_ {
        self.bodies(Letter::forward(head)).flat_map(Body::letters).map(|letter| letter.modality)
    }

    /// Sorted sets of mutually recursive modalities, each after those that it uses.
    pub fn components(&self) -> Vec<Vec<Name>> {
        let mut graph = DiGraph::<Name, ()>::new();
        let nodes: BTreeMap<_, _> = self.modalities().map(|name| (name, graph.add_node(name))).collect();
        for (&head, &node) in &nodes {
            for used in self.uses(head) {
                graph.add_edge(node, nodes[&used], ());
            }
        }
        // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter().map(|mut component| {
            component.sort_unstable();
            component.into_iter().map(|node| graph[node]).collect()
        });
        components.collect()
    }
}
