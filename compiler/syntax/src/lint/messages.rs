//! The wording of the warnings, with the nearest name where one may have been mistyped.

use std::collections::HashMap;
use std::sync::LazyLock;

use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use super::shown_name;
use super::usage::{Predicate, heads};
use crate::diagnostic::{Diagnostic, clipped};
use crate::{print, read};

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

/// The module of each library predicate, by `name/arity`.
static LIBRARY: LazyLock<HashMap<String, &str>> = LazyLock::new(|| {
    let mut modules = HashMap::new();
    for (module, theory) in read::library_modules() {
        let defined = theory.statements.iter().flat_map(|statement| heads(&theory.syntax, statement.formula));
        modules.extend(defined.map(|predicate| (predicate.shown(&theory.syntax), module)));
    }
    modules
});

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
    if let Some(module) = LIBRARY.get(&shown) {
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
        "what cannot be proved is not thereby false; state it with a fact or rule whose head is `not ...`",
    )
}

fn shown_modality(syntax: &Syntax, modality: Name) -> String {
    clipped(&print::modality(syntax.text(modality)), 60)
}

pub fn unknown_modality(syntax: &Syntax, modality: Name, stated: impl Iterator<Item = Name>) -> Diagnostic {
    let shown = shown_modality(syntax, modality);
    let warning = Diagnostic::warning(format!("the modality `{shown}` is asked about, but never stated"));
    match nearest(syntax.text(modality), stated.map(|other| (syntax.text(other), other))) {
        Some(other) => warning.with_help(format!("did you mean `{}`?", shown_name(syntax, other))),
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
