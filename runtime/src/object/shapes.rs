//! Checks every stored name, term and formula by itself, so that [`Syntax`] can read any of them.

use super::{Checked, require};
use crate::formula::Builtin;
use crate::limits::{ARITY, MAX_INTEGER, MIN_INTEGER};
use crate::name::{Name, Names};
use crate::syntax::{Counts, RECORD, Records, Syntax, head};
use crate::term::TermId;

/// Leaves room in an id's payload for what a query adds.
const MOST_OF_A_KIND: u32 = 1 << 28;
/// Natural numbers below this are held in their ids.
const FIRST_LARGE_INTEGER: i64 = 1 << 29;

pub fn verify(syntax: &Syntax) -> Checked {
    let counts = syntax.counts();
    let all = [counts.names, counts.variables, counts.integers, counts.compounds, counts.formulas];
    require(all.iter().all(|&count| count <= MOST_OF_A_KIND), "a table is too large")?;
    verify_names(&syntax.names)?;
    require(syntax.variables.iter().all(|&name| name < counts.names), "a variable has no name")?;
    let large =
        |value: &i64| (MIN_INTEGER..0).contains(value) || (FIRST_LARGE_INTEGER..=MAX_INTEGER).contains(value);
    require(syntax.integers.iter().all(large), "an integer is out of range")?;

    // Only earlier records count, which rules out cycles.
    each_record(&syntax.compounds, "a term is malformed", |position, name, arguments| {
        let earlier = Counts { compounds: position, ..counts };
        name < counts.names
            && (1..=ARITY).contains(&arguments.len())
            && arguments.iter().all(|&argument| is_term(argument, &earlier))
    })?;
    each_record(&syntax.formulas, "a formula is malformed", |position, kind, operands| {
        is_formula_record(kind, operands, &Counts { formulas: position, ..counts })
    })
}

fn verify_names(names: &Names) -> Checked {
    let whole = names.ends.is_sorted()
        && names.ends.last().is_some_and(|&end| end as usize == names.text.len())
        && (names.text.is_ascii() || names.ends.iter().all(|&end| names.text.is_char_boundary(end as usize)));
    require(whole, "a name is malformed")?;
    let first = (0..names.len()).map(|position| names.get(position)).take(Name::RESERVED.len());
    require(first.eq(Name::RESERVED), "a reserved name is missing")
}

fn each_record(records: &Records, fault: &'static str, sound: impl Fn(u32, u32, &[u32]) -> bool) -> Checked {
    let mut start = 0;
    for (&[head, end], position) in records.heads.iter().zip(0..) {
        let operands = records.operands.get(start..end as usize).ok_or(fault)?;
        require(sound(position, head, operands), fault)?;
        start = end as usize;
    }
    require(start == records.operands.len(), fault)
}

pub fn is_term(word: u32, counts: &Counts) -> bool {
    let payload = TermId(word).payload();
    match TermId(word).tag() {
        TermId::CONSTANT => payload < counts.names,
        TermId::VARIABLE => payload < counts.variables,
        TermId::INTEGER => payload & 1 == 0 || payload >> 1 < counts.integers,
        _ => payload < counts.compounds,
    }
}

pub fn is_formula(word: u32, counts: &Counts) -> bool {
    match TermId(word).tag() {
        RECORD => TermId(word).payload() < counts.formulas,
        TermId::VARIABLE => false,
        _ => is_term(word, counts),
    }
}

fn is_formula_record(kind: u32, operands: &[u32], counts: &Counts) -> bool {
    match (kind, operands) {
        (head::TRUE | head::FALSE, [])
        | (head::NOT, [_])
        | (head::AND | head::OR, _)
        | (head::IMPLIES | head::IFF, [_, _]) => operands.iter().all(|&part| is_formula(part, counts)),
        (head::FORALL | head::EXISTS, &[bound, body]) => bound < counts.variables && is_formula(body, counts),
        (head::BOX | head::DIAMOND, &[modality, body]) => modality < counts.names && is_formula(body, counts),
        (head::BOX_OF | head::DIAMOND_OF, &[modality, body]) => {
            is_term(modality, counts) && is_formula(body, counts)
        }
        (head::FIRST_BUILTIN.., &[left, right]) => {
            Builtin::from_code(kind - head::FIRST_BUILTIN)
                .is_some_and(|builtin| !matches!(builtin, Builtin::Question(id) if id.0 >= counts.questions))
                && is_term(left, counts)
                && is_term(right, counts)
        }
        _ => false,
    }
}
