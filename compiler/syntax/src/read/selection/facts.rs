//! The facts that a `for` reads.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use mmlp_runtime::IdMap;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::theory::Statement;

use crate::lint::{self, Predicate};
use crate::print::pieces;

/// What the program says of one predicate that a `for` reads.
#[derive(Default)]
pub struct Relation {
    pub atoms: Vec<TermId>,
    /// Whether something other than those facts states it.
    pub has_rules: bool,
    /// By an argument's position: the atoms with each hash of it.
    indices: IdMap<usize, IdMap<u64, Vec<TermId>>>,
}

pub struct Facts {
    pub(super) relations: IdMap<Predicate, Relation>,
    hasher: RandomState,
}

impl Facts {
    /// `goals` has what follows each `for`.
    pub fn gather(goals: impl Iterator<Item = FormulaId>, syntax: &Syntax, statements: &[Statement]) -> Self {
        let read = goals.flat_map(|goal| lint::predicates(syntax, goal));
        let mut relations: IdMap<_, _> = read.map(|predicate| (predicate, Relation::default())).collect();
        for statement in if relations.is_empty() { &[] } else { statements } {
            for id in conjuncts(syntax, statement.formula) {
                match syntax.formula(id) {
                    Formula::Atom(atom) => {
                        relations
                            .entry(Predicate::of(syntax, atom))
                            .and_modify(|found| found.atoms.push(atom));
                    }
                    _ => lint::heads(syntax, id).for_each(|head| {
                        relations.entry(head).and_modify(|found| found.has_rules = true);
                    }),
                }
            }
        }
        Self { relations, hasher: RandomState::new() }
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        self.relations.keys().copied()
    }

    /// The facts that may match the atom, found by its first ground argument.
    pub fn candidates(&mut self, syntax: &Syntax, atom: TermId) -> Vec<TermId> {
        let relation = self.relations.entry(Predicate::of(syntax, atom)).or_default();
        let Some(position) = syntax.atom(atom).1.iter().position(|&argument| is_ground(syntax, argument))
        else {
            return relation.atoms.clone();
        };
        let key = |atom| {
            let mut hasher = self.hasher.build_hasher();
            pieces(syntax, syntax.atom(atom).1[position]).for_each(|piece| piece.hash(&mut hasher));
            hasher.finish()
        };
        let index = relation.indices.entry(position).or_insert_with(|| {
            let mut index = IdMap::<u64, Vec<TermId>>::default();
            relation.atoms.iter().for_each(|&fact| index.entry(key(fact)).or_default().push(fact));
            index
        });
        index.get(&key(atom)).cloned().unwrap_or_default()
    }
}

/// The predicates of those parts of a statement that a `for` would read.
pub fn plain_facts(syntax: &Syntax, statement: FormulaId) -> impl Iterator<Item = Predicate> {
    conjuncts(syntax, statement).filter_map(|part| match syntax.formula(part) {
        Formula::Atom(atom) => Some(Predicate::of(syntax, atom)),
        _ => None,
    })
}

fn conjuncts(syntax: &Syntax, formula: FormulaId) -> impl Iterator<Item = FormulaId> {
    let (mut next, mut pending) = (Some(formula), Vec::new());
    std::iter::from_fn(move || {
        loop {
            let id = next.take().or_else(|| pending.pop())?;
            let Formula::And(parts) = syntax.formula(id) else { return Some(id) };
            pending.extend(parts);
        }
    })
}

pub fn is_ground(syntax: &Syntax, term: TermId) -> bool {
    !syntax.subterms(term).any(|part| matches!(part, Term::Variable(_)))
}
