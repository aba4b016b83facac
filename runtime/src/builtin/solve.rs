//! When each built-in holds. Questions are the engines' to answer.

use std::cmp::Ordering;

use super::terms::{Shape, Solution, Solved, Stuck, Terms, Value};
use super::walks::{Difference, difference, evaluate, ground, items, order};
use super::{Builtin, Library, text};

/// The built-in's first solution at or after position `from`, which is 0 or some solution's `next`.
pub fn solve<T: Terms>(
    terms: &T,
    builtin: Builtin,
    left: T::Term,
    right: T::Term,
    from: u64,
) -> Solved<T::Term> {
    match builtin {
        Builtin::Same => Solution::only(left, Value::Term(right)),
        Builtin::Different if matches!(difference(terms, left, right)?, Difference::Identical) => {
            Err(Stuck::False)
        }
        Builtin::Different => {
            ground(terms, left).and_then(|()| ground(terms, right)).and(Solution::test(true))
        }
        Builtin::Is => Solution::only(left, Value::Integer(evaluate(terms, right)?)),
        Builtin::Library(library) => solve_library(terms, library, left, from),
        comparison => {
            let outcomes = comparison.outcomes().ok_or(Stuck::Waiting(Vec::new()))?;
            Solution::test(
                outcomes[(evaluate(terms, left)?.cmp(&evaluate(terms, right)?) as i8 + 1) as usize],
            )
        }
    }
}

/// Whether the built-in is a fact as it stands. Stuck only by waiting, an error or an interruption.
pub fn decide<T: Terms>(
    terms: &T,
    builtin: Builtin,
    left: T::Term,
    right: T::Term,
) -> Result<bool, Stuck<T::Term>> {
    let mut next = Some(0);
    while let Some(from) = next {
        let tried = solve(terms, builtin, left, right, from).and_then(|solution| {
            next = solution.next;
            solution.values.iter().try_for_each(|(term, value)| has_value(terms, *term, value))
        });
        match tried {
            Ok(()) => return Ok(true),
            Err(Stuck::False | Stuck::NoValue(..)) => next = next.filter(|&next| next > from),
            Err(stuck) => return Err(stuck),
        }
    }
    Ok(false)
}

fn has_value<T: Terms>(terms: &T, term: T::Term, value: &Value<T::Term>) -> Result<(), Stuck<T::Term>> {
    let equal = match (value, terms.shape(term)) {
        (&Value::Term(other), _) => match difference(terms, term, other)? {
            Difference::Open(unknown) if !unknown.is_empty() => return Err(Stuck::Waiting(unknown)),
            difference => matches!(difference, Difference::Identical),
        },
        (_, Shape::Unknown) => return Err(Stuck::Waiting(vec![term])),
        (&Value::Integer(value), shape) => shape == Shape::Integer(value),
        (Value::Text(text), shape) => {
            matches!(shape, Shape::Apply(name, 0) if terms.syntax().text(name) == text)
        }
        (Value::List(values), _) => {
            let items = items(terms, term)?;
            items.iter().zip(values).try_for_each(|(&item, value)| has_value(terms, item, value))?;
            items.len() == values.len()
        }
    };
    if equal { Ok(()) } else { Err(Stuck::False) }
}

fn arguments<T: Terms, const N: usize>(terms: &T, mut list: T::Term) -> Result<[T::Term; N], Stuck<T::Term>> {
    let mut arguments = [list; N];
    for argument in &mut arguments {
        if terms.shape(list) != Shape::CONS {
            return Err(Stuck::False);
        }
        (*argument, list) = (terms.argument(list, 0), terms.argument(list, 1));
    }
    Ok(arguments)
}

fn solve_library<T: Terms>(terms: &T, library: Library, list: T::Term, from: u64) -> Solved<T::Term> {
    let compare = |[left, right]: [T::Term; 2]| {
        ground(terms, left)?;
        ground(terms, right)?;
        order(terms, left, right)
    };
    let test = |holds: fn(Ordering) -> bool| Solution::test(holds(compare(arguments(terms, list)?)?));
    match library {
        Library::Dif => {
            let [left, right] = arguments(terms, list)?;
            match difference(terms, left, right)? {
                Difference::Open(unknown) if !unknown.is_empty() => Err(Stuck::Waiting(unknown)),
                difference => Solution::test(matches!(difference, Difference::Clash(..))),
            }
        }
        Library::Before => test(Ordering::is_lt),
        Library::NotAfter => test(Ordering::is_le),
        Library::After => test(Ordering::is_gt),
        Library::NotBefore => test(Ordering::is_ge),
        Library::Compare => {
            let [outcome, left, right] = arguments(terms, list)?;
            let symbol = ["<", "=", ">"][(compare([left, right])? as i8 + 1) as usize];
            Solution::only(outcome, Value::Text(symbol.into()))
        }
        Library::Sort | Library::SortKeepingRepeats => {
            let [given, result] = arguments(terms, list)?;
            ground(terms, given)?;
            let sorted = sort(terms, &items(terms, given)?, library == Library::SortKeepingRepeats)?;
            Solution::only(result, Value::List(sorted.into_iter().map(Value::Term).collect()))
        }
        Library::AtomLength => text::length(terms, arguments(terms, list)?),
        Library::AtomConcat => text::concatenation(terms, arguments(terms, list)?, from),
        Library::SubAtom => text::part(terms, arguments(terms, list)?, from),
        Library::AtomCodes => text::codes(terms, arguments(terms, list)?),
        Library::AtomNumber => text::number(terms, arguments(terms, list)?),
    }
}

/// A merge sort, since the standard library's cannot be interrupted.
fn sort<T: Terms>(terms: &T, items: &[T::Term], repeats: bool) -> Result<Vec<T::Term>, Stuck<T::Term>> {
    if items.len() < 2 {
        return Ok(items.to_vec());
    }
    let (front, back) = items.split_at(items.len() / 2);
    let (front, back) = (sort(terms, front, repeats)?, sort(terms, back, repeats)?);
    let (mut front, mut back, mut merged) = (&front[..], &back[..], Vec::with_capacity(items.len()));
    while let ([left, ..], [right, ..]) = (front, back) {
        match order(terms, *left, *right)? {
            Ordering::Equal if !repeats => back = &back[1..],
            Ordering::Greater => merged.extend(back.split_off_first()),
            _ => merged.extend(front.split_off_first()),
        }
    }
    merged.extend(front.iter().chain(back));
    Ok(merged)
}
