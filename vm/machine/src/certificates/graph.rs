//! A modality's automaton, cut down to the letters that this query's worlds can have.

use std::borrow::Cow;

use mmlp_runtime::automaton::{Automaton, State};
use mmlp_runtime::budget::{Exhausted, Meter};
use mmlp_runtime::module::Letter;
use mmlp_runtime::name::Name;

use super::{Labels, Loops};

/// Sorted.
pub type States = Vec<u32>;

pub struct Graph {
    /// For each state, sorted by letter.
    edges: Vec<Vec<(Letter, u32)>>,
    /// For each state, where its edges lead.
    successors: Vec<States>,
    /// For each kind of [`Loops`] and each state, where an excursion into children and back can lead.
    excursions: [Vec<States>; 2],
}

fn normalised(mut states: States) -> States {
    states.sort_unstable();
    states.dedup();
    states
}

/// The states of an automaton, no longer deterministic, that reads a word of each in turn.
pub fn concatenation(automata: &[Cow<Automaton>]) -> Vec<State> {
    let mut states = Vec::<State>::new();
    for automaton in automata {
        let offset = states.len() as u32;
        let mut added = automaton.states.clone();
        added.iter_mut().flat_map(|state| &mut state.transitions).for_each(|edge| edge.1 += offset);
        for end in states.iter_mut().filter(|state| state.accepting) {
            end.transitions.extend(&added[0].transitions);
            end.accepting = added[0].accepting;
        }
        states.extend(added);
    }
    states
}

impl Graph {
    /// The graph and its reverse, which reads each walk from the other end. `unnamed` are the labels that the
    /// letter `*` stands for.
    pub fn pair(
        states: &[State],
        labels: &Labels,
        unnamed: &[Name],
        meter: &mut Meter,
    ) -> Result<[Self; 2], Exhausted> {
        let mut edges = [(); 2].map(|()| vec![Vec::new(); states.len()]);
        for (from, state) in (0..).zip(states) {
            meter.spend(state.transitions.len() as u64 / 4)?;
            for &(letter, to) in &state.transitions {
                let others = if letter.modality == Name::EVERYWHERE { unnamed } else { &[] };
                for &modality in
                    others.iter().chain([&letter.modality]).filter(|&&label| labels.contains(label))
                {
                    let letter = Letter { modality, ..letter };
                    edges[0][from as usize].push((letter, to));
                    edges[1][to as usize].push((letter.converse(), from));
                }
            }
        }
        let [forward, reverse] = edges;
        Ok([Self::new(forward, labels, meter)?, Self::new(reverse, labels, meter)?])
    }

    fn new(
        mut edges: Vec<Vec<(Letter, u32)>>,
        labels: &Labels,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut successors = Vec::new();
        for edges in &mut edges {
            meter.keep(320 + 16 * edges.len())?;
            edges.sort();
            edges.shrink_to_fit();
            successors.push(normalised(edges.iter().map(|edge| edge.1).collect()).to_vec());
        }
        let mut graph = Self { edges, successors, excursions: Default::default() };
        for loops in [Loops::Sure, Loops::Possible] {
            graph.excursions[loops as usize] = graph.find_excursions(labels, loops, meter)?;
        }
        Ok(graph)
    }

    fn find_excursions(
        &self,
        labels: &Labels,
        loops: Loops,
        meter: &mut Meter,
    ) -> Result<Vec<States>, Exhausted> {
        let mut reach: Vec<States> = (0..self.edges.len() as u32).map(|state| vec![state]).collect();
        let mut changed =
            self.letters().any(|letter| letter.backward) && self.letters().any(|letter| !letter.backward);
        while std::mem::take(&mut changed) {
            for state in 0..reach.len() {
                let downs = self.edges[state]
                    .iter()
                    .filter(|edge| !edge.0.backward && labels.allows(edge.0.modality, loops));
                let returns =
                    downs.flat_map(|&(letter, below)| self.step(&reach[below as usize], letter.converse()));
                let ends = normalised(returns.chain(reach[state].iter().copied()).collect());
                let ends: States = ends.iter().flat_map(|&end| reach[end as usize].iter().copied()).collect();
                meter.spend((self.edges[state].len() + ends.len()) as u64)?;
                let ends = normalised(ends).to_vec();
                meter.keep(4 * (ends.len() - reach[state].len()))?;
                changed |= ends.len() > reach[state].len();
                reach[state] = ends;
            }
        }
        Ok(reach)
    }

    fn letters(&self) -> impl Iterator<Item = Letter> {
        self.edges.iter().flatten().map(|edge| edge.0)
    }

    pub fn edges(&self, state: u32) -> &[(Letter, u32)] {
        &self.edges[state as usize]
    }

    pub fn step(&self, states: &[u32], letter: Letter) -> States {
        let targets = states.iter().flat_map(|&state| {
            let edges = self.edges(state);
            edges[edges.partition_point(|edge| edge.0 < letter)..]
                .iter()
                .take_while(move |edge| edge.0 == letter)
        });
        normalised(targets.map(|edge| edge.1).collect())
    }

    pub fn saturate(&self, states: &[u32], loops: Loops) -> States {
        let excursions = &self.excursions[loops as usize];
        normalised(states.iter().flat_map(|&state| excursions[state as usize].iter().copied()).collect())
    }

    /// For each state, whether some walk leads to it from `states`.
    pub fn reachable(&self, states: &[u32]) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.edges.len()], states.to_vec());
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                pending.extend(&self.successors[state as usize]);
            }
        }
        reached
    }
}
