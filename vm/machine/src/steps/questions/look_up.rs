//! An atom in a question whose predicate has only rows at the root. It follows just if one of them matches.

use std::cell::OnceCell;

use mmlp_engine::facts::Key;
use mmlp_runtime::builtin::{Shape, Terms};
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::instruction::Instruction;
use mmlp_runtime::question::Question;
use mmlp_runtime::term::{Term, TermId};

use crate::plan::Plan;
use crate::state::questions::LookUp;

/// None unless rows alone decide the atom, and each local variable in it is a whole argument.
pub fn prepare<'a>(lower: Plan<'a>, question: &Question, atom: TermId) -> Option<LookUp<'a>> {
    let (facts, syntax) = (lower.problem.facts, &lower.problem.query.syntax);
    let (name, arguments) = syntax.atom(atom);
    let goal = Goal { predicate: Predicate::Named(name), arity: arguments.len() as u16, positive: true };
    let parts = lower.id(goal).map_or(Ok(Vec::new()), |id| lower.parts(id, None)).ok()?;
    parts.iter().all(|part| part.1.code == [Instruction::Rows]).then_some(())?;
    let segments: Vec<_> =
        (0..facts.segment_count()).map(|number| (facts.segment(goal, number), OnceCell::new())).collect();
    segments.iter().flat_map(|segment| segment.0.groups).all(|group| group.context.is_none()).then_some(())?;

    let is_local = |term| matches!(term, Term::Variable(variable) if question.locals.contains(&variable));
    let given: Vec<_> =
        (0..).zip(arguments.iter().copied()).filter(|it| !is_local(syntax.term(it.1))).collect();
    let is_plain = given.iter().all(|argument| !syntax.subterms(argument.1).any(is_local));
    is_plain.then_some(LookUp { atom, given, segments })
}

/// The key of ground arguments, each with its position.
pub fn key<T: Terms>(terms: &T, arguments: impl Iterator<Item = (u32, T::Term)>) -> Key {
    let hashed = arguments.filter(|argument| argument.0 < Key::ARGUMENTS);
    hashed.fold(Key::default(), |key, (position, term)| {
        with_symbols(terms, key.at(position), term, &mut { Key::SYMBOLS })
    })
}

fn with_symbols<T: Terms>(terms: &T, key: Key, term: T::Term, left: &mut usize) -> Key {
    *left -= 1;
    match terms.shape(term) {
        Shape::Integer(value) => key.integer(value),
        Shape::Apply(name, arity) => (0..arity.min(*left)).fold(key.name(name), |key, position| {
            if *left == 0 { key } else { with_symbols(terms, key, terms.argument(term, position), left) }
        }),
        Shape::Unknown | Shape::Arbitrary => key,
    }
}
