//! Grows the automata of one dependency component at a time.
//!
//! With the first letter of each two-letter body replaced by its automaton so far, the component's
//! productions are right-linear, so their least solution is regular. Solving for the backward letters
//! does the same from the other end of the walk. Rounds of the two alternate until the result is exact.

use std::borrow::Cow;

use mmlp_runtime::automaton::{Automata, Automaton, Recogniser};
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::module::{Body, Letter};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::attempt::{BYTES_PER_CELL, MOST_BYTES, MOST_STEPS, allowance, attempt, fill};
use super::coverage::covers;
use super::grammar::{Grammar, is_set};
use super::nondeterministic::{Network, Node, cells, converse};
use super::shortcuts::shortcuts;

const ROUNDS: usize = 6;

pub struct Solver<'a> {
    pub grammar: &'a Grammar,
    /// Counts the steps of all attempts.
    budget: Budget,
    /// Holds the automata that are kept.
    meter: Meter,
    /// Every word accepted is valid. Where a modality has only one of its two letters, the other is made on demand.
    automata: IdMap<Letter, Automaton>,
    /// The modalities that take their automata from another, and so are never solved for.
    pub models: IdMap<Name, Name>,
    /// The same for those whose logics decide.
    pub shared: Automata,
    /// The modalities whose automata also accept every derivable word.
    pub exact: IdSet<Name>,
}

impl<'a> Solver<'a> {
    pub fn new(grammar: &'a Grammar, budget: &Budget) -> Self {
        let (automata, models, shared, exact) = Default::default();
        Self {
            grammar,
            budget: budget.child(usize::MAX),
            meter: budget.meter(),
            automata,
            models,
            shared,
            exact,
        }
    }

    fn model(&self, modality: Name) -> Name {
        self.models.get(&modality).copied().unwrap_or(modality)
    }

    pub fn is_exact(&self, modality: Name) -> bool {
        self.exact.contains(&self.model(modality))
    }

    pub fn solve(&mut self, component: &[Name]) -> Result<(), Exhausted> {
        let (grammar, budget) = (self.grammar, self.budget.clone());
        let open: Vec<_> = component.iter().copied().filter(|name| !self.models.contains_key(name)).collect();
        if open.is_empty() || budget.steps() >= MOST_STEPS as u64 || self.meter.bytes() >= MOST_BYTES / 2 {
            return Ok(());
        }
        let productions = component.iter().flat_map(|&name| grammar.bodies(Letter::forward(name))).count();
        let used: IdSet<Name> = component.iter().flat_map(|&name| grammar.uses(name)).collect();
        let steps = allowance(productions, self.cells(used.iter().copied()));
        attempt(&budget, steps, |meter| self.grow(component, open, &used, meter))?;
        let kept =
            component.iter().filter_map(|&name| self.known(Letter::forward(name))).map(cells).sum::<usize>();
        self.meter.hold(self.meter.bytes() + kept * BYTES_PER_CELL)
    }

    fn grow(
        &mut self,
        component: &[Name],
        mut open: Vec<Name>,
        used: &IdSet<Name>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let recursive = used.contains(&component[0]);
        let extra = if recursive { shortcuts(component, self.grammar, meter)? } else { Grammar::default() };
        let exact_at_once = !recursive && used.iter().all(|&name| self.is_exact(name));
        for round in 0..if recursive { ROUNDS } else { 1 } {
            let goals = open.iter().map(|&modality| Letter { modality, backward: round % 2 == 1 });
            let unknown = component.iter().copied().filter(|&name| !self.is_exact(name)).collect();
            self.round(goals, unknown, &extra, meter)?;
            for &modality in &open {
                if exact_at_once || self.is_covered(modality, meter)? {
                    self.exact.insert(modality);
                }
            }
            open.retain(|modality| !self.exact.contains(modality));
        }
        Ok(())
    }

    fn is_covered(&mut self, modality: Name, meter: &mut Meter) -> Result<bool, Exhausted> {
        meter.hold(0)?;
        let grammar = self.grammar;
        covers(&*self.automaton(Letter::forward(modality), meter)?, modality, grammar, meter)
    }

    /// Solves for `goals` the right-linear system over the `unknown` modalities.
    fn round(
        &mut self,
        goals: impl Iterator<Item = Letter>,
        unknown: IdSet<Name>,
        extra: &Grammar,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        meter.hold(0)?;
        let (grammar, mut system) = (self.grammar, System::new(unknown));
        let starts: Vec<_> = goals.map(|goal| (goal, system.unknown(goal))).collect();
        while let Some((letter, node)) = system.pending.pop() {
            let so_far = system.before(letter, Network::END, self, meter)?;
            system.network.link(node, so_far);
            for body in grammar.bodies(letter).chain(extra.bodies(letter)) {
                fill(meter, 1)?;
                let words = match body {
                    Body::Empty => Network::END,
                    Body::One(only) => system.last(only, self, meter)?,
                    Body::Two(first, second) => {
                        let next = system.last(second, self, meter)?;
                        system.before(first, next, self, meter)?
                    }
                };
                system.network.link(node, words);
            }
        }
        for (goal, start) in starts {
            self.automata.insert(goal, system.network.determinise(start, meter)?);
            self.automata.remove(&goal.converse());
        }
        Ok(())
    }

    /// The letter's automaton so far. At first it has only the letter itself, or the letters of a set.
    fn automaton(&mut self, letter: Letter, meter: &mut Meter) -> Result<Cow<'_, Automaton>, Exhausted> {
        let (modality, model) = (letter.modality, self.model(letter.modality));
        let stored = Letter { modality: model, ..letter };
        if !self.automata.contains_key(&stored) {
            let automaton = if let Some(known) = self.automata.get(&stored.converse()) {
                converse(known, meter)?
            } else {
                let mut first = self
                    .shared
                    .automaton(model)
                    .map_or_else(|| Automaton::single_step(model), Cow::into_owned);
                if is_set(model) {
                    let members = self.grammar.bodies(Letter::forward(model)).flat_map(Body::letters);
                    first.states[0].transitions = members.map(|member| (member, 1)).collect();
                }
                let first = if letter.backward { converse(&first, meter)? } else { first };
                return Ok(Cow::Owned(if model == modality {
                    first
                } else {
                    first.exchanged(model, modality)
                }));
            };
            self.automata.insert(stored, automaton);
        }
        let automaton = &self.automata[&stored];
        Ok(if model == modality {
            Cow::Borrowed(automaton)
        } else {
            Cow::Owned(automaton.exchanged(model, modality))
        })
    }

    /// A node of `network` that reads a word of `letter` and carries on at `next`.
    pub fn copy(
        &mut self,
        letter: Letter,
        next: Node,
        network: &mut Network,
        meter: &mut Meter,
    ) -> Result<Node, Exhausted> {
        network.copy(&*self.automaton(letter, meter)?, next, meter)
    }

    pub fn known(&self, letter: Letter) -> Option<&Automaton> {
        self.automata.get(&letter)
    }

    /// A bound, where a logic decides, that takes no walk through the inclusions.
    pub fn cells(&self, modalities: impl Iterator<Item = Name>) -> usize {
        let size = |name| match self.shared.recognisers.get(&name) {
            Some(Recogniser::Logic { included, .. }) if !included.is_empty() => {
                8 * self.shared.recognisers.len()
            }
            Some(_) => 8,
            None => self.known(Letter::forward(name)).or(self.known(Letter::backward(name))).map_or(3, cells),
        };
        modalities.map(size).sum()
    }

    pub fn finish(mut self) -> Automata {
        for modality in self.grammar.modalities() {
            self.shared.recognisers.entry(modality).or_insert_with(|| match self.models.get(&modality) {
                Some(model) if self.exact.contains(model) => Recogniser::Like(*model),
                None if self.exact.contains(&modality) => self
                    .automata
                    .remove(&Letter::forward(modality))
                    .map_or(Recogniser::Closure, Recogniser::Automaton),
                _ => Recogniser::Closure,
            });
        }
        self.shared
    }
}

/// One round's equations, as a network with a node for each unknown letter.
struct System {
    unknown: IdSet<Name>,
    network: Network,
    nodes: IdMap<Letter, Node>,
    /// Unknowns whose productions are yet to be added.
    pending: Vec<(Letter, Node)>,
    copies: IdMap<(Letter, Node), Node>,
}

impl System {
    fn new(unknown: IdSet<Name>) -> Self {
        let (nodes, pending, copies) = Default::default();
        Self { unknown, network: Network::new(), nodes, pending, copies }
    }

    fn unknown(&mut self, letter: Letter) -> Node {
        *self.nodes.entry(letter).or_insert_with(|| {
            let node = self.network.node();
            self.pending.push((letter, node));
            node
        })
    }

    /// The node for the last letter of a body.
    fn last(&mut self, letter: Letter, solver: &mut Solver, meter: &mut Meter) -> Result<Node, Exhausted> {
        if self.unknown.contains(&letter.modality) {
            return Ok(self.unknown(letter));
        }
        self.before(letter, Network::END, solver, meter)
    }

    fn before(
        &mut self,
        letter: Letter,
        next: Node,
        solver: &mut Solver,
        meter: &mut Meter,
    ) -> Result<Node, Exhausted> {
        if let Some(&node) = self.copies.get(&(letter, next)) {
            return Ok(node);
        }
        let node = solver.copy(letter, next, &mut self.network, meter)?;
        self.copies.insert((letter, next), node);
        Ok(node)
    }
}
