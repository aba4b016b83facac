//! Tables of facts, and facts that change.

mod random;
mod requests;
mod tables;

use mmlp_vm::{ErrorKind, Facts, Loader, Outcome, Program, Query, Term};

use crate::support::{Folder, PATIENCE, search};

const POLICY: &str = ":- facts member_of(user, group) from 'members.csv'.
may_read(U, D) :- member_of(U, G), shared(G, D).
shared(staff, plan).";
const MEMBERS: &str = "User,Group\nann,staff\no'neil,staff\nbo,guests\n";

fn folder() -> Folder {
    Folder::with(&[("policy.mml", POLICY), ("members.csv", MEMBERS), ("today.csv", "group;user\nstaff;cy\n")])
}

fn found(program: &Program, query: &str) -> Vec<String> {
    let (answers, outcome) = search(program, query.into());
    assert_eq!(outcome, Outcome::Complete, "{query}");
    answers
}

#[test]
fn facts_that_select_schemes_cannot_change() {
    let program = Program::from_source(":- logic T(A) for agent(A). agent(ann).").unwrap();
    let fact = Facts::one("agent(ann)");
    for refusal in [program.with_facts(&fact), program.without_facts(&fact)].map(Result::unwrap_err) {
        assert!(
            refusal.kind() == ErrorKind::Input && refusal.to_string().contains("compile the program again")
        );
    }
}

#[test]
fn a_fact_that_the_compiler_would_refuse_is_refused() {
    let program =
        Program::from_source(":- dynamic bad/1. box[*] { ok(X) :- n(X), \\+ bad(X). n(1). }").unwrap();
    let refusal = program.with_facts(&Facts::one("bad(1)")).unwrap_err();
    assert!(refusal.to_string().contains("outside `box[*]`"), "{refusal}");
    assert!(found(&program.with_facts(&Facts::one("box[*] bad(1)")).unwrap(), "box[k] ok(X)").is_empty());
}

#[test]
fn a_running_query_keeps_the_facts_that_it_started_with() {
    let numbers =
        |range: std::ops::Range<i64>| range.fold(Facts::new("n"), |facts, number| facts.row([number]));
    let mut program = Program::from_source("").unwrap().with_facts(&numbers(0..10)).unwrap();
    program = program.with_facts(&numbers(10..2000)).unwrap();
    let mut running = program.ask(&Query::new("n(N)").timeout(PATIENCE)).unwrap();
    running.next();
    program = program.without_facts(&numbers(1..2000)).unwrap();
    assert_eq!(found(&program, "n(N)"), ["N = 0"]);
    assert_eq!(running.count(), 1999);
}

#[test]
fn a_saved_object_has_the_changes() {
    let program = Loader::new().file("members.csv", MEMBERS).source(POLICY).unwrap();
    let program = program.without_facts(&Facts::new("member_of").row(["ann", "staff"])).unwrap();
    let deep = (0..50_000).fold(Term::name("z"), |inner, _| Term::compound("s", [inner]));
    let program = program.with_facts(&Facts::new("member_of(U, staff)").row(["cy"])).unwrap();
    let program = program.with_facts(&Facts::new("member_of(U, guests)").row([deep])).unwrap();
    let mut object = Vec::new();
    program.write_object(&mut object).unwrap();
    assert_eq!(found(&Loader::new().object(&object).unwrap(), "may_read(U, plan)"), ["U = cy", "U = o'neil"]);
}
