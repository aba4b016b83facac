//! The nearest misses of a "no".

use std::ops::ControlFlow;

use mmlp_vm::{Cause, Denial, Engine, Program, Query, Report};
use serde_json::{Value, json};

use crate::support::{Folder, PATIENCE};

const FOLDERS: &str = "writes(U, O) :- owner(U, O).
                       writes(U, O) :- parent(F, O), owner(U, F).
                       parent(f, d1). owner(u1, f).";

fn report(source: &str, query: impl Into<Query>) -> Report {
    let program = Program::from_source(source).unwrap();
    program.run(&query.into().timeout(PATIENCE), |_| ControlFlow::Continue(())).unwrap()
}

/// Each miss below the query, after its depth and its rule's line.
fn lines(denial: &Denial) -> Vec<String> {
    let below = denial.misses()[1..].iter();
    below
        .map(|miss| format!("{} @{} {miss}", miss.depth, miss.rule.as_ref().map_or(0, |at| at.line)))
        .collect()
}

#[track_caller]
fn check(source: &str, query: &str, expected: &[&str]) {
    assert_eq!(lines(&report(source, query).denial().unwrap()), expected);
}

#[test]
fn each_rule_shows_what_held_and_the_first_goal_that_did_not() {
    for engine in [Engine::Both, Engine::Machine, Engine::Saturation] {
        let denial = report(FOLDERS, Query::new("writes(u2, d1)").engine(engine)).denial().unwrap();
        let expected =
            ["1 @1 owner(u2, d1) is missing", "1 @2 parent(f, d1) holds, but owner(u2, f) is missing"];
        assert_eq!(lines(&denial), expected);
        assert!(!denial.is_abridged());
    }
    assert_eq!(report(FOLDERS, "writes(u1, d1)").denial(), None);
}

#[test]
fn a_test_fails_where_it_is_written_unless_it_must_wait() {
    check("p(X) :- X > 3, n(X). n(5).", "p(1)", &["1 @1 1 > 3 is false"]);
    check("p(X) :- X > Y, n(Y). n(5).", "p(1)", &["1 @1 n(5) holds, but 1 > 5 is false"]);
}

#[test]
fn a_default_names_its_blocker_and_a_collection_its_result() {
    let source = "ok(U) :- user(U), \\+ banned(U).\nbanned(U) :- fired(U).\nuser(ann).\nfired(ann).";
    let denial = report(source, "ok(ann)").denial().unwrap();
    let miss = &denial.misses()[1];
    assert_eq!((miss.cause, miss.blocker.as_deref()), (Cause::Blocked, Some("banned(ann)")));
    assert_eq!(miss.blocker_places.iter().map(|place| place.line).collect::<Vec<_>>(), [2, 4]);
    check("p(a). p(b).", "findall(X, p(X), [a])", &["1 @0 only gives findall(X, p(X), [a, b])"]);
}

#[test]
fn a_fact_in_another_box_is_pointed_out_whether_it_is_code_or_a_row() {
    for others in [0, 500] {
        let rows: String = (0..others).map(|user| format!("box[it] member(u{user}, staff). ")).collect();
        let source = format!("box[hr] (ok(U) :- member(U, _G)).\nbox[it] member(bob, staff).\n{rows}");
        let expected =
            ["1 @1 box[hr] member(bob, _G) is missing", "2 @2 only gives box[it] member(bob, staff)"];
        check(&source, "box[hr] ok(bob)", &expected);
    }
}

#[test]
fn premises_and_universals_are_taken_apart() {
    let source = "ok(U) :- forall d. (doc(d) -> reads(U, d)).\nreads(U, D) :- doc(D), owns(U, D).";
    let found = lines(&report(source, "ok(u)").denial().unwrap());
    assert_eq!(found.last().unwrap(), "4 @2 doc('any d') holds, but owns(u, 'any d') is missing");
    check("edge(a, s, s). holds(t, p).\nok :- s |= box[a] p.", "ok", &["1 @2 s |= box[a] p is false"]);
}

#[test]
fn a_cycle_ends_and_a_large_policy_fits_a_screen() {
    check("p :- q.\nq :- p.", "p", &["1 @1 q does not follow", "2 @2 p is explained elsewhere"]);
    let facts: String = (0..3000).map(|node| format!("link({}, {node}). ", node / 10)).collect();
    let source = format!("path(X, Y) :- link(X, Y).\npath(X, Y) :- link(X, Z), path(Z, Y).\n{facts}");
    let denial = report(&source, "path(1, nowhere)").denial().unwrap();
    assert_eq!((denial.misses().len(), denial.is_abridged()), (20, true));
}

#[test]
fn the_command_gives_the_misses_as_data_and_as_a_picture() {
    let folder = Folder::with(&[("p.mml", FOLDERS)]);
    let ask = |flags: &[&str]| folder.mmlp_vm(&[&["p.mml", "-q", "writes('<b>\"', d1)"], flags].concat());
    let outcome: Value = serde_json::from_str(&ask(&["--explain", "--format", "json"]).stdout).unwrap();
    let expected = json!({
        "depth": 1, "rule": {"file": "p.mml", "line": 2}, "held": ["parent(f, d1)"],
        "failed": "owner('<b>\"', f)", "cause": "missing",
    });
    assert_eq!(outcome["denial"]["misses"][2], expected);
    let picture = ask(&["--explain=dot"]);
    assert_eq!((picture.status, picture.stdout.matches("digraph").count()), (1, 1));
    assert!(picture.stdout.contains("owner('&#60;b&#62;&#34;', f) is missing"), "{}", picture.stdout);
}

#[test]
fn a_no_warns_of_arithmetic_on_a_term_without_a_value() {
    let source = "age(ann, old). adult(U) :- age(U, A), A >= 18.";
    for query in ["adult(ann)", "\\+ \\+ adult(ann)", "aggregate_all(sum(A), age(_, A), _)"] {
        assert!(report(source, query).hints().to_string().contains("arithmetic met `old`"), "{query}");
    }
    assert!(!report(source, "adult(bob)").hints().to_string().contains("arithmetic"));
}
