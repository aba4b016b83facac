//! The languages of walks that certify a modality (paper, section 3.2), and what remains of one after some
//! steps. Languages are interned and each step is remembered, so a repeated question is a look-up.
//!
//! Nothing is made until a query asks for it, and all that is made counts against the budget.

mod candidates;
mod fallback;
mod graph;
mod labels;
mod languages;
mod meeting;
mod relating;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::sync::Arc;

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::Automata;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::module::{Letter, Module};
use mmlp_runtime::name::Name;

pub use self::candidates::{Candidates, Common};
pub use self::fallback::Tree;
use self::graph::Graph;
pub use self::labels::{Labels, Loops, Vocabulary, walk};
use self::languages::{Definition, Move};
pub use self::languages::{Language, Profile};
pub use self::meeting::Meeting;
use super::store::{Cell, Shape};

/// An entry of a hash table, with its share of the table's growth.
const ENTRY_BYTES: usize = 96;

pub struct Certificates<'a> {
    module: &'a Module,
    automata: &'a Automata,
    pub labels: &'a Labels,
    graphs: Vec<Graph>,
    /// For each modality without an automaton, the letters that its walks can have, sorted.
    alphabets: Vec<(Name, Vec<Letter>)>,
    languages: Vec<(Definition, Rc<Profile>)>,
    interned: IdMap<Definition, Language>,
    modalities: IdMap<Name, Language>,
    sequences: IdMap<Box<[Name]>, Language>,
    universal: IdMap<Language, bool>,
    moves: IdMap<(Language, Move), Option<Language>>,
    /// What remains of a language after the path from the root to a shape.
    after_path: IdMap<(Language, Shape, Loops), Option<Language>>,
    meetings: IdMap<(Language, Shape, Shape), Option<Meeting>>,
    common: IdMap<Vec<Language>, Common>,
    candidates: IdMap<(Language, Shape, bool), usize>,
    candidate_lists: Vec<Candidates>,
    users: IdMap<Name, Arc<[Name]>>,
    relating: IdMap<(Shape, Shape), Rc<[Name]>>,
    /// The modality that last led from the root to a world with no condition, and that world's header.
    pub last_certified: (Name, Cell),
    pub lookups: u64,
    /// How many proofs that a child exists have begun.
    pub children_asked: usize,
    meter: Meter,
    /// The steps that the machine has been charged for.
    paid: u64,
    fault: Option<Exhausted>,
}

impl<'a> Certificates<'a> {
    pub fn new(module: &'a Module, automata: &'a Automata, labels: &'a Labels, budget: &Budget) -> Self {
        Self {
            module,
            automata,
            labels,
            graphs: Vec::new(),
            alphabets: Vec::new(),
            languages: Vec::new(),
            interned: IdMap::default(),
            modalities: IdMap::default(),
            sequences: IdMap::default(),
            universal: IdMap::default(),
            moves: IdMap::default(),
            after_path: IdMap::default(),
            meetings: IdMap::default(),
            common: IdMap::default(),
            candidates: IdMap::default(),
            candidate_lists: Vec::new(),
            users: IdMap::default(),
            relating: IdMap::default(),
            last_certified: (Name::EVERYWHERE, Cell::ROOT),
            lookups: 0,
            children_asked: 0,
            meter: budget.meter(),
            paid: 0,
            fault: None,
        }
    }

    /// The steps taken since the last call. After an error, nothing that was said since then can be relied on.
    pub fn take_steps(&mut self) -> Result<u64, Exhausted> {
        let steps = self.meter.steps() - std::mem::replace(&mut self.paid, self.meter.steps());
        self.fault.map_or(Ok(steps), Err)
    }

    /// Counts the making of something that is kept. Says whether the work may go on.
    fn keep(&mut self, bytes: usize) -> bool {
        let counted = self.meter.keep(bytes);
        self.note(counted).is_some() && self.spend(bytes / 64)
    }

    /// Counts work that keeps nothing. Says whether it may go on.
    fn spend(&mut self, steps: usize) -> bool {
        let counted = self.meter.spend(steps as u64);
        self.note(counted).is_some()
    }

    fn note<T>(&mut self, result: Result<T, Exhausted>) -> Option<T> {
        self.fault = self.fault.or(result.as_ref().err().copied());
        result.ok().filter(|_| self.fault.is_none())
    }
}
