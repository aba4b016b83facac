//! Evidence that a list of answers is complete.

use mmlp_kernel::format::{Document, Ending};
use mmlp_vm::{Engine, Query};

use super::{assert_refused, evidence, json, theory, verify, verify_complete};
use crate::support::Folder;

const PATHS: &str = "t(X, Y) :- e(X, Y). t(X, Z) :- e(X, Y), t(Y, Z). e(a, b). e(b, c). e(c, a). e(d, a).";

const LISTS: [(&str, &str, usize); 14] = [
    (PATHS, "t(a, Y)", 3),
    (PATHS, "t(X, d)", 0),
    (":- use lists.", "append(X, Y, [1, 2])", 3),
    ("n(0). n(M) :- n(N), N < 3, M is N + 1.", "n(X)", 4),
    ("p(f(_)). p(a).", "p(X)", 2),
    ("", "atom_concat(X, Y, ab)", 3),
    ("p(a) or p(b). p(c). q(X) :- p(X). q(b) :- p(a).", "q(X)", 2),
    ("box[ann] p or box[bo] p. box[cy] p.", "box[Who] p", 1),
    ("n(1) or n(2) or n(3). n(4). m(Y) :- n(X), Y is X * X.", "m(Y)", 1),
    ("exists x. p(x). p(a).", "p(X)", 1),
    (":- axiom B(a,b). box[a] (p(f(X)) :- q(X)). diamond[a] q(c).", "box[a] p(X)", 0),
    (":- logic S4(k). box[k] (p(a), p(b)). p(c).", "box[k] box[k] p(X)", 2),
    ("box[ann] p. box[bo] p. box[cy] q. :- axiom I(ann, di).", "box[Who] p", 3),
    ("s(a). s(b). s(c). t(b).", "s(X), \\+ t(X)", 2),
];

fn document(source: &str, query: impl Into<Query>) -> Document {
    mmlp_bridge::read(&json(&evidence(source, query.into()))).unwrap()
}

#[test]
fn a_list_checks_and_one_with_any_answer_removed_does_not() {
    for (source, query, count) in LISTS {
        let (whole, theory) = (document(source, query), theory(source));
        assert_eq!(whole.answers.len(), count, "{query}");
        verify_complete(&theory, &serde_json::to_vec(&whole).unwrap()).unwrap();
        for removed in 0..count {
            let mut document = whole.clone();
            document.answers.remove(removed);
            assert!(verify_complete(&theory, &serde_json::to_vec(&document).unwrap()).is_err(), "{query}");
        }
    }
}

#[test]
fn a_list_that_was_cut_short_is_proved_but_not_complete() {
    let evidence = evidence(PATHS, Query::new("t(a, Y)").limit(2));
    assert!(evidence.shows_answers() && !evidence.shows_completeness());
    verify(&theory(PATHS), &json(&evidence)).unwrap();
    let refusal = verify_complete(&theory(PATHS), &json(&evidence)).unwrap_err();
    assert!(refusal.contains("nothing shows that there are no others"), "{refusal}");
}

#[test]
fn a_search_does_not_serve_a_program_with_more_answers() {
    let document = document(PATHS, Query::new("t(a, Y)").engine(Engine::Machine));
    assert!(matches!(document.ending, Ending::Searches(_)));
    for more in [
        "e(c, d).",
        "t(b, z).",
        "box[*] e(_, z).",
        "e(a, z) or e(b, z).",
        "not e(d, a).",
        "false.",
        ":- axiom T(k). box[k] e(a, z).",
        ":- axiom B(k, k). diamond[k] box[k] e(a, z).",
        "e(a, z) <-> e(d, a).",
        "e(a, z) :- \\+ q.",
    ] {
        assert_refused(&format!("{PATHS} {more}"), &document, "search: ");
    }
}

#[test]
fn a_search_needs_each_of_its_calls_and_their_answers() {
    let whole = document(PATHS, Query::new("t(a, Y), t(Y, d)").engine(Engine::Machine));
    let calls = &whole.searches[0].calls;
    assert!(calls.iter().any(|call| !call.1.is_empty()));
    for position in 0..calls.len() {
        let mut document = whole.clone();
        if document.searches[0].calls[position].1.pop().is_some() {
            assert_refused(PATHS, &document, "lacks an answer");
        }
        document.searches[0].calls.remove(position);
        assert_refused(PATHS, &document, "search: ");
    }
}

#[test]
fn a_denial_reads_only_the_facts_that_it_meets() {
    let size = |count: usize| {
        let facts: String = (0..count).map(|n| format!("owner(u{n}, f{n}). parent(f{n}, d{n}). ")).collect();
        let source =
            facts + "writes(U, O) :- owner(U, O). writes(U, O) :- parent(F, G), parent(G, O), owner(U, F).";
        let file = json(&evidence(&source, Query::new("writes(u2, d1)").threads(1)));
        assert!(verify_complete(&theory(&source), &file).unwrap().contains("refuted"));
        file.len()
    };
    assert_eq!(size(300), size(3000));
}

#[test]
fn facts_from_a_table_are_checked_and_cited_by_their_row() {
    let folder =
        Folder::with(&[("p.mml", "in(U) :- member(U, staff)."), ("m.csv", "user,group\nann,x\nbo,staff\n")]);
    let facts = ["--facts", "member(user, group) from 'm.csv'"];
    let run = folder
        .mmlp_vm(&[&["p.mml", "-q", "in(U)", "--evidence", "e.json", "--explain"], &facts[..]].concat());
    assert!(run.stdout.contains("% m.csv:3"), "{run:?}");
    let verify = [&["verify", "--complete", "p.mml", "e.json"], &facts[..]].concat();
    assert_eq!((folder.mmlpc(&verify).status, folder.mmlpc(&verify[..4]).status), (0, 1));
    folder.write("m.csv", "user,group\nann,staff\nbo,staff\n");
    assert_eq!(folder.mmlpc(&verify).status, 1);
}
