//! What a program pays for the boxes that it stands under, and that the shortcuts change no answer.

use mmlp_vm::{Outcome, Program, Query};

use super::{check, found, lines, on_the_machine, statistics};
use crate::support::search;

const COUNTING: &str = "count(0). count(N) :- N > 0, M is N - 1, count(M).";
const BELIEVERS: &str = ":- logic KD45(a). :- logic KD45(b).";

#[test]
fn a_loop_under_boxes_asks_for_no_certificate_after_its_first_turns() {
    for (prefix, asked) in [
        ("box[a]", "box[a]"),
        ("box[a]", "diamond[a]"),
        ("box[a]", "box[Who]"),
        ("box[a] box[b]", "box[a] box[a] box[b]"),
        ("box[a] box[b]", "diamond[a] diamond[b]"),
        ("box[k] box[b]", "box[k] box[b] box[b]"),
        ("box[_]", "box[a] box[a]"),
    ] {
        let source = format!("{BELIEVERS} {prefix} {{ {COUNTING} }}");
        let work = statistics(&source, &format!("{asked} count(5000)"), 1);
        assert!(work.certificate_lookups < 100 && work.worlds < 100, "{prefix}, {asked}: {work:?}");
    }
}

#[test]
fn nested_boxes_hold_just_where_each_leads_on_from_the_last() {
    let source = format!("{BELIEVERS} :- logic T(t). box[a] box[b] p. box[a] box[t] box[a] q.");
    for (query, holds) in [
        ("box[a] box[a] box[b] box[b] p", true),
        ("box[a] p", false),
        ("box[b] p", false),
        ("box[a] box[b] box[a] p", false),
        ("box[b] box[a] box[b] p", false),
        ("diamond[a] diamond[b] p", true),
        ("box[a] q", true),
        ("box[a] box[t] box[a] q", true),
        ("box[a] box[t] q", false),
    ] {
        check(&source, query, if holds { &["yes"] } else { &[] });
    }
}

#[test]
fn a_world_that_passed_on_one_branch_is_tested_again_on_another() {
    let source = format!(
        "{BELIEVERS} box[a] (p(X) :- item(X)). box[*] (item(1) and item(2)). box[a] q(1). box[b] q(2).
        box[*] (both(X) :- item(X), p(X), q(X))."
    );
    check(&source, "diamond[*] both(X)", &["X = 1"]);
}

/// Up to eight boxes are tried in turn, and more are looked up.
#[test]
fn rules_under_few_boxes_and_under_many_give_the_same_answers() {
    for count in [7, 8, 9, 40] {
        let agents = lines(count, |n| format!(":- logic S4(m{n}). box[m{n}] (p(X) :- X = {n})."));
        let source = format!("{agents} :- axiom I(m1, m2). box[*] (p(X) :- X = all).");
        check(&source, "box[m2] box[m1] p(X)", &["X = 1", "X = all"]);
        check(&source, "box[m2] p(X)", &["X = 1", "X = 2", "X = all"]);
        check(&source, "box[other] p(X)", &["X = all"]);
        check(&source, "box[Who] p(1)", &["Who = m1", "Who = m2"]);
        assert_eq!(found(&Program::from_source(&source).unwrap(), "p(X)").len(), count + 1);
    }
}

#[test]
fn a_goal_does_not_try_the_rules_of_every_agent() {
    let agents = lines(300, |n| format!(":- logic KD45(m{n}). box[m{n}] p(X) :- box[m{}] p(X).", n + 1));
    let work = statistics(&format!("{agents} box[m300] p(x)."), "box[m0] p(X)", 1);
    assert!(work.certificate_lookups + work.choice_points < 20 * 300, "{work:?}");
}

fn hearsay(length: usize) -> String {
    let principals: Vec<_> = (0..=length).map(|n| format!("p{n}")).collect();
    let rules = lines(length, |n| format!("box[p{n}] (reads(U) :- box[p{}] reads(U)).", n + 1));
    format!(":- use says([{}]).\nbox[p{length}] reads(ann).\n{rules}", principals.join(", "))
}

#[test]
fn a_deep_world_is_shaped_once_for_all_the_clauses_that_test_it() {
    let work = statistics(&hearsay(60), "box[p0] reads(U)", 1);
    assert!(work.worlds < 4 * 60 * 60, "{work:?}");
}

#[test]
fn certificates_count_against_the_memory_bound() {
    let program = Program::from_source(&hearsay(200)).unwrap();
    let within = |bytes| search(&program, on_the_machine("box[p0] reads(U)").memory(bytes)).1;
    assert_eq!((within(2 << 20), within(100 << 20)), (Outcome::OutOfMemory, Outcome::Complete));
}

/// The root is its own `b`-successor only by way of the `a`-child that the query makes for each `b`-successor.
#[test]
fn a_world_that_passed_does_not_show_the_child_that_it_needed_to_pass() {
    let program =
        Program::from_source(":- logic KB(a). :- logic K4(b). :- axiom B(a, b), 4(a, a, a). box[b] p.")
            .unwrap();
    assert_eq!(search(&program, Query::new("diamond[b] box[a] p").threads(1)), (vec![], Outcome::Complete));
}

/// The search is long enough to be taken a set at a time. The rules hold at the first world asked, not the second.
#[test]
fn a_closure_under_any_boxes_holds_where_they_lead() {
    let links = lines(150, |n| format!("link({n}, {}).", (n + 1) % 150));
    for (schemes, prefix, inside, outside) in [
        (BELIEVERS, "box[a] box[b]", "box[a] box[a] box[b]", "box[b] box[a]"),
        (BELIEVERS, "box[_]", "box[a] box[a]", "box[a] box[b]"),
        ("", "box[k] box[_]", "box[k] box[k]", "box[k]"),
    ] {
        let source = format!(
            "{schemes} box[*] {{ {links} reach(X, Y) :- link(X, Y). reach(X, Y) :- reach(X, Z), link(Z, Y). }}
            {prefix} (far(X, Y) :- reach(X, Y)).
            box[*] {{ some(X) :- reach(X, Y), far(Y, 0). some(X) :- some(Y), link(Y, X). }}"
        );
        statistics(&source, &format!("{inside} some(X)"), 150);
        statistics(&source, &format!("{outside} some(X)"), 0);
    }
}
