//! The built-ins, in both engines and the kernel.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
use mmlp_vm::{Engine, ErrorKind, Outcome, Program, Query};

use crate::support::{PATIENCE, answers, search};

const EDGES: [i64; 12] = [MIN_INTEGER, -(1 << 30), -7, -2, -1, 0, 1, 2, 3, 60, 1 << 30, MAX_INTEGER];

/// The machine's sorted answers, or its error.
fn on_the_machine(program: &Program, query: impl Into<Query>) -> Result<Vec<String>, String> {
    let mut found = program.ask(&query.into().engine(Engine::Machine).timeout(PATIENCE)).unwrap();
    let mut texts: Vec<_> = found.by_ref().map(|answer| answer.to_string()).collect();
    texts.sort();
    match found.finish() {
        Ok(report) => assert_eq!(report.outcome(), Outcome::Complete, "after {texts:?}"),
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::Evaluation);
            return Err(error.to_string());
        }
    }
    Ok(texts)
}

#[track_caller]
fn check(source: &str, query: &str, expected: &[&str]) {
    assert_eq!(on_the_machine(&Program::from_source(source).unwrap(), query).unwrap(), expected, "{query}");
}

#[track_caller]
fn check_error(source: &str, query: &str, expected: &str) {
    let error = on_the_machine(&Program::from_source(source).unwrap(), query).unwrap_err();
    assert!(error.contains(expected), "{query}: {error}");
}

fn written(operator: Operator, operands: [&str; 2]) -> String {
    let (symbol, arity) = operator.functor();
    format!("'{}'({})", symbol.replace('\\', "\\\\"), operands[..arity].join(", "))
}

#[test]
fn operators_have_their_usual_values() {
    let cases = [
        ("-7 // 2", -3),
        ("-7 div 2", -4),
        ("-7 rem 2", -1),
        ("-7 mod 2", 1),
        ("7 mod -2", -1),
        ("2 ^ 10 + 3 ** 2", 1033),
        ("0 ^ 0", 1),
        ("(-1) ^ (-3)", -1),
        ("1 << 4 \\/ 3", 19),
        ("-7 >> 1", -4),
        ("8 << -2", 2),
        ("-1 >> 100", -1),
        ("0 << 100", 0),
        ("12 /\\ 10", 8),
        ("12 xor 10", 6),
        ("gcd(-12, 18)", 6),
        ("sign(-5) * +(4)", -4),
    ];
    for (expression, value) in cases {
        check("", &format!("X is {expression}"), &[&format!("X = {value}")]);
    }
    check_error("", "X is 2 ^ 60", "integer overflow in 2 ^ 60");
    check_error("", "X is 1 << 200", "integer overflow");
    check_error("", "X is 2 ^ (-1)", "is not an integer");
    check_error("", "X is 0 ^ (-1)", "division by zero");
}

#[test]
fn compiled_woken_and_run_time_arithmetic_agree_with_the_definition() {
    for &operator in Operator::ALL {
        let term = written(operator, ["A", "B"]);
        let source = format!(
            "v(compiled, A, B, V) :- V is {term}.
             v(woken, X, Y, V) :- V is {term}, same(A, X), same(B, Y).
             v(given, A, B, V) :- same(E, {term}), V is E.
             same(X, X)."
        );
        let program = Program::from_source(&source).unwrap();
        let rights = if operator.functor().1 == 1 { &[0][..] } else { &EDGES };
        for (left, &right) in EDGES.into_iter().flat_map(|left| rights.iter().map(move |right| (left, right)))
        {
            let ask = |how: &str| Query::new(format!("v({how}, A, B, V)")).bind("A", left).bind("B", right);
            match operator.apply(left, right) {
                Ok(value) => assert_eq!(
                    on_the_machine(&program, ask("How")).unwrap(),
                    ["compiled", "given", "woken"].map(|how| format!("How = {how}, V = {value}"))
                ),
                Err(undefined) => ["compiled", "given", "woken"].into_iter().for_each(|how| {
                    assert!(on_the_machine(&program, ask(how)).unwrap_err().contains(&undefined.to_string()));
                }),
            }
        }
    }
}

#[test]
fn both_engines_evaluate_terms_made_at_run_time() {
    let program = Program::from_source("value(E, V) :- V is E.").unwrap();
    for engine in [Engine::Machine, Engine::Saturation] {
        for query in ["value(+3, 3)", "value(2 ^ 3, 8)", "value(gcd(4, 6) << 1, 4)"] {
            assert_eq!(search(&program, Query::new(query).engine(engine)).0, ["yes"], "{query}");
        }
    }
}

#[test]
fn dif_holds_as_soon_as_two_symbols_clash() {
    check("", "dif(f(X, a), f(Y, b))", &["X = _1, Y = _2"]);
    check("", "dif(f(X, Y), f(a, b)), Y = c", &["X = _1, Y = c"]);
    check("", "dif(X, Y), X = Y", &[]);
    check("n(a). n(b).", "dif(X, Y), n(X), n(Y)", &["X = a, Y = b", "X = b, Y = a"]);
    let zeros = "zeros([]). zeros([0 | Rest]) :- zeros(Rest).";
    let (unknown, known) = (["_"; 80].join(", "), ["0"; 80].join(", "));
    check(zeros, &format!("_L = [{unknown}], dif(_L, [{known}]), zeros(_L)"), &[]);
}

#[test]
fn ground_terms_have_the_standard_order() {
    check(
        "",
        "msort([g(a), f(a, a), b, 10, 'B', 9, f(b), b], L)",
        &["L = [9, 10, 'B', b, b, f(b), g(a), f(a, a)]"],
    );
    check("", "sort([c, A, c, b], L), A = a", &["A = a, L = [a, b, c]"]);
    check("", "sort([a | b], L)", &[]);
    check("", "compare(O, f(1, z), f(2, a)), O = '<', a @=< a, b @> a, 1 @< a, f(a) @>= z", &["O = <"]);
    check("", "forall x. x @=< x", &[]);
}

#[test]
fn the_built_ins_on_names_work_in_each_direction() {
    check("", "atom_length('né', N), atom_length(-12, M)", &["N = 2, M = 3"]);
    check("", "atom_concat(item, 1, A), atom_concat(B, m1, A)", &["A = item1, B = ite"]);
    check("", "atom_concat(X, Y, 'aé')", &["X = '', Y = aé", "X = a, Y = é", "X = aé, Y = ''"]);
    check("", "atom_concat(a, X, a1)", &["X = '1'", "X = 1"]);
    check("", "sub_atom(abéab, B, _, A, ab)", &["B = 0, A = 3", "B = 3, A = 0"]);
    check("", "sub_atom(hello, 1, 3, _, S), sub_atom(hello, _, 2, 0, T)", &["S = ell, T = lo"]);
    check("", "sub_atom(ab, _, _, _, S)", &["S = ''", "S = a", "S = ab", "S = b"]);
    check("", "sub_atom(ab, 3, _, _, _) or sub_atom(ab, _, 3, 0, _) or sub_atom(ab, 2, _, 1, _)", &[]);
    check("", "atom_codes(A, [104, C]), atom_codes(é, [C])", &["A = hé, C = 233"]);
    check("", "atom_number('-06', N)", &["N = -6"]);
    check("", "atom_number('6a', _) or atom_number('99999999999999999999', _)", &[]);
}

#[test]
fn a_built_in_with_several_solutions_binds_before_the_next_call() {
    let source = "above(P, P). above(P, Top) :- atom_concat(Dir, Rest, P), atom_concat('/', _, Rest), above(Dir, Top).";
    check(source, "above('a/b/c', P)", &["P = 'a/b'", "P = 'a/b/c'", "P = a"]);
    let woken = "sub_atom(W, _, 1, _, X), sub_atom(W, _, 1, _, Y), word(W), X @< Y";
    check("word(ab). word(cd).", woken, &["W = ab, X = a, Y = b", "W = cd, X = c, Y = d"]);
}

#[test]
fn an_error_waits_for_the_goals_written_before_it() {
    let numbers = "n(0). n(2).";
    check(numbers, "Y =\\= 0, X is 10 // Y, n(Y)", &["Y = 2, X = 5"]);
    check(numbers, "Z > 0, X is 10 // Y, n(Y), Z = Y", &["Z = 2, X = 5, Y = 2"]);
    check(numbers, "Y \\= 0, 10 mod Y =:= 0, n(Y)", &["Y = 2"]);
    let tabled = "n(0). n(2). t(Y, X) :- t(Y, X). t(Y, X) :- n(Y), X is 10 // Y.";
    check(tabled, "Y =\\= 0, t(Y, X)", &["Y = 2, X = 5"]);
    let reordered = "good(2, a). good(3, b). divides(Y) :- 10 mod Y =:= 0. ok(Y) :- good(Y, _), divides(Y).";
    check(reordered, "ok(0)", &[]);
    check("box[a] (p(X) :- X is 1 // 0).", "diamond[b] p(X)", &[]);
}

#[test]
fn an_error_is_raised_once_the_goals_before_it_hold() {
    check_error("n(0).", "Y >= 0, X is 10 // Y, X > 1, n(Y)", "division by zero in 10 // 0");
    check_error("n(0). t(X) :- t(X). t(X) :- n(Y), X is 1 // Y.", "Z > 0, t(X), Z = 1", "division by zero");
    check_error("grow(N) :- M is N * N, grow(M).", "grow(2)", "integer overflow");
    check_error("n(1). n(X) :- n(Y), X is Y * 1000.", "n(0)", "integer overflow");
    check_error("a or b. p :- a. p :- b.", "p, X is 1 // 0", "division by zero");
    assert_eq!(answers("", "false, X is 1 // 0"), [""; 0]);
}
