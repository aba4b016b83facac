//! Decides whether an automaton accepts every word that a modality derives.
//!
//! It tabulates, for each letter and state that a derivation can bring together, the states in which the
//! letter's words can end. Every letter derives itself, so a missing transition is a rejected word.

use mmlp_runtime::automaton::Automaton;
use mmlp_runtime::budget::{Exhausted, Meter};
use mmlp_runtime::module::{Body, Letter};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::attempt::fill;
use super::grammar::{Grammar, is_set};

/// The rest of a production of `call`: read `letter`, if there is one, and then return.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rest {
    letter: Option<Letter>,
    call: usize,
}

/// The words of one letter, read from one state.
#[derive(Default)]
struct Call {
    ends: Vec<u32>,
    callers: Vec<Rest>,
}

pub fn covers(
    automaton: &Automaton,
    modality: Name,
    grammar: &Grammar,
    meter: &mut Meter,
) -> Result<bool, Exhausted> {
    // Call 0 stands outside the grammar, and receives the ends of whole words.
    let mut calls = vec![Call::default()];
    let mut numbers = IdMap::default();
    let mut done = IdSet::default();
    // Each task is a state, a letter to read from it, and what comes after that.
    let mut tasks = vec![(0, Some(Letter::forward(modality)), Rest { letter: None, call: 0 })];
    while let Some(task) = tasks.pop() {
        meter.step()?;
        let (state, letter, rest) = match task {
            (state, None, Rest { letter, call }) => (state, letter, Rest { letter: None, call }),
            reading => reading,
        };
        if !done.insert((state, letter, rest)) {
            continue;
        }
        fill(meter, 3)?;
        let Some(letter) = letter else {
            if rest.call == 0 && !automaton.states[state as usize].accepting {
                return Ok(false);
            }
            let call = &mut calls[rest.call];
            call.ends.push(state);
            tasks.extend(call.callers.iter().map(|&caller| (state, None, caller)));
            continue;
        };
        let call = *numbers.entry((letter, state)).or_insert(calls.len());
        if call == calls.len() {
            calls.push(Call::default());
            let next = automaton.step(state, letter);
            if next.is_none() && !is_set(letter.modality) {
                return Ok(false);
            }
            let then = |letter| Rest { letter, call };
            tasks.extend(grammar.bodies(letter).map(|body| match body {
                Body::Empty => (state, None, then(None)),
                Body::One(only) => (state, Some(only), then(None)),
                Body::Two(first, second) => (state, Some(first), then(Some(second))),
            }));
            tasks.extend(next.map(|next| (next, None, then(None))));
        }
        calls[call].callers.push(rest);
        tasks.extend(calls[call].ends.iter().map(|&end| (end, None, rest)));
    }
    Ok(true)
}
