//! Walks over terms of any depth. Each stays polynomial where subterms are shared.

use std::cmp::Ordering;
use std::hash::Hash;

use super::operator::Operator;
use super::terms::{Shape, Stuck, Terms};
use crate::{IdMap, IdSet};

/// A walk starts to remember what it has met only after this many compounds, so small terms cost no table.
const UNRECORDED: usize = 256;

/// The parts still to be visited, from left to right. The next one needs no allocation.
struct Agenda<P> {
    next: Option<P>,
    later: Vec<P>,
    opened: usize,
    seen: IdSet<P>,
}

impl<P: Copy + Eq + Hash> Agenda<P> {
    fn new(first: P) -> Self {
        Self { next: Some(first), later: Vec::new(), opened: 0, seen: IdSet::default() }
    }

    fn pop<T: Terms>(&mut self, terms: &T) -> Result<Option<P>, Stuck<T::Term>> {
        if terms.step() { Ok(self.next.take().or_else(|| self.later.pop())) } else { Err(Stuck::Interrupted) }
    }

    fn open(&mut self, whole: P, arity: usize, part: impl Fn(usize) -> P) {
        self.opened += usize::from(arity > 0);
        if arity > 0 && (self.opened < UNRECORDED || self.seen.insert(whole)) {
            self.next = Some(part(0));
            self.later.extend((1..arity).rev().map(part));
        }
    }
}

/// Stuck at the term's first part that is unknown or arbitrary.
pub fn ground<T: Terms>(terms: &T, term: T::Term) -> Result<(), Stuck<T::Term>> {
    let mut agenda = Agenda::new(term);
    while let Some(term) = agenda.pop(terms)? {
        match terms.shape(term) {
            Shape::Unknown => return Err(Stuck::Waiting(vec![term])),
            Shape::Arbitrary => return Err(Stuck::False),
            Shape::Apply(_, arity) if !terms.is_surely_ground(term) => {
                agenda.open(term, arity, |position| terms.argument(term, position))
            }
            Shape::Apply(..) | Shape::Integer(_) => {}
        }
    }
    Ok(())
}

pub enum Difference<T> {
    Identical,
    /// The first symbols that differ at a common position.
    Clash(Shape, Shape),
    /// They differ only where a side is arbitrary or is one of these unknown parts.
    Open(Vec<T>),
}

pub fn difference<T: Terms>(
    terms: &T,
    left: T::Term,
    right: T::Term,
) -> Result<Difference<T::Term>, Stuck<T::Term>> {
    let (mut agenda, mut open) = (Agenda::new((left, right)), None::<Vec<T::Term>>);
    while let Some((left, right)) = agenda.pop(terms)? {
        match (terms.shape(left), terms.shape(right)) {
            _ if left == right => {}
            (Shape::Unknown | Shape::Arbitrary, _) | (_, Shape::Unknown | Shape::Arbitrary) => {
                let unknown = [left, right].into_iter().filter(|&side| terms.shape(side) == Shape::Unknown);
                open.get_or_insert_default().extend(unknown);
            }
            (first, second) if first != second => return Ok(Difference::Clash(first, second)),
            (Shape::Apply(_, arity), _) => {
                agenda.open((left, right), arity, |at| (terms.argument(left, at), terms.argument(right, at)))
            }
            (Shape::Integer(_), _) => {}
        }
    }
    Ok(open.map_or(Difference::Identical, Difference::Open))
}

/// The standard order of two ground terms.
pub fn order<T: Terms>(terms: &T, left: T::Term, right: T::Term) -> Result<Ordering, Stuck<T::Term>> {
    Ok(match difference(terms, left, right)? {
        Difference::Clash(first, second) => first.order(second, terms.syntax()),
        Difference::Identical | Difference::Open(_) => Ordering::Equal,
    })
}

/// The items of a whole list.
pub fn items<T: Terms>(terms: &T, mut list: T::Term) -> Result<Vec<T::Term>, Stuck<T::Term>> {
    let mut items = Vec::new();
    while terms.step() {
        match terms.shape(list) {
            Shape::NIL => return Ok(items),
            Shape::CONS => items.push(terms.argument(list, 0)),
            Shape::Unknown => return Err(Stuck::Waiting(vec![list])),
            _ => return Err(Stuck::False),
        }
        list = terms.argument(list, 1);
    }
    Err(Stuck::Interrupted)
}

/// An expression's value. It is stuck at its leftmost obstacle, so when its parts became known does not matter.
pub fn evaluate<T: Terms>(terms: &T, expression: T::Term) -> Result<i64, Stuck<T::Term>> {
    // The operations under way, each with its left operand once that is known.
    let mut pending = Vec::<(T::Term, Operator, Option<i64>)>::new();
    let (mut term, mut known, mut applied) = (expression, IdMap::default(), 0);
    while terms.step() {
        let mut value = match (terms.shape(term), known.get(&term)) {
            (Shape::Integer(value), _) | (_, Some(&value)) => value,
            (Shape::Unknown, _) => return Err(Stuck::Waiting(vec![term])),
            (Shape::Arbitrary, _) => return Err(Stuck::False),
            (Shape::Apply(name, arity), _) => {
                let operator = Operator::named(terms.syntax().text(name), arity);
                pending.push((term, operator.ok_or(Stuck::NoValue(name, arity))?, None));
                term = terms.argument(term, 0);
                continue;
            }
        };
        term = loop {
            let Some((whole, operator, left)) = pending.pop() else { return Ok(value) };
            if left.is_none() && operator.functor().1 == 2 {
                pending.push((whole, operator, Some(value)));
                break terms.argument(whole, 1);
            }
            value = operator.apply(left.unwrap_or(value), value).map_err(Stuck::Error)?;
            applied += 1;
            if applied > UNRECORDED {
                known.insert(whole, value);
            }
        };
    }
    Err(Stuck::Interrupted)
}
