//! What the automata say about each modality, as far as clauses can profit from it.

use std::collections::BTreeSet;

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::{Automata, Automaton, Recogniser};
use mmlp_runtime::module::{Letter, Module};
use mmlp_runtime::name::Name;

#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Only an edge of the modality itself certifies it.
    pub single_step: bool,
    pub downward: bool,
    /// Reflexive and transitive: two boxes in a row say what one says.
    pub preorder: bool,
    /// As in S5: a modal formula has one value throughout a class of worlds.
    pub equivalence: bool,
    pub serial: bool,
}

pub struct Modalities<'a> {
    automata: &'a Automata,
    serial: BTreeSet<Name>,
    known: IdMap<Name, Traits>,
    simplify: bool,
}

impl<'a> Modalities<'a> {
    pub fn new(module: &Module, automata: &'a Automata, simplify: bool) -> Self {
        Self { automata, serial: module.serial(), known: IdMap::default(), simplify }
    }

    pub fn traits(&mut self, modality: Name) -> Traits {
        *self.known.entry(modality).or_insert_with(|| {
            let traits = match self.automata.recognisers.get(&modality) {
                _ if !self.simplify => Traits::default(),
                None => read_traits(modality, &Automaton::single_step(modality)),
                Some(Recogniser::Automaton(automaton)) => read_traits(modality, automaton),
                Some(Recogniser::Closure) => Traits::default(),
            };
            Traits { serial: self.serial.contains(&modality), ..traits }
        })
    }
}

fn read_traits(modality: Name, automaton: &Automaton) -> Traits {
    let forward = Letter::forward(modality);
    let preorder = automaton.accepts([]) && automaton.accepts([forward, forward]);
    let mut letters =
        automaton.states.iter().flat_map(|state| &state.transitions).map(|transition| transition.0);
    Traits {
        single_step: *automaton == Automaton::single_step(modality),
        downward: letters.all(|letter| !letter.backward),
        preorder,
        equivalence: preorder && automaton.accepts([forward.converse()]),
        serial: false,
    }
}
