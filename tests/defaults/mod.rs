//! Defaults, conditions and collections.

mod random;

use std::ops::ControlFlow;
use std::time::Duration;

use mmlp_vm::{Engine, Event, Facts, Outcome, Program, Query};

use crate::support::{PATIENCE, answers, search};

const NONE: [&str; 0] = [];

#[track_caller]
fn error(source: &str, query: &str) -> String {
    let query = Query::new(query).timeout(PATIENCE);
    Program::from_source(source).unwrap().run(&query, |_| ControlFlow::Continue(())).unwrap_err().to_string()
}

#[test]
fn a_default_waits_for_its_variables() {
    let source = "item(a). item(b). sold(a). left(X) :- \\+ sold(X), item(X).";
    assert_eq!(answers(source, "left(X)"), ["X = b"]);
    assert_eq!(answers(source, "\\+ sold(f(X, Y)), item(X), Y = X"), ["X = a, Y = a", "X = b, Y = b"]);
    let program = Program::from_source(source).unwrap();
    let unbound = Query::new("\\+ sold(X), X = Y").engine(Engine::Machine);
    assert_eq!(search(&program, unbound), (vec![], Outcome::Waiting));
}

#[test]
fn a_default_says_nothing_of_an_arbitrary_individual() {
    assert_eq!(answers("sold(a).", "forall x. \\+ sold(x)"), NONE);
    assert_eq!(answers("exists x. item(x). sold(a).", "item(_X), \\+ sold(_X)"), NONE);
}

#[test]
fn a_question_is_settled_by_cases_but_not_from_the_query() {
    let source = "red(a) or blue(a). painted(X) :- red(X). painted(X) :- blue(X). thing(a). thing(b).";
    assert_eq!(answers(source, "thing(X), \\+ painted(X)"), ["X = b"]);
    assert_eq!(answers(source, "\\+ red(a), \\+ not red(a)"), ["yes"]);
    assert_eq!(answers(source, "red(a) or \\+ blue(a)"), ["yes"]);
    assert_eq!(answers(source, "aggregate_all(count, painted(_), N)"), ["N = 1"]);
}

#[test]
fn collections_take_each_distinct_answer_once() {
    let sales = "sale(tue, 5). sale(mon, 5). sale(mon, 5). sale(wed, 2). sale(D, N) :- sale(D, N).";
    assert_eq!(answers(sales, "findall(N, sale(_, N), L)"), ["L = [2, 5, 5]"]);
    assert_eq!(answers(sales, "aggregate_all(set(N), sale(_, N), L)"), ["L = [2, 5]"]);
    assert_eq!(answers(sales, "K = 10, aggregate_all(sum(K * N), sale(_, N), S)"), ["K = 10, S = 120"]);
    assert_eq!(answers(sales, "aggregate_all(min(N), sale(_, N), M)"), ["M = 2"]);
    assert_eq!(answers(sales, "aggregate_all(max(N), sale(sun, N), M)"), NONE);
    assert_eq!(answers(sales, "aggregate_all(sum(D), sale(D, _), S)"), NONE);
}

#[test]
fn only_the_total_of_a_sum_can_overflow() {
    let source = "n(a, 1152921504606846975). n(b, 1152921504606846975). m(X, N) :- n(X, N).
                  m(c, -1152921504606846975).";
    assert_eq!(answers(source, "aggregate_all(sum(N), m(_, N), S)"), ["S = 1152921504606846975"]);
    assert!(error(source, "aggregate_all(sum(N), n(_, N), S)").contains("integer overflow"));
}

#[test]
fn a_collected_answer_must_be_ground_but_a_condition_need_not_be() {
    let source = "any(f(_)).\nall(L) :- findall(X, any(X), L).";
    let message = error(source, "all(L)");
    assert!(message.contains(":2:1 has an answer that is not ground"), "{message}");
    assert_eq!(answers(source, "(any(X) -> Y = X ; Y = none)"), ["Y = f(_1)"]);
}

#[test]
fn an_error_inside_a_question_waits_for_the_goals_before_it() {
    let source = "n(0). n(2). divides(Y) :- 10 mod Y =:= 0.";
    assert_eq!(answers(source, "Y > 0, \\+ \\+ divides(Y), n(Y)"), ["Y = 2"]);
    assert!(error(source, "n(Y), \\+ divides(Y)").contains("division by zero"));
}

#[test]
fn a_question_without_end_starves_no_other_answer_and_is_never_a_no() {
    let source =
        "up(N) :- M is N + 1, up(M). bad(a) :- up(0). item(a). item(b). ok(X) :- item(X), \\+ bad(X).";
    let program = Program::from_source(source).unwrap();
    let first = Query::new("ok(X)").engine(Engine::Machine).limit(1);
    assert_eq!(search(&program, first), (vec!["X = b".into()], Outcome::Limit));
    let endless = Query::new("ok(a)").engine(Engine::Machine).timeout(Duration::from_millis(300));
    let report = program.run(&endless, |event| {
        assert!(!matches!(event, Event::Answer(_)));
        ControlFlow::Continue(())
    });
    assert_eq!(report.unwrap().outcome(), Outcome::Timeout);
}

#[test]
fn a_long_question_goes_on_where_it_paused() {
    let source = "down(0). down(N) :- N > 0, M is N - 1, down(M). n(40000). n(-1). n(50000).";
    let query = "n(X), \\+ \\+ down(X), aggregate_all(count, (n(Y), down(Y)), C)";
    assert_eq!(answers(source, query), ["X = 40000, C = 2", "X = 50000, C = 2"]);
}

#[test]
fn strata_nest_deeply_on_a_small_stack() {
    let rules: String = (0..600).map(|level| format!("p{} :- \\+ p{level}.\n", level + 1)).collect();
    let program = Program::from_source(&format!("p0.\n{rules}")).unwrap();
    let run = move || {
        let query = |text| Query::new(text).engine(Engine::Machine).timeout(PATIENCE);
        let report = |text| program.run(&query(text), |_| ControlFlow::Continue(())).unwrap();
        ["p600", "p599"].map(report).map(|report| (report.answers(), report.outcome()))
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap();
    assert_eq!(thread.join().unwrap(), [(1, Outcome::Complete), (0, Outcome::Complete)]);
}

#[test]
fn a_default_over_rows_agrees_with_one_over_rules() {
    let row = |n| format!("r(u{}, f({}, [a, b, c, d, {}])). user(u{n}).\n", n % 90, n % 7, n % 3);
    let rows: String = (0..300).map(row).collect();
    let program = Program::from_source(&format!("{rows}ruled(X, Y) :- r(X, Y).")).unwrap();
    let fewer = program.without_facts(&Facts::one("r(u1, f(1, [a, b, c, d, 1]))")).unwrap();
    let goals = [
        ("r(U, _)", 210),
        ("r(U, f(1, [a, b, c, d, 1]))", 285),
        ("r(U, f(_, [a, b, c, d, 1]))", 270),
        ("r(_, _)", 0),
        ("(r(U, X), r(u2, X))", 273),
        ("(r(U, _), U \\= u5 or U = u299)", 210),
    ];
    for (goal, count) in goals {
        let ask = |program, goal: &str| {
            search(program, Query::new(format!("user(U), \\+ {goal}, 0 < 1")).engine(Engine::Machine))
        };
        assert_eq!(ask(&program, goal).0.len(), count, "{goal}");
        for program in [&program, &fewer] {
            assert_eq!(ask(program, goal), ask(program, &goal.replace("r(", "ruled(")), "{goal}");
        }
    }
}

#[test]
fn cheap_replies_are_right_after_the_memo_stops_taking_them() {
    let source = "upto(L, H, L) :- L =< H. upto(L, H, X) :- L < H, M is L + 1, upto(M, H, X).
                  odd(X) :- X mod 2 =:= 1.";
    assert_eq!(answers(source, "aggregate_all(count, (upto(1, 9000, X), \\+ odd(X)), N)"), ["N = 4500"]);
}

#[test]
fn a_table_that_one_question_left_half_done_misleads_no_other() {
    let source = "step(N, M) :- M is (N + 1) mod 1000. home(0). n(0). n(M) :- n(N), step(N, M).
                  r(S) :- \\+ \\+ home(S). r(S) :- (step(S, N) -> r(N) ; false).";
    let query = Query::new("n(S), \\+ r(S)").engine(Engine::Machine);
    assert_eq!(search(&Program::from_source(source).unwrap(), query), (vec![], Outcome::Complete));
}

#[test]
fn a_task_that_one_question_left_raises_no_error_in_another() {
    let source = ":- table t/1, u/1, v/1. t(a). t(X) :- v(X). v(X) :- X is 1 // 0. u(X) :- u(X). u(c).";
    let query = Query::new("\\+ \\+ t(_), \\+ u(b)").engine(Engine::Machine);
    assert_eq!(search(&Program::from_source(source).unwrap(), query).1, Outcome::Complete);
}

#[test]
fn a_question_without_end_on_the_machine_is_settled_by_a_model() {
    let source = "loop(X) :- loop(s(X)). item(a). free(X, N) :- item(X), \\+ loop(X), sum(500, N).
                  sum(0, 0). sum(N, S) :- N > 0, M is N - 1, sum(M, R), S is R + N.";
    assert_eq!(answers(source, "free(X, N)"), ["X = a, N = 125250"]);
}
