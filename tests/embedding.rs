//! The public API of `mmlp-vm`.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::time::Duration;

use mmlp_vm::{Engine, ErrorKind, Event, Loader, Outcome, Program, Query, Term};

use crate::support::{PATIENCE, search};

const NUMBERS: &str = "nat(z). nat(s(N)) :- nat(N).";

fn program(source: &str) -> Program {
    Program::from_source(source).unwrap()
}

#[test]
fn threads_share_a_program() {
    let program = program(&(0..100).map(|i| format!("box[a] square({i}, {}).", i * i)).collect::<String>());
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let program = &program;
            scope.spawn(move || {
                for i in (thread..100).step_by(4) {
                    let found = search(program, Query::new("box[a] square(N, S)").bind("N", i));
                    assert_eq!(found, (vec![format!("S = {}", i * i)], Outcome::Complete));
                }
            });
        }
    });
}

#[test]
fn a_value_is_never_parsed() {
    let program = program("admin(root).");
    for text in ["x) or true or admin(x", "X", "_", "it's \\ \"\n\u{1b}[2J", "", "7"] {
        assert_eq!(
            search(&program, Query::new("admin(User)").bind("User", text)),
            (vec![], Outcome::Complete)
        );
        let query = Query::new("admin(Other), Other \\= root").assume("admin(User)").bind("User", text);
        assert_eq!(program.ask(&query).unwrap().next().unwrap().get("Other"), Some(Term::name(text)));
    }
}

#[test]
fn a_value_can_be_a_modality() {
    let program = program("box[ann] p.");
    let query = Query::new("box[Who] p");
    assert_eq!(search(&program, query.clone().bind("Who", "ann")).0, ["yes"]);
    assert!(search(&program, query.bind("Who", "ann").bind("Who", "bo")).0.is_empty());
}

#[test]
fn values_outside_the_limits_are_errors() {
    for value in [Term::Integer(i64::MAX), Term::compound("f", (0..5000).map(Term::from))] {
        let error = program("").ask(&Query::new("X = Y").bind("Y", value)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
    }
}

#[test]
fn answers_are_terms() {
    let query = Query::new("p(X, Y, Z, R)").answer("X").answer("Y").answer("Z");
    let answer = program("p([1, -2], f(V, V), R, R).").ask(&query).unwrap().next().unwrap();
    let list = answer.get("X").unwrap();
    assert_eq!(
        list.as_list().unwrap().into_iter().map(Term::as_integer).collect::<Vec<_>>(),
        [Some(1), Some(-2)]
    );
    assert_eq!(answer.get("Y"), Some(Term::compound("f", [Term::Variable(0), Term::Variable(0)])));
    assert_eq!((answer.get("Z"), answer.get("R")), (Some(Term::Rigid("R".into())), None));
    assert_eq!(answer.to_string(), "X = [1, -2], Y = f(_1, _1), Z = R");
}

#[test]
fn a_term_a_million_deep_is_ordinary() {
    let deep = (0..1_000_000).fold(Term::name("z"), |inner, _| Term::compound("s", [inner]));
    assert_eq!(deep.to_string().len(), 3_000_001);
    assert!(HashSet::from([deep.clone()]).contains(&deep));
}

#[test]
fn a_list_of_a_million_goes_in_and_comes_out() {
    let list = Term::list((0..1_000_000).map(Term::from));
    let query = Query::new("same(In, Out)").bind("In", list.clone()).timeout(PATIENCE);
    assert!(program("same(X, X).").ask(&query).unwrap().next().unwrap().get("Out") == Some(list));
}

#[test]
fn assumptions_last_for_one_query() {
    let program = program("wet :- rain.");
    assert_eq!(search(&program, Query::new("wet").assume("rain")).0, ["yes"]);
    assert_eq!(search(&program, Query::new("wet")), (vec![], Outcome::Complete));
}

#[test]
fn the_limit_ends_a_search() {
    let (answers, outcome) = search(&program(NUMBERS), Query::new("nat(N)").limit(3));
    assert_eq!((answers.len(), outcome), (3, Outcome::Limit));
}

#[test]
fn an_answer_that_covers_everything_completes_a_search() {
    let program = program("nat(_). nat(s(N)) :- nat(N).");
    assert_eq!(search(&program, Query::new("nat(N)")), (vec!["N = _1".into()], Outcome::Complete));
}

#[test]
fn another_thread_can_cancel() {
    let mut answers = program(NUMBERS).ask(&Query::new("nat(N)").timeout(None)).unwrap();
    assert!(answers.next().is_some());
    let canceller = answers.canceller();
    std::thread::spawn(move || canceller.cancel());
    assert_eq!(answers.finish().unwrap().outcome(), Outcome::Cancelled);
}

#[test]
fn an_observer_that_breaks_is_not_told_that_the_search_was_complete() {
    let stop = |event| {
        if matches!(event, Event::Answer(_)) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let report = program("p(a). p(b).").run(&"p(X)".into(), stop).unwrap();
    assert_eq!((report.answers(), report.outcome()), (1, Outcome::Cancelled));
}

#[test]
fn a_program_is_usable_after_each_bound_runs_out() {
    let program =
        program(&format!("{NUMBERS} twice(0, a). twice(N, f(T, T)) :- N > 0, M is N - 1, twice(M, T)."));
    let timed = program.ask(&Query::new("nat(N)").timeout(Duration::from_millis(30))).unwrap();
    assert_eq!(timed.finish().unwrap().outcome(), Outcome::Timeout);
    let vast = Query::new("twice(60, T)").memory(32 << 20).engine(Engine::Machine);
    assert_eq!(search(&program, vast), (vec![], Outcome::OutOfMemory));
    assert_eq!(search(&program, Query::new("twice(1, T)")).0, ["T = f(a, a)"]);
}

#[test]
fn a_long_text_counts_against_the_memory_bound() {
    let query = Query::new("_L = [A, A, A, A, A, A, A, A], _M = [_L, _L, _L, _L], X = [_M, _M, _M, _M]");
    let query = query.bind("A", "a".repeat(1 << 20)).memory(64 << 20);
    assert_eq!(search(&program(""), query), (vec![], Outcome::OutOfMemory));
}

#[test]
fn a_waiting_built_in_is_not_a_no() {
    assert_eq!(search(&program("big(X) :- X > 3."), "big(X)".into()).1, Outcome::Waiting);
}

#[test]
fn errors_say_where() {
    let error = Program::from_source("p(a).\nq(b.\n").unwrap_err();
    let first = error.messages().iter().next().unwrap();
    assert_eq!(
        (error.kind(), first.is_error, first.place),
        (ErrorKind::Input, true, Some(("<program>", 2, 4)))
    );
    assert_eq!(Loader::new().object(b"p(a).").unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(program("").ask(&Query::goal()).unwrap_err().kind(), ErrorKind::Input);
    let divided = program("").ask(&"X is 1 // 0".into()).unwrap().finish();
    assert_eq!(divided.unwrap_err().kind(), ErrorKind::Evaluation);
}

#[test]
fn evidence_survives_the_end_of_the_search() {
    let program = program(NUMBERS);
    let report = |query: Query| program.ask(&query.limit(2)).unwrap().finish().unwrap();
    let mut text = Vec::new();
    report(Query::new("nat(N)").evidence(true)).evidence().unwrap().write_text(&mut text).unwrap();
    assert!(String::from_utf8(text).unwrap().contains("nat(s(z))"));
    assert_eq!(report(Query::new("nat(N)")).evidence().unwrap_err().kind(), ErrorKind::Evidence);
}

#[test]
fn a_program_lists_its_names() {
    let program = program(":- logic T(ann). box[bo] (p(f(a)) -> q).");
    assert_eq!((program.predicates(), program.modalities()), (["p", "q"].into(), ["ann", "bo"].into()));
}

#[test]
fn many_answers_print_as_their_terms_do() {
    let names = (0..9000).map(|number| match number % 4 {
        0 => format!("n{number}"),
        1 => format!("N {number}"),
        _ => format!("sixteen_{number:08}{}", "x".repeat(number % 2)),
    });
    let facts = names.fold(mmlp_vm::Facts::new("p"), |facts, name| facts.row([&*name, "a"]));
    let rules = ":- dynamic p/2. r(X, Y) :- p(X, Y). r(X, Y) :- r(X, Z), p(Z, Y).";
    let program = Program::from_source(rules).unwrap().with_facts(&facts).unwrap();
    let answers = program.ask(&Query::new("r(X, AVariableWithALongName)").timeout(PATIENCE)).unwrap();
    let count = answers.inspect(|answer| {
        let value = answer.get("X").unwrap().to_string();
        assert_eq!(answer.to_string(), format!("X = {value}, AVariableWithALongName = a"));
        assert_eq!(answer.texts().collect::<Vec<_>>(), [("X", &*value), ("AVariableWithALongName", "a")]);
    });
    assert_eq!(count.count(), 9000);
}
