//! Turns source terms into patterns. A ground subterm stays a source term, however large.

use mmlp_runtime::clause::{Pattern, PatternId, Symbol};
use mmlp_runtime::deep;
use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use super::Clausifier;
use super::modalities::Modality;

impl Clausifier<'_> {
    pub(super) fn term(&mut self, term: TermId) -> PatternId {
        self.open_term(term).unwrap_or_else(|| self.ground_term(term))
    }

    /// The modality as a term. It is not `*`, which is none.
    pub(super) fn label(&mut self, modality: Modality) -> PatternId {
        let name = match modality {
            Modality::Open(term) => return self.term(term),
            Modality::Named(name) => name,
        };
        self.labels.get(&name).copied().unwrap_or_else(|| {
            // Only an object of format 1 can lack a part: an index past the small integers.
            let label = self.spell(name).unwrap_or_else(|| self.ground_term(TermId::constant(name)));
            *self.labels.entry(name).or_insert(label)
        })
    }

    fn spell(&mut self, name: Name) -> Option<PatternId> {
        let (syntax, mut built) = (self.syntax, Vec::new());
        if modality::names_itself(syntax.text(name)) {
            return Some(self.ground_term(TermId::constant(name)));
        }
        for part in modality::parts(syntax.text(name)).into_iter().rev() {
            let pattern = match part {
                Part::Integer(value) => {
                    let term = Syntax::small_integer(value).or_else(|| self.large_integer(value))?;
                    self.ground_term(term)
                }
                Part::Apply(text, 0) => self.ground_term(TermId::constant(syntax.find_name(text)?)),
                Part::Apply(text, arity) => {
                    let arguments: Vec<_> = built.drain(built.len() - arity..).rev().collect();
                    self.unit.patterns.apply(Symbol::Function(syntax.find_name(text)?), arguments)
                }
            };
            built.push(pattern);
        }
        built.pop()
    }

    fn large_integer(&mut self, value: i64) -> Option<TermId> {
        if self.large_integers.is_empty() {
            self.large_integers.extend(self.syntax.large_integers().filter_map(
                |id| match self.syntax.term(id) {
                    Term::Integer(value) => Some((value, id)),
                    _ => None,
                },
            ));
        }
        self.large_integers.get(&value).copied()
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
