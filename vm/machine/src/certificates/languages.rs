//! Languages of walks, and the moves from one to another.

use std::cell::OnceCell;
use std::rc::Rc;

use mmlp_runtime::IdSet;
use mmlp_runtime::automaton::State;
use mmlp_runtime::modality::ANY;
use mmlp_runtime::module::Letter;
use mmlp_runtime::name::Name;

use super::graph::{Graph, States, concatenation};
use super::{Certificates, ENTRY_BYTES, Loops};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Language(pub u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// Every walk.
    Anywhere,
    /// The walks from one set of states to another. A graph and its reverse differ in the number's last bit.
    Regular { graph: usize, from: States, to: States },
    /// Until both ends are known this is taken to allow every walk over its alphabet.
    Closure { alphabet: usize, reversed: bool },
}

/// What is known of a language without reading a walk.
#[derive(Default)]
pub struct Profile {
    /// In rising order, the modalities that its walks can go down.
    pub descents: Vec<Name>,
    pub climbs: bool,
    /// Whether it may hold the empty walk.
    pub nullable: bool,
    pub regular: bool,
    /// Whether some of the descents are not serial.
    pub needs_children: bool,
    endings: OnceCell<Vec<Name>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Move {
    Step(Letter),
    Saturate(Loops),
    Reverse,
}

impl Certificates<'_> {
    pub fn profile(&self, language: Language) -> &Rc<Profile> {
        &self.languages[language.0 as usize].1
    }

    pub(super) fn definition(&self, language: Language) -> &Definition {
        &self.languages[language.0 as usize].0
    }

    pub fn anywhere(&mut self) -> Language {
        self.intern(Definition::Anywhere)
    }

    /// For `ANY`, it allows every walk.
    pub fn of(&mut self, modality: Name) -> Language {
        if let Some(&language) = self.modalities.get(&modality) {
            return language;
        }
        let definition = match self.automata.automaton(modality) {
            _ if modality == ANY => Definition::Anywhere,
            Some(automaton) => self.add_graph(&automaton.states, modality == Name::EVERYWHERE),
            None => self.add_alphabet(modality),
        };
        let language = self.intern(definition);
        *self.modalities.entry(modality).or_insert(language)
    }

    /// The walks of each modality in turn. None if there are several, and one has no automaton.
    pub fn through(&mut self, modalities: &[Name]) -> Option<Language> {
        if let [only] = modalities {
            return Some(self.of(*only));
        }
        if let Some(&language) = self.sequences.get(modalities) {
            return Some(language);
        }
        let automata: Option<Vec<_>> = modalities.iter().map(|&name| self.automata.automaton(name)).collect();
        let definition = self.add_graph(&concatenation(&automata?), modalities.contains(&Name::EVERYWHERE));
        let language = self.intern(definition);
        self.keep(ENTRY_BYTES + size_of_val(modalities));
        Some(*self.sequences.entry(modalities.into()).or_insert(language))
    }

    fn add_graph(&mut self, states: &[State], reads_unnamed: bool) -> Definition {
        let mut unnamed = Vec::new();
        if reads_unnamed {
            unnamed.extend(self.labels.iter().filter(|label| !self.automata.recognisers.contains_key(label)));
        }
        let pair = Graph::pair(states, self.labels, &unnamed, &mut self.meter);
        let Some(pair) = self.note(pair) else { return Definition::Anywhere };
        self.graphs.extend(pair);
        let to = (0..).zip(states).filter(|state| state.1.accepting).map(|state| state.0).collect();
        Definition::Regular { graph: self.graphs.len() - 2, from: vec![0], to }
    }

    fn intern(&mut self, definition: Definition) -> Language {
        if let Some(&language) = self.interned.get(&definition) {
            return language;
        }
        let (letters, nullable, states): (Vec<Letter>, _, _) = match &definition {
            Definition::Anywhere => {
                let both = |label| [Letter::forward(label), Letter::backward(label)];
                (self.labels.iter().flat_map(both).collect(), true, 0)
            }
            Definition::Closure { alphabet, reversed } => {
                let letters = self.alphabets[*alphabet].1.iter();
                (letters.map(|&letter| if *reversed { letter.converse() } else { letter }).collect(), true, 0)
            }
            Definition::Regular { graph, from, to } => {
                let (reached, useful) =
                    (self.graphs[*graph].reachable(from), self.graphs[graph ^ 1].reachable(to));
                let states = (0..reached.len() as u32).filter(|&state| reached[state as usize]);
                let edges = states.flat_map(|state| self.graphs[*graph].edges(state));
                let letters = edges.filter(|edge| useful[edge.1 as usize]).map(|edge| edge.0);
                (letters.collect(), from.iter().any(|state| to.contains(state)), from.len() + to.len())
            }
        };
        let descents = sorted(letters.iter().filter(|letter| !letter.backward).map(|letter| letter.modality));
        self.keep(5 * ENTRY_BYTES + 8 * states + 4 * descents.len());
        let profile = Profile {
            needs_children: descents.iter().any(|&label| !self.labels.is_serial(label)),
            descents,
            climbs: letters.iter().any(|letter| letter.backward),
            nullable,
            regular: !matches!(definition, Definition::Closure { .. }),
            endings: OnceCell::new(),
        };
        let language = Language(self.languages.len() as u32);
        self.languages.push((definition.clone(), Rc::new(profile)));
        *self.interned.entry(definition).or_insert(language)
    }

    /// False if no walk from outside can end at a child along this modality. It remembers nothing for each pair,
    /// so that many modalities can be turned away from many worlds.
    pub(super) fn may_end_with(&mut self, language: Language, label: Name) -> bool {
        let (profile, mut made) = (self.profile(language), 0);
        let endings = profile.endings.get_or_init(|| {
            let Definition::Regular { graph, to, .. } = self.definition(language) else { return Vec::new() };
            let reverse = &self.graphs[graph ^ 1];
            let last =
                reverse.saturate(to, Loops::Possible).into_iter().flat_map(|state| reverse.edges(state));
            let endings = sorted(last.filter(|edge| edge.0.backward).map(|edge| edge.0.modality));
            made = endings.len();
            endings
        });
        let is_regular = matches!(self.definition(language), Definition::Regular { .. });
        let may_end = !is_regular || endings.binary_search(&label).is_ok();
        if made > 0 {
            self.keep(4 * made);
        }
        may_end
    }

    /// None if no walk remains.
    fn apply(&mut self, language: Language, action: Move) -> Option<Language> {
        if let Some(&known) = self.moves.get(&(language, action)) {
            return known;
        }
        if !self.keep(ENTRY_BYTES) {
            return None;
        }
        let result = match (self.definition(language).clone(), action) {
            (Definition::Regular { graph, from, to }, Move::Reverse) => {
                Some(Definition::Regular { graph: graph ^ 1, from: to, to: from })
            }
            (Definition::Regular { graph, from, to }, Move::Step(letter)) => {
                self.trimmed(graph, self.graphs[graph].step(&from, letter), to)
            }
            (Definition::Regular { graph, from, to }, Move::Saturate(loops)) => {
                self.trimmed(graph, self.graphs[graph].saturate(&from, loops), to)
            }
            (Definition::Closure { alphabet, reversed }, Move::Reverse) => {
                Some(Definition::Closure { alphabet, reversed: !reversed })
            }
            (definition @ Definition::Closure { alphabet, reversed }, Move::Step(letter)) => {
                let letter = if reversed { letter.converse() } else { letter };
                self.alphabets[alphabet].1.binary_search(&letter).is_ok().then_some(definition)
            }
            (definition, _) => Some(definition),
        };
        let result = result.map(|definition| self.intern(definition));
        *self.moves.entry((language, action)).or_insert(result)
    }

    fn trimmed(&self, graph: usize, mut from: States, to: States) -> Option<Definition> {
        let useful = self.graphs[graph ^ 1].reachable(&to);
        from.retain(|&state| useful[state as usize]);
        (!from.is_empty()).then_some(Definition::Regular { graph, from, to })
    }

    /// The same walks, read from the other end.
    pub fn reverse(&mut self, language: Language) -> Language {
        self.apply(language, Move::Reverse).unwrap_or(language)
    }

    /// What remains after any excursions into children.
    pub fn saturate(&mut self, language: Language, loops: Loops) -> Option<Language> {
        self.apply(language, Move::Saturate(loops))
    }

    /// What remains after one step and any excursions from where it ends.
    pub fn advance(&mut self, language: Language, letter: Letter, loops: Loops) -> Option<Language> {
        let stepped = self.apply(language, Move::Step(letter))?;
        self.saturate(stepped, loops)
    }

    /// The walks that, followed by a step down `modality` and any excursions, are in the language.
    pub fn before(&mut self, language: Language, modality: Name, loops: Loops) -> Option<Language> {
        let reversed = self.reverse(language);
        let arrived = self.saturate(reversed, loops)?;
        let remaining = self.apply(arrived, Move::Step(Letter::backward(modality)))?;
        Some(self.reverse(remaining))
    }

    /// Whether the language relates every two worlds, as that of S5 does when it is the only modality.
    pub fn is_universal(&mut self, language: Language) -> bool {
        let profile = self.profile(language);
        if !profile.regular || !profile.nullable || profile.descents.len() < self.labels.len() {
            return false;
        }
        self.universal.get(&language).copied().unwrap_or_else(|| {
            let universal = self.accepts_all(language);
            *self.universal.entry(language).or_insert(universal)
        })
    }

    fn accepts_all(&mut self, language: Language) -> bool {
        let (mut seen, mut pending) = (IdSet::from_iter([language]), vec![language]);
        while let Some(language) = pending.pop() {
            if !self.profile(language).nullable {
                return false;
            }
            for letter in
                self.labels.iter().flat_map(|label| [Letter::backward(label), Letter::forward(label)])
            {
                let Some(next) = self.apply(language, Move::Step(letter)) else { return false };
                pending.extend(seen.insert(next).then_some(next));
            }
        }
        true
    }
}

fn sorted(names: impl Iterator<Item = Name>) -> Vec<Name> {
    let mut names: Vec<_> = names.collect();
    // The stable sort merges sorted runs.
    names.sort();
    names.dedup();
    names.shrink_to_fit();
    names
}
