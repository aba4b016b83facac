//! The wording of the warnings, with the nearest name where one may have been mistyped.

use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::Term;

use super::usage::Predicate;
use crate::diagnostic::{Diagnostic, clipped};
use crate::print;

/// Bounds the work for one message, however many names a program has.
const MOST_CANDIDATES: usize = 20_000;
const LONGEST_COMPARED: usize = 64;

/// The candidate whose text is within a few slips of `wanted`.
pub fn nearest<'a, T: Ord>(wanted: &str, candidates: impl Iterator<Item = (&'a str, T)>) -> Option<T> {
    let slips = wanted.chars().count() / 3;
    let comparable =
        |text: &str| text.len() <= LONGEST_COMPARED && text.len().abs_diff(wanted.len()) <= slips;
    let distances = (candidates.take(MOST_CANDIDATES).filter(|candidate| comparable(candidate.0)))
        .map(|(text, candidate)| (strsim::osa_distance(wanted, text), candidate));
    distances.min().filter(|nearest| nearest.0 <= slips).map(|nearest| nearest.1)
}

/// The library modules whose predicates have fixed names, with those predicates.
pub(crate) const LIBRARY: [(&str, &str); 3] = [
    (
        "lists",
        "member/2 nonmember/2 append/3 select/3 last/2 same_length/2 subset/2 is_set/1 delete/3 length/2 \
         nth0/3 nth1/3 reverse/2 permutation/2 sum_list/2 max_list/2 min_list/2 sort_integers/2",
    ),
    ("integers", "between/3 numlist/3 succ/2 plus/3"),
    (
        "pairs",
        "pairs_keys_values/3 pairs_keys/2 pairs_values/2 get_value/3 put_value/4 delete_key/3 \
         sort_by_key/2",
    ),
];

pub fn never_stated(
    syntax: &Syntax,
    predicate: Predicate,
    stated: impl Iterator<Item = Predicate>,
) -> Diagnostic {
    let shown = predicate.shown(syntax);
    let warning = Diagnostic::warning(format!("`{shown}` is asked for, but never stated"));
    let others = stated.filter(|&other| other != predicate);
    let candidates =
        others.map(|other| (syntax.text(other.name), (other.arity.abs_diff(predicate.arity), other)));
    if let Some((module, _)) = LIBRARY.iter().find(|module| module.1.split(' ').any(|found| found == shown)) {
        warning.with_help(format!("the library has it: add `:- use {module}.` to the program"))
    } else if shown == "fail/0" {
        warning.with_help("write `false` for a goal that never holds")
    } else if let Some((_, other)) = nearest(syntax.text(predicate.name), candidates) {
        warning.with_help(format!("did you mean `{}`?", other.shown(syntax)))
    } else {
        warning
    }
}

pub fn never_denied(syntax: &Syntax, predicate: Predicate) -> Diagnostic {
    Diagnostic::warning(format!(
        "`not` asks when `{}` is false, but that is never stated",
        predicate.shown(syntax)
    ))
    .with_help(
        "what cannot be proved is not thereby false; write `\\+` for \"does not follow\", or state it with a head `not ...`",
    )
}

pub const DATES: &str = "write `date(2024, 6, 1)` or `'2024-06-01'`, and compare dates with `@<`";

/// The warning for a term such as `2024-06-01`, whose spelling is no longer known.
pub fn date(syntax: &Syntax, term: Term) -> Option<Diagnostic> {
    let operands = |term| match term {
        Term::Apply(name, &[left, right]) if syntax.text(name) == "-" => {
            Some([left, right].map(|id| syntax.term(id)))
        }
        _ => None,
    };
    let [start, Term::Integer(day @ 1..=31)] = operands(term)? else { return None };
    let [Term::Integer(year @ 1000..=9999), Term::Integer(month @ 1..=12)] = operands(start)? else {
        return None;
    };
    let message = format!("`{year}-{month:02}-{day:02}` looks like a date, but it is two subtractions");
    Some(Diagnostic::warning(message).with_help(DATES))
}

pub fn assumed_fact(syntax: &Syntax, predicate: Predicate) -> Diagnostic {
    Diagnostic::warning(format!(
        "this `->` assumes `{}`, and does not test it against the facts",
        predicate.shown(syntax)
    ))
    .with_help(
        "with no else it is implication; to test, write `(C -> T ; false)`, or `\\+ (C, \\+ T)` for every C",
    )
}

fn shown_modality(syntax: &Syntax, modality: Name) -> String {
    clipped(&print::modality(syntax.text(modality)), 60)
}

pub fn unknown_modality(syntax: &Syntax, modality: Name, stated: impl Iterator<Item = Name>) -> Diagnostic {
    let shown = shown_modality(syntax, modality);
    let warning = Diagnostic::warning(format!("the modality `{shown}` is asked about, but never stated"));
    match nearest(syntax.text(modality), stated.map(|other| (syntax.text(other), other))) {
        Some(other) => warning.with_help(format!("did you mean `{}`?", shown_modality(syntax, other))),
        None => warning,
    }
}

pub fn needed_inside(syntax: &Syntax, predicate: Predicate, modality: Name, is_rule: bool) -> Diagnostic {
    let (shown, index) = (predicate.shown(syntax), shown_modality(syntax, modality));
    let what = if is_rule { "rule" } else { "statement" };
    Diagnostic::warning(format!(
        "`{shown}` is needed inside `box[{index}]`, but this {what} is outside any box"
    ))
    .with_help(format!(
        "a {what} holds only where it is written; put it under `box[*]` to make it hold in every world"
    ))
}

pub fn overrides_library(syntax: &Syntax, predicate: Predicate) -> Diagnostic {
    Diagnostic::warning(format!("this `{}` replaces the library's", predicate.shown(syntax)))
        .with_help("give it another name if you need both")
}
