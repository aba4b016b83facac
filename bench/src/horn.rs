//! Pure Prolog programs: every system runs the same file.

use crate::Workload;

macro_rules! programs {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../horn/", $name, ".mml")))),*] };
}

const PROGRAMS: &[(&str, &str)] = &programs![
    "ackermann",
    "avl",
    "colours",
    "combinators",
    "derive",
    "hanoi",
    "knights",
    "mergesort",
    "meta",
    "money",
    "normal",
    "nrev",
    "parse",
    "primes",
    "qsort",
    "queens",
    "splits",
    "subsets",
    "tak",
    "tiles",
    "triples",
    "types",
    "zebra"
];

/// Each program states its query and answer in a comment: `% ?- run(N).   N = 4093`.
pub fn all() -> impl Iterator<Item = (&'static str, Workload)> {
    PROGRAMS.iter().map(|&(name, program)| {
        let comment = program.lines().find_map(|line| line.strip_prefix("% ?- ")?.split_once(". "));
        let (query, answer) = comment.expect("each program states its query");
        (name, Workload { program: program.into(), query: query.into(), answers: vec![answer.trim().into()] })
    })
}

/// One look-up among `count` facts.
pub fn facts(count: usize) -> Workload {
    let fact = |i| format!("works_in(person{i}, town{}, {}).\n", i % 1000, i % 97);
    let wanted = count / 2;
    Workload {
        program: (0..count).map(fact).collect(),
        query: format!("works_in(person{wanted}, X, _)"),
        answers: vec![format!("X = town{}", wanted % 1000)],
    }
}

/// A deterministic loop that builds a term at each step and keeps only the last.
pub fn garbage(steps: usize) -> Workload {
    let program = "spin(0, last(X, _), X).\n\
                   spin(N, _, X) :- N > 0, M is N - 1, spin(M, last(N, [M, N]), X).\n";
    Workload {
        program: program.into(),
        query: format!("spin({steps}, last(0, []), X)"),
        answers: vec!["X = 1".into()],
    }
}
