//! Runs drawn programs under every strategy, and with every optimisation off. The answers must agree.

use std::sync::Mutex;

use fastrand::Rng;
use mmlp_compiler::Options;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::theory::Query;
use mmlp_syntax::read::{QueryText, ReadOptions, read_query, read_theory};
use mmlp_syntax::source::Source;

use super::plan::{Plan, Recursion, Strategy};
use super::state::Machine;
use super::{Cache, schedule};
use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::facts::Facts;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::{Board, Ending, Problem, Statistics};

/// A drawn search is stopped after so many quanta.
const PATIENCE: usize = 12;

#[derive(Default)]
pub struct Collected(Mutex<Vec<Answer>>);

/// For answers without compound terms, or without variables.
fn subsumes(general: &Answer, special: &Answer) -> bool {
    let pairs = || general.0.iter().zip(&special.0);
    pairs().all(|(token, value)| match token {
        Token::Variable(_) => pairs().all(|(other, other_value)| other != token || other_value == value),
        _ => token == value,
    })
}

impl Board for Collected {
    fn offer(&self, answer: Answer, _: Option<Refutation>) -> bool {
        let new = !self.covers(&answer);
        self.0.lock().unwrap().extend(new.then_some(answer));
        new
    }

    fn covers(&self, answer: &Answer) -> bool {
        self.0.lock().unwrap().iter().any(|known| subsumes(known, answer))
    }

    fn answers_from(&self, start: usize) -> Vec<Answer> {
        self.0.lock().unwrap()[start..].to_vec()
    }

    fn progress(&self, _: &Statistics) {}
}

pub struct Case {
    facts: Facts,
    query: Query,
    budget: Budget,
    cache: Cache,
}

impl Case {
    pub fn new(program: &str, query: &str) -> Self {
        let budget = Budget::new(None, 64 << 20);
        let source = Source::from_text("case.mml", program).unwrap();
        let theory = read_theory(&[source], &ReadOptions::default(), &budget).unwrap().0;
        let query = read_query(&theory, &QueryText { text: query, ..QueryText::default() }, &budget).unwrap();
        Self {
            facts: Facts::new(mmlp_compiler::compile(theory, &budget).unwrap().into()),
            query,
            budget,
            cache: Cache::default(),
        }
    }

    pub fn with_plan<T>(&self, options: Options, run: impl FnOnce(Plan) -> T) -> T {
        let problem = Problem {
            object: self.facts.object(),
            facts: &self.facts,
            query: &self.query,
            budget: &self.budget,
            evidence: false,
        };
        Plan::make(problem, options, &self.cache, run).unwrap()
    }

    /// The answers, and whether the search ended.
    fn search(&self, options: Options, recursion: Recursion) -> (Collected, bool) {
        let board = Collected::default();
        let ending = self.with_plan(options, |plan| {
            let plan = if recursion == Recursion::Bounded { plan.full().unwrap() } else { plan };
            let mut machine = Machine::new(plan, Strategy::complete(recursion, 1), &board, None).unwrap();
            (0..PATIENCE).find_map(|_| machine.advance())
        });
        (board, ending == Some(Ending::Complete))
    }
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(0..choices.len())]
}

fn atom(random: &mut Rng, predicates: &[&str], terms: &[&str]) -> String {
    format!("{}({}, {})", pick(random, predicates), pick(random, terms), pick(random, terms))
}

/// Mostly definite rules over data, with enough facts to make a table of rows.
fn draw(random: &mut Rng) -> (String, String) {
    const DATA: &[&str] = &["0", "1", "2", "3"];
    const TERMS: &[&str] = &["X", "Y", "Z", "X", "Y", "Z", "1"];
    let modal = random.bool();
    let prefixes: &[&str] =
        if modal { &["", "", "", "", "box[a] ", "box[b] ", "diamond[a] ", "diamond[b] "] } else { &[""] };
    let contexts: &[&str] = if modal { &["", "box[*] ", "box[*] ", "box[a] ", "box[b] "] } else { &[""] };
    let logics = ["K", "D", "T", "K4", "KD4", "S4", "KB", "K45", "KD45", "S5"];
    let mut lines = vec![format!(":- logic {}(a), {}(b).", pick(random, &logics), pick(random, &logics))];
    lines.extend((random.u32(0..3) == 0).then(|| ":- axiom I(a, b).".to_owned()));
    let facts = [4, 18][random.usize(0..2)];
    lines.extend((0..400).filter(|_| facts > 4).map(|number| format!("unused({number}).")));
    for _ in 0..facts {
        lines.push(format!("{}{}.", pick(random, contexts), atom(random, &["e"], DATA)));
    }
    for _ in 0..random.usize(2..6) {
        let predicates = ["e", "e", "p", "q"];
        let mut body: Vec<_> = (0..random.usize(1..3))
            .map(|_| pick(random, prefixes).to_owned() + &atom(random, &predicates, TERMS))
            .collect();
        if random.u32(0..3) == 0 {
            body.push(format!("X {} Y, e(X, _), e(_, Y)", pick(random, &["<", ">=", "=:=", "\\=", "="])));
        }
        let mut head = pick(random, prefixes).to_owned() + &atom(random, &["p", "q"], TERMS);
        if random.u32(0..12) == 0 {
            head += &format!(" or {}", atom(random, &["p", "q"], TERMS));
        }
        lines.push(format!("{}({head} :- {}).", pick(random, contexts), body.join(", ")));
    }
    (
        lines.join("\n"),
        pick(random, prefixes).to_owned() + &atom(random, &["p", "q"], &["A", "B", "A", "B", "1", "2"]),
    )
}

#[test]
fn tabling_and_the_other_optimisations_leave_the_answers_unchanged() {
    let cases = std::env::var("MMLP_CASES").map_or(150, |cases| cases.parse().unwrap());
    let (mut random, mut compared) = (Rng::with_seed(3), 0);
    let plain = Options { optimise: false, ..Options::STORED };
    for _ in 0..cases {
        let (program, query) = draw(&mut random);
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

fn statistics(program: &str, query: &str, answers: usize) -> Statistics {
    let board = Collected::default();
    let (ending, statistics) =
        Case::new(program, query).with_plan(Options::STORED, |plan| schedule::run(plan, &board));
    assert_eq!((ending, board.answers_from(0).len()), (Ending::Complete, answers));
    statistics
}

#[test]
fn exclusive_guards_leave_no_choice_point() {
    let program = "
        odd([], []).
        odd([X|T], [X|R]) :- X mod 2 =\\= 0, odd(T, R).
        odd([X|T], R) :- X mod 2 =:= 0, odd(T, R).
        range(N, N, []).
        range(I, N, [I|T]) :- N > I, J is I + 1, range(J, N, T).";
    assert_eq!(statistics(program, "range(0, 1000, _L), odd(_L, [1, 3|_])", 1).choice_points, 0);
}

#[test]
fn garbage_is_collected_around_choice_points_and_waiting_goals() {
    let program = "
        pick(1). pick(2).
        churn(0, Kept, Kept).
        churn(N, [H|_], Kept) :- N > 0, M is N - 1, Late > 0, Late = N, churn(M, [H, f(N, _)], Kept).";
    let query = "Sum is First + 10, pick(_P), churn(40000, [_P], [First|_])";
    assert!(statistics(program, query, 2).collections > 0);
}

#[test]
fn right_recursion_over_a_cycle_is_linear() {
    let links: String = (0..500).map(|node| format!("link({node}, {}).\n", (node + 1) % 500)).collect();
    let program = links + "reach(X, Y) :- link(X, Y). reach(X, Y) :- link(X, Z), reach(Z, Y).";
    assert_eq!(statistics(&program, "reach(0, Y)", 500).tables, 1);
}

#[test]
fn goals_over_data_are_ordered_by_what_is_bound() {
    let facts: String = (0..300).map(|n| format!("left({n}, {n}). right({n}, {n}).\n")).collect();
    let program = facts + "joined(X, Z) :- left(X, Y), right(Y, Z).";
    assert!(statistics(&program, "joined(X, 7)", 1).inferences < 10);
}

#[test]
fn rebuilding_part_of_an_argument_is_not_left_recursion() {
    let program = "last([X], X). last([_, Y|Ys], X) :- last([Y|Ys], X).";
    assert_eq!(statistics(program, "last([a, b, c], X)", 1).tables, 0);
}

#[test]
fn a_long_chain_of_open_worlds_is_placed_in_linear_time() {
    let statistics = statistics(":- logic KD45(a). box[a] p.", &("diamond[a] ".repeat(1000) + "p"), 1);
    assert!(statistics.certificate_lookups < 10_000, "{statistics:?}");
}
