//! The automaton of `*`: any number of words of any modalities.
//!
//! Most letters are by themselves a step of `*`, and a production made of such letters adds nothing. So
//! the automaton usually has one state, whatever the other modalities' languages are.

use std::collections::BTreeSet;

use mmlp_runtime::automaton::Automaton;
use mmlp_runtime::module::Letter;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::coverage::covers;
use super::effort::Stop;
use super::grammar::{Body, Grammar};
use super::nondeterministic::Network;
use super::solver::{Solver, allowance};

pub fn build(solver: &mut Solver) -> Result<Automaton, Stop> {
    let grammar = solver.grammar;
    let steps = single_steps(solver);
    let bodies = steps.iter().flat_map(|&step| grammar.bodies(step));
    let detours: BTreeSet<(Letter, Letter)> = bodies
        .filter_map(|body| match body {
            Body::Two(first, second) if !steps.contains(&first) || !steps.contains(&second) => {
                Some((first, second))
            }
            _ => None,
        })
        .collect();
    let productions = steps.iter().flat_map(|&step| grammar.bodies(step)).count();
    let used = || detours.iter().flat_map(|(first, second)| [first.modality, second.modality]);
    solver.effort.allow(allowance(productions, steps.len() + solver.cells(used())));

    let (mut network, all) = (Network::new(), Letter::forward(Name::EVERYWHERE));
    for &step in steps.iter().chain([&all]) {
        network.read(Network::END, step, Network::END);
    }
    for &(first, second) in &detours {
        let middle = solver.copy(second, Network::END, &mut network)?;
        let start = solver.copy(first, middle, &mut network)?;
        network.link(Network::END, start);
    }
    let automaton = network.determinise(Network::END, &mut solver.effort)?;
    if used().all(|modality| solver.exact.contains(&modality)) {
        return Ok(automaton);
    }

    let mut whole = grammar.clone();
    whole.add(all.modality, Body::Empty);
    grammar.modalities().for_each(|name| whole.add(all.modality, Body::Two(Letter::forward(name), all)));
    let exact = covers(&automaton, all.modality, &whole, &mut solver.effort)?;
    exact.then_some(automaton).ok_or(Stop::TooHard)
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
    steps
}

/// The modalities that derive the empty word.
fn reflexive(grammar: &Grammar) -> IdSet<Name> {
    let mut users = IdMap::<Name, Vec<(Name, Body)>>::default();
    let mut pending = Vec::new();
    for head in grammar.modalities() {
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
