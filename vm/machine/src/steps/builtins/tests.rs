//! Drawn rules that may divide by zero, with and without optimisation, against their goals read in order.

use std::collections::BTreeSet;

use fastrand::Rng;
use mmlp_compiler::Options;
use mmlp_engine::answer::Token;
use mmlp_engine::{Board, Ending};

use crate::schedule;
use crate::tests::support::{Case, Collected};

const HELPERS: &str = "
    n(0). n(1). n(2). nonzero(1, odd). nonzero(2, even).
    divides(B, A) :- A mod B =:= 0.
    positive(A) :- A > 0.
    quotient(A, B, Q) :- quotient(A, B, Q).
    quotient(A, B, Q) :- n(B), Q is A // B.";

/// A goal over `A`, `B` and `C`, and whether it holds of their values. None is a division by zero.
type Goal = (&'static str, fn([i64; 3]) -> Option<bool>);

const GOALS: [Goal; 9] = [
    ("nonzero(B, _)", |[_, b, _]| Some(b != 0)),
    ("B =\\= 0", |[_, b, _]| Some(b != 0)),
    ("positive(B)", |[_, b, _]| Some(b > 0)),
    ("A \\= B", |[a, b, _]| Some(a != b)),
    ("A < B", |[a, b, _]| Some(a < b)),
    ("C is A // B", |[a, b, c]| Some(c == a.checked_div(b)?)),
    ("A mod B < C", |[a, b, c]| Some(a.checked_rem(b)? < c)),
    ("divides(B, A)", |[a, b, _]| Some(a.checked_rem(b)? == 0)),
    ("quotient(A, B, C)", |[a, b, c]| Some(c == a.checked_div(b)?)),
];
const BINDER: Goal = ("n(B)", |_| Some(true));
const NAMES: [&str; 3] = ["X", "Y", "Z"];

/// Each goal, with the variables that stand for its `A`, `B` and `C`.
fn draw(random: &mut Rng) -> Vec<(Goal, [usize; 3])> {
    let mut body: Vec<_> = (0..3).map(|variable| (BINDER, [variable; 3])).collect();
    for _ in 0..random.usize(2..6) {
        let mut variables = [0, 1, 2];
        if random.bool() {
            random.shuffle(&mut variables);
        }
        body.push((GOALS[random.usize(..GOALS.len())], variables));
    }
    random.shuffle(&mut body);
    body
}

fn written(&((text, _), variables): &(Goal, [usize; 3])) -> String {
    let letters = ["A", "B", "C"].into_iter().zip(variables);
    letters.fold(text.to_owned(), |text, (letter, variable)| text.replace(letter, NAMES[variable]))
}

#[test]
fn an_error_is_raised_only_where_the_goals_before_it_hold() {
    let (mut random, mut errors, mut spared) = (Rng::with_seed(1), 0, 0);
    for _ in 0..600 {
        let (body, given) = (draw(&mut random), [(); 3].map(|()| random.bool().then(|| random.i64(0..3))));
        let (mut expected, mut may_fail, mut divides_by_zero) = (BTreeSet::new(), false, false);
        let all = (0..27).map(|number| [number / 9, number / 3 % 3, number % 3]);
        for values in all.filter(|values| (0..3).all(|at| given[at].is_none_or(|value| value == values[at])))
        {
            let outcomes =
                || body.iter().map(|((_, holds), variables)| holds(variables.map(|at| values[at])));
            let first = outcomes().find(|&outcome| outcome != Some(true));
            (may_fail, divides_by_zero) =
                (may_fail || first == Some(None), divides_by_zero || outcomes().any(|it| it.is_none()));
            expected.extend(
                first.is_none().then(|| {
                    (0..3).filter(|&at| given[at].is_none()).map(|at| values[at]).collect::<Vec<_>>()
                }),
            );
        }
        let rule = format!("r(X, Y, Z) :- {}.", body.iter().map(written).collect::<Vec<_>>().join(", "));
        let arguments = [0, 1, 2].map(|at| given[at].map_or(NAMES[at].into(), |value| value.to_string()));
        let query = format!("r({})", arguments.join(", "));
        let case = Case::new(&format!("{HELPERS}\n{rule}"), &query);
        for optimise in [true, false] {
            let board = Collected::default();
            let ending =
                case.with_plan(Options { optimise, ..Options::STORED }, |plan| schedule::run(plan, &board).0);
            if matches!(ending, Ending::Error(_)) {
                assert!(may_fail, "{rule} {query}");
                errors += 1;
                continue;
            }
            let value = |token: &Token| if let Token::Integer(value) = token { *value } else { -1 };
            let found: BTreeSet<_> =
                board.answers_from(0).iter().map(|answer| answer.0.iter().map(value).collect()).collect();
            assert_eq!((&found, ending), (&expected, Ending::Complete), "{rule} {query}");
            assert!(!(may_fail && given.iter().all(Option::is_some)), "{rule} {query}");
            spared += usize::from(divides_by_zero);
        }
    }
    assert!(errors > 100 && spared > 100, "{errors} errors, {spared} spared");
}
