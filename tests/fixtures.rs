//! Files of format 1, which every later release must open.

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
fn the_evidence_still_checks() {
    for evidence in ["format-1-proof.json", "format-1-rules.json", "format-1-countermodel.json"] {
        let run = Folder::with(&[]).mmlpc(&["verify", &fixture("format-1.mml"), &fixture(evidence)]);
        assert_eq!(run.status, 0, "{run:?}");
    }
}
