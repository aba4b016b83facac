//! A clause whose search never ends, put anywhere in a program, must not hide any answer.

use fastrand::Rng;
use mmlp_compiler::Options;
use mmlp_engine::answer::Answer;
use mmlp_engine::{Board, Ending};

use super::drawing::{atom, pick, safe_rules};
use super::support::{Case, Collected, cases};
use crate::plan::Recursion;
use crate::schedule::Schedule;

/// Far more than any of the drawn programs needs.
const FUEL: u64 = 1 << 27;

/// Goals that have no answer and no end, each with the clauses that it needs.
const DIVERGING: [(&str, &str); 8] = [
    ("person(P), P > 0", "person(ann). person(X) -> exists y. (parent(X, y) and person(y))."),
    (
        "diamond[*] (tick and stop)",
        "tick. box[*] (tick -> diamond[next] tick). box[*] (stop :- box[next] stop).",
    ),
    ("waits(P), P = none", "waits(X) :- X > 0. waits(X) :- waits(X), X < 9."),
    ("piles(_)", "piles(X) :- X > 0, piles(X)."),
    ("grows(a)", "grows(X) :- grows(f(X))."),
    ("counts(0)", "counts(N) :- M is N + 1, counts(M)."),
    ("natural(N), N < 0", "natural(0). natural(N) :- natural(M), N is M + 1."),
    ("\\+ grows(a)", "grows(X) :- grows(f(X))."),
];

/// The first answer that the machine has not given by the time that it ends or its fuel does.
fn first_missing(case: &Case, expected: Vec<Answer>) -> Option<Answer> {
    let board = Collected::default();
    case.with_plan(Options::STORED, |plan| {
        let (mut schedule, mut ending) = (Schedule::new(plan, &board), None::<Ending>);
        expected.into_iter().find(|answer| {
            while !board.covers(answer) && ending.is_none() && schedule.spent() < FUEL {
                ending = schedule.turn();
            }
            !board.covers(answer)
        })
    })
}

#[test]
fn a_diverging_clause_hides_no_answer() {
    let (mut random, cases, mut found) = (Rng::with_seed(11), cases(48), 0);
    for (goal, clauses) in DIVERGING.into_iter().cycle().take(cases) {
        let (mut lines, query, expected) = loop {
            let (program, query) = safe_rules(&mut random);
            // A question whose search does not end has no verdict, so none may depend on the new clause.
            let is_kept = |line: &&str| !line.contains("\\+") && !line.contains("unused");
            let mut lines: Vec<_> = program.lines().filter(is_kept).map(String::from).collect();
            // So that the one name in any answer has the same number in both programs.
            lines.insert(0, "first(f(0)).".into());
            let original =
                Case::new(&lines.join("\n"), &query).search(Options::STORED, Recursion::DepthFirst);
            if original.0.answer_count() > 0 {
                break (lines, query, original.0.answers_from(0));
            }
        };
        let head = atom(&mut random, &["e", "p", "q"], &["X", "Y", "1"]);
        let context = if goal.contains("\\+") { "" } else { pick(&mut random, &["", "box[*] "]) };
        lines.insert(random.usize(1..=lines.len()), format!("{context}({head} :- {goal})."));
        lines.push(if context.is_empty() { clauses.into() } else { format!("box[*] {{ {clauses} }}") });
        found += expected.len();
        let program = lines.join("\n");
        assert_eq!(first_missing(&Case::new(&program, &query), expected), None, "{program}\n?- {query}.");
    }
    assert!(found > cases, "only {found} answers were looked for");
}
