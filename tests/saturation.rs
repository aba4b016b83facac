//! The saturation engine by itself. The kernel checks each proof and each closed query's countermodel.

use fastrand::Rng;
use mmlp_compiler::load::Input;
use mmlp_runtime::budget::Budget;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;
use mmlp_vm::{Engine, Outcome, Program, Query};

use crate::support::{PATIENCE, search};

fn alone(query: &str) -> Query {
    Query::new(query).engine(Engine::Saturation).timeout(PATIENCE)
}

/// Whether a closed query follows, as the kernel confirms.
#[track_caller]
fn follows(source: &str, query: &str) -> bool {
    let mut answers = Program::from_source(source).unwrap().ask(&alone(query).evidence(true)).unwrap();
    let count = answers.by_ref().count();
    let report = answers.finish().unwrap();
    assert_eq!(report.outcome(), Outcome::Complete, "{source}\n?- {query}");
    let mut evidence = Vec::new();
    let built = report.evidence().unwrap_or_else(|error| panic!("{source}\n?- {query}\n{error}"));
    built.write_json(&mut evidence).unwrap();
    let input = Input::Sources(vec![Source::from_text("<program>", source).unwrap()]);
    let theory = input.theory(&ReadOptions::default(), &Budget::unlimited()).unwrap();
    if let Err(refusal) = mmlp_bridge::verify(&theory, &evidence) {
        panic!("{source}\n?- {query}\n{refusal}");
    }
    count == 1
}

#[track_caller]
fn answers(source: &str, query: &str) -> Vec<String> {
    let (answers, outcome) = search(&Program::from_source(source).unwrap(), alone(query));
    assert_eq!(outcome, Outcome::Complete, "{query} gave {answers:?}");
    answers
}

#[test]
fn endless_searches_have_finite_countermodels() {
    assert!(!follows("loop(X) :- loop(s(X)).", "loop(z)"));
    assert!(!follows("forall x. exists y. r(x, y) and not r(y, x).", "exists x. r(x, x)"));
    assert!(!follows(":- logic S4(i). box[i] (diamond[i] p and diamond[i] not p).", "diamond[i] box[i] p"));
    assert!(!follows("box[*] (diamond[go] at(B) :- at(A), road(A, B)). at(a). box[*] road(a, a).", "at(b)"));
}

#[test]
fn a_serial_child_is_made_for_a_box_under_a_quantifier() {
    let query = "exists x. diamond[i] (box[i] p(x) -> (forall y. box[i] p(y)))";
    assert!(follows(":- axiom D(i).", query));
    assert!(!follows("", query));
}

#[test]
fn rules_meet_without_a_ground_fact_between_them() {
    let source = ":- logic S4(i). box[i] (forall s. exists a. forall t. do(s, a, t) -> done(t, box)).";
    assert!(follows(source, "box[i] (exists s, a, b. forall t. do(s, a, t) -> done(t, b))"));
}

#[test]
fn set_theory_follows_from_its_definitions() {
    let source = "subset(A, B) <-> (forall x. in(x, A) -> in(x, B)).
                  in(X, minus(A, B)) <-> (in(X, A) and not in(X, B)).
                  in(X, power(A)) <-> subset(X, A).";
    assert!(follows(source, "subset(a, e) -> subset(a, minus(e, minus(e, a)))"));
    assert!(follows(source, "subset(a, b) -> subset(power(a), power(b))"));
}

#[test]
fn a_cluster_shares_its_witnesses() {
    let source = ":- logic S5(i). diamond[i] (q and (exists x. box[i] p(x))). box[i] (p(X) -> box[i] r(X)).";
    assert!(follows(source, "box[i] (exists x. box[i] r(x))"));
    assert!(!follows(source, "box[i] q"));
}

/// A binary tree of worlds that counts through every assignment of `depth` bits.
fn branching(depth: usize) -> String {
    let under = |boxes: usize, formula: String| format!("{}({formula}).\n", "box[i] ".repeat(boxes));
    let splits = (0..depth).map(|bit| under(bit, format!("diamond[i] b{bit} and diamond[i] not b{bit}")));
    let keeps = (0..depth).flat_map(|bit| {
        (bit + 1..depth).map(move |level| {
            under(level, format!("(b{bit} -> box[i] b{bit}) and (not b{bit} -> box[i] not b{bit})"))
        })
    });
    splits.chain(keeps).collect()
}

#[test]
fn one_world_among_exponentially_many_is_found() {
    let bits: Vec<_> =
        (0..9).map(|bit| format!("{}b{bit}", if bit % 3 == 0 { "not " } else { "" })).collect();
    let query = format!("{}({})", "diamond[i] ".repeat(9), bits.join(" and "));
    for logic in ["K", "T", "S4"] {
        assert!(follows(&format!(":- logic {logic}(i).\n{}", branching(9)), &query));
    }
}

#[test]
fn a_model_may_need_many_worlds() {
    assert!(!follows(&branching(7), &format!("{}false", "diamond[i] ".repeat(7))));
}

#[test]
fn the_last_wise_man_alone_knows() {
    let mut source = format!(
        "box[*] ({}).\n",
        (1..=10).map(|man| format!("white(m{man})")).collect::<Vec<_>>().join(" or ")
    );
    for man in 1..=10 {
        source += &format!(":- logic S5(m{man}).\n");
        for other in (1..=10).filter(|&other| other != man) {
            for sign in ["", "not "] {
                source += &format!("box[*] ({sign}white(m{other}) -> box[m{man}] {sign}white(m{other})).\n");
            }
        }
    }
    source.extend((1..10).map(|man| format!("box[*] not box[m{man}] white(m{man}).\n")));
    assert_eq!(answers(&source, "box[m10] white(X)"), ["X = m10"]);
}

#[test]
fn answers_are_most_general_and_never_disjunctive() {
    assert_eq!(answers("p(a, a). p(X, X). p(b, c).", "p(X, Y)"), ["X = _1, Y = _1", "X = b, Y = c"]);
    assert_eq!(answers("p(f(a)). p(f(X)). p(g(a)) or p(g(b)).", "p(X)"), ["X = f(_1)"]);
    assert_eq!(answers("exists x. p(f(x)).", "p(X)"), [""; 0]);
    assert_eq!(answers("q. not q.", "p(f(X))"), ["X = _1"]);
}

#[test]
fn finitely_many_answers_among_endless_terms_come_to_an_end() {
    let source = "below(X, X). below(X, Y) :- below(s(X), Y).";
    assert_eq!(answers(source, "below(X, s(s(z)))"), ["X = s(s(z))", "X = s(z)", "X = z"]);
    assert_eq!(answers("even(z). even(s(s(X))) :- even(X).", "even(X), even(s(X))"), [""; 0]);
}

#[test]
fn endless_answers_are_never_called_complete() {
    let program = Program::from_source("n(z). n(s(X)) :- n(X).").unwrap();
    assert_eq!(search(&program, alone("n(X)").limit(5)).1, Outcome::Limit);
}

#[test]
fn built_ins_are_facts_only_of_terms_with_names() {
    assert_eq!(answers("n(1). n(5). n(a). big(X) or odd :- n(X), X > 2. not odd.", "big(X)"), ["X = 5"]);
    assert_eq!(answers("c(red). c(blue).", "c(X), X \\= red"), ["X = blue"]);
    assert!(!follows("exists x. c(x).", "exists x. c(x) and x \\= red"));
    assert!(follows("p(Y) :- q(X), Y is X * X. q(7) or q(-7).", "p(49)"));
}

#[test]
fn predicates_that_nothing_asks_for_are_set_aside() {
    let source = ":- use lists. team([ann, bo]). spare(X) or spare(f(X)).";
    assert_eq!(answers(source, "team(_T), member(X, _T)"), ["X = ann", "X = bo"]);
    assert!(!follows(source, "exists t. team(t) and member(cy, t)"));
    // Asked only by a rule that matters, and only later.
    assert!(follows("a(k). b(X) :- a(X). diamond[i] c. not b(k) or box[i] not c.", "false"));
}

#[test]
fn a_long_chain_of_implications_takes_little_memory() {
    let chain: Vec<_> = (0..20_000).map(|number| format!("p{number}")).collect();
    let program = Program::from_source(&(chain.join(" -> ") + ".")).unwrap();
    assert_eq!(search(&program, alone("p19999").memory(64 << 20)), (vec![], Outcome::Complete));
}

#[test]
fn a_lack_of_memory_is_no_verdict() {
    let source = "forall x. exists y. less(x, y). not less(X, X). less(X, Z) :- less(X, Y), less(Y, Z).";
    let (answers, outcome) = search(&Program::from_source(source).unwrap(), alone("false").memory(1 << 20));
    assert_eq!((answers.len(), outcome), (0, Outcome::OutOfMemory));
}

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

/// The kernel checks no claim of completeness, so each is compared with the closed queries, which it does check.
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

#[test]
fn a_tableau_with_no_step_to_take_leaves_the_finder_its_turn() {
    let premise =
        "box[k] (forall a. box[k] forall b. box[k] forall c. box[k] near(a, b) or box[k] near(b, c))";
    let conclusion = "exists d. box[k] forall e. box[k] near(d, e)";
    assert!(!follows("true.", &format!("box[k] box[k] ({premise} -> ({conclusion}))")));
}
