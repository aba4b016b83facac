//! The automaton of `*`: any number of words of any modalities.
//!
//! Most letters are by themselves a step of `*`, and a production made of such letters adds nothing. So
//! the automaton usually has one state, whatever the other modalities' languages are.

use std::collections::BTreeSet;

use mmlp_runtime::automaton::Automaton;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::module::{Body, Letter};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::attempt::{allowance, attempt, fill};
use super::coverage::covers;
use super::grammar::{Grammar, is_set};
use super::nondeterministic::Network;
use super::solver::Solver;

/// The ways in which a walk of `*` can go on.
struct Moves {
    steps: BTreeSet<Letter>,
    /// Productions of single steps whose own letters are not both single steps.
    detours: BTreeSet<(Letter, Letter)>,
    /// Modalities that may climb any number of their edges and then go down one. Those are all the detours of
    /// a logic such as K45, and of what it includes.
    climbers: Vec<Name>,
}

/// `climbers` are modalities whose logics decide their automata and must come back.
pub fn build(
    solver: &mut Solver,
    mut climbers: Vec<Name>,
    budget: &Budget,
) -> Result<Option<Automaton>, Exhausted> {
    let (grammar, steps) = (solver.grammar, single_steps(solver));
    climbers.retain(|&modality| !steps.contains(&Letter::backward(modality)));
    let others = steps.iter().filter(|step| !solver.shared.recognisers.contains_key(&step.modality));
    let detours = others.flat_map(|&step| grammar.bodies(step)).filter_map(|body| match body {
        Body::Two(first, second) if !steps.contains(&first) || !steps.contains(&second) => {
            Some((first, second))
        }
        _ => None,
    });
    let moves = Moves { detours: detours.collect(), climbers, steps };
    let productions = moves.steps.iter().flat_map(|&step| grammar.bodies(step)).count();
    let steps = allowance(productions, moves.steps.len() + solver.cells(moves.used()));
    Ok(attempt(budget, steps, |meter| moves.automaton(solver, meter))?.flatten())
}

impl Moves {
    fn used(&self) -> impl Iterator<Item = Name> + '_ {
        self.detours.iter().flat_map(|(first, second)| [first.modality, second.modality])
    }

    fn automaton(&self, solver: &mut Solver, meter: &mut Meter) -> Result<Option<Automaton>, Exhausted> {
        let (mut network, all) = (Network::new(), Letter::forward(Name::EVERYWHERE));
        for &step in self.steps.iter().chain([&all]).filter(|step| !is_set(step.modality)) {
            network.read(Network::END, step, Network::END);
        }
        for &climber in &self.climbers {
            let above = network.node();
            for modality in solver.shared.included(climber) {
                fill(meter, 3)?;
                network.read(Network::END, Letter::backward(modality), above);
                network.read(above, Letter::backward(modality), above);
                network.read(above, Letter::forward(modality), Network::END);
            }
        }
        for &(first, second) in &self.detours {
            let middle = solver.copy(second, Network::END, &mut network, meter)?;
            let start = solver.copy(first, middle, &mut network, meter)?;
            network.link(Network::END, start);
        }
        let automaton = network.determinise(Network::END, meter)?;
        if self.used().all(|modality| solver.is_exact(modality)) {
            return Ok(Some(automaton));
        }
        let mut whole = solver.grammar.clone();
        whole.add(all.modality, Body::Empty);
        solver
            .grammar
            .modalities()
            .for_each(|name| whole.add(all.modality, Body::Two(Letter::forward(name), all)));
        Ok(covers(&automaton, all.modality, &whole, meter)?.then_some(automaton))
    }
}

/// Letters that are words of `*`. The body of a one-letter production of any of them is one too.
fn single_steps(solver: &Solver) -> BTreeSet<Letter> {
    let grammar = solver.grammar;
    let reflexive = reflexive(grammar);
    let mut pending: Vec<Letter> = grammar.modalities().map(Letter::forward).collect();
    for automaton in grammar.modalities().filter_map(|name| solver.known(Letter::forward(name))) {
        let backward = automaton.states[0].transitions.iter().filter(|(letter, _)| letter.backward);
        pending
            .extend(backward.filter(|step| automaton.states[step.1 as usize].accepting).map(|step| step.0));
    }
    pending.extend(solver.shared.recognisers.keys().map(|&name| Letter::backward(name)).filter(|step| {
        solver.shared.table(step.modality).is_some_and(|(table, own)| table.accepts([Letter::backward(own)]))
    }));
    let mut steps = BTreeSet::new();
    while let Some(step) = pending.pop() {
        if !steps.insert(step) {
            continue;
        }
        for body in grammar.bodies(step) {
            match body {
                Body::Empty => {}
                Body::One(only) => pending.push(only),
                Body::Two(first, second) => {
                    pending.extend(reflexive.contains(&second.modality).then_some(first));
                    pending.extend(reflexive.contains(&first.modality).then_some(second));
                }
            }
        }
    }
    let sets = grammar.heads().filter(|&name| is_set(name));
    for set in sets.flat_map(|name| [Letter::forward(name), Letter::backward(name)]) {
        if grammar.bodies(set).flat_map(Body::letters).all(|member| steps.contains(&member)) {
            steps.insert(set);
        }
    }
    steps
}

/// The modalities that derive the empty word.
fn reflexive(grammar: &Grammar) -> IdSet<Name> {
    let mut users = IdMap::<Name, Vec<(Name, Body)>>::default();
    let mut pending = Vec::new();
    for head in grammar.heads() {
        for body in grammar.bodies(Letter::forward(head)) {
            pending.extend((body == Body::Empty).then_some(head));
            body.letters().for_each(|letter| users.entry(letter.modality).or_default().push((head, body)));
        }
    }
    let mut found = IdSet::default();
    while let Some(modality) = pending.pop() {
        found.insert(modality);
        for (head, body) in users.remove(&modality).unwrap_or_default() {
            pending.extend(body.letters().all(|letter| found.contains(&letter.modality)).then_some(head));
        }
    }
    found
}
