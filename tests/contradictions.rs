//! Answers that rest on a contradiction.

use mmlp_vm::{Answer, Engine, ErrorKind, Program, Query};

use crate::support::{Folder, PATIENCE};

const POLICY: &str = "allow(U, D) :- listed(U, D).
                      not allow(U, D) :- banned(U, D).
                      listed(ann, payroll).
                      listed(bob, payroll).";

/// The clashing lines of the query's last answer. Every engine must find the same.
#[track_caller]
fn clash(source: &str, query: impl Into<Query>) -> Option<Vec<u32>> {
    let (program, query) = (Program::from_source(source).unwrap(), query.into().timeout(PATIENCE));
    let lines = |answer: Answer| Some(answer.contradiction()?.places().iter().map(|at| at.line).collect());
    let found = [Engine::Both, Engine::Machine, Engine::Saturation]
        .map(|engine| lines(program.ask(&query.clone().engine(engine)).unwrap().last().unwrap()));
    assert!(found.iter().all(|other| *other == found[0]), "{found:?}");
    found[0].clone()
}

#[test]
fn a_contradiction_in_the_program_names_its_lines() {
    let source = format!("{POLICY}\nbanned(ann, payroll).");
    for query in ["allow(anyone, payroll)", "allow(U, D)", "box[a] diamond[b] p", "\\+ listed(bob, payroll)"]
    {
        assert_eq!(clash(&source, query), Some(vec![1, 2, 3, 5]), "{query}");
    }
    assert_eq!(clash("a or b.\nnot a.\nc.\nnot b.", "d"), Some(vec![1, 2, 4]));
}

#[test]
fn so_does_one_in_the_premises() {
    assert_eq!(clash(POLICY, "banned(bob, payroll) -> allow(eve, payroll)"), Some(vec![1, 2, 4]));
    assert_eq!(clash(POLICY, "banned(U, payroll) -> paid(U)").map(|lines| lines.len()), Some(3));
    assert_eq!(clash("", "p and not p -> q"), Some(vec![]));
    assert!(clash("p.", Query::new("q").assume("not p")).is_some());
}

#[test]
fn one_inside_a_box_taints_only_that_box() {
    let source = "box[a] p.\nbox[b] q.\nbox[a] not p.";
    assert_eq!(clash(source, "box[a] r"), Some(vec![1, 3]));
    assert_eq!(clash(source, "X = 1, box[a] r(X)"), Some(vec![1, 3]));
    assert_eq!(clash(source, "box[b] q"), None);
}

#[test]
fn a_proof_by_refutation_is_no_contradiction() {
    let source = format!("{POLICY}\nbanned(eve, payroll). p or q. not p.");
    for query in
        ["not allow(eve, payroll)", "not banned(ann, payroll)", "q", "p -> false", "r or not r", "r -> r"]
    {
        assert_eq!(clash(&source, query), None, "{query}");
    }
}

#[test]
fn a_strict_query_refuses_the_answer() {
    let source = format!("{POLICY}\nbanned(ann, payroll).");
    let mut answers =
        Program::from_source(&source).unwrap().ask(&Query::new("paid(eve)").strict(true)).unwrap();
    assert!(answers.next().is_none());
    assert_eq!(answers.finish().unwrap_err().kind(), ErrorKind::Contradiction);

    let folder = Folder::with(&[("bad.mml", &source), ("good.mml", POLICY)]);
    let ask = |file, query| folder.mmlp_vm(&[file, "-q", query, "--strict"]);
    let refused = ask("bad.mml", "allow(eve, payroll)");
    assert_eq!((refused.status, refused.stdout.as_str()), (2, ""));
    assert_eq!(ask("good.mml", "allow(ann, payroll)").status, 0);
}
