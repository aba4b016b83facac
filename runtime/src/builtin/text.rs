//! The built-ins on the text of names. Each is one relation, whichever of its arguments are given.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::terms::{Shape, Solution, Solved, Stuck, Terms, Value};
use super::walks::{ground, items};
use crate::limits::{MAX_INTEGER, MIN_INTEGER};

/// None while the term is unknown.
type Given<V, T> = Result<Option<V>, Stuck<<T as Terms>::Term>>;

fn name<T: Terms>(terms: &T, term: T::Term) -> Given<&str, T> {
    match terms.shape(term) {
        Shape::Unknown => Ok(None),
        Shape::Apply(name, 0) => Ok(Some(terms.syntax().text(name))),
        _ => Err(Stuck::False),
    }
}

/// A name's text, or an integer's digits.
fn spelling<T: Terms>(terms: &T, term: T::Term) -> Given<Cow<'_, str>, T> {
    match terms.shape(term) {
        Shape::Integer(value) => Ok(Some(value.to_string().into())),
        _ => Ok(name(terms, term)?.map(Cow::from)),
    }
}

fn count<T: Terms>(terms: &T, term: T::Term) -> Given<usize, T> {
    match terms.shape(term) {
        Shape::Unknown => Ok(None),
        Shape::Integer(value) => value.try_into().map(Some).map_err(|_| Stuck::False),
        _ => Err(Stuck::False),
    }
}

fn integer(text: &str) -> Option<i64> {
    text.parse().ok().filter(|value| (MIN_INTEGER..=MAX_INTEGER).contains(value))
}

/// The first of the candidates, which come with their positions.
fn first<C, T>(
    mut candidates: impl Iterator<Item = (u64, C)>,
    values: impl FnOnce(C) -> Vec<(T, Value<T>)>,
) -> Solved<T> {
    let (_, found) = candidates.next().ok_or(Stuck::False)?;
    Ok(Solution { values: values(found), next: candidates.next().map(|next| next.0) })
}

pub fn length<T: Terms>(terms: &T, [atom, length]: [T::Term; 2]) -> Solved<T::Term> {
    let text = spelling(terms, atom)?.ok_or_else(|| Stuck::Waiting(vec![atom]))?;
    Solution::only(length, Value::Integer(text.chars().count() as i64))
}

pub fn number<T: Terms>(terms: &T, [atom, number]: [T::Term; 2]) -> Solved<T::Term> {
    let text = name(terms, atom)?.ok_or_else(|| Stuck::Waiting(vec![atom]))?;
    Solution::only(number, Value::Integer(integer(text).ok_or(Stuck::False)?))
}

pub fn codes<T: Terms>(terms: &T, [atom, list]: [T::Term; 2]) -> Solved<T::Term> {
    if let Some(text) = name(terms, atom)? {
        let codes = text.chars().map(|letter| Value::Integer(u32::from(letter).into()));
        return Solution::only(list, Value::List(codes.collect()));
    }
    ground(terms, list).map_err(|stuck| match stuck {
        Stuck::Waiting(parts) => Stuck::Waiting([&parts[..], &[atom]].concat()),
        other => other,
    })?;
    let letter = |code| char::from_u32(count(terms, code).ok()??.try_into().ok()?);
    let text: Option<String> = items(terms, list)?.into_iter().map(letter).collect();
    Solution::only(atom, Value::Text(text.ok_or(Stuck::False)?))
}

/// An integer may be joined, so a part that spells one is found both as a name and as that integer.
pub fn concatenation<T: Terms>(terms: &T, arguments: [T::Term; 3], from: u64) -> Solved<T::Term> {
    let [front, back, whole] = arguments;
    let (prefix, suffix) = (spelling(terms, front)?, spelling(terms, back)?);
    let text = match (&prefix, &suffix, name(terms, whole)?) {
        (_, _, Some(text)) => text,
        (Some(prefix), Some(suffix), None) => {
            return Solution::only(whole, Value::Text([&**prefix, suffix].concat()));
        }
        _ => {
            let unknown = arguments.into_iter().filter(|&term| terms.shape(term) == Shape::Unknown);
            return Err(Stuck::Waiting(unknown.collect()));
        }
    };
    let only = prefix.as_ref().map(|prefix| prefix.len());
    let only = only.or_else(|| Some(text.len().saturating_sub(suffix.as_ref()?.len())));
    let (lowest, highest) = only.map_or((0, text.len() as u64), |only| (only as u64, only as u64));
    let side = |term, given: &Option<Cow<str>>, part: &str, as_integer: bool| match given {
        Some(given) => (given == part && !as_integer).then_some((term, Value::Term(term))),
        None if as_integer => {
            integer(part).filter(|value| value.to_string() == part).map(|value| (term, Value::Integer(value)))
        }
        None => Some((term, Value::Text(part.into()))),
    };
    // A position is the length of the front in bytes, then a bit for each side that is an integer.
    let splits = (from.max(4 * lowest)..4 * highest + 4).filter_map(|position| {
        let (before, after) = text.split_at_checked((position / 4) as usize)?;
        let sides = [
            side(front, &prefix, before, position & 2 != 0)?,
            side(back, &suffix, after, position & 1 != 0)?,
        ];
        Some((position, sides))
    });
    first(splits, Vec::from)
}

pub fn part<T: Terms>(
    terms: &T,
    [atom, before, length, after, part]: [T::Term; 5],
    from: u64,
) -> Solved<T::Term> {
    let text = spelling(terms, atom)?.ok_or_else(|| Stuck::Waiting(vec![atom]))?;
    let offsets: Option<Vec<_>> =
        (!text.is_ascii()).then(|| text.char_indices().map(|letter| letter.0).chain([text.len()]).collect());
    let size = offsets.as_ref().map_or(text.len(), |offsets| offsets.len() - 1);
    let offset = |position: usize| offsets.as_ref().map_or(position, |offsets| offsets[position]);
    let (wanted, start, rest) = (name(terms, part)?, count(terms, before)?, count(terms, after)?);
    let width = count(terms, length)?.or(wanted.map(|wanted| wanted.chars().count()));
    let end = rest.map(|rest| size.checked_sub(rest).ok_or(Stuck::False)).transpose()?;
    let start = start.or(end.zip(width).map(|(end, width)| end.saturating_sub(width)));
    let within = |lowest: usize, only: Option<usize>| -> RangeInclusive<usize> {
        only.map_or(lowest..=size, |only| only.max(lowest)..=only.min(size))
    };
    let positions = size as u64 + 1;
    let (first_start, first_end) = ((from / positions) as usize, (from % positions) as usize);
    let spans = within(first_start, start).flat_map(|start| {
        let lowest = if start == first_start { first_end.max(start) } else { start };
        within(lowest, end.or(width.map(|width| start.saturating_add(width)))).map(move |end| (start, end))
    });
    let fitting = spans.filter(|&(start, end)| {
        width.is_none_or(|width| width == end - start)
            && wanted.is_none_or(|wanted| *wanted == text[offset(start)..offset(end)])
    });
    first(fitting.map(|span| (span.0 as u64 * positions + span.1 as u64, span)), |(start, end)| {
        let counts = [(before, start), (length, end - start), (after, size - end)];
        let counts = counts.map(|(term, count)| (term, Value::Integer(count as i64)));
        counts.into_iter().chain([(part, Value::Text(text[offset(start)..offset(end)].into()))]).collect()
    })
}
