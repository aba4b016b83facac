//! The kernel refuses evidence that was altered, or made up.

use mmlp_kernel::format::{
    Answer, Certificate, Document, Ending, Formula, Individual, Modality, Model, Scheme, Step, Term, TermId,
    World,
};
use mmlp_vm::{Engine, Query};
use serde_json::{Value, json as value};

use super::{assert_refused, evidence, json, theory, verify};

fn document(source: &str, query: &str) -> Document {
    let file = json(&evidence(source, Query::new(query).engine(Engine::Saturation)));
    verify(&theory(source), &file).unwrap();
    mmlp_bridge::read(&file).unwrap()
}

#[track_caller]
fn tamper_with_proof(source: &str, query: &str, change: impl FnOnce(&mut Answer), reason: &str) {
    let mut document = document(source, query);
    change(&mut document.answers[0]);
    assert_refused(source, &document, reason);
}

#[track_caller]
fn tamper_with_model(source: &str, query: &str, change: impl FnOnce(&mut Model), reason: &str) {
    let mut document = document(source, query);
    let Ending::Countermodels(models) = &mut document.ending else { panic!("{query} has no countermodel") };
    change(&mut models[0]);
    assert_refused(source, &document, reason);
}

/// The term for a numbered modality, which is added if the file lacks it.
fn modality(document: &mut Document, index: i64) -> Modality {
    let terms = &mut document.syntax.terms;
    let position = terms.iter().position(|term| *term == Term::Integer(index)).unwrap_or(terms.len());
    terms.extend((position == terms.len()).then_some(Term::Integer(index)));
    Some(TermId(position as u32))
}

/// A file for a closed query, the last of the formulas, with the empty program.
fn forgery(terms: Value, formulas: Value, occurrences: Value, certificates: Value, steps: Value) -> Value {
    let query = formulas.as_array().unwrap().len() - 1;
    value!({
        "format": "mmlp-evidence", "version": 1, "ending": "unfinished",
        "query": {"formula": query, "answer_variables": [], "assumptions": []},
        "syntax": {"terms": terms, "formulas": formulas},
        "answers": [{"values": [], "premises": [], "goal": 0,
            "occurrences": occurrences, "certificates": certificates, "steps": steps}],
    })
}

/// `(exists x. p(x)) -> (forall x. p(x))`, with the given steps after its two halves are added.
fn some_implies_all(steps: &[Value]) -> Value {
    forgery(
        value!([{"variable": "x"}, {"apply": ["p", [0]]}, {"parameter": "#1"}, {"apply": ["p", [2]]}]),
        value!([{"atom": 1}, {"atom": 3}, {"exists": [0, 0]}, {"forall": [0, 0]}, {"implies": [2, 3]}]),
        value!([[0, "+", 4, []], [0, "-", 2, []], [0, "+", 3, []], [0, "-", 1, []], [0, "+", 1, []]]),
        value!([]),
        [&[value!({"or": [0, 0, 1]}), value!({"or": [0, 1, 2]})], steps].concat().into(),
    )
}

#[test]
fn a_reused_eigenparameter() {
    let steps = [value!({"forall": [1, 2, 3]}), value!({"forall": [2, 2, 4]}), value!({"axiom": [3, 4]})];
    assert_refused("", &some_implies_all(&steps), "step 3: the eigenparameter is not fresh");
}

#[test]
fn an_eigenparameter_that_a_lemma_mentions() {
    let steps = [value!({"lemma": [[3], []]}), value!({"forall": [2, 2, 4]})];
    assert_refused("", &some_implies_all(&steps), "step 3: the eigenparameter is not fresh");
}

#[test]
fn a_lemma_that_is_its_own_proof() {
    let steps = [value!({"lemma": [[], []]}), value!({"by_lemma": 0}), value!({"by_lemma": 0})];
    assert_refused("", &some_implies_all(&steps), "step 3: lemma 0 is not proved");
}

#[test]
fn a_lemma_whose_formulas_are_missing() {
    let steps = [value!({"lemma": [[3, 4], []]}), value!({"axiom": [3, 4]}), value!({"by_lemma": 0})];
    assert_refused("", &some_implies_all(&steps), "step 4: the sequent lacks a formula of lemma 0");
}

#[test]
fn a_rigid_variable_as_an_eigenparameter() {
    let forged = forgery(
        value!([{"variable": "x"}, {"apply": ["p", [0]]}, {"parameter": "Y"}, {"apply": ["p", [2]]}]),
        value!([{"atom": 1}, {"atom": 3}, {"forall": [0, 0]}, {"implies": [1, 2]}]),
        value!([[0, "+", 3, []], [0, "+", 2, []], [0, "+", 1, []], [0, "-", 1, []]]),
        value!([]),
        value!([{"or": [0, 1, 1]}, {"forall": [1, 2, 2]}, {"or": [0, 0, 3]}, {"axiom": [2, 3]}]),
    );
    assert_refused("", &forged, "step 1: the eigenparameter is not fresh");
}

#[test]
fn a_reused_world() {
    let forged = forgery(
        value!([{"apply": ["p", []]}]),
        value!([{"atom": 0}, {"diamond": ["1", 0]}, {"box": ["1", 0]}, {"implies": [1, 2]}]),
        value!([[0, "+", 3, []], [0, "-", 1, []], [0, "+", 2, []], [1, "-", 0, []], [1, "+", 0, []]]),
        value!([{"edge": [0, "1", 1]}]),
        value!([{"or": [0, 0, 1]}, {"or": [0, 1, 2]}, {"box": [1, 0, 3]}, {"box": [2, 0, 4]}, {"axiom": [3, 4]}]),
    );
    assert_refused("", &forged, "step 3: position 1 is not fresh");
}

#[test]
fn a_walk_over_a_missing_edge() {
    let without_child = |answer: &mut Answer| answer.steps.retain(|step| !matches!(step, Step::Serial(_)));
    let source = ":- axiom D(1), B(1,1), 4(1,1,1). box[1] p.";
    tamper_with_proof(source, "p", without_child, "the sequent has no edge from 0 to");
}

#[test]
fn a_production_outside_the_module() {
    let document = document(":- axiom 4(1,1,1). box[1] p.", "box[1] box[1] p");
    assert_refused(":- axiom 5(1,1,1). box[1] p.", &document, "the program does not select 4(1, 1, 1)");
}

#[test]
fn a_production_that_does_not_fit_the_walk() {
    let source = ":- axiom I(1,2), I(1,3). box[1] p.";
    let mut document = document(source, "box[2] p");
    let [one, three] = [1, 3].map(|index| modality(&mut document, index));
    for certificate in &mut document.answers[0].certificates {
        if let Certificate::Production(_, scheme) = certificate {
            *scheme = Scheme::I(one, three);
        }
    }
    assert_refused(source, &document, "another letter");
}

#[test]
fn seriality_outside_the_module() {
    let document = document(":- axiom D(1). box[1] p.", "diamond[1] p");
    assert_refused(":- axiom D(2). box[1] p.", &document, "the program does not select D(1)");
}

#[test]
fn a_dropped_branch() {
    let (source, query) = ("a or b. c :- a. c :- b.", "c");
    let one_conjunct = |answer: &mut Answer| {
        for step in &mut answer.steps {
            if let Step::And(_, branches) = step {
                *branches = branches[..1].into();
            }
        }
    };
    tamper_with_proof(source, query, one_conjunct, "each conjunct needs one branch");
    tamper_with_proof(source, query, |answer| drop(answer.steps.pop()), "a branch is left open");
}

#[test]
fn another_program() {
    assert_refused("p(b). q :- p(a).", &document("p(a). q :- p(a).", "q"), "is not in the program");
    assert_refused("q. r.", &document("r.", "q"), "formula 1 of the program does not hold");
}

#[test]
fn another_answer() {
    let mut document = document("p(a).", "p(X)");
    document.answers[0].values[0].0 = document.syntax.terms.len() as u32;
    document.syntax.terms.push(Term::Integer(1));
    assert_refused("p(a).", &document, "end sequent");
}

#[test]
fn a_false_built_in() {
    let mut document = document("", "1 + 1 < 3");
    document
        .syntax
        .terms
        .iter_mut()
        .filter(|term| **term == Term::Integer(3))
        .for_each(|term| *term = Term::Integer(2));
    assert_refused("", &document, "the built-in is no fact");
}

#[test]
fn one_constant_passed_off_as_two() {
    let forged = forgery(
        value!([{"apply": ["a", []]}, {"apply": ["a", []]}]),
        value!([{"builtin": ["\\=", [0, 1]]}]),
        value!([[0, "+", 0, []]]),
        value!([]),
        value!([{"builtin": 0}]),
    );
    assert_refused("", &forged, "term 1 is listed twice");
}

#[test]
fn a_model_that_breaks_a_frame_condition() {
    for scheme in ["D(1)", "T(1)", "I(2, 1)", "B(1, 1)", "4(1, 1, 1)", "5(1, 1, 1)"] {
        let source = format!(":- axiom {scheme}.");
        let mut document = document(&source, "p");
        let one = modality(&mut document, 1);
        let Ending::Countermodels(models) = &mut document.ending else { panic!("p has a countermodel") };
        let chain = [0, 1].map(|from| (one, World(from), vec![World(from + 1)]));
        (models[0].worlds, models[0].relations) = (3, chain.into());
        assert_refused(&source, &document, &format!("the frame breaks {scheme}"));
    }
}

#[test]
fn a_model_of_the_query() {
    let add_fact = |model: &mut Model| model.facts.push(("q".into(), Vec::new(), vec![World(0)]));
    tamper_with_model("p.", "q", add_fact, "the query does not fail");
}

#[test]
fn a_model_that_merges_constants_to_deny_a_built_in() {
    let Ending::Countermodels(mut models) = document("", "p").ending else { panic!("p has a countermodel") };
    let ending =
        Ending::Countermodels(vec![Model { individuals: 1, other: Individual(0), ..models.remove(0) }]);
    for query in ["a \\= b", "f(a) \\= f(b)", "(exists x. x > 5)", "(exists x, y. x \\= y)"] {
        let mut document = document("q.", &format!("{query} or q"));
        let Formula::Or(parts) = &document.syntax.formulas[document.query.formula.0 as usize] else {
            panic!("no disjunction")
        };
        document.query.formula = parts[0];
        (document.answers, document.ending) = (Vec::new(), ending.clone());
        assert_refused("", &document, "the query does not fail");
    }
}

#[test]
fn a_file_without_evidence() {
    let mut document = document("p.", "p");
    document.answers.clear();
    assert_refused("p.", &document, "no evidence");
    document.version = 3;
    assert_refused("p.", &document, "the evidence has format 3");
    assert_refused("p.", &value!({}), "not an evidence file");
}

/// Changes, drops or repeats one part of the value.
fn mutate(value: &mut Value, rng: &mut fastrand::Rng) {
    let choice = rng.usize(..);
    match value {
        Value::Object(fields) => {
            let count = fields.len();
            mutate(fields.values_mut().nth(choice % count).unwrap(), rng);
        }
        Value::Array(items) if !items.is_empty() => {
            let position = choice % items.len();
            match rng.u8(..12) {
                0 => drop(items.remove(position)),
                1 => items.push(items[position].clone()),
                2 => items.swap(0, position),
                _ => mutate(&mut items[position], rng),
            }
        }
        Value::Array(items) => items.push(value!(choice % 4)),
        Value::String(_) => *value = value!(["+", "-", "1", "2", "*", "p", "q", "a", "true"][choice % 9]),
        _ => *value = value!([choice % 4, choice % 24, u32::MAX as usize][rng.usize(..3)]),
    }
}

/// Each file is mutated towards a program for which its verdict is wrong, and none may get there.
#[test]
fn seeded_mutations() {
    let cases = [
        (
            ":- axiom 4(1,1,1), D(1). box[1] (p or q).",
            ":- axiom D(1). box[1] (p or q).",
            "box[1] diamond[1] (q or p)",
        ),
        ("exists y. forall x. r(x, y).", "forall x. exists y. r(x, y).", "exists y. r(a, y) and r(b, y)"),
        ("p or q. r :- p. r :- q.", "p or q. r :- p.", "r"),
        (":- axiom T(1). box[1] p(a).", ":- logic S4(1). box[1] p(a).", "box[1] box[1] p(a)"),
    ];
    let (mut rng, mut refused) = (fastrand::Rng::with_seed(4), 0);
    for (source, other, query) in cases {
        let original = serde_json::to_value(document(source, query)).unwrap();
        let (source, other) = (theory(source), theory(other));
        let verdict = verify(&source, original.to_string().as_bytes()).unwrap();
        let same_query = |summary: &str| summary.lines().next() == verdict.lines().next();
        for _ in 0..2500 {
            let mut file = original.clone();
            (0..rng.u8(1..3)).for_each(|_| mutate(&mut file, &mut rng));
            let file = file.to_string();
            match verify(&source, file.as_bytes()) {
                Ok(summary) => {
                    assert!(!same_query(&summary) || summary.contains("proved") == verdict.contains("proved"))
                }
                Err(_) => refused += 1,
            }
            if let Ok(summary) = verify(&other, file.as_bytes()) {
                assert!(!same_query(&summary) || summary.contains("assuming"), "{file}");
            }
        }
    }
    assert!(refused > 6000, "only {refused} of 10,000 were refused");
}
