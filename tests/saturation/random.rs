//! Random programs with full formulas.

use fastrand::Rng;
use mmlp_vm::{Outcome, Program};

use super::{alone, follows};
use crate::support::search;

const TERMS: [&str; 8] = ["a", "b", "1", "2", "f(a)", "f(b)", "new", "f(new)"];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// `asked` says that a built-in may stand here.
fn formula(random: &mut Rng, depth: u32, variables: &mut Vec<String>, asked: bool) -> String {
    let mut term = || match random.choice(variables.iter()) {
        Some(variable) if random.u8(..3) > 0 => {
            if random.u8(..6) == 0 {
                format!("f({variable})")
            } else {
                variable.clone()
            }
        }
        _ => pick(random, &TERMS[..5]).to_owned(),
    };
    let (first, second) = (term(), term());
    match if depth == 0 { random.u8(..2) } else { random.u8(..9) } {
        0 if asked && random.bool() => format!("{first} {} {second}", pick(random, &["=", "\\=", "<"])),
        0 | 1 => format!("{}({first})", pick(random, &["p", "q"])),
        2 => format!("not {}", formula(random, depth - 1, variables, !asked)),
        kind @ 3..=5 => {
            let left = formula(random, depth - 1, variables, asked != (kind == 5));
            format!(
                "({left} {} {})",
                ["and", "or", "->"][usize::from(kind) - 3],
                formula(random, depth - 1, variables, asked)
            )
        }
        6 | 7 => {
            let (operator, index) = (pick(random, &["box", "diamond"]), pick(random, &["1", "1", "2", "*"]));
            format!("{operator}[{index}] {}", formula(random, depth - 1, variables, asked))
        }
        _ => {
            let (quantifier, variable) =
                (pick(random, &["forall", "exists"]), format!("x{}", variables.len()));
            variables.push(variable.clone());
            let body = formula(random, depth - 1, variables, asked);
            variables.pop();
            format!("({quantifier} {variable}. {body})")
        }
    }
}

fn program(random: &mut Rng) -> String {
    let mut lines = Vec::new();
    for _ in 0..random.usize(..5) {
        let (scheme, indices) =
            [("D", 1), ("T", 1), ("I", 2), ("B", 2), ("4", 3), ("5", 3)][random.usize(..6)];
        let indices: Vec<_> = (0..indices).map(|_| pick(random, &["1", "1", "2"])).collect();
        lines.push(format!(":- axiom {scheme}({}).", indices.join(", ")));
    }
    for _ in 0..random.usize(2..6) {
        let depth = random.u32(..4);
        lines.push(formula(random, depth, &mut vec!["V".to_owned()], false) + ".");
    }
    lines.join("\n")
}

#[test]
fn open_queries_agree_with_their_instances() {
    let cases = std::env::var("MMLP_CASES").map_or(40, |cases| cases.parse().unwrap());
    let (mut complete, mut found) = (0, 0);
    for seed in 0..cases {
        let mut random = Rng::with_seed(seed);
        let source = program(&mut random);
        // A built-in on an answer variable that nothing binds has no end.
        let mut drawn = std::iter::repeat_with(|| formula(&mut random, 2, &mut vec!["X".to_owned()], true));
        let query = drawn.find(|query| !query.contains(['=', '<'])).unwrap() + " and X = X";

        let (given, outcome) = search(&Program::from_source(&source).unwrap(), alone(&query).limit(4));
        complete += u64::from(outcome == Outcome::Complete);
        for term in TERMS {
            let covers = |answer: &String| {
                answer[4..]
                    .split_once("_1")
                    .map_or(answer[4..] == *term, |(start, _)| term.starts_with(start))
            };
            let covered = given.iter().any(covers);
            found += u64::from(covered);
            if covered || outcome == Outcome::Complete {
                assert_eq!(
                    follows(&source, &query.replace('X', term)),
                    covered,
                    "{source}\n?- {query}\n{term}, {given:?}"
                );
            }
        }
    }
    assert!(complete > cases / 2 && found > cases / 2, "{complete} complete, {found} found");
}
