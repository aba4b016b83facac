//! The ground atoms and terms that the tableau has met, indexed for matching.

use mmlp_runtime::{IdMap, deep};

use super::graph::Generation;
use crate::saturation::terms::{Head, Term, Terms};

#[derive(Default)]
pub struct Universe {
    generations: Vec<Option<Generation>>,
    by_head: IdMap<(Head, u32), Vec<Term>>,
    by_argument: IdMap<(Head, u32, Term), Vec<Term>>,
    /// The terms, without the atoms, by generation.
    individuals: Vec<Vec<Term>>,
    entries: usize,
}

impl Universe {
    pub fn generation(&self, term: Term) -> Option<Generation> {
        self.generations.get(term.index()).copied().flatten()
    }

    /// Adds `term` and its arguments.
    pub fn add(&mut self, terms: &Terms, term: Term, generation: Generation) {
        if self.generation(term).is_some() {
            return;
        }
        if self.generations.len() <= term.index() {
            self.generations.resize(term.index() + 1, None);
        }
        self.generations[term.index()] = Some(generation);
        let (head, arguments) = (terms.head(term), terms.arguments(term));
        self.entries += arguments.len() + 1;
        self.by_head.entry((head, arguments.len() as u32)).or_default().push(term);
        for (position, &argument) in (0..).zip(arguments) {
            deep(|| self.add(terms, argument, generation));
            self.by_argument.entry((head, position, argument)).or_default().push(term);
        }
        if !matches!(head, Head::Predicate(_)) {
            let generation = generation as usize;
            self.individuals.resize_with(self.individuals.len().max(generation + 1), Vec::new);
            self.individuals[generation].push(term);
        }
    }

    /// The earliest generation first.
    pub fn individuals(&self) -> impl Iterator<Item = (Generation, Term)> + '_ {
        (0..)
            .zip(&self.individuals)
            .flat_map(|(generation, terms)| terms.iter().map(move |&term| (generation, term)))
    }

    /// Some terms among which are all that match `pattern`, given the slots in `bound`.
    pub fn candidates(&self, terms: &Terms, pattern: Term, bindings: &[Term], bound: u64) -> &[Term] {
        let (head, arguments) = (terms.head(pattern), terms.arguments(pattern));
        let known =
            (0..).zip(arguments).filter(|(_, argument)| terms.summary(**argument).slots & !bound == 0);
        let lists = known.map(|(position, &argument)| {
            let list = terms
                .find_filled(argument, bindings)
                .and_then(|term| self.by_argument.get(&(head, position, term)));
            list.map_or(&[][..], Vec::as_slice)
        });
        let all = || self.by_head.get(&(head, arguments.len() as u32)).map_or(&[][..], Vec::as_slice);
        lists.min_by_key(|list| list.len()).unwrap_or_else(all)
    }

    pub fn bytes(&self) -> usize {
        // The tableau keeps more for each term than this index does.
        self.generations.capacity() * 64 + self.entries * 8 + self.by_argument.len() * 96
    }
}
