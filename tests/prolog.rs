//! The forms that come from Prolog: grammar rules, operators, and predicates as arguments.

use mmlp_vm::Program;

use crate::support::answers;

#[track_caller]
fn refusal(source: &str) -> String {
    Program::from_source(source).unwrap_err().to_string()
}

#[test]
fn a_grammar_rule_takes_every_kind_of_body() {
    let source = r#"
        word --> "ab", ("c" | "d" ; []), \+ "x".
        digit(D) --> [C], { D is C - 0'0, D >= 0, D < 10 }.
        signed(N) --> ("-" -> digit(D), { N is -D } ; call(digit, N)).
        peek(X), [X] --> [X].
        box[g] (pair --> [_], [_])."#;
    assert_eq!(answers(source, "phrase(word, _L), atom_codes(A, _L)"), ["A = ab", "A = abc", "A = abd"]);
    assert_eq!(answers(source, r#"phrase(word, "abcx", Rest)"#), ["Rest = [99, 120]"]);
    assert_eq!(answers(source, r#"phrase((signed(A), signed(B)), "-12")"#), ["A = -1, B = 2"]);
    assert_eq!(answers(source, "phrase(peek(X), [a, b], Rest)"), ["X = a, Rest = [a, b]"]);
    assert_eq!(answers(source, "box[g] phrase(pair, L)"), ["L = [_1, _2]"]);
    assert!(refusal("[a] --> b.").contains("starts with a nonterminal"));
    assert!(refusal("a --> X > 0.").contains("in braces"));
}

#[test]
fn declared_operators_build_terms_and_atoms() {
    let source = ":- op(200, xfy, ^^), op(700, xfx, [===>, is_a]). :- op(100, yf, ++). :- op(900, fy, neg).
                  a ===> b ^^ c ^^ d. rex is_a dog. formula(neg neg p).";
    assert_eq!(answers(source, "a ===> X ^^ _, rex is_a Y, formula(neg Z)"), ["X = b, Y = dog, Z = neg(p)"]);
    assert_eq!(answers(source, "3 ++ = '++'(N)"), ["N = 3"]);
    assert!(refusal(":- op(1300, xfx, a).").contains("0 to 1200"));
}

#[test]
fn strings_braces_and_symbols_are_data() {
    assert_eq!(
        answers("", r#""a b" = 'a b', {X, !} = {{}, Y}, [+, -] = [Z | _], '<'(1, 2), '='(W, a)"#).len(),
        1
    );
}

#[test]
fn a_predicate_may_be_passed_with_some_of_its_arguments() {
    let source = ":- use_module(library(apply)). :- mode add(+, +, -).
                  add(N, X, Y) :- Y is X + N. even(2). shift(N, L, M) :- maplist(add(N), L, M).
                  box[a] { odd(1). odd(3). }";
    for (query, expected) in [
        ("shift(10, [1, 2], L), foldl(add, L, 0, S)", "L = [11, 12], S = 23"),
        ("maplist(add, [1, 2], [3, 4], L), maplist(maplist(=(a)), [[X], []])", "L = [4, 6], X = a"),
        ("include(even, [1, 2, 3], L), exclude(<(1), [1, 2, 3], M)", "L = [2], M = [1]"),
        ("box[a] (include(odd, [1, 2, 3], L), maplist(odd, L))", "L = [1, 3]"),
        ("call(add(1), 2, X), call(even(Y)), call((even(Z) ; false))", "X = 3, Y = 2, Z = 2"),
    ] {
        assert_eq!(answers(source, query), [expected], "{query}");
    }
    assert!(refusal("apply(G) :- call(G, 1).").contains("cannot see which predicate"));
}

#[test]
fn a_programs_own_definition_wins_wherever_it_stands() {
    let source =
        "p(L) :- maplist(a, L), sort(b, L), findall(x, y, L). maplist(a, 1). sort(b, 1). findall(x, y, 1).";
    assert_eq!(answers(source, "p(L), sort(B, L)"), ["L = 1, B = b"]);
}

#[test]
fn a_constraint_counts_as_a_denial() {
    let program =
        Program::from_source("flies(t). caged(t). sad(X) :- not flies(X). false :- flies(X), caged(X).");
    assert_eq!(program.unwrap().warnings().to_string(), "");
}

#[test]
fn a_date_is_warned_of_in_a_program_and_after_a_no() {
    let program = Program::from_source("due(a, 2024-06-01). due(b, 10 - 2 - 3).").unwrap();
    assert_eq!(program.warnings().to_string().matches("looks like a date").count(), 1);
    let mut answers = program.ask(&"due(_, 2024-07-01)".into()).unwrap();
    assert!(answers.next().is_none());
    assert!(answers.finish().unwrap().hints().to_string().contains("`2024-07-01` looks like a date"));
}
