//! The saturation engine by itself. The kernel checks its proofs and its models.

mod driver;
mod random;

use mmlp_bench::families;
use mmlp_vm::{Engine, Outcome, Program, Query};

use crate::support::{PATIENCE, search};

fn alone(query: &str) -> Query {
    Query::new(query).engine(Engine::Saturation).timeout(PATIENCE)
}

/// The answers in order, and the evidence that they are all.
#[track_caller]
fn run(program: &Program, query: Query) -> (Vec<String>, mmlp_vm::Evidence) {
    let mut answers = program.ask(&query.clone().evidence(true)).unwrap();
    let texts: Vec<_> = answers.by_ref().map(|answer| answer.to_string()).collect();
    let report = answers.finish().unwrap();
    assert_eq!(report.outcome(), Outcome::Complete, "{query:?} gave {texts:?}");
    (texts, report.evidence().unwrap_or_else(|error| panic!("{query:?}\n{error}")))
}

/// All the answers, sorted, as the kernel confirms.
#[track_caller]
fn shown(source: &str, query: &str) -> Vec<String> {
    let program = Program::from_source(source).unwrap();
    let ((mut texts, evidence), mut file) = (run(&program, alone(query)), Vec::new());
    assert!(evidence.shows_completeness(), "{source}\n?- {query}");
    evidence.write_json(&mut file).unwrap();
    program.verify(&file).unwrap_or_else(|refusal| panic!("{source}\n?- {query}\n{refusal}"));
    texts.sort();
    texts
}

#[track_caller]
fn follows(source: &str, query: &str) -> bool {
    !shown(source, query).is_empty()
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
fn puzzles_of_knowledge_are_settled_both_ways() {
    for (name, size) in [("wise_men", 20), ("too_early", 5)] {
        let puzzle = (families::ALL.iter().find(|family| family.name == name).unwrap().build)(size);
        assert_eq!(shown(&puzzle.program, &puzzle.query), puzzle.answers, "{name}");
    }
}

#[test]
fn an_axiom_may_be_a_conjunct_or_a_premise() {
    let source = "p and box[*] (p -> diamond[i] q) and box[*] (q -> diamond[j] r).";
    assert!(follows(source, "box[*] (r -> s) -> diamond[i] diamond[j] s"));
    assert!(!follows(source, "box[*] (r -> s) -> diamond[j] diamond[i] s"));
    assert!(!follows(":- axiom D(i), D(j). box[*] box[i] p. box[*] diamond[k] q.", "box[j] p"));
}

#[test]
fn models_show_that_a_list_is_complete() {
    let source = ":- axiom B(a, b). box[a] (p(f(X)) :- q(X)). diamond[a] q(c).";
    assert_eq!(shown(source, "box[a] p(X)"), [""; 0]);
    assert_eq!(shown("p(f(X)). p(g(a)) or p(g(b)). p(c) or q. not q.", "p(X)"), ["X = c", "X = f(_1)"]);
    assert_eq!(shown("r(a, b) or r(b, a). r(Y, X) :- r(X, Y).", "r(X, Y)"), ["X = a, Y = b", "X = b, Y = a"]);
}

#[test]
fn a_survey_takes_any_number_of_regions() {
    let pairs: String = (0..40).map(|number| format!("e(a{number}, b{number}).")).collect();
    assert_eq!(answers(&pairs, "e(X, Y)").len(), 40);
}

#[test]
fn defaults_and_collections_ask_the_lower_strata() {
    let source = "user(ann). user(bo). user(cy). banned(bo) or away(bo). banned(U) :- away(U).
                  banned(cy) or late(cy). may(U) :- user(U), \\+ banned(U).";
    assert_eq!(answers(source, "may(U)"), ["U = ann", "U = cy"]);
    assert_eq!(answers(source, "findall(U, may(U), L)"), ["L = [ann, cy]"]);
    assert_eq!(answers(source, "aggregate_all(count, banned(_), N)"), ["N = 1"]);
    assert!(follows(source, "may(cy)") && !follows(source, "may(bo)"));
}

#[test]
fn a_model_takes_an_unsettled_question_as_true() {
    let program = Program::from_source("holds(s, all).").unwrap();
    let (given, outcome) = search(&program, alone("S = S, \\+ \\+ holds(S, all)").limit(1));
    assert!(given == ["S = s"] || outcome != Outcome::Complete, "{given:?}, {outcome:?}");
}

#[test]
fn a_modality_may_be_a_term() {
    let source = "box[admin] reads(U) :- box[admin] manager(M), box[M] reads(U).
                  box[admin] (manager(al) or manager(bo)). box[admin] manager(of(cy)).
                  box[al] reads(u1). box[bo] reads(u1). box[of(cy)] reads(u2).";
    assert_eq!(answers(source, "box[admin] reads(U)"), ["U = u2"]);
    assert_eq!(answers(source, "box[Who] reads(u2)"), ["Who = admin", "Who = of(cy)"]);
    assert!(follows("box[M] p.", "box[new] p") && !follows("box[a] p.", "box[b] p"));
}

#[test]
fn library_built_ins_are_solved_within_cases() {
    let source = "w(ab) or w(cd). size(N) :- w(W), atom_length(W, N). big(X) :- size(N), X is N ^ 3.";
    assert!(follows(source, "big(8)"));
    assert_eq!(answers("w(ab) or w(ac). start(S) :- w(W), sub_atom(W, 0, 1, _, S).", "start(a)"), ["yes"]);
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

#[test]
fn a_tableau_with_no_step_to_take_leaves_the_finder_its_turn() {
    let premise =
        "box[k] (forall a. box[k] forall b. box[k] forall c. box[k] near(a, b) or box[k] near(b, c))";
    let conclusion = "exists d. box[k] forall e. box[k] near(d, e)";
    assert!(!follows("true.", &format!("box[k] box[k] ({premise} -> ({conclusion}))")));
}
