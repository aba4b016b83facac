//! Grows the automata of one dependency component at a time.
//!
//! With the first letter of each two-letter body replaced by its automaton so far, the component's
//! productions are right-linear, so their least solution is regular. Solving for the backward letters
//! does the same from the other end of the walk. Rounds of the two alternate until the result is exact.

use mmlp_runtime::automaton::{Automata, Automaton, Recogniser};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::module::Letter;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::coverage::covers;
use super::effort::{Effort, Stop, optional};
use super::grammar::{Body, Grammar};
use super::nondeterministic::{Network, Node, cells, converse};
use super::shortcuts::shortcuts;

const ROUNDS: usize = 6;
/// What any attempt may spend: a few milliseconds.
const LEAST_STEPS: usize = 200_000;
const MOST_STEPS: usize = 64_000_000;

pub struct Solver<'a> {
    pub grammar: &'a Grammar,
    pub effort: Effort,
    /// Every word accepted is valid. A modality has at least one of its two letters here, and the other
    /// is made on demand.
    automata: IdMap<Letter, Automaton>,
    /// The modalities whose automata also accept every derivable word.
    pub exact: IdSet<Name>,
}

/// The steps allowed for so many productions over automata of so many cells.
pub fn allowance(productions: usize, cells: usize) -> usize {
    let own = productions.saturating_pow(2).saturating_mul(256).min(MOST_STEPS);
    (LEAST_STEPS + own + 64 * cells).min(MOST_STEPS)
}

impl<'a> Solver<'a> {
    pub fn new(grammar: &'a Grammar, budget: &Budget) -> Self {
        let automata = grammar.modalities().map(|name| (Letter::forward(name), Automaton::single_step(name)));
        Self { grammar, effort: Effort::new(budget), automata: automata.collect(), exact: IdSet::default() }
    }

    pub fn solve(&mut self, component: &[Name]) -> Result<(), Exhausted> {
        let grammar = self.grammar;
        let productions = component.iter().flat_map(|&name| grammar.bodies(Letter::forward(name))).count();
        if productions == 0 {
            self.exact.extend(component);
        } else if self.effort.steps() < MOST_STEPS && self.effort.has_room() {
            let used: IdSet<Name> = component.iter().flat_map(|&name| grammar.uses(name)).collect();
            self.effort.allow(allowance(productions, self.cells(used.iter().copied())));
            optional(self.grow(component, &used))?;
            self.effort.keep(self.cells(component.iter().copied()));
        }
        Ok(())
    }

    fn grow(&mut self, component: &[Name], used: &IdSet<Name>) -> Result<(), Stop> {
        let recursive = used.contains(&component[0]);
        let extra = if recursive {
            shortcuts(component, self.grammar, &mut self.effort)?
        } else {
            Grammar::default()
        };
        let exact_at_once = !recursive && used.iter().all(|name| self.exact.contains(name));
        let mut open = component.to_vec();
        for round in 0..if recursive { ROUNDS } else { 1 } {
            let goals = open.iter().map(|&modality| Letter { modality, backward: round % 2 == 1 });
            self.round(&goals.collect::<Vec<_>>(), &extra)?;
            for &modality in &open {
                if exact_at_once || self.is_covered(modality)? {
                    self.exact.insert(modality);
                }
            }
            open.retain(|modality| !self.exact.contains(modality));
        }
        Ok(())
    }

    fn is_covered(&mut self, modality: Name) -> Result<bool, Stop> {
        self.effort.release();
        self.prepare(Letter::forward(modality))?;
        covers(&self.automata[&Letter::forward(modality)], modality, self.grammar, &mut self.effort)
    }

    /// Solves the right-linear system for `goals`, which are sorted.
    fn round(&mut self, goals: &[Letter], extra: &Grammar) -> Result<(), Stop> {
        self.effort.release();
        let mut system = System::new(goals);
        let starts: Vec<Node> = goals.iter().map(|&goal| system.unknown(goal)).collect();
        while let Some((letter, node)) = system.pending.pop() {
            let so_far = system.before(letter, Network::END, self)?;
            system.network.link(node, so_far);
            for body in self.grammar.bodies(letter).chain(extra.bodies(letter)) {
                self.effort.fill(1)?;
                let words = match body {
                    Body::Empty => Network::END,
                    Body::One(only) => system.last(only, self)?,
                    Body::Two(first, second) => {
                        let next = system.last(second, self)?;
                        system.before(first, next, self)?
                    }
                };
                system.network.link(node, words);
            }
        }
        for (&goal, start) in goals.iter().zip(starts) {
            let automaton = system.network.determinise(start, &mut self.effort)?;
            self.automata.insert(goal, automaton);
            self.automata.remove(&goal.converse());
        }
        Ok(())
    }

    fn prepare(&mut self, letter: Letter) -> Result<(), Stop> {
        if !self.automata.contains_key(&letter) {
            let automaton = converse(&self.automata[&letter.converse()], &mut self.effort)?;
            self.automata.insert(letter, automaton);
        }
        Ok(())
    }

    /// A node of `network` that reads a word of `letter` and carries on at `next`.
    pub fn copy(&mut self, letter: Letter, next: Node, network: &mut Network) -> Result<Node, Stop> {
        self.prepare(letter)?;
        network.copy(&self.automata[&letter], next, &mut self.effort)
    }

    pub fn known(&self, letter: Letter) -> Option<&Automaton> {
        self.automata.get(&letter)
    }

    pub fn cells(&self, modalities: impl Iterator<Item = Name>) -> usize {
        let either = |name| self.known(Letter::forward(name)).or(self.known(Letter::backward(name)));
        modalities.filter_map(either).map(cells).sum()
    }

    pub fn finish(mut self) -> Result<Automata, Exhausted> {
        let everywhere = optional(super::everywhere::build(&mut self))?;
        let named = self.grammar.modalities().map(|name| {
            (name, self.automata.remove(&Letter::forward(name)).filter(|_| self.exact.contains(&name)))
        });
        let recognisers = named
            .chain([(Name::EVERYWHERE, everywhere)])
            .map(|(name, automaton)| (name, automaton.map_or(Recogniser::Closure, Recogniser::Automaton)));
        Ok(Automata { recognisers: recognisers.collect() })
    }
}

/// One round's equations, as a network with a node for each unknown letter.
struct System<'a> {
    goals: &'a [Letter],
    network: Network,
    unknowns: IdMap<Letter, Node>,
    /// Unknowns whose productions are yet to be added.
    pending: Vec<(Letter, Node)>,
    copies: IdMap<(Letter, Node), Node>,
}

impl<'a> System<'a> {
    fn new(goals: &'a [Letter]) -> Self {
        let (unknowns, copies) = Default::default();
        Self { goals, network: Network::new(), unknowns, pending: Vec::new(), copies }
    }

    fn unknown(&mut self, letter: Letter) -> Node {
        *self.unknowns.entry(letter).or_insert_with(|| {
            let node = self.network.node();
            self.pending.push((letter, node));
            node
        })
    }

    /// The node for the last letter of a body.
    fn last(&mut self, letter: Letter, solver: &mut Solver) -> Result<Node, Stop> {
        match self.goals.binary_search_by_key(&letter.modality, |goal| goal.modality) {
            Ok(_) => Ok(self.unknown(letter)),
            Err(_) => self.before(letter, Network::END, solver),
        }
    }

    fn before(&mut self, letter: Letter, next: Node, solver: &mut Solver) -> Result<Node, Stop> {
        if let Some(&node) = self.copies.get(&(letter, next)) {
            return Ok(node);
        }
        let node = solver.copy(letter, next, &mut self.network)?;
        self.copies.insert((letter, next), node);
        Ok(node)
    }
}
