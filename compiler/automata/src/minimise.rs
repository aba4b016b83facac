//! Merges equivalent states by Moore's partition refinement.

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::{Automaton, State};
use mmlp_runtime::budget::{Exhausted, Meter};

/// Every state must be reachable from state 0, and able to reach an accepting one.
pub fn minimise(states: Vec<State>, meter: &mut Meter) -> Result<Automaton, Exhausted> {
    // Classes are numbered by their first member, so the start stays 0.
    let mut classes = vec![0; states.len()];
    let mut count = 1;
    loop {
        let mut signatures = IdMap::default();
        let mut refined = Vec::with_capacity(states.len());
        for state in &states {
            meter.spend(4 + state.transitions.len() as u64)?;
            let transitions: Vec<_> =
                state.transitions.iter().map(|&(letter, to)| (letter, classes[to as usize])).collect();
            let fresh = signatures.len() as u32;
            refined.push(*signatures.entry((state.accepting, transitions)).or_insert(fresh));
        }
        if signatures.len() == states.len() {
            return Ok(Automaton { states });
        }
        if signatures.len() == count {
            let mut merged = vec![State::default(); count];
            for ((accepting, transitions), class) in signatures {
                merged[class as usize] = State { accepting, transitions };
            }
            return Ok(Automaton { states: merged });
        }
        (classes, count) = (refined, signatures.len());
    }
}
