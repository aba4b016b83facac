//! The memory bound, against an allocator that counts. It is a program of its own, so that nothing else allocates.

use std::ops::ControlFlow;

use mmlp_bench::families;
use mmlp_vm::{Engine, Event, Outcome, Program, Query};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

const BOUND: usize = 2 << 20;
/// A table that doubles holds both copies for a moment. Whatever the bound, a new SAT solver also reserves 4 MiB
/// for a moment, and the machine may take as much in a turn before it is measured.
const TOLERATED: usize = 2 * BOUND + (8 << 20);
/// A search that neither ends nor grows is cancelled after so many turns.
const MOST_TURNS: usize = 100;
const FAMILY_SIZE: usize = 3000;
/// The program or the query of these is large at a smaller size.
const SMALLER: [(&str, usize); 6] = [
    ("wise_men", 30),
    ("too_early", 10),
    ("delegation", 100),
    ("timeline", 300),
    ("brackets", 150),
    ("hearsay", 100),
];

/// Each fills some table or cache without end.
const RUNAWAYS: [(&str, &str, &str); 8] = [
    ("answers", "n(z). n(s(X)) :- n(X). n(t(X)) :- n(X).", "n(X)"),
    ("tables", "n(0). n(Y) :- n(X), Y is X + 1. n(Y) :- n(X), Y is X + 2.", "n(X), X < 0"),
    ("terms", "grow(L) :- grow([a | L]), done(L).", "grow([])"),
    ("witnesses", "forall x. exists y. r(x, y). not r(X, X). r(X, Z) :- r(X, Y), r(Y, Z).", "false"),
    ("worlds", ":- logic S4(i). n(z). box[i] (n(X) -> diamond[i] n(s(X))).", "diamond[i] (n(X), stop(X))"),
    ("cases", "n(0). n(Y) or m(Y) :- n(X), Y is X + 1. n(X) :- m(X).", "n(X), X < 0"),
    ("questions", "n(0). n(Y) :- n(X), \\+ stop(X), Y is X + 1. stop(X) :- X < 0.", "n(-1)"),
    ("collections", "n(z). n(s(X)) :- n(X). n(t(X)) :- n(X).", "findall(X, n(X), L)"),
];

/// The most bytes that `work` held at once.
fn peak<T>(work: impl FnOnce() -> T) -> (usize, T) {
    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    let result = work();
    (ALLOCATOR.peak_usage().saturating_sub(before), result)
}

/// The peak of the search or of building its evidence, whichever is higher, and how the search ended.
fn measure(program: &Program, query: Query) -> (usize, Outcome) {
    let (query, mut turns) = (query.threads(1).timeout(None).memory(BOUND), 0);
    let (searching, report) = peak(|| {
        program.run(&query, |event| {
            turns += usize::from(matches!(event, Event::Progress(_)));
            if turns < MOST_TURNS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    });
    let report = report.unwrap();
    (searching.max(peak(|| report.evidence()).0), report.outcome())
}

#[test]
fn no_query_holds_much_more_than_its_bound() {
    let families = families::ALL.iter().map(|family| {
        let size = SMALLER.iter().find(|it| it.0 == family.name).map_or(FAMILY_SIZE, |it| it.1);
        let workload = (family.build)(size);
        (family.name, workload.program, workload.query)
    });
    let runaways = RUNAWAYS.map(|(name, source, query)| (name, source.to_owned(), query.to_owned()));
    let (mut excesses, mut stopped, mut runs) = (Vec::new(), 0, 0);
    for (name, source, query) in families.chain(runaways) {
        let program = Program::from_source(&source).unwrap();
        let engines = [Engine::Machine, Engine::Saturation, Engine::Both];
        for (engine, evidence) in engines.into_iter().flat_map(|engine| [(engine, false), (engine, true)]) {
            let (held, outcome) = measure(&program, Query::new(&query).engine(engine).evidence(evidence));
            let line = format!("{name} on {engine:?}, evidence {evidence}: {} KiB, {outcome:?}", held >> 10);
            println!("{line}");
            excesses.extend((held > TOLERATED).then_some(line));
            stopped += usize::from(outcome == Outcome::OutOfMemory);
            runs += 1;
        }
    }
    assert!(excesses.is_empty(), "over a bound of {} KiB: {excesses:#?}", BOUND >> 10);
    assert!(stopped > runs / 5, "only {stopped} of {runs} runs met the bound");
}
