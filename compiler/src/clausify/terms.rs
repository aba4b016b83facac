//! Turns source terms into patterns. A ground subterm stays a source term, however large.

use mmlp_runtime::clause::{Pattern, PatternId, Symbol};
use mmlp_runtime::deep;
use mmlp_runtime::term::{Term, TermId};

use super::Clausifier;

impl Clausifier<'_> {
    pub(super) fn term(&mut self, term: TermId) -> PatternId {
        self.open_term(term).unwrap_or_else(|| self.ground_term(term))
    }

    fn ground_term(&mut self, term: TermId) -> PatternId {
        *self.ground.entry(term).or_insert_with(|| self.unit.patterns.add(Pattern::Ground(term)))
    }

    /// None for a ground term. Last arguments are followed in a loop, since lists are long.
    fn open_term(&mut self, mut term: TermId) -> Option<PatternId> {
        let mut spine = Vec::new();
        let mut last = loop {
            match self.syntax.term(term) {
                Term::Variable(variable) => break Some(self.values[&variable]),
                Term::Apply(name, arguments @ [.., tail]) => {
                    spine.push((name, arguments));
                    term = *tail;
                }
                Term::Integer(_) | Term::Apply(..) => break None,
            }
        };
        let mut open = Vec::new();
        for (name, arguments) in spine.into_iter().rev() {
            open.clear();
            open.extend(
                arguments[..arguments.len() - 1].iter().map(|&argument| deep(|| self.open_term(argument))),
            );
            open.push(last);
            if open.iter().any(Option::is_some) {
                let pairs = open.iter().zip(arguments);
                let patterns: Vec<_> =
                    pairs.map(|(open, &term)| open.unwrap_or_else(|| self.ground_term(term))).collect();
                last = Some(self.unit.patterns.apply(Symbol::Function(name), patterns));
            }
        }
        last
    }
}
