//! Every strategy and optimisation must give the same answers.

use fastrand::Rng;
use mmlp_compiler::Options;
use mmlp_datalog::Database;
use mmlp_engine::{Board, Ending};

use super::drawing::{any_rules, safe_rules};
use super::support::{Case, Collected, cases};
use crate::plan::{Recursion, Strategy};
use crate::schedule::{self, Schedule};
use crate::state::Machine;
use crate::state::sets::Relations;

#[test]
fn tabling_and_the_other_optimisations_leave_the_answers_unchanged() {
    let cases = cases(150);
    let (mut random, mut compared) = (Rng::with_seed(3), 0);
    let plain = Options { optimise: false, ..Options::STORED };
    for _ in 0..cases {
        let (program, query) = any_rules(&mut random);
        let case = Case::new(&program, &query);
        let optimised = [Recursion::DepthFirst, Recursion::Tabled, Recursion::Bounded]
            .map(|recursion| (Options::STORED, recursion));
        let others = [
            (plain, Recursion::Bounded),
            (Options { trace: true, ..Options::STORED }, Recursion::DepthFirst),
        ];
        let runs: Vec<_> = optimised
            .into_iter()
            .chain(others)
            .map(|(options, recursion)| case.search(options, recursion))
            .collect();
        for (ended, (all, _)) in runs.iter().enumerate().filter(|(_, run)| run.1) {
            for (other, (some, _)) in runs.iter().enumerate() {
                for answer in some.answers_from(0) {
                    assert!(
                        all.covers(&answer),
                        "run {other} has {answer:?} and {ended} lacks it:\n{program}\n?- {query}."
                    );
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 5 * cases, "only {compared} answers were compared");
}

/// The answers if the search ended, and whether sets gave any of them.
fn search_with(case: &Case, uses_sets: bool) -> (Option<Collected>, bool) {
    let board = Collected::default();
    let (ending, were_used) = case.with_plan(Options::STORED, |plan| {
        let mut machine =
            Machine::new(plan, Strategy::complete(Recursion::DepthFirst, 1), &board, None).unwrap();
        if uses_sets {
            // As if tables had burnt any price.
            (machine.charged, machine.spent) = (1 << 40, 1 << 40);
            machine.sets.relations =
                Some(Box::new(Relations::new(Database::new(&plan.problem.query.syntax))));
            machine.look_at_sets();
            machine.repeat_round();
        } else {
            machine.sets.next_look = u64::MAX;
        }
        let ending = (0..30).find_map(|_| machine.advance());
        (ending, machine.sets.relations.as_ref().is_some_and(|relations| !relations.accesses.is_empty()))
    });
    (Some(board).filter(|_| ending == Some(Ending::Complete)), were_used)
}

#[test]
fn sets_give_the_answers_that_tables_give() {
    let (mut random, cases, mut compared) = (Rng::with_seed(5), cases(200), 0);
    for number in 0..cases {
        let (program, query) = if number % 4 == 0 { any_rules(&mut random) } else { safe_rules(&mut random) };
        let case = Case::new(&program, &query);
        let ((Some(sets), true), (Some(tables), _)) = (search_with(&case, true), search_with(&case, false))
        else {
            continue;
        };
        for (some, all) in [(&sets, &tables), (&tables, &sets)] {
            let lacking = some.answers_from(0).into_iter().find(|answer| !all.covers(answer));
            assert_eq!(lacking, None, "{}\n?- {query}.", program.replace("unused", "%"));
        }
        compared += tables.answers_from(0).len();
    }
    assert!(compared > cases / 2, "only {compared} answers were compared");
}

#[test]
fn a_question_settled_in_the_middle_of_a_task_leaves_no_half_filled_table() {
    let program = "step(N, M) :- M is (N + 1) mod 1000. home(0).
        returns(S) :- \\+ \\+ home(S). returns(S) :- (step(S, N) -> returns(N) ; false).
        state(0). state(M) :- state(N), step(N, M).";
    let (case, board) = (Case::new(program, "state(S), \\+ returns(S)"), Collected::default());
    let ending = case.with_plan(Options::STORED, |plan| schedule::run(plan, &board)).0;
    assert_eq!((ending, board.answer_count()), (Ending::Complete, 0));
}

#[test]
fn a_world_that_exists_in_one_case_proves_nothing_in_the_others() {
    let program = ":- logic KB5(1). :- axiom T(2), 4(1, 2, 1).
                   diamond[2] (diamond[1] p and diamond[2] q) or (p or q).";
    let case = Case::new(program, "diamond[1] (q and p <-> p and p) or diamond[1] diamond[2] p");
    let board = Collected::default();
    case.with_plan(Options::STORED, |plan| {
        let mut schedule = Schedule::new(plan, &board);
        while schedule.spent() < 200_000 && schedule.turn().is_none() {}
    });
    assert_eq!(board.answers_from(0), []);
}
