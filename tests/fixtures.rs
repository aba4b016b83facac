//! Files of each released format, which every later release must open.

use mmlp_vm::{Outcome, Program};

use crate::support::{Folder, root, search};

fn fixture(name: &str) -> String {
    root().join("tests/fixtures").join(name).display().to_string()
}

fn has_the_expected_answers(file: &str) {
    let program = Program::open(fixture(file)).unwrap();
    for (query, expected) in [
        ("append(X, Y, [1])", &["X = [1], Y = []", "X = [], Y = [1]"][..]),
        ("sum(100, S), mix(7, -2, C)", &["S = 5050, C = -4"]),
        ("reach(a, Y)", &["Y = 'Zoë'", "Y = a", "Y = b"]),
        ("box[alice] may_read(carol, plan) and box[alice] not may_read(guest, plan)", &["yes"]),
        ("lit and home and diamond[site] organ(_)", &["yes"]),
        ("box[call] box[call] box[return] box[return] safe", &["yes"]),
        ("box[call] safe", &[]),
    ] {
        let (answers, outcome) = search(&program, query.into());
        assert_eq!(answers, expected, "{query}");
        assert_eq!(outcome, Outcome::Complete, "{query}");
    }
}

#[test]
fn the_source_keeps_its_meaning() {
    has_the_expected_answers("format-1.mml");
}

#[test]
fn the_object_still_runs() {
    has_the_expected_answers("format-1.mmo");
}

#[test]
fn a_quoted_number_names_the_modality_that_it_did() {
    let program = Program::open(fixture("format-1-indices.mmo")).unwrap();
    let query = "box['0'] p(A), box['-1'] p(B), box['007'] p(C), box['2'] p(D), box[Who] p(4)";
    assert_eq!(search(&program, query.into()).0, ["A = 0, B = 1, C = 2, D = 3, Who = 'a b'"]);
}

#[test]
fn format_2_keeps_its_meaning_as_source_and_as_an_object() {
    for file in ["format-2.mml", "format-2.mmo"] {
        let program = Program::open(fixture(file)).unwrap();
        for (query, expected) in [
            ("U may_read plan", &["U = ann", "U = cy"][..]),
            ("box[hr] banned(ann) -> U may_read plan", &["U = cy"]),
            ("box[believes(Who)] open", &["Who = ann"]),
            (
                "summary(L, Set, Numbers, Size)",
                &["L = [2, 2, 5], Set = [2, 5], Numbers = [3, 9, 2, 5], Size = big"],
            ),
            ("names(L), arithmetic(V)", &["L = [2, ab, b, [97], 12, <, [a, b], [a, a]], V = 1033"]),
            ("reach(a, Y), phrase(pair(X), \"xx\")", &["Y = a, X = 120", "Y = b, X = 120"]),
            ("stuck(S)", &["S = a"]),
            ("box[call] box[return] safe and diamond[m1] true", &["yes"]),
        ] {
            let (answers, outcome) = search(&program, query.into());
            assert_eq!(answers, expected, "{file}: {query}");
            assert_eq!(outcome, Outcome::Complete, "{file}: {query}");
        }
        for refused in ["box[hr] banned(U) -> U may_read plan", "agent(eve) -> true"] {
            assert!(program.ask(&refused.into()).is_err(), "{file}: {refused}");
        }
    }
}

#[test]
fn the_evidence_still_checks() {
    for evidence in ["format-1-proof.json", "format-1-rules.json", "format-1-countermodel.json"] {
        let run = Folder::with(&[]).mmlpc(&["verify", &fixture("format-1.mml"), &fixture(evidence)]);
        assert_eq!(run.status, 0, "{run:?}");
    }
}
