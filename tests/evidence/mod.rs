//! Proofs and countermodels: they are written, they pass the kernel, and tampered ones do not.

mod builtins;
mod complete;
mod differential;
mod explain;
mod fixtures;
mod questions;
mod sharing;
mod tampering;

use mmlp_compiler::load::read_theory;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::theory::Theory;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;
use mmlp_vm::{Engine, Evidence, Program, Query};

use crate::support::{Folder, PATIENCE};

fn theory(source: &str) -> Theory {
    let sources = [Source::from_text("program", source).unwrap()];
    read_theory(&sources, &ReadOptions::default(), &Budget::unlimited()).unwrap().0
}

#[track_caller]
fn evidence(source: &str, query: Query) -> Evidence {
    let program = Program::from_source(source).unwrap();
    let mut answers = program.ask(&query.evidence(true).timeout(PATIENCE)).unwrap();
    answers.by_ref().for_each(drop);
    answers.finish().unwrap().evidence().unwrap()
}

fn json(evidence: &Evidence) -> Vec<u8> {
    let mut bytes = Vec::new();
    evidence.write_json(&mut bytes).unwrap();
    bytes
}

fn verify(theory: &Theory, file: &[u8]) -> Result<String, String> {
    mmlp_bridge::verify(theory, file).map_err(|refusal| refusal.to_string())
}

fn verify_complete(theory: &Theory, file: &[u8]) -> Result<String, String> {
    mmlp_bridge::verify_complete(theory, file).map_err(|refusal| refusal.to_string())
}

#[track_caller]
fn assert_refused(source: &str, document: &impl serde::Serialize, reason: &str) {
    let refusal = verify(&theory(source), &serde_json::to_vec(document).unwrap()).expect_err(source);
    assert!(refusal.contains(reason), "{refusal}");
}

/// What `mmlpc verify` prints for the evidence of this query.
#[track_caller]
fn established(source: &str, query: impl Into<Query>) -> String {
    verify(&theory(source), &json(&evidence(source, query.into()))).unwrap()
}

#[test]
fn each_engine_proves_what_needs_a_subtle_derivation() {
    let theorems = [
        // A witness is used as an arbitrary individual before its generator fires.
        ("", "exists x. d(x) -> (forall y. d(y))"),
        ("forall x. p(x). forall x. p(x) -> (exists y. q(y)).", "exists y. q(y) and p(y)"),
        // The child is made by a generator on one branch, and by seriality on the other.
        (":- axiom D(1). box[1] p. diamond[1] q or r.", "diamond[1] p and (diamond[1] (p and q) or r)"),
        // Seriality that only follows from other schemes.
        (":- axiom D(3), I(1,3), I(2,3).", "diamond[1] p or diamond[2] not p"),
        (":- axiom D(2), T(3), 4(1,2,3). box[1] box[1] p.", "diamond[1] diamond[1] p"),
        // Detours: by cases, through the parent, and through children that nothing mentions.
        (":- axiom B(1,1), 4(1,1,1). box[1] p. diamond[1] a or diamond[1] b.", "p"),
        (":- axiom 5(1,1,1).", "box[1] (box[1] p -> p)"),
        (":- axiom D(1), B(1,2), 4(3,2,2), 4(4,1,1), 4(5,4,3). box[5] p.", "p"),
        // Worlds of one cluster share a child.
        (":- logic S5(1). diamond[1] diamond[1] p or diamond[1] p. box[1] (p -> box[1] q).", "q"),
        // A box is passed on to such a child by a world that is not its parent.
        (
            ":- logic K45(1). :- axiom B(1,1). diamond[1] diamond[1] (p and q). box[1] not diamond[*] p.",
            "not box[1] (q or p)",
        ),
        (
            ":- axiom 4(1,1,2), 4(2,1,2). :- logic S4(1), KDB(2). box[1] diamond[1] box[2] diamond[2] p.",
            "diamond[1] diamond[2] diamond[1] p",
        ),
        // A modality that only the query names.
        ("box[*] p.", "box[new] box[other] p"),
        ("p or p. (q <-> box[1] r) <-> s.", "p and (q <-> (box[1] r <-> s))"),
        ("false.", "p"),
        ("", "true"),
        ("", "a \\= b, f(_Y) = f(_Y), -7 // 2 =:= -3, -7 mod 2 =:= 1, 2 is abs(min(-2, 1))"),
    ];
    for (source, query) in theorems {
        for engine in [Engine::Machine, Engine::Saturation] {
            let summary = established(source, Query::new(query).engine(engine));
            assert!(summary.ends_with("proved: yes\n"), "{source} {query}: {summary}");
        }
    }
}

#[test]
fn the_summary_names_the_query_its_assumptions_and_each_answer() {
    let query = Query::new("q(X, Z)").assume("forall y. p(f(y))").answer("X");
    assert_eq!(
        established("q(X, Y) :- p(X).", query),
        "query: q(X, Z)\nassuming: forall y. p(f(y))\nproved: X = f(_1)\ncomplete: by the calls and answers of a search\n"
    );
}

#[test]
fn countermodels_cope_with_built_ins_rigid_variables_and_assumptions() {
    let adults = "age(ann, 17). adult(P) :- age(P, N), N >= 18.";
    for (source, query) in [
        (adults, Query::new("adult(ann)")),
        ("exists x. c(x).", Query::new("exists x. c(x) and x \\= red")),
        ("p(a).", Query::new("box[1] p(a)").assume("diamond[1] p(a)")),
    ] {
        assert!(established(source, query).contains("refuted: by a countermodel"), "{source}");
    }
}

#[test]
fn tabled_answers_have_proofs() {
    let source = "t(X, Y) :- t(X, Z), e(Z, Y). t(X, Y) :- e(X, Y). e(a, b). e(b, c). e(c, a).";
    let summary = established(source, Query::new("t(a, Y)").engine(Engine::Machine));
    assert_eq!(summary.matches("proved: Y = ").count(), 3);
}

#[test]
fn a_proof_of_a_million_steps_is_written_explained_and_checked() {
    let source = "count(0). count(N) :- N > 0, M is N - 1, count(M).";
    let evidence = evidence(source, Query::new("count(145000)").engine(Engine::Machine).limit(1));
    let file = json(&evidence);
    assert!(mmlp_bridge::read(&file).unwrap().answers[0].steps.len() >= 1_000_000);
    assert_eq!(verify(&theory(source), &file).unwrap(), "query: count(145000)\nproved: yes\n");
    assert!(explain::text(&evidence).lines().count() < 110);
}

#[test]
fn certificates_down_a_long_path_share_their_beginnings() {
    const DEPTH: usize = 3000;
    for module in ["T(always), 4(always, next, always)", "T(always), 4(always, always, next)"] {
        let source = format!(":- axiom {module}. p. box[always] (p -> box[next] p).");
        let query = Query::new("box[next] ".repeat(DEPTH) + "p").engine(Engine::Machine);
        let file = json(&evidence(&source, query));
        assert!(mmlp_bridge::read(&file).unwrap().answers[0].certificates.len() < 10 * DEPTH);
        verify(&theory(&source), &file).unwrap();
    }
}

#[test]
fn nested_equivalences_do_not_blow_up() {
    let nested = |last: &str| (0..60).fold(last.to_owned(), |inner, n| format!("(p{} <-> {inner})", n % 3));
    let file = json(&evidence("", Query::new(format!("{} -> {}", nested("(q and r)"), nested("(r and q)")))));
    assert!(file.len() < 1 << 20);
    verify(&theory(""), &file).unwrap();
}

#[test]
fn on_one_thread_the_evidence_repeats_exactly() {
    let source =
        ":- logic S4(k). p(a) or p(b). q(X) :- p(X). q(b) :- p(a). box[k] r(c). s(X) :- r(X), \\+ q(X).";
    for query in
        ["q(X)", "box[k] q(a)", "s(X)", "findall(X, q(X) or r(X), L)", "diamond[k] (r(X) and not q(X))"]
    {
        let file = || json(&evidence(source, Query::new(query).threads(1)));
        let first = file();
        assert!((0..3).all(|_| file() == first), "{query}");
    }
}

#[test]
fn the_commands_write_and_check_evidence() {
    let folder = Folder::with(&[("p.mml", "p(a)."), ("other.mml", "p(b).")]);
    assert_eq!(folder.mmlpc(&["compile", "p.mml"]).status, 0);
    assert_eq!(folder.mmlp_vm(&["p.mmo", "-q", "p(a)", "--evidence", "e.json"]).status, 0);
    for program in ["p.mml", "p.mmo"] {
        let run = folder.mmlpc(&["verify", program, "e.json"]);
        assert_eq!((run.status, &*run.stdout), (0, "query: p(a)\nproved: yes\n"));
    }
    let run = folder.mmlpc(&["verify", "other.mml", "e.json"]);
    assert_eq!((run.status, &*run.stdout), (1, ""));
}
