//! What the automata say about each modality, as far as clauses can profit from it.

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::Automata;
use mmlp_runtime::modality::ANY;
use mmlp_runtime::module::Letter;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::TermId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modality {
    Named(Name),
    /// A term with variables.
    Open(TermId),
}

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
    known: IdMap<Name, Traits>,
    simplify: bool,
}

impl<'a> Modalities<'a> {
    pub fn new(automata: &'a Automata, simplify: bool) -> Self {
        Self { automata, known: IdMap::default(), simplify }
    }

    pub fn named_by_schemes(&self, modality: Modality) -> Option<Name> {
        match modality {
            Modality::Named(name) if self.automata.recognisers.contains_key(&name) => Some(name),
            _ => None,
        }
    }

    /// An open modality has those that every value of it has.
    pub fn traits(&mut self, modality: Modality) -> Traits {
        let (automata, name) = (self.automata, if let Modality::Named(name) = modality { name } else { ANY });
        *self.known.entry(name).or_insert_with(|| {
            let traits = match modality {
                _ if !self.simplify => Traits::default(),
                Modality::Named(name) => read_traits(automata, name),
                Modality::Open(_) => {
                    let mut named = automata.recognisers.keys().filter(|&&name| name != Name::EVERYWHERE);
                    let single_step = named.all(|&name| automata.is_single_step(name));
                    Traits {
                        single_step,
                        downward: read_traits(automata, Name::EVERYWHERE).downward,
                        ..Traits::default()
                    }
                }
            };
            Traits { serial: automata.serial.contains(&name), ..traits }
        })
    }
}

fn read_traits(automata: &Automata, modality: Name) -> Traits {
    let single_step = automata.is_single_step(modality);
    let Some((table, own)) = automata.table(modality) else {
        return Traits { single_step, downward: single_step, ..Traits::default() };
    };
    let forward = Letter::forward(own);
    let preorder = table.accepts([]) && table.accepts([forward, forward]);
    Traits {
        single_step,
        downward: table.letters().all(|letter| !letter.backward),
        preorder,
        equivalence: preorder && table.accepts([forward.converse()]),
        serial: false,
    }
}
