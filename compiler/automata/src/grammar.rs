//! The module's closed grammar, indexed by head, and its dependency components.

use std::collections::BTreeMap;

use mmlp_runtime::IdMap;
use mmlp_runtime::module::{Body, Letter, Module};
use mmlp_runtime::name::Name;
use petgraph::graph::DiGraph;

/// With more letters than this, a set that several productions share is given a name.
pub const LARGE_SET: usize = 48;
const FIRST_SET: u32 = 1 << 31;

/// Whether the name is that of a set of letters. It derives each of them, and is the label of no edge.
pub fn is_set(name: Name) -> bool {
    name.0 >= FIRST_SET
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
        for (head, body) in module.schemes.iter().filter_map(|scheme| scheme.rule()) {
            if body != Body::One(Letter::forward(head)) {
                grammar.add(head, body);
            }
        }
        grammar
    }

    /// Where several heads have a production for each letter of one set, they get one for the set. So a scheme
    /// for every pair of a group becomes two productions for each member. The languages stay the same.
    pub fn name_sets(&mut self, larger_than: usize) {
        let mut next = FIRST_SET;
        for turn in [|body| body, Body::converse] {
            // The heads and second letters that each set of first letters goes with.
            let mut shared = BTreeMap::<Vec<Letter>, Vec<(Name, Letter)>>::new();
            for (&head, bodies) in self.bodies.iter().filter(|entry| entry.1.len() > larger_than) {
                let mut firsts = BTreeMap::<Letter, Vec<Letter>>::new();
                for &body in bodies {
                    match turn(body) {
                        Body::Two(first, second) if !is_set(first.modality) => {
                            firsts.entry(second).or_default().push(first)
                        }
                        _ => {}
                    }
                }
                for (second, mut set) in firsts.into_iter().filter(|entry| entry.1.len() > larger_than) {
                    set.sort();
                    shared.entry(set).or_default().push((head, second));
                }
            }
            for (set, uses) in shared.into_iter().filter(|entry| entry.1.len() > 1) {
                for (head, second) in uses {
                    self.bodies.entry(head).or_default().retain(|&body| {
                        !matches!(turn(body), Body::Two(first, last) if last == second && !is_set(first.modality))
                    });
                    self.add(head, turn(Body::Two(Letter::forward(Name(next)), second)));
                }
                self.bodies.insert(Name(next), set.into_iter().map(Body::One).collect());
                next += 1;
            }
        }
    }

    pub fn add(&mut self, head: Name, body: Body) {
        self.bodies.entry(head).or_default().push(body);
    }

    pub fn modalities(&self) -> impl Iterator<Item = Name> + '_ {
        self.heads().filter(|&name| !is_set(name))
    }

    /// The modalities, then the sets.
    pub fn heads(&self) -> impl Iterator<Item = Name> + '_ {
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

    /// The inverse of [`uses`](Self::uses), without repeats and loops.
    pub fn users(&self) -> BTreeMap<Name, Vec<Name>> {
        let mut users = IdMap::<Name, Vec<Name>>::default();
        for head in self.heads() {
            for used in self.uses(head).filter(|&used| used != head) {
                let heads = users.entry(used).or_default();
                heads.extend((heads.last() != Some(&head)).then_some(head));
            }
        }
        users.into_iter().collect()
    }

    /// Sorted sets of mutually recursive modalities, each after those that it uses.
    pub fn components(&self) -> Vec<Vec<Name>> {
        let mut graph = DiGraph::<Name, ()>::new();
        let nodes: BTreeMap<_, _> = self.heads().map(|name| (name, graph.add_node(name))).collect();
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
