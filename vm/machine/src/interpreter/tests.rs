//! Small programs that reach each op by its fast path and by its slow one.

use fastrand::Rng;
use mmlp_compiler::Options;
use mmlp_engine::answer::Token;
use mmlp_engine::{Board, Ending, Statistics};
use mmlp_runtime::builtin::Operator;

use super::selection::MOST_CASES;
use crate::schedule;
use crate::tests::support::{Case, Collected};

/// The values of the query's one variable, which are integers, in order.
fn run(program: &str, query: &str) -> (Vec<i64>, Statistics) {
    let board = Collected::default();
    let (ending, statistics) =
        Case::new(program, query).with_plan(Options::STORED, |plan| schedule::run(plan, &board));
    assert_eq!(ending, Ending::Complete, "{program}\n?- {query}.");
    let mut values = Vec::new();
    for answer in board.answers_from(0) {
        let [Token::Integer(value)] = answer.0[..] else { panic!("{query} gives {answer:?}") };
        values.push(value);
    }
    values.sort_unstable();
    (values, statistics)
}

/// An expression over `A` and `B` that is defined, with its value.
fn expression(random: &mut Rng, values: [i64; 2], depth: u32) -> (String, i64) {
    if depth == 0 || random.u32(..4) == 0 {
        let number = random.i64(0..4);
        let leaves = [("A".into(), values[0]), ("B".into(), values[1]), (number.to_string(), number)];
        return random.choice(leaves).unwrap();
    }
    let [left, right] = [(); 2].map(|()| expression(random, values, depth - 1));
    let symbol = random.choice(["+", "-", "*", "//", "mod", "rem"]).unwrap();
    let value = Operator::named(symbol, 2).unwrap().apply(left.1, right.1);
    value.map(|value| (format!("({} {symbol} {})", left.0, right.0), value)).unwrap_or(left)
}

#[test]
fn arithmetic_has_one_value_however_its_operands_arrive() {
    let mut random = Rng::with_seed(4);
    for _ in 0..150 {
        let values @ [a, b] = [(); 2].map(|()| random.i64(-3..4));
        let [(left, first), (right, second)] = [(); 2].map(|()| expression(&mut random, values, 3));
        let comparisons = [
            ("<", first < second),
            ("=<", first <= second),
            ("=:=", first == second),
            ("=\\=", first != second),
            (">=", first >= second),
            (">", first > second),
        ];
        let (mut program, mut expected) = ("copy(X, X).\n".to_owned(), Vec::new());
        for (number, (symbol, holds)) in (0..).zip(random.choose_multiple(comparisons, 3)) {
            program += &format!("p(A, B, V) :- {left} {symbol} {right}, V is {left} * 3 + {number}.\n");
            expected.extend(holds.then_some(first * 3 + number));
        }
        for query in [
            format!("p({a}, {b}, V)"),
            format!("copy(_C, _A), copy({a}, _C), copy({b}, _B), p(_A, _B, V)"),
            format!("p({a} + 0, {b}, V)"),
            format!("p(_A, _B, V), copy({b}, _B), copy({a}, _A)"),
        ] {
            assert_eq!(run(&program, &query).0, expected, "{program}?- {query}.");
        }
    }
}

#[test]
fn a_ground_expression_has_its_value_at_any_depth_and_stays_a_term_for_equality() {
    for depth in [1, 20] {
        let sum = "1".to_owned() + &" + 1".repeat(depth);
        let program = format!("p(X, 0) :- X =:= {sum}. p(X, 1) :- X < {sum}. p(X, 2) :- X = {sum}.");
        assert_eq!(run(&program, &format!("p({}, V)", depth + 1)).0, [0]);
        assert_eq!(run(&program, &format!("p({sum}, V)")).0, [0, 2]);
    }
}

#[test]
fn a_condition_made_of_built_ins_leaves_no_choice_point() {
    for (condition, count) in [
        ("N mod 3 =:= 0", 10),
        ("N > 2 * 5", 20),
        ("N > 5, N < 9", 3),
        ("N = 7", 1),
        ("N \\= 7", 29),
        ("\\+ N < 30", 1),
        ("(N < 3 ; N > 28)", 4),
        ("(N < 3 ; N > 28), (N mod 2 =:= 0 ; N = 1)", 3),
        ("\\+ (N > 1, \\+ N > 29)", 2),
        ("0 is N mod 5", 6),
        ("M > 26", 3),
        ("N @< 3", 2),
        ("N @=< 3", 3),
        ("N @> 3", 27),
        ("a @>= N", 30),
        ("atom_length(abc, N)", 1),
    ] {
        let program = format!(
            "count(N, S, T) :- ( N =:= 0 -> T = S ; M is N - 1, ( {condition} -> U is S + 1 ; U = S ), count(M, U, T) )."
        );
        let (values, statistics) = run(&program, "count(30, 0, V)");
        assert_eq!((values, statistics.choice_points), (vec![count], 0), "{condition}");
    }
}

#[test]
fn a_switch_finds_each_case_again_whatever_its_size() {
    for cases in [MOST_CASES, MOST_CASES + 1] {
        let rules = (0..cases).map(|case| format!("p(f{case}(X), V) :- V is X + {case}.\n"));
        let program = rules.collect::<String>() + "key(f3(10)). key(g(0)). key(f3(20)). key(7). key(f0(5)).";
        let program = program + " q(V) :- key(K), p(K, V).";
        assert_eq!(run(&program, "q(V)").0, [5, 13, 23]);
    }
}

#[test]
fn the_occurs_check_sees_a_variable_that_backtracking_has_brought_back() {
    for length in [3, 30, 300] {
        let program = format!(
            "list(0, End, [End]). list(N, End, [N|T]) :- N > 0, M is N - 1, list(M, End, T).
             upto(I, _, I). upto(I, N, K) :- I < N, J is I + 1, upto(J, N, K).
             end(1, a, _). end(2, f(X), X). end(3, b, _).
             copy(X, X).
             p(V) :- list({length}, End, L), end(V, End, X), upto(1, 200, _), copy(g(X), g(L))."
        );
        assert_eq!(run(&program, "p(V)").0, [1, 3]);
    }
}

#[test]
fn a_heap_that_backtracking_empties_is_seldom_collected() {
    let program = "list(0, []). list(N, [N|T]) :- N > 0, M is N - 1, list(M, T).
        upto(I, _, I). upto(I, N, K) :- I < N, J is I + 1, upto(J, N, K).
        p(V) :- upto(1, 8, V), list(220000, L), first(L).
        first([_|_]).";
    let (values, statistics) = run(program, "p(V)");
    assert_eq!(values.len(), 8);
    assert!((1..6).contains(&statistics.collections), "{statistics:?}");
}

#[test]
fn each_call_of_a_short_search_is_counted() {
    assert_eq!(run("depth(z, 3). depth(s(X), V) :- depth(X, V).", "depth(s(s(s(z))), V)").1.inferences, 4);
}
