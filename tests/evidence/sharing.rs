//! The proofs of many answers share their common parts.

use mmlp_kernel::format::{Document, Step};
use mmlp_vm::{Engine, Query};

use super::{assert_refused, evidence, explain, json, theory, verify, verify_complete};

const LEFT: &str = "r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z).";
const RIGHT: &str = "r(X, Y) :- e(X, Y). r(X, Z) :- e(X, Y), r(Y, Z).";

fn chain(length: usize) -> String {
    (0..length).map(|n| format!("e({n}, {}). ", n + 1)).collect()
}

/// Four times the answers, each four times as deep, would take sixteen times the space apart.
#[track_caller]
fn assert_linear(problem: impl Fn(usize) -> (String, String)) {
    let [small, large] = [25, 100].map(|length| {
        let (source, query) = problem(length);
        let file = json(&evidence(&source, Query::new(query).engine(Engine::Machine)));
        let summary = verify_complete(&theory(&source), &file).unwrap();
        assert!(summary.contains("proved"), "{summary}");
        file.len()
    });
    assert!(large < 6 * small, "{small} bytes grew to {large}");
}

#[test]
fn either_recursion_from_either_end() {
    for rules in [LEFT, RIGHT] {
        assert_linear(|length| (chain(length) + rules, "r(0, X)".into()));
        assert_linear(|length| (chain(length) + rules, format!("r(X, {length})")));
    }
}

#[test]
fn under_a_box_a_premise_or_a_count() {
    for rules in [LEFT, RIGHT] {
        assert_linear(|length| (format!("box[k] {{ {} {rules} }}", chain(length)), "box[k] r(0, X)".into()));
        assert_linear(|length| (chain(length) + rules, "e(start, 0) -> r(start, X)".into()));
        assert_linear(|length| (chain(length) + rules, "aggregate_all(count, r(0, _), N)".into()));
    }
}

#[test]
fn down_a_list_and_a_range() {
    let list = |length| (0..length).map(|n: usize| n.to_string()).collect::<Vec<_>>().join(", ");
    assert_linear(|length| (":- use lists.".into(), format!("member(X, [{}])", list(length))));
    let range = "from(L, _, L). from(L, H, X) :- L < H, M is L + 1, from(M, H, X).";
    assert_linear(|length| (range.into(), format!("from(1, {length}, X)")));
}

#[test]
fn down_a_chain_of_delegation() {
    let rules = "box[0] p. box[B] p :- e(A, B), box[A] p.";
    assert_linear(|length| (chain(length) + rules, "box[Who] p".into()));
}

#[test]
fn a_chain_whose_middle_is_needed_too() {
    let source = chain(30) + RIGHT;
    let file = json(&evidence(&source, Query::new("r(0, X), r(5, X)").engine(Engine::Machine)));
    assert_eq!(verify_complete(&theory(&source), &file).unwrap().matches("proved").count(), 25);
}

fn shared(source: &str, query: &str) -> Document {
    let document = mmlp_bridge::read(&json(&evidence(source, Query::new(query).engine(Engine::Machine))));
    document.into_iter().find(|document| document.answers[1].steps.is_empty()).expect("nothing is shared")
}

#[test]
fn a_long_chain_is_recorded_in_little_memory() {
    let source = format!("box[k] {{ {} {LEFT} }}", chain(2000));
    let evidence = evidence(&source, Query::new("box[k] r(0, X)").engine(Engine::Machine).memory(150 << 20));
    assert_eq!(verify_complete(&theory(&source), &json(&evidence)).unwrap().matches("proved").count(), 2000);
}

#[test]
fn a_long_chain_of_cases_is_recorded_in_little_memory() {
    let plain = chain(2000) + "at(0). at(J) or off(J) :- at(I), e(I, J). at(J) :- off(J).";
    let believed = format!(":- logic KD45(k). box[k] {{ {plain} }}");
    for (source, query) in [(plain, "at(X)"), (believed, "box[k] at(X)")] {
        let evidence = evidence(&source, Query::new(query).engine(Engine::Machine).memory(150 << 20));
        assert_eq!(verify(&theory(&source), &json(&evidence)).unwrap().matches("proved").count(), 2001);
    }
}

#[test]
fn short_proofs_stay_apart() {
    let document = mmlp_bridge::read(&json(&evidence(&(chain(2) + RIGHT), Query::new("r(0, X)")))).unwrap();
    assert!(document.answers.iter().all(|answer| !answer.steps.is_empty()));
}

#[test]
fn each_answer_is_still_explained_by_itself() {
    let evidence = evidence(&(chain(30) + RIGHT), Query::new("r(0, X)").engine(Engine::Machine));
    let text = explain::text(&evidence);
    assert_eq!(text.matches("Proof for X = ").count(), 20);
    assert!(text.ends_with("Left out: 10 further proofs.\n"), "{text}");
    let mut outline = Vec::new();
    evidence.write_outline(29, &mut outline).unwrap();
    assert!(String::from_utf8(outline).unwrap().contains("since e(0, 1)"));
}

#[test]
fn no_answer_can_ride_along() {
    let source = chain(30) + RIGHT;
    let whole = shared(&source, "r(0, X)");

    let mut document = whole.clone();
    document.answers[1].values = document.answers[2].values.clone();
    assert_refused(&source, &document, "end sequent");

    let mut document = whole.clone();
    document.answers[1].goal = None;
    assert_refused(&source, &document, "a goal has no branch");

    let mut document = whole.clone();
    let (first, second) = (document.answers[0].goal.unwrap(), document.answers[1].goal.unwrap());
    document.answers[0].steps.insert(0, Step::Cut(first, second));
    assert_refused(&source, &document, "not complementary");
}

#[test]
fn an_opened_world_must_suit_the_query() {
    let source = format!("box[k] {{ {} {LEFT} }}", chain(30));
    let mut document = shared(&source, "box[k] r(0, X)");
    let query = &mut document.syntax.formulas[document.query.formula.0 as usize];
    let mmlp_kernel::format::Formula::Box(modality, body) = *query else { panic!("no box") };
    *query = mmlp_kernel::format::Formula::Diamond(modality, body);
    assert_refused(&source, &document, "an edge does not suit the query");
}
