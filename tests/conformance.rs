//! The cases in `conformance/`: a program, a query and its most general answers on each line.

use std::collections::{BTreeMap, HashMap};

use mmlp_compiler::load::Input;
use mmlp_runtime::budget::Budget;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;
use mmlp_vm::{Answer, Engine, Loader, Outcome, Program, Query, Term};

use crate::support::{PATIENCE, root};

struct Case {
    id: String,
    source: String,
    query: String,
    /// Each answer as the variables' names and values, in the order of the names. None if it must be refused.
    expected: Option<Vec<BTreeMap<String, String>>>,
}

fn cases(file: &str) -> impl Iterator<Item = Case> {
    all_cases(file).into_iter().filter(|case| case.expected.is_some())
}

fn all_cases(file: &str) -> Vec<Case> {
    let text = std::fs::read_to_string(root().join(format!("tests/conformance/{file}.jsonl"))).unwrap();
    let case = |line| {
        let mut row: serde_json::Value = serde_json::from_str(line).unwrap();
        let [id, source, query] = ["id", "program", "query"].map(|key| row[key].as_str().unwrap().to_owned());
        Case { id, source, query, expected: serde_json::from_value(row["answers"].take()).unwrap() }
    };
    text.lines().map(case).collect()
}

impl Case {
    fn input(&self) -> Input {
        Input::Sources(vec![Source::from_text("<program>", &*self.source).unwrap()])
    }

    /// By way of an object file.
    fn program(&self) -> Program {
        let (object, _) = self.input().compile(&ReadOptions::default(), &Budget::unlimited()).unwrap();
        let mut bytes = Vec::new();
        object.write(&mut bytes).unwrap();
        Loader::new().object(&bytes).unwrap()
    }

    /// Reads the expected answers by asking `=` for them.
    fn expected(&self) -> Vec<Term> {
        let empty = Program::from_source("").unwrap();
        let read = |answer: &BTreeMap<String, String>| {
            let values: Vec<_> = answer.values().map(String::as_str).collect();
            let query = Query::new(format!("Values = [{}]", values.join(", "))).timeout(PATIENCE);
            empty.ask(&query).unwrap().next().unwrap().get("Values").unwrap()
        };
        self.expected.iter().flatten().map(read).collect()
    }

    /// Takes answers until all the expected ones are there, or else to the end. Each must be correct and new.
    fn check(&self, query: Query, to_the_end: bool) -> Option<mmlp_vm::Report> {
        let (id, expected) = (&self.id, self.expected());
        let mut answers = self.program().ask(&query.timeout(PATIENCE)).unwrap();
        let mut given: Vec<Term> = Vec::new();
        let is_whole = |given: &[Term]| expected.iter().all(|answer| is_among(answer, given));
        while (to_the_end || !is_whole(&given))
            && let Some(answer) = answers.next()
        {
            let values = values(&answer);
            assert!(is_among(&values, &expected), "{id}: {answer} is wrong");
            assert!(!is_among(&values, &given), "{id}: {answer} is covered by an earlier answer");
            given.push(values);
        }
        assert!(is_whole(&given), "{id}: gave {given:?}, not {expected:?}");
        to_the_end.then(|| answers.finish().unwrap()).inspect(|report| {
            assert_eq!(report.outcome(), Outcome::Complete, "{id}");
        })
    }
}

fn values(answer: &Answer) -> Term {
    let by_name: BTreeMap<_, _> = answer.texts().map(|(name, _)| (name, answer.get(name).unwrap())).collect();
    Term::list(by_name.into_values())
}

fn is_among(special: &Term, answers: &[Term]) -> bool {
    answers.iter().any(|general| matches(general, special, &mut HashMap::new()))
}

fn matches<'a>(general: &Term, special: &'a Term, values: &mut HashMap<u32, &'a Term>) -> bool {
    match (general, special) {
        (Term::Variable(number), _) => *values.entry(*number).or_insert(special) == special,
        (Term::Compound(name, patterns), Term::Compound(other, terms)) => {
            (name, patterns.len()) == (other, terms.len())
                && patterns.iter().zip(terms).all(|(pattern, term)| matches(pattern, term, values))
        }
        _ => general == special,
    }
}

fn every_case_is_decided(file: &str) {
    for case in cases(file) {
        case.check(Query::new(&case.query), true);
    }
}

fn the_machine_alone_finds_every_answer(file: &str) {
    for case in cases(file).filter(|case| !case.expected().is_empty()) {
        case.check(Query::new(&case.query).engine(Engine::Machine), false);
    }
}

fn the_kernel_accepts_every_verdict(file: &str) {
    for case in cases(file) {
        let report = case.check(Query::new(&case.query).evidence(true), true).unwrap();
        let mut evidence = Vec::new();
        report
            .evidence()
            .unwrap_or_else(|error| panic!("{}: {error}", case.id))
            .write_json(&mut evidence)
            .unwrap();
        // An open query can lack answers with no one model to show it.
        if report.answers() > 0 || !case.query.contains(char::is_uppercase) {
            let theory = case.input().theory(&ReadOptions::default(), &Budget::unlimited()).unwrap();
            mmlp_bridge::verify(&theory, &evidence)
                .unwrap_or_else(|refusal| panic!("{}: {refusal}", case.id));
        }
    }
}

#[test]
fn each_misuse_is_refused_with_its_place() {
    let misuses: Vec<_> = all_cases("written").into_iter().filter(|case| case.expected.is_none()).collect();
    assert!(!misuses.is_empty());
    for Case { id, source, query, .. } in misuses {
        let asked = Program::from_source(&source).and_then(|program| program.ask(&Query::new(query)));
        let error = asked.err().unwrap_or_else(|| panic!("{id} was accepted")).to_string();
        assert!(error.contains("-->") && error.contains("help:"), "{id}: {error}");
    }
}

macro_rules! tests {
    ($($check:ident: $($file:ident),*;)*) => {
        $(mod $check {
            $(#[test] fn $file() { super::$check(stringify!($file)) })*
        })*
    };
}

tests! {
    every_case_is_decided: answers, language, paths, propositional, quantifiers, traps,
        agents, defaults, machine, models, written;
    the_machine_alone_finds_every_answer: answers, language, paths, propositional, quantifiers, traps,
        agents, defaults, machine, models, written;
    the_kernel_accepts_every_verdict: answers, paths, propositional, quantifiers, traps,
        agents, defaults, machine, models, written;
}
