//! The ground atoms and terms that the tableau has met, indexed for matching.

use mmlp_runtime::{IdMap, deep};

use super::nodes::Generation;
use crate::logic::terms::{Head, Term, Terms};

/// What a list's members have in common, besides their head.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Feature {
    Arity(u32),
    Argument(u32, Term),
    /// The head of a compound argument.
    Functor(u32, Head),
}

#[derive(Clone, Copy, Default)]
struct Entry {
    generation: Option<Generation>,
    /// By sign.
    listed: [bool; 2],
}

#[derive(Default)]
pub struct Universe {
    entries: Vec<Entry>,
    /// An atom is listed under each sign that it has had on a branch. Terms count as positive.
    lists: IdMap<(Head, bool, Feature), Vec<Term>>,
    /// The terms, without the atoms, by generation.
    individuals: Vec<Vec<Term>>,
    listings: usize,
}

impl Universe {
    #[inline]
    pub fn generation(&self, term: Term) -> Option<Generation> {
        self.entries.get(term.index())?.generation
    }

    /// Adds `term` and its arguments.
    pub fn add(&mut self, terms: &Terms, term: Term, generation: Generation) {
        if self.generation(term).is_some() {
            return;
        }
        self.entries.resize(self.entries.len().max(term.index() + 1), Entry::default());
        self.entries[term.index()].generation = Some(generation);
        deep(|| terms.arguments(term).iter().for_each(|&argument| self.add(terms, argument, generation)));
        if !matches!(terms.head(term), Head::Predicate(_)) {
            self.list(terms, term, true);
            let generation = generation as usize;
            self.individuals.resize_with(self.individuals.len().max(generation + 1), Vec::new);
            self.individuals[generation].push(term);
        }
    }

    /// Lets patterns find a term that has been added.
    pub fn list(&mut self, terms: &Terms, term: Term, positive: bool) {
        if std::mem::replace(&mut self.entries[term.index()].listed[usize::from(positive)], true) {
            return;
        }
        let arguments = terms.arguments(term);
        let features = (0..).zip(arguments).flat_map(|(position, &argument)| {
            let is_compound = !terms.arguments(argument).is_empty();
            let functor = is_compound.then(|| Feature::Functor(position, terms.head(argument)));
            functor.into_iter().chain([Feature::Argument(position, argument)])
        });
        for feature in features.chain([Feature::Arity(arguments.len() as u32)]) {
            self.lists.entry((terms.head(term), positive, feature)).or_default().push(term);
            self.listings += 1;
        }
    }

    /// The earliest generation first.
    pub fn individuals(&self) -> impl Iterator<Item = (Generation, Term)> + '_ {
        (0..)
            .zip(&self.individuals)
            .flat_map(|(generation, terms)| terms.iter().map(move |&term| (generation, term)))
    }

    /// Some terms among which are all of this sign that match `pattern`, given the slots in `bound`.
    pub fn candidates(
        &self,
        terms: &Terms,
        pattern: Term,
        positive: bool,
        bindings: &[Term],
        bound: u64,
    ) -> &[Term] {
        let (head, arguments) = (terms.head(pattern), terms.arguments(pattern));
        let list = |feature| self.lists.get(&(head, positive, feature)).map_or(&[][..], Vec::as_slice);
        let lists = (0..).zip(arguments).filter_map(|(position, &argument)| match terms.head(argument) {
            _ if terms.summary(argument).slots & !bound == 0 => Some(
                terms
                    .find_filled(argument, bindings)
                    .map_or(&[][..], |term| list(Feature::Argument(position, term))),
            ),
            Head::Slot(_) => None,
            functor => Some(list(Feature::Functor(position, functor))),
        });
        lists.min_by_key(|list| list.len()).unwrap_or_else(|| list(Feature::Arity(arguments.len() as u32)))
    }

    pub fn bytes(&self) -> usize {
        // The branch keeps more for each term than this index does.
        self.entries.capacity() * 64 + self.listings * 8 + self.lists.capacity() * 96
    }
}
