//! Modalities as terms, and programs under many boxes.

mod boxes;
mod expansion;

use mmlp_vm::{Engine, Facts, Loader, Outcome, Program, Query, Statistics};

use crate::support::{PATIENCE, search};

fn on_the_machine(query: &str) -> Query {
    Query::new(query).engine(Engine::Machine).timeout(PATIENCE)
}

/// Every answer that the machine alone gives. Its search must end.
#[track_caller]
fn found(program: &Program, query: &str) -> Vec<String> {
    let (answers, outcome) = search(program, on_the_machine(query));
    assert_eq!(outcome, Outcome::Complete, "{query} gave {answers:?}");
    answers
}

/// Checks the machine's answers, and has the kernel check their proofs.
#[track_caller]
fn check(source: &str, query: &str, expected: &[&str]) {
    let program = Program::from_source(source).unwrap();
    assert_eq!(found(&program, query), expected, "{query}");
    if !expected.is_empty() {
        let mut answers = program.ask(&on_the_machine(query).evidence(true).limit(expected.len())).unwrap();
        assert_eq!(answers.by_ref().count(), expected.len(), "{query}");
        let (evidence, mut written) = (answers.finish().unwrap().evidence().unwrap(), Vec::new());
        assert!(evidence.shows_answers(), "{query}");
        evidence.write_json(&mut written).unwrap();
        program.verify(&written).unwrap();
    }
}

/// What it takes the machine to give so many answers and end.
#[track_caller]
fn statistics(source: &str, query: &str, count: usize) -> Statistics {
    let mut answers = Program::from_source(source).unwrap().ask(&on_the_machine(query)).unwrap();
    assert_eq!(answers.by_ref().count(), count, "{query}");
    let report = answers.finish().unwrap();
    assert_eq!(report.outcome(), Outcome::Complete, "{query}");
    report.statistics()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

#[test]
fn a_modality_unifies_and_is_an_answer() {
    let source = "box[admin] reads(U) :- box[admin] manager(M), box[M] reads(U).
        box[admin] manager(team(7)). box[team(7)] reads(ann). box[team(8)] reads(bo). box[3] reads(cy).";
    check(source, "box[admin] reads(U)", &["U = ann"]);
    check(source, "box[Who] reads(ann)", &["Who = admin", "Who = team(7)"]);
    check(source, "box[team(N)] reads(U)", &["N = 7, U = ann", "N = 8, U = bo"]);
    check(source, "box[Who] reads(cy)", &["Who = 3"]);
    check(source, "box[W] reads(bo), W = team(_N)", &["W = team(8)"]);
}

#[test]
fn a_query_alone_may_have_a_variable_modality() {
    let source = ":- axiom I(hr, admin), T(log). box[hr] staff(ann). box[log] seen(bo). diamond[x] odd.";
    check(source, "box[Who] staff(U)", &["Who = admin, U = ann", "Who = hr, U = ann"]);
    check(source, "diamond[Who] seen(bo)", &["Who = log"]);
    check(source, "diamond[Who] odd", &["Who = x"]);
}

#[test]
fn everywhere_includes_every_modality_and_is_none() {
    let source = "box[*] open. box[A] knows(A) :- agent(A). agent(f(a)). box[_] said. box[a] shut.";
    check(source, "box[f(b)] box[17] open", &["yes"]);
    check(source, "box[Who] (open and knows(Who))", &["Who = f(a)"]);
    check(source, "box[new] said", &["yes"]);
    check(source, "box[new] box[new] said", &[]);
    check(source, "box[*] said", &[]);
    check(source, "box['*'] shut", &[]);
}

#[test]
fn schemes_hold_of_the_terms_that_they_are_selected_for() {
    let source = ":- logic KD45(believes(A)) for agent(A). agent(a). agent(b).
        box[believes(_)] (wet :- rain). box[believes(a)] rain. box[believes(c)] rain.";
    check(source, "box[believes(Who)] wet", &["Who = a", "Who = c"]);
    check(source, "box[believes(Who)] box[believes(Who)] wet", &["Who = a"]);
    check(source, "diamond[believes(Who)] wet", &["Who = a"]);
}

#[test]
fn modalities_come_from_tables_and_from_added_facts() {
    let source = ":- facts box[issuer] grants(user) from 'claims.csv'.
        :- axiom I(hr, admin).
        may(U) :- trusted(I), box[I] grants(U).
        trusted(admin). trusted('o\\'neil'). trusted(1000000000000).";
    let table = "issuer,user\nhr,ann\no'neil,bo\n1000000000000,cy\nstranger,di\n*,ed\n";
    let program = Loader::new().file("claims.csv", table).source(source).unwrap();
    assert_eq!(found(&program, "may(U)"), ["U = ann", "U = bo", "U = cy"]);
    assert_eq!(found(&program, "box[I] grants(ed)"), ["I = *"]);

    let grants = |issuer: &str, user: &str| Facts::new("box[I] grants(U)").row([issuer, user]);
    let program = program.with_facts(&grants("newcomer", "flo")).unwrap();
    assert_eq!(found(&program, "box[I] grants(flo)"), ["I = newcomer"]);
    assert!(found(&program, "may(flo)").is_empty());
    let program = program.with_facts(&Facts::one("trusted(newcomer)")).unwrap();
    let program = program.without_facts(&grants("hr", "ann")).unwrap();
    assert_eq!(found(&program, "may(U)"), ["U = bo", "U = cy", "U = flo"]);
}

#[test]
fn a_chain_of_delegations_costs_its_length_from_either_end() {
    let rule = "box[A] reads(U) :- box[A] delegates(B), box[B] reads(U).";
    for logic in ["", ":- logic KD45(p(N)) for number(N)."] {
        for (query, all) in
            [("box[p(0)] reads(U)", false), ("box[Who] reads(ann)", true), ("box[Who] reads(U)", true)]
        {
            let cost = |length: usize| {
                let chain =
                    lines(length, |at| format!("number({at}). box[p({at})] delegates(p({})).", at + 1));
                let source = format!("{logic}\n{rule}\nbox[p({length})] reads(ann).\n{chain}");
                let work = statistics(&source, query, if all { length + 1 } else { 1 });
                work.inferences + work.choice_points + work.tables + work.certificate_lookups
            };
            let (short, long) = (cost(500), cost(2000));
            assert!(long < 8 * short + 1000, "{logic} {query}: {short}, then {long}");
        }
    }
}
