//! What settles the built-ins and modalities of a formula once its variables have values.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use mmlp_engine::answer::Answer;
use mmlp_engine::question::Asked;
use mmlp_runtime::IdMap;
use mmlp_runtime::syntax::Syntax;

use super::modality::Modality;
use super::terms::Term;

/// For each question that is settled, the terms that its right side may be. In the order of settling.
#[derive(Clone, Default)]
pub struct Results {
    positions: HashMap<Asked, usize>,
    all: Vec<Rc<[Answer]>>,
}

impl Results {
    pub fn insert(&mut self, asked: Asked, results: Vec<Answer>) {
        self.positions.insert(asked, self.all.len());
        self.all.push(results.into());
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn all(&self) -> impl Iterator<Item = &Answer> {
        self.all.iter().flat_map(|results| &results[..])
    }
}

/// It stays the same for as long as the searches that share it, so that equal instances are one formula.
pub struct Context {
    pub syntax: Arc<Syntax>,
    /// For each named modality, whether it has clusters.
    pub clustered: Vec<bool>,
    /// The terms of the named modalities, if the frame is open.
    pub modalities: IdMap<Term, Modality>,
    pub results: Results,
    /// The questions that were met and have no result here.
    pub wanted: RefCell<Vec<Asked>>,
}

impl Context {
    pub fn modality(&self, term: Term) -> Modality {
        self.modalities.get(&term).copied().unwrap_or(Modality::of_term(term))
    }

    pub fn results_of(&self, asked: Asked) -> Option<&[Answer]> {
        let found = self.results.positions.get(&asked).map(|&position| &self.results.all[position][..]);
        let mut wanted = self.wanted.borrow_mut();
        if found.is_none() && wanted.last() != Some(&asked) && wanted.len() < Self::MOST_WANTED {
            wanted.push(asked);
        }
        found
    }

    /// Further ones come up again.
    const MOST_WANTED: usize = 1 << 12;
}
