//! The two engines together.

use std::ops::ControlFlow;

use mmlp_bench::families;
use mmlp_vm::{Event, Outcome, Program, Query};

use super::run;
use crate::support::{PATIENCE, search};

/// The machine alone never ends on it.
const ENDLESS: &str = "loop(X) :- loop(s(X)).";

fn on_one_thread(query: &str) -> Query {
    Query::new(query).threads(1).timeout(PATIENCE)
}

#[test]
fn a_run_on_one_thread_repeats_with_its_evidence() {
    let puzzle = (families::ALL.iter().find(|family| family.name == "wise_men").unwrap().build)(8);
    let below = "below(X, X). below(X, Y) :- below(s(X), Y).";
    for (source, query) in
        [(ENDLESS, "loop(z)"), (below, "below(X, s(s(z)))"), (&puzzle.program, &puzzle.query)]
    {
        let transcript = |program: &Program| {
            let ((answers, evidence), mut file) = (run(program, on_one_thread(query)), Vec::new());
            evidence.write_json(&mut file).unwrap();
            (answers, String::from_utf8(file).unwrap())
        };
        let [fresh, used] = [(); 2].map(|()| Program::from_source(source).unwrap());
        let first = transcript(&used);
        assert_eq!([transcript(&used), transcript(&fresh)], [first.clone(), first], "{query}");
    }
}

#[test]
fn unrelated_facts_hardly_delay_a_no() {
    let inferences = |ballast: usize| {
        let facts: String = (0..ballast).map(|number| format!("ballast({number}).")).collect();
        let program = Program::from_source(&(facts + ENDLESS)).unwrap();
        let report = program.run(&on_one_thread("loop(z)"), |_| ControlFlow::Continue(())).unwrap();
        assert_eq!((report.outcome(), report.answers()), (Outcome::Complete, 0));
        report.statistics().inferences
    };
    assert!(inferences(60_000) <= 2 * inferences(0));
}

#[test]
fn saturation_settles_a_question_that_the_machine_cannot() {
    let source = format!("{ENDLESS} item(a). item(b). loop(b). free(X) :- item(X), \\+ loop(X).");
    let program = Program::from_source(&source).unwrap();
    for threads in [1, 2] {
        let outcome = search(&program, Query::new("free(X)").threads(threads));
        assert_eq!(outcome, (vec!["X = a".to_owned()], Outcome::Complete));
    }
}

#[test]
fn saturation_leaves_a_large_definite_run_alone() {
    let facts: String = (0..20_000).map(|number| format!("next({number}, {}).", number + 1)).collect();
    let rules = "next(x, y) or next(x, z). far(20000). far(X) :- next(X, Y), far(Y).";
    let program = Program::from_source(&(facts + rules)).unwrap();
    let peak = |engine| {
        let (query, mut answers) = (on_one_thread("far(0)").engine(engine), 0);
        let report = program.run(&query, |event| {
            answers += usize::from(matches!(event, Event::Answer(_)));
            ControlFlow::Continue(())
        });
        assert_eq!(answers, 1);
        report.unwrap().statistics().peak_memory
    };
    assert!(peak(mmlp_vm::Engine::Both) <= peak(mmlp_vm::Engine::Machine) + (1 << 20));
}
