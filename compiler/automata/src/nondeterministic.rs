//! Automata with empty moves, built from copies of finished ones, and the subset construction.

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::{Automaton, State};
use mmlp_runtime::budget::{Exhausted, Meter};
use mmlp_runtime::limits::AUTOMATON_STATES;
use mmlp_runtime::module::Letter;

use super::attempt::fill;
use super::minimise::minimise;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

#[derive(Default)]
struct Moves {
    empty: Vec<Node>,
    reading: Vec<(Letter, Node)>,
}

/// Builders see to it that every node can reach [`Network::END`], so that no state is dead.
pub struct Network {
    nodes: Vec<Moves>,
}

impl Network {
    /// The one accepting node.
    pub const END: Node = Node(0);

    pub fn new() -> Self {
        Self { nodes: vec![Moves::default()] }
    }

    pub fn node(&mut self) -> Node {
        self.nodes.push(Moves::default());
        Node(self.nodes.len() as u32 - 1)
    }

    pub fn link(&mut self, from: Node, to: Node) {
        self.nodes[from.0 as usize].empty.push(to);
    }

    pub fn read(&mut self, from: Node, letter: Letter, to: Node) {
        self.nodes[from.0 as usize].reading.push((letter, to));
    }

    /// A node that reads any word of `automaton` and carries on at `next`.
    pub fn copy(&mut self, automaton: &Automaton, next: Node, meter: &mut Meter) -> Result<Node, Exhausted> {
        fill(meter, cells(automaton))?;
        let place = |state: &State| if state.transitions.is_empty() { next } else { self.node() };
        let places: Vec<Node> = automaton.states.iter().map(place).collect();
        for (state, &place) in automaton.states.iter().zip(&places).filter(|&(_, &place)| place != next) {
            let moves = &mut self.nodes[place.0 as usize];
            moves.reading.extend(state.transitions.iter().map(|&(letter, to)| (letter, places[to as usize])));
            moves.empty.extend(state.accepting.then_some(next));
        }
        Ok(places[0])
    }

    /// The minimal automaton of the words that lead from `start` to the end. Too many states end the attempt.
    pub fn determinise(&self, start: Node, meter: &mut Meter) -> Result<Automaton, Exhausted> {
        let mut subsets = Subsets::new(self);
        subsets.state(&[start], meter)?;
        let (mut states, mut moves, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(members) = subsets.members.get(states.len()) {
            let mut state = State { accepting: members[0] == Self::END, transitions: Vec::new() };
            moves.clear();
            members.iter().for_each(|node| moves.extend_from_slice(&self.nodes[node.0 as usize].reading));
            meter.spend(moves.len() as u64)?;
            // The stable sort merges the sorted runs.
            moves.sort();
            moves.dedup();
            let mut target = 0;
            targets.clear();
            for group in moves.chunk_by(|left, right| left.0 == right.0) {
                let nodes = group.iter().map(|step| step.1);
                if !nodes.clone().eq(targets.iter().copied()) {
                    targets.clear();
                    targets.extend(nodes);
                    target = subsets.state(&targets, meter)?;
                }
                state.transitions.push((group[0].0, target));
            }
            fill(meter, state.transitions.len())?;
            states.push(state);
        }
        let automaton = minimise(states, meter)?;
        if automaton.states.len() > AUTOMATON_STATES { Err(Exhausted::Time) } else { Ok(automaton) }
    }
}

/// The sets of nodes met so far, numbered as states.
struct Subsets<'a> {
    network: &'a Network,
    /// Each state's nodes, sorted, without those that only pass on.
    members: Vec<Vec<Node>>,
    /// Holds sets both before and after their empty moves are followed.
    known: IdMap<Vec<Node>, u32>,
    seen: Vec<bool>,
}

impl<'a> Subsets<'a> {
    /// What interning a set costs, beside its members.
    const OVERHEAD: usize = 8;

    fn new(network: &'a Network) -> Self {
        Self { network, members: Vec::new(), known: IdMap::default(), seen: vec![false; network.nodes.len()] }
    }

    fn state(&mut self, seeds: &[Node], meter: &mut Meter) -> Result<u32, Exhausted> {
        if let Some(&state) = self.known.get(seeds) {
            return Ok(state);
        }
        let (mut members, mut pending, mut visits) = (Vec::new(), seeds.to_vec(), 0);
        while let Some(node) = pending.pop() {
            visits += 1;
            if !std::mem::replace(&mut self.seen[node.0 as usize], true) {
                members.push(node);
                pending.extend(&self.network.nodes[node.0 as usize].empty);
            }
        }
        members.retain(|&node| {
            self.seen[node.0 as usize] = false;
            node == Network::END || !self.network.nodes[node.0 as usize].reading.is_empty()
        });
        members.sort_unstable();
        meter.spend(visits as u64)?;
        fill(meter, seeds.len() + Self::OVERHEAD)?;
        let fresh = self.members.len() as u32;
        let state = *self.known.entry(members.clone()).or_insert(fresh);
        if state == fresh {
            fill(meter, members.len() + Self::OVERHEAD)?;
            self.members.push(members);
        }
        self.known.insert(seeds.to_vec(), state);
        Ok(state)
    }
}

/// The automaton of the same walks, taken from their other end.
pub fn converse(automaton: &Automaton, meter: &mut Meter) -> Result<Automaton, Exhausted> {
    fill(meter, cells(automaton))?;
    let mut network = Network::new();
    let start = network.node();
    let places: Vec<Node> = automaton.states.iter().map(|_| network.node()).collect();
    network.link(places[0], Network::END);
    for (state, &place) in automaton.states.iter().zip(&places) {
        if state.accepting {
            network.link(start, place);
        }
        for &(letter, to) in &state.transitions {
            network.read(places[to as usize], letter.converse(), place);
        }
    }
    network.determinise(start, meter)
}

/// The size of an automaton: its states and transitions.
pub fn cells(automaton: &Automaton) -> usize {
    automaton.states.iter().map(|state| 1 + state.transitions.len()).sum()
}
