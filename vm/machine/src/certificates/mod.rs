//! The languages of walks that certify a modality (paper, section 3.2), and what remains of one after some
//! steps. Languages are interned and each step is remembered, so a repeated question is a look-up.

mod candidates;
mod closure;
mod graph;
mod labels;
mod query;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::rc::Rc;

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::{Automata, Automaton, Recogniser};
use mmlp_runtime::clause::Goal;
use mmlp_runtime::module::{Letter, Module};
use mmlp_runtime::name::Name;

pub use self::candidates::{Candidates, Common};
use self::closure::Grammar;
pub use self::closure::Tree;
use self::graph::{Graph, States};
pub use self::labels::{Labels, Loops, Vocabulary, walk};
pub use self::query::Meeting;
use super::store::Shape;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Language(pub u32);

impl Language {
    /// Every walk.
    pub const ANYWHERE: Language = Language(0);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Definition {
    Anywhere,
    /// The walks from one set of states to another. A graph and its reverse differ in the number's last bit.
    Regular {
        graph: usize,
        from: States,
        to: States,
    },
    /// Until both ends are known this is taken to allow every walk over the grammar's letters.
    Closure {
        grammar: usize,
        reversed: bool,
    },
}

/// What is known of a language without reading a walk.
#[derive(Default)]
pub struct Profile {
    /// The modalities that its walks can go down.
    pub descents: Vec<Name>,
    pub climbs: bool,
    /// Whether it may hold the empty walk.
    pub nullable: bool,
    pub regular: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Move {
    Step(Letter),
    Saturate(Loops),
    Reverse,
}

pub struct Certificates<'a> {
    module: &'a Module,
    automata: &'a Automata,
    pub labels: &'a Labels,
    graphs: Vec<Graph>,
    grammars: Vec<Grammar>,
    languages: Vec<(Definition, Rc<Profile>)>,
    interned: IdMap<Definition, Language>,
    modalities: IdMap<Name, Language>,
    moves: IdMap<(Language, Move), Option<Language>>,
    /// What remains of a language after the path from the root to a shape.
    after_path: IdMap<(Language, Shape, Loops), Option<Language>>,
    meetings: IdMap<(Language, Shape, Shape), Option<Meeting>>,
    common: IdMap<Vec<Language>, Common>,
    candidates: IdMap<(Language, Shape, bool), usize>,
    candidate_lists: Vec<Candidates>,
    listed: usize,
    pub lookups: u64,
}

impl<'a> Certificates<'a> {
    pub fn new(module: &'a Module, automata: &'a Automata, labels: &'a Labels) -> Self {
        let mut certificates = Self {
            module,
            automata,
            labels,
            graphs: Vec::new(),
            grammars: Vec::new(),
            languages: Vec::new(),
            interned: IdMap::default(),
            modalities: IdMap::default(),
            moves: IdMap::default(),
            after_path: IdMap::default(),
            meetings: IdMap::default(),
            common: IdMap::default(),
            candidates: IdMap::default(),
            candidate_lists: Vec::new(),
            listed: 0,
            lookups: 0,
        };
        certificates.intern(Definition::Anywhere);
        certificates
    }

    pub fn bytes(&self) -> usize {
        let entries =
            self.moves.capacity() + self.after_path.capacity() + self.meetings.capacity() + self.listed;
        32 * entries + 256 * (self.languages.len() + self.common.len() + self.candidates.len())
    }

    pub fn profile(&self, language: Language) -> &Rc<Profile> {
        &self.languages[language.0 as usize].1
    }

    fn definition(&self, language: Language) -> &Definition {
        &self.languages[language.0 as usize].0
    }

    pub fn of(&mut self, modality: Name) -> Language {
        if let Some(&language) = self.modalities.get(&modality) {
            return language;
        }
        let definition = match self.automata.recognisers.get(&modality) {
            None => self.add_graph(&Automaton::single_step(modality), modality),
            Some(Recogniser::Automaton(automaton)) => self.add_graph(automaton, modality),
            Some(Recogniser::Closure) => {
                self.grammars.push(Grammar::new(self.module, self.labels, modality));
                Definition::Closure { grammar: self.grammars.len() - 1, reversed: false }
            }
        };
        let language = self.intern(definition);
        *self.modalities.entry(modality).or_insert(language)
    }

    fn add_graph(&mut self, automaton: &Automaton, modality: Name) -> Definition {
        let labels = self.labels.all.iter().filter(|_| modality == Name::EVERYWHERE);
        let unnamed: Vec<_> =
            labels.filter(|label| !self.automata.recognisers.contains_key(label)).copied().collect();
        self.graphs.extend(Graph::pair(automaton, self.labels, &unnamed));
        let to =
            (0..).zip(&automaton.states).filter(|state| state.1.accepting).map(|state| state.0).collect();
        Definition::Regular { graph: self.graphs.len() - 2, from: vec![0], to }
    }

    fn intern(&mut self, definition: Definition) -> Language {
        if let Some(&language) = self.interned.get(&definition) {
            return language;
        }
        let (letters, nullable): (BTreeSet<Letter>, _) = match &definition {
            Definition::Anywhere => {
                let both = |&label: &Name| [Letter::forward(label), Letter::backward(label)];
                (self.labels.all.iter().flat_map(both).collect(), true)
            }
            Definition::Closure { grammar, reversed } => {
                let letters = self.grammars[*grammar].letters.iter();
                (letters.map(|&letter| if *reversed { letter.converse() } else { letter }).collect(), true)
            }
            Definition::Regular { graph, from, to } => {
                let (reached, useful) =
                    (self.graphs[*graph].reachable(from), self.graphs[graph ^ 1].reachable(to));
                let states = (0..reached.len() as u32).filter(|&state| reached[state as usize]);
                let edges = states.flat_map(|state| self.graphs[*graph].edges(state));
                let letters = edges.filter(|edge| useful[edge.1 as usize]).map(|edge| edge.0);
                (letters.collect(), from.iter().any(|state| to.contains(state)))
            }
        };
        let profile = Profile {
            descents: letters
                .iter()
                .filter(|letter| !letter.backward)
                .map(|letter| letter.modality)
                .collect(),
            climbs: letters.iter().any(|letter| letter.backward),
            nullable,
            regular: !matches!(definition, Definition::Closure { .. }),
        };
        let language = Language(self.languages.len() as u32);
        self.languages.push((definition.clone(), Rc::new(profile)));
        *self.interned.entry(definition).or_insert(language)
    }

    /// None if no walk remains.
    fn apply(&mut self, language: Language, action: Move) -> Option<Language> {
        if let Some(&known) = self.moves.get(&(language, action)) {
            return known;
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
            (Definition::Closure { grammar, reversed }, Move::Reverse) => {
                Some(Definition::Closure { grammar, reversed: !reversed })
            }
            (definition @ Definition::Closure { grammar, reversed }, Move::Step(letter)) => {
                let letter = if reversed { letter.converse() } else { letter };
                self.grammars[grammar].letters.contains(&letter).then_some(definition)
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

    /// The goals that show the existence of children which a walk of the modality may visit or end at.
    pub fn children_needed(&mut self, modality: Name, must_exist: bool) -> Vec<Goal> {
        if !self.labels.has_generators() {
            return Vec::new();
        }
        let language = self.of(modality);
        let profile = self.profile(language);
        let visited = profile.descents.iter().filter(|_| must_exist || profile.climbs);
        visited
            .filter(|label| self.labels.generated.contains(label))
            .map(|&label| Goal::child(label))
            .collect()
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
        if !profile.regular || profile.descents.len() < self.labels.all.len() {
            return false;
        }
        let (mut seen, mut pending) = (BTreeSet::from([language]), vec![language]);
        while let Some(language) = pending.pop() {
            if !self.profile(language).nullable {
                return false;
            }
            for letter in
                self.labels.all.iter().flat_map(|&label| [Letter::backward(label), Letter::forward(label)])
            {
                let Some(next) = self.apply(language, Move::Step(letter)) else { return false };
                pending.extend(seen.insert(next).then_some(next));
            }
        }
        true
    }
}
