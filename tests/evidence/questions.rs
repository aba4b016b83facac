//! A proof that uses a default or a collection carries the evidence for it.

use mmlp_kernel::format::{Document, Ending, Formula, Term};
use mmlp_vm::Query;

use super::{assert_refused, established, evidence, explain, json, theory, verify, verify_complete};

const POLICY: &str = "viewer(ann). viewer(bo). viewer(cy). blocked(bo). age(ann, 30). age(cy, 12).
sees(U) :- viewer(U), \\+ blocked(U).
box[hr] (ok(U) :- staff(U), \\+ banned(U)). box[hr] staff(ann). banned(ann).
edge(k, s, t). holds(t, p).";

/// Each rests on the "no" or the list that the statement beside it spoils.
const QUERIES: [(&str, &str); 9] = [
    ("sees(ann)", "blocked(ann)."),
    ("box[hr] ok(ann)", "box[hr] banned(ann)."),
    ("(blocked(ann) -> false ; true)", "blocked(ann)."),
    ("findall(U, sees(U), [ann, cy])", "viewer(di)."),
    ("aggregate_all(count, sees(_), 2)", "blocked(cy)."),
    ("aggregate_all(sum(N), age(_, N), 42)", "age(di, 12)."),
    ("aggregate_all(max(N), age(_, N), 30)", "age(di, 31)."),
    ("aggregate_all(count, box[_] staff(ann), 1)", "box[it] staff(ann)."),
    ("s |= box[k] p", "edge(k, s, s)."),
];

fn document(query: &str) -> Document {
    let file = json(&evidence(POLICY, Query::new(query)));
    assert!(verify_complete(&theory(POLICY), &file).unwrap().contains("proved: yes"), "{query}");
    mmlp_bridge::read(&file).unwrap()
}

#[test]
fn a_proof_fails_once_the_program_has_a_further_answer_to_its_question() {
    for (query, more) in QUERIES {
        assert_refused(&format!("{POLICY} {more}"), &document(query), "question ");
    }
}

#[test]
fn a_proof_fails_without_the_evidence_for_its_question() {
    for (query, _) in QUERIES {
        let mut document = document(query);
        document.questions.last_mut().unwrap().ending = Ending::ExhaustedSearch;
        assert_refused(POLICY, &document, "no earlier evidence gives the question this result");
        document.questions.clear();
        assert_refused(POLICY, &document, "no earlier evidence gives the question this result");
    }
}

#[test]
fn evidence_for_one_goal_does_not_serve_another() {
    let mut document = document("sees(ann), sees(cy)");
    document.questions[1].arguments = document.questions[0].arguments;
    assert_refused(POLICY, &document, "the evidence is about another goal");
}

#[test]
fn a_collection_fails_with_an_answer_left_out() {
    let mut document = document("aggregate_all(count, viewer(_), 3)");
    document.questions[0].answers.pop();
    let count = document.syntax.terms.iter_mut().find(|term| **term == Term::Integer(3));
    *count.unwrap() = Term::Integer(2);
    assert_refused(POLICY, &document, "question 1");
}

#[test]
fn a_question_cannot_rest_on_a_later_one() {
    let mut document = document("findall(U, sees(U), [ann, cy])");
    document.questions.reverse();
    assert_refused(POLICY, &document, "question 1");
}

#[test]
fn a_premise_of_the_query_counts_for_its_questions() {
    let mut document = document("sees(ann)");
    let atom = |formula: &Formula| match formula {
        Formula::Atom(atom) => document.syntax.terms[atom.0 as usize].name() == Some("blocked"),
        _ => false,
    };
    let blocked = document.questions[0].formula;
    assert!(atom(&document.syntax.formulas[blocked.0 as usize]));
    document.query.assumptions.push(blocked);
    assert_refused(POLICY, &document, "question 1");
}

#[test]
fn a_question_is_no_query() {
    let mut document = document("sees(ann)");
    (document.query.formula, document.ending) =
        (document.questions[0].question, document.questions[0].ending.clone());
    document.answers.clear();
    assert_refused(POLICY, &document, "a question can only be asked");
}

#[test]
fn a_condition_holds_for_each_instance_of_an_answer() {
    assert!(established("p(f(_)). q(f(a)).", "(p(X) -> q(X) ; false)").contains("proved: yes"));
}

#[test]
fn a_sum_of_names_is_refuted() {
    assert!(established("p(a). p(1).", "aggregate_all(sum(X), p(X), S)").contains("refuted"));
}

#[test]
fn a_contradiction_proves_what_a_default_seemed_to() {
    assert!(established("ok :- \\+ b. p. not p.", "ok").contains("proved: yes"));
}

#[test]
fn a_contradiction_that_rests_on_a_default_is_said_to_lack_evidence() {
    let source = "allow(U) :- listed(U), \\+ exempt(U). not allow(U) :- banned(U). listed(a). banned(a).";
    let evidence = evidence(source, Query::new("allow(z)"));
    assert!(!evidence.shows_answers() && !evidence.shows_completeness());
    assert!(verify(&theory(source), &json(&evidence)).is_err());
}

#[test]
fn a_default_is_a_step_of_the_explanation() {
    let text = explain::text(&evidence(POLICY, Query::new("sees(ann)")));
    assert!(text.contains("nothing shows blocked(ann)"), "{text}");
}

#[test]
fn schemes_for_agents_hold_only_for_those_agents() {
    let rules = ":- axiom I(A, B) for trusts(B, A). box[ann] p.";
    let source = format!("{rules} trusts(team(x), ann).");
    let file = json(&evidence(&source, Query::new("box[team(X)] p")));
    assert!(verify_complete(&theory(&source), &file).unwrap().contains("proved: X = x"));
    let document = mmlp_bridge::read(&file).unwrap();
    assert_refused(&format!("{rules} trusts(team(y), ann)."), &document, "does not select");
}
