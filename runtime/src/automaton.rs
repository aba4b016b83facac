//! Grammar automata: for each modality, the labels of the walks that certify it (paper, section 3.2).

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::IdSet;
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

    pub fn letters(&self) -> impl Iterator<Item = Letter> + '_ {
        self.states.iter().flat_map(|state| &state.transitions).map(|transition| transition.0)
    }

    /// The automaton in which each modality gives way to those of `replace`. No two may give the same.
    pub fn substituted<I: IntoIterator<Item = Name>>(&self, replace: impl Fn(Name) -> I) -> Self {
        let state = |state: &State| {
            let mut transitions = Vec::new();
            for &(letter, to) in &state.transitions {
                let others = replace(letter.modality).into_iter();
                transitions.extend(others.map(|modality| (Letter { modality, ..letter }, to)));
            }
            transitions.sort();
            State { accepting: state.accepting, transitions }
        };
        Self { states: self.states.iter().map(state).collect() }
    }

    pub fn exchanged(&self, one: Name, other: Name) -> Self {
        self.substituted(|name| {
            [if name == one {
                other
            } else if name == other {
                one
            } else {
                name
            }]
        })
    }
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Recogniser {
    Automaton(Automaton),
    /// The automaton of this other modality with the two exchanged, since the schemes treat them alike.
    Like(Name),
    /// One of [`Automata::logics`]. Its letter stands for this modality and for those that it includes, directly
    /// or in turn. All of them have this kind of recogniser.
    Logic {
        number: u8,
        included: Vec<Name>,
    },
    /// No exact automaton was found, so certificates come from the Horn closure.
    Closure,
}

/// All that is worked out from the module when it is compiled.
#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Automata {
    /// One for each modality that the module names, and for `*`. In the automaton of `*`, the letter `*` also
    /// stands for each modality that the module does not name.
    pub recognisers: BTreeMap<Name, Recogniser>,
    /// The automata of single modalities with some of T, B, 4 and 5, over the letter `*`.
    pub logics: Vec<Automaton>,
    /// As [`Module::serial`](crate::module::Module::serial) gives them.
    pub serial: BTreeSet<Name>,
    /// The heads of the productions that have each modality in their bodies. A name without a recogniser stands
    /// for a set of modalities.
    pub users: BTreeMap<Name, Vec<Name>>,
}

impl Automata {
    /// None for the closure fallback. A modality that the module does not name obeys K.
    pub fn automaton(&self, modality: Name) -> Option<Cow<'_, Automaton>> {
        let Some(recogniser) = self.recognisers.get(&modality) else {
            return Some(Cow::Owned(Automaton::single_step(modality)));
        };
        let (table, own) = self.table(modality)?;
        Some(match recogniser {
            Recogniser::Like(_) => Cow::Owned(table.exchanged(own, modality)),
            Recogniser::Logic { .. } => {
                let included = self.included(modality);
                Cow::Owned(table.substituted(|_| included.iter().copied()))
            }
            _ => Cow::Borrowed(table),
        })
    }

    /// The stored automaton from which a named modality's is made, and the modality's letter in it.
    pub fn table(&self, modality: Name) -> Option<(&Automaton, Name)> {
        match self.recognisers.get(&modality)? {
            Recogniser::Automaton(automaton) => Some((automaton, modality)),
            Recogniser::Like(model) => match self.recognisers.get(model)? {
                Recogniser::Automaton(automaton) => Some((automaton, *model)),
                _ => None,
            },
            Recogniser::Logic { number, .. } => {
                Some((self.logics.get(usize::from(*number))?, Name::EVERYWHERE))
            }
            Recogniser::Closure => None,
        }
    }

    /// Whether only an edge of the modality itself certifies it.
    pub fn is_single_step(&self, modality: Name) -> bool {
        match self.recognisers.get(&modality) {
            None => true,
            Some(Recogniser::Logic { included, .. }) if !included.is_empty() => false,
            _ => self.table(modality).is_some_and(|(table, own)| *table == Automaton::single_step(own)),
        }
    }

    /// The modality, and those that its [logic](Recogniser::Logic)'s letter also stands for.
    pub fn included(&self, modality: Name) -> Vec<Name> {
        reached(modality, |name| match self.recognisers.get(&name) {
            Some(Recogniser::Logic { included, .. }) => included,
            _ => &[],
        })
    }

    /// The modalities whose walks may use an edge with this label, `*` apart. It is the first of them.
    pub fn users_of(&self, label: Name) -> Vec<Name> {
        let mut users = reached(label, |name| self.users.get(&name).map_or(&[], Vec::as_slice));
        users.retain(|&name| name == label || self.recognisers.contains_key(&name));
        users
    }
}

fn reached<'a>(start: Name, next: impl Fn(Name) -> &'a [Name]) -> Vec<Name> {
    let (mut found, mut seen, mut done) = (vec![start], IdSet::from_iter([start]), 0);
    while let Some(&name) = found.get(done) {
        found.extend(next(name).iter().filter(|&&other| seen.insert(other)));
        done += 1;
    }
    found
}
