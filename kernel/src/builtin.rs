//! The built-in facts: equality, arithmetic, the standard order of terms, and the parts of names.

use std::cmp::Ordering;
use std::collections::HashSet;

use crate::arithmetic;
use crate::format::{Term, TermId};
use crate::tables::Tables;

/// Whether a built-in on closed terms is surely a fact.
pub fn is_fact(tables: &mut Tables, name: &str, sides: [TermId; 2]) -> bool {
    facts(tables, name, sides).is_some_and(|facts| facts.contains(&sides))
}

/// Facts among which are all instances of the built-in that hold. `None` if too little is known to list them.
pub fn facts(
    tables: &mut Tables,
    name: &str,
    sides @ [left, right]: [TermId; 2],
) -> Option<Vec<[TermId; 2]>> {
    let when = |holds: bool| Some(if holds { vec![sides] } else { Vec::new() });
    let number = |term| tables.facts(term).ok().filter(|facts| !facts.has_variable).map(|facts| facts.number);
    match name {
        "=" => Some(vec![[left, left]]),
        "\\=" => number(left)
            .and(number(right))
            .and(when(left != right && sides.iter().all(|&side| tables.is_ground(side)))),
        "is" => match number(right)? {
            arithmetic::Number::None => when(false),
            number => number.value().map(|value| vec![[tables.integer(value), right]]),
        },
        _ if arithmetic::RELATIONS.contains(&name) => {
            when(arithmetic::compare(name, number(left)?, number(right)?)?)
        }
        _ => {
            let rows = library(tables, name, &tables.items(left)?)?;
            Some(rows.iter().map(|row| [tables.list(row), tables.list(&[])]).collect())
        }
    }
}

/// The same for a built-in whose left side lists its arguments.
fn library(tables: &mut Tables, name: &str, arguments: &[TermId]) -> Option<Vec<Vec<TermId>>> {
    let when = |holds: bool| Some(if holds { vec![arguments.to_vec()] } else { Vec::new() });
    let known = |term: TermId| !tables.has_variable(term);
    let has_parameter = |&term: &TermId| tables.facts(term).is_ok_and(|facts| facts.has_parameter);
    match (name, arguments) {
        ("dif", &[a, b]) if clash(tables, a, b) => when(true),
        ("dif", &[a, b]) => when(false).filter(|_| a == b || known(a) && known(b)),
        _ if arguments.iter().any(has_parameter) => when(false),
        ("@<" | "@=<" | "@>" | "@>=", &[a, b]) if known(a) && known(b) => {
            when(name.contains(sign(order(tables, a, b))))
        }
        ("compare", &[_, a, b]) if known(a) && known(b) => {
            Some(vec![vec![tables.apply(sign(order(tables, a, b)), &[]), a, b]])
        }
        ("sort" | "msort", &[list, _]) if known(list) => {
            let sorted = tables.items(list).map(|items| sorted(tables, items, name == "msort"));
            Some(sorted.map(|sorted| vec![list, sorted]).into_iter().collect())
        }
        ("atom_length", &[a, _]) if known(a) => {
            let length = text(tables, a).map(|text| tables.integer(text.chars().count() as i64));
            Some(length.map(|length| vec![a, length]).into_iter().collect())
        }
        ("atom_concat", &[a, b, _]) if known(a) && known(b) => {
            let whole = text(tables, a).zip(text(tables, b)).map(|(a, b)| tables.apply(&(a + &b), &[]));
            Some(whole.map(|whole| vec![a, b, whole]).into_iter().collect())
        }
        ("atom_concat", &[_, _, whole]) if known(whole) => Some(splits(tables, whole)),
        ("sub_atom", &[a, before, length, _, _]) if known(a) => Some(pieces(tables, a, [before, length])),
        ("atom_codes", &[a, codes]) if known(a) || known(codes) => {
            let text = if known(a) { constant(tables, a) } else { decode(tables, codes) };
            let row = text.map(|text| {
                let codes: Vec<_> = text.chars().map(|character| tables.integer(character as i64)).collect();
                vec![tables.apply(&text, &[]), tables.list(&codes)]
            });
            Some(row.into_iter().collect())
        }
        ("atom_number", &[a, _]) if known(a) => {
            let value = constant(tables, a).and_then(|text| text.parse::<i64>().ok());
            let value = value.filter(|&value| arithmetic::RANGE.contains(&value.into()));
            Some(value.map(|value| vec![a, tables.integer(value)]).into_iter().collect())
        }
        _ => None,
    }
}

/// Whether the two have different symbols at some position, so that no values can make them the same.
fn clash(tables: &Tables, a: TermId, b: TermId) -> bool {
    let (mut pending, mut seen) = (vec![(a, b)], HashSet::new());
    let is_symbol = |term: &Term| matches!(term, Term::Integer(_) | Term::Apply(..));
    while let Some(pair) = pending.pop() {
        let (a, b) = (tables.term(pair.0), tables.term(pair.1));
        if pair.0 != pair.1 && is_symbol(a) && is_symbol(b) && seen.insert(pair) {
            if !a.has_symbol_of(b) {
                return true;
            }
            pending.extend(a.arguments().iter().copied().zip(b.arguments().iter().copied()));
        }
    }
    false
}

/// The standard order of ground terms: integers, then by arity, name and arguments.
fn order(tables: &Tables, mut a: TermId, mut b: TermId) -> Ordering {
    let rank = |id| match tables.term(id) {
        Term::Integer(value) => (0, None, *value),
        term => (term.arguments().len(), term.name(), 0),
    };
    while rank(a) == rank(b) {
        let mut pairs = tables.term(a).arguments().iter().zip(tables.term(b).arguments());
        let Some(pair) = pairs.find(|pair| pair.0 != pair.1) else { break };
        (a, b) = (*pair.0, *pair.1);
    }
    rank(a).cmp(&rank(b))
}

fn sign(ordering: Ordering) -> &'static str {
    ["<", "=", ">"][(ordering as i8 + 1) as usize]
}

/// The list of these ground terms in the standard order.
pub(crate) fn sorted(tables: &mut Tables, mut items: Vec<TermId>, keep_repeats: bool) -> TermId {
    items.sort_by(|&a, &b| order(tables, a, b));
    items.dedup_by(|a, b| a == b && !keep_repeats);
    tables.list(&items)
}

fn constant(tables: &Tables, id: TermId) -> Option<String> {
    tables.term(id).name().filter(|_| tables.term(id).arguments().is_empty()).map(String::from)
}

/// The text of a name, or the digits of an integer.
fn text(tables: &Tables, id: TermId) -> Option<String> {
    if let Term::Integer(value) = tables.term(id) { Some(value.to_string()) } else { constant(tables, id) }
}

fn decode(tables: &Tables, codes: TermId) -> Option<String> {
    let character = |&code| match *tables.term(code) {
        Term::Integer(code) => char::from_u32(code.try_into().ok()?),
        _ => None,
    };
    tables.items(codes)?.iter().map(character).collect()
}

/// The facts of `atom_concat` that end in `whole`.
fn splits(tables: &mut Tables, whole: TermId) -> Vec<Vec<TermId>> {
    let Some(text) = constant(tables, whole) else { return Vec::new() };
    let mut spelled = |text: &str| {
        let integer = text.parse::<i64>().ok().filter(|value| value.to_string() == text);
        let integer = integer.map(|value| tables.integer(value));
        [tables.apply(text, &[])].into_iter().chain(integer).collect::<Vec<_>>()
    };
    let mut rows = Vec::new();
    for (front, back) in (0..=text.len()).filter_map(|middle| text.split_at_checked(middle)) {
        let backs = spelled(back);
        rows.extend(spelled(front).into_iter().flat_map(|a| backs.iter().map(move |&b| vec![a, b, whole])));
    }
    rows
}

/// The facts of `sub_atom` about `whole`, for the start and the length if those are `given`.
fn pieces(tables: &mut Tables, whole: TermId, given: [TermId; 2]) -> Vec<Vec<TermId>> {
    let Some(text) = text(tables, whole) else { return Vec::new() };
    let (characters, mut rows): (Vec<_>, _) = (text.chars().collect(), Vec::new());
    let total = characters.len() as i64;
    let [starts, lengths] = given.map(|term| match *tables.term(term) {
        Term::Integer(value) => value.max(0)..=value.min(total),
        _ => 0..=total,
    });
    for start in starts {
        for length in lengths.clone().take_while(|length| start + length <= total) {
            let piece: String = characters[start as usize..][..length as usize].iter().collect();
            let [before, length, after] = [start, length, total - start - length].map(|n| tables.integer(n));
            rows.push(vec![whole, before, length, after, tables.apply(&piece, &[])]);
        }
    }
    rows
}
