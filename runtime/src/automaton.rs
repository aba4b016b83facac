//! Grammar automata: for each modality, the labels of the walks that certify it (paper, section 3.2).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::module::Letter;
use crate::name::Name;

/// A minimal deterministic automaton without dead states. State 0 is the start.
///
/// It accepts every word that the modality derives in the module's grammar. Any further word that it
/// accepts is one whose two ends the Horn closure relates, on a path of that shape.
#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Automaton {
    pub states: Vec<State>,
}

#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct State {
    pub accepting: bool,
    /// Sorted by letter.
    pub transitions: Vec<(Letter, u32)>,
}

impl Automaton {
    /// The automaton of a modality that obeys K alone.
    pub fn single_step(modality: Name) -> Self {
        let start = State { accepting: false, transitions: vec![(Letter::forward(modality), 1)] };
        Self { states: vec![start, State { accepting: true, transitions: Vec::new() }] }
    }

    pub fn step(&self, state: u32, letter: Letter) -> Option<u32> {
        let transitions = &self.states[state as usize].transitions;
        transitions
            .binary_search_by_key(&letter, |transition| transition.0)
            .ok()
            .map(|found| transitions[found].1)
    }

    pub fn accepts(&self, word: impl IntoIterator<Item = Letter>) -> bool {
        let end = word.into_iter().try_fold(0, |state, letter| self.step(state, letter));
        end.is_some_and(|state| self.states[state as usize].accepting)
    }
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Recogniser {
    Automaton(Automaton),
    /// No exact automaton was found, so certificates come from the Horn closure.
    Closure,
}

/// A recogniser for each modality that the module names, and for `*`.
///
/// In the automaton of `*`, the letter `*` also stands for each modality that the module does not name.
#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Automata {
    pub recognisers: BTreeMap<Name, Recogniser>,
}
