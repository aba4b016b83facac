//! What a search costs, in counted steps, choice points and tables.

use mmlp_compiler::Options;
use mmlp_engine::{Board, Ending, Statistics};

use super::support::{Case, Collected};
use crate::schedule;

fn statistics(program: &str, query: &str, answers: usize) -> Statistics {
    let board = Collected::default();
    let (ending, statistics) =
        Case::new(program, query).with_plan(Options::STORED, |plan| schedule::run(plan, &board));
    assert_eq!((ending, board.answers_from(0).len()), (Ending::Complete, answers));
    statistics
}

#[test]
fn exclusive_guards_leave_no_choice_point() {
    let program = "
        odd([], []).
        odd([X|T], [X|R]) :- X mod 2 =\\= 0, odd(T, R).
        odd([X|T], R) :- X mod 2 =:= 0, odd(T, R).
        range(N, N, []).
        range(I, N, [I|T]) :- N > I, J is I + 1, range(J, N, T).";
    assert_eq!(statistics(program, "range(0, 1000, _L), odd(_L, [1, 3|_])", 1).choice_points, 0);
}

#[test]
fn garbage_is_collected_around_choice_points_and_waiting_goals() {
    let program = "
        pick(1). pick(2).
        churn(0, Kept, Kept).
        churn(N, [H|_], Kept) :- N > 0, M is N - 1, Late > 0, Late = N, churn(M, [H, f(N, _)], Kept).";
    let query = "Sum is First + 10, pick(_P), churn(40000, [_P], [First|_])";
    assert!(statistics(program, query, 2).collections > 0);
}

#[test]
fn right_recursion_over_a_cycle_is_linear() {
    let links: String = (0..500).map(|node| format!("link({node}, {}).\n", (node + 1) % 500)).collect();
    let program = links + "reach(X, Y) :- link(X, Y). reach(X, Y) :- link(X, Z), reach(Z, Y).";
    assert_eq!(statistics(&program, "reach(0, Y)", 500).tables, 1);
}

#[test]
fn goals_over_data_are_ordered_by_what_is_bound() {
    let facts: String = (0..300).map(|n| format!("left({n}, {n}). right({n}, {n}).\n")).collect();
    let program = facts + "joined(X, Z) :- left(X, Y), right(Y, Z).";
    assert!(statistics(&program, "joined(X, 7)", 1).inferences < 10);
}

#[test]
fn rebuilding_part_of_an_argument_is_not_left_recursion() {
    let program = "last([X], X). last([_, Y|Ys], X) :- last([Y|Ys], X).";
    assert_eq!(statistics(program, "last([a, b, c], X)", 1).tables, 0);
}

#[test]
fn a_long_chain_of_open_worlds_is_placed_in_linear_time() {
    let statistics = statistics(":- logic KD45(a). box[a] p.", &("diamond[a] ".repeat(1000) + "p"), 1);
    assert!(statistics.certificate_lookups < 10_000, "{statistics:?}");
}

/// A ring with a chord from each node.
fn graph(nodes: usize) -> String {
    (0..nodes).map(|n| format!("link({n}, {}). link({n}, {}).\n", (n + 1) % nodes, n * 7 % nodes)).collect()
}

#[test]
fn sets_take_a_long_search_over_from_tables() {
    let rules = "reach(X, Y) :- link(X, Y). reach(X, Y) :- reach(X, Z), reach(Z, Y). all(X) :- reach(X, X).";
    // Tables burn more than a unit on each of the joins.
    let long = statistics(&(graph(150) + rules), "all(X)", 150);
    assert!(long.steps < 150 * 150 * 150, "{long:?}");
}

#[test]
fn a_disjunction_costs_sets_only_the_rows_that_rest_on_it() {
    let rules =
        "reach(X, Y) :- link(X, Y). reach(X, Y) :- reach(X, Z), link(Z, Y). all(X) :- reach(X, Y), Y = X.";
    let plain = statistics(&(graph(200) + rules), "all(X)", 200);
    let by_cases = statistics(
        &(graph(200) + rules + "link(z, 1) or link(z, 2). link(z, z) or link(z, y). link(y, z)."),
        "all(X)",
        201,
    );
    assert!(by_cases.steps < 2 * plain.steps, "{by_cases:?} against {plain:?}");
}

#[test]
fn sets_leave_an_error_in_arithmetic_to_the_order_of_the_goals() {
    let rules = "reach(X, Y) :- link(X, Y). reach(X, Y) :- reach(X, Z), link(Z, Y). odd(1).
        good(X) :- reach(X, Y), odd(Y), 1 // Y > 0.
        bad(X) :- reach(X, Y), X > 98, Y > 98, 1 // (X - Y) > 1.";
    statistics(&(graph(100) + rules), "good(X)", 100);
    let (case, board) = (Case::new(&(graph(100) + rules), "bad(X)"), Collected::default());
    let ending = case.with_plan(Options::STORED, |plan| schedule::run(plan, &board)).0;
    assert_eq!(ending, Ending::Error("division by zero in 1 // 0".into()));
}

#[test]
fn recursion_that_needs_tables_gets_them_without_a_directive() {
    let grid = "paths(0, _, 1). paths(R, 0, 1) :- R > 0.
        paths(R, C, N) :- R > 0, C > 0, Up is R - 1, Left is C - 1, paths(Up, C, A), paths(R, Left, B), N is (A + B) mod 7.";
    let cycles = graph(40)
        + "far(X, Y, 1) :- link(X, Y). far(X, Y, D) :- link(X, Z), far(Z, Y, C), D is C + 1, D < 4.";
    for (program, directive, query) in [
        (grid, ":- table paths/3.", "paths(60, 60, N)"),
        (&cycles, ":- table far/3.", "far(0, 1, 1), far(0, 1, D), D > 2, D < 4"),
    ] {
        let [with, without] =
            [directive, ""].map(|directive| statistics(&format!("{directive} {program}"), query, 1).steps);
        assert!(without < 5 * with + 1_000_000, "{query}: {without} steps against {with}");
    }
}

#[test]
fn questions_share_the_tables_that_the_first_left_unfinished() {
    let [few, many] = [200, 800].map(|states| {
        let edges = (0..states).map(|n| format!("edge(a, {n}, {}). edge(a, {}, {}).\n", n + 1, n + 1, n / 2));
        let program = edges.collect::<String>() + &format!("holds({states}, p).");
        statistics(&program, "0 |= box[*] diamond[*] p", 1).steps
    });
    assert!(many < 6 * few, "{few} steps grew to {many}");
}

#[test]
fn a_table_without_end_does_not_hold_up_later_questions() {
    let numbers: String = (0..200).map(|n| format!("item({n}). ")).collect();
    let program = numbers
        + "n(0). n(Y) :- n(X), Y is X + 1. n(Y) :- n(X), Y is X + 2.
           :- table small/1. small(X) :- n(X), X > 2. small(X) :- small(X).
           :- table lost/1. lost(X) :- lost(X). lost(-1).";
    let steps = statistics(&program, "\\+ \\+ small(_), item(I), \\+ lost(I)", 200).steps;
    assert!(steps < 1_000_000, "{steps}");
}

#[test]
fn agents_with_logics_may_outnumber_the_states_of_an_automaton() {
    let agents = mmlp_runtime::limits::AUTOMATON_STATES + 10;
    let facts: String = (0..agents).map(|n| format!("agent(p{n}). trusts(p{}, p{n}).\n", n + 1)).collect();
    let program = facts + ":- logic KD45(A) for agent(A). box[A] r :- trusts(A, B), box[B] r. box[p0] r.";
    assert!(statistics(&program, "box[Who] r", agents + 1).inferences < 100 * agents as u64);
}

#[test]
fn questions_share_the_tables_of_the_rival_that_settles_them() {
    let [few, many] = [100, 400].map(|states| {
        let items: String = (0..states).map(|n| format!("state({n}). ")).collect();
        let rules = format!(
            "ends(N) :- N > 0, M is N - 1, ends(M). ends(N) :- N < {states}, M is N + 1, ends(M). ends(-1)."
        );
        statistics(&(items + &rules), "state(S), \\+ ends(S)", states).steps
    });
    assert!(many < 6 * few, "{few} steps grew to {many}");
}
