//! Prolog's built-in predicates that have no logical meaning, and so would silently fail here.

use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::{Query, Theory};

use super::usage::{Predicate, Usage, predicates};
use crate::diagnostic::Diagnostic;

fn advice(name: &str, arity: u32) -> Option<&'static str> {
    Some(match (name, arity) {
        ("assert" | "asserta" | "assertz" | "retract" | "retractall" | "abolish", 1)
        | ("nb_setval" | "nb_getval" | "b_setval" | "b_getval" | "recorda" | "recordz", 2) => {
            "a program cannot change itself; to assume a fact for one goal write `Fact -> Goal`"
        }
        (
            "write" | "writeln" | "writeq" | "print" | "write_canonical" | "put_char" | "get_char" | "read"
            | "tab",
            1 | 2,
        )
        | ("nl" | "halt", 0 | 1)
        | ("format", 1..=3)
        | ("open", 3 | 4) => {
            "there is no input or output; pass the value back in an argument, and the answer shows it"
        }
        ("findall", 4) | ("bagof" | "setof", 3) => {
            "write `findall(T, Goal, List)`, which sorts, or `aggregate_all(set(T), Goal, Set)`, which also drops repeats"
        }
        ("forall", 2) => {
            "write `\\+ (Condition, \\+ Goal)`, or `forall x. Condition -> Goal` for a general proof"
        }
        ("once", 1) => "ask the goal itself; `--limit 1` stops at the first answer",
        ("ignore", 1) => "write `(Goal -> Then ; Else)`",
        ("catch", 3) | ("throw", 1) => "there are no exceptions; pass the outcome back in an argument",
        ("var" | "nonvar" | "ground", 1) | ("copy_term", 2) => {
            "goals cannot depend on what is bound; built-ins wait for their arguments, so no test is needed"
        }
        ("atom" | "atomic" | "number" | "integer" | "float" | "compound" | "callable" | "is_list", 1) => {
            "there are no type tests; mark each kind of term with a function, such as `num(3)`"
        }
        ("functor" | "arg", 3) | ("clause", 2) => {
            "a term cannot be taken apart by name; write a clause for each form"
        }
        ("atom_chars" | "number_codes" | "char_code", 2) => {
            "see `atom_codes/2`, `atom_number/2` and `sub_atom/5`"
        }
        ("unify_with_occurs_check", 2) => "write `X = Y`, which has the occurs check",
        ("keysort", 2) | ("sort", 4) | ("predsort", 3) => {
            "see `sort/2`, `msort/2`, and `sort_by_key` in `pairs`"
        }
        _ => return None,
    })
}

pub fn is_builtin(syntax: &Syntax, predicate: Predicate) -> bool {
    advice(syntax.text(predicate.name), predicate.arity).is_some()
}

pub fn refusal(syntax: &Syntax, predicate: Predicate) -> Diagnostic {
    let shown = predicate.shown(syntax);
    let error =
        Diagnostic::error(format!("there is no built-in `{shown}`, and the program does not define it"));
    advice(syntax.text(predicate.name), predicate.arity).into_iter().fold(error, Diagnostic::with_help)
}

/// Whether the predicate occurs anywhere in the program.
pub fn mentions(theory: &Theory, predicate: Predicate) -> bool {
    let syntax = &theory.syntax;
    predicate.name.0 < syntax.name_count()
        && theory
            .statements
            .iter()
            .any(|statement| predicates(syntax, statement.formula).any(|p| p == predicate))
}

/// The first of these that the query asks for and nothing states, with its error.
pub fn prolog_builtin_in(theory: &Theory, query: &Query) -> Option<(Name, Diagnostic)> {
    let syntax = &query.syntax;
    predicates(syntax, query.formula).find(|&predicate| is_builtin(syntax, predicate))?;
    let own = Usage::of_query(query);
    let undefined = |&goal: &Predicate| {
        is_builtin(syntax, goal) && !own.stated.contains_key(&goal) && !mentions(theory, goal)
    };
    let found = own
        .goals
        .iter()
        .filter(|goal| goal.1 == Usage::QUERY)
        .map(|goal| goal.0.predicate)
        .find(undefined)?;
    Some((found.name, refusal(syntax, found)))
}
