//! Seeded sequences of changes and queries, against compiling the same facts afresh.

use std::collections::BTreeSet;

use fastrand::Rng;
use mmlp_vm::{Engine, Facts, Outcome, Program, Query};

use crate::support::{PATIENCE, search};

/// Rules over `link/2` and `marked/1`, the boxes under which those are stated, and what to ask.
struct Family {
    rules: &'static str,
    prefixes: &'static [&'static str],
    queries: &'static [&'static str],
}

const NODES: [&str; 5] = ["n0", "n1", "-7", "f(n0, [1])", "'New one'"];
/// With this many further facts of each predicate, the compiler makes rows of them all instead of code.
const PADDING: usize = 210;

/// A prefix and an atom.
type Fact = (&'static str, String);

fn pick<'a>(random: &mut Rng, items: &[&'a str]) -> &'a str {
    items[random.usize(..items.len())]
}

impl Family {
    fn draw(&self, random: &mut Rng) -> Fact {
        let (first, second) = (pick(random, &NODES), pick(random, &NODES));
        let atom =
            if random.u8(..3) == 0 { format!("marked({first})") } else { format!("link({first}, {second})") };
        (pick(random, self.prefixes), atom)
    }

    /// The facts come singly and in conjunctions.
    fn source(&self, facts: &BTreeSet<Fact>, padding: usize) -> String {
        let facts: Vec<_> = facts.iter().collect();
        let statements = facts.chunks(2).map(|chunk| match chunk {
            [(prefix, first), (other, second)] if prefix == other => format!("{prefix}({first}, {second})."),
            [(prefix, first), (other, second)] if first < second => {
                format!("{prefix}{first}, {other}{second}.")
            }
            _ => chunk.iter().map(|(prefix, atom)| format!("{prefix}{atom}.\n")).collect(),
        });
        let padding = (0..padding).map(|number| format!("box[pad] (link({number}, 0), marked({number}))."));
        [self.rules.into()].into_iter().chain(statements).chain(padding).collect::<Vec<_>>().join("\n")
    }

    fn change(&self, program: &Program, facts: &mut BTreeSet<Fact>, random: &mut Rng) -> Program {
        let known = facts.iter().nth(random.usize(..=facts.len() * 2)).cloned();
        let adds = random.u8(..4) < if known.is_some() { 1 } else { 3 };
        let fact = known.unwrap_or_else(|| self.draw(random));
        let change = Facts::one([fact.0, &fact.1].concat());
        _ = if adds { facts.insert(fact) } else { facts.remove(&fact) };
        if adds { program.with_facts(&change) } else { program.without_facts(&change) }.unwrap()
    }

    fn agrees_with_compiling_afresh(&self) {
        let (mut random, mut verdicts) = (Rng::with_seed(14), [0; 2]);
        for (round, padding) in [0, PADDING, 0].into_iter().enumerate() {
            let mut facts: BTreeSet<_> = (0..random.usize(..16)).map(|_| self.draw(&mut random)).collect();
            let first = Program::from_source(&self.source(&facts, padding)).unwrap();
            let mut versions = vec![(first, self.source(&facts, 0))];
            for step in 0..30 {
                let changed = self.change(&versions[step].0, &mut facts, &mut random);
                versions.push((changed, self.source(&facts, 0)));
                // Older versions share their caches with the newest.
                let (program, text) = &versions[if step % 4 == 3 { random.usize(..step) } else { step + 1 }];
                let (formula, fresh) = (pick(&mut random, self.queries), Program::from_source(text).unwrap());
                let context = format!("round {round}, step {step}: {formula}\n{text}");
                let expected = search(&fresh, Query::new(formula));
                assert_eq!(expected.1, Outcome::Complete, "{context}");
                verdicts[usize::from(expected.0.is_empty())] += 1;
                let query = Query::new(formula).engine([Engine::Machine, Engine::Both][step % 2]);
                assert_eq!(search(program, query.clone()), expected, "{context}");
                assert_eq!(contradicts(program, formula), contradicts(&fresh, formula), "{context}");
                if step % 3 == 0 && !expected.0.is_empty() {
                    assert!(verified(program, query).contains("proved"), "{context}");
                }
                // Saturation may be unable to end a list, so it is asked for one answer.
                if step % 5 == 1 && padding == 0 && !expected.0.is_empty() {
                    let (found, _) = search(program, Query::new(formula).engine(Engine::Saturation).limit(1));
                    assert!(
                        found.iter().all(|answer| expected.0.contains(answer) || answer.contains('_')),
                        "{found:?} in {context}"
                    );
                }
            }
        }
        assert!(verdicts.iter().all(|&count| count >= 5), "the draw should give both verdicts: {verdicts:?}");
    }
}

/// Whether some answer is marked as resting on a contradiction.
fn contradicts(program: &Program, formula: &str) -> bool {
    let query = Query::new(formula).timeout(PATIENCE).threads(1);
    program.ask(&query).unwrap().any(|answer| answer.contradiction().is_some())
}

/// What the kernel says of the first answer's proof.
fn verified(program: &Program, query: Query) -> String {
    let query = query.evidence(true).limit(1).timeout(PATIENCE);
    let (report, mut file) = (program.ask(&query).unwrap().finish().unwrap(), Vec::new());
    let checked = report.evidence().and_then(|evidence| {
        evidence.write_json(&mut file).unwrap();
        program.verify(&file)
    });
    checked.unwrap_or_else(|refusal| refusal.to_string())
}

#[test]
fn recursion_is_never_stale() {
    let rules = ":- table near/2.
        reach(X, Y) :- link(X, Y).
        reach(X, Y) :- reach(X, Z), link(Z, Y).
        near(X, X) :- marked(X).
        near(X, Y) :- link(A, X), near(A, B), link(B, Y).";
    let queries =
        &["reach(X, Y)", "reach(n0, Y)", "reach(X, X)", "reach(n1, -7)", "near(X, Y)", "near(n0, n1)"];
    Family { rules, prefixes: &[""], queries }.agrees_with_compiling_afresh();
}

#[test]
fn defaults_and_collections_are_never_stale() {
    let rules = "reach(X, Y) :- link(X, Y).
        reach(X, Y) :- reach(X, Z), link(Z, Y).
        open(X) :- link(X, _), \\+ marked(X).
        stuck(X) :- marked(X), \\+ reach(X, X).
        marks(N) :- aggregate_all(count, marked(_), N).
        box[a] (open(X) :- link(X, _), \\+ marked(X)).";
    let queries =
        &["open(X)", "open(n0)", "stuck(X)", "marks(N)", "box[a] open(X)", "findall(Y, reach(n1, Y), L)"];
    Family { rules, prefixes: &["", "", "box[a] "], queries }.agrees_with_compiling_afresh();
}

#[test]
fn cases_and_contradictions_are_never_stale() {
    let rules = "red(X) or blue(X) :- marked(X).
        not (red(X) and link(X, X)).
        not (blue(X) and link(n0, X) and link(X, n1)).
        coloured(X) :- red(X) or blue(X).";
    let queries = &["coloured(X)", "blue(X)", "not marked(X)", "false", "anything", "marked(n0) -> blue(n0)"];
    Family { rules, prefixes: &[""], queries }.agrees_with_compiling_afresh();
}

#[test]
fn boxes_are_never_stale() {
    let rules = ":- logic KD45(k). :- axiom I(a, b).
        box[*] (reach(X, Y) :- link(X, Y)).
        box[*] (reach(X, Y) :- reach(X, Z), link(Z, Y)).";
    let prefixes = &["", "box[a] ", "box[b] ", "box[k] ", "box[new] ", "box[*] ", "box[a] box[k] "];
    let queries = &[
        "reach(X, Y)",
        "box[b] reach(X, Y)",
        "box[a] link(n1, Y)",
        "diamond[k] marked(X)",
        "box[new] link(X, n0)",
        "box[b] box[k] reach(-7, Y)",
    ];
    Family { rules, prefixes, queries }.agrees_with_compiling_afresh();
}

#[test]
fn agents_as_data_are_never_stale() {
    let rules = ":- logic T(A) for agent(A). agent(n0).
        trusted(X) :- link(A, _), box[A] marked(X).";
    let prefixes = &["", "", "box[n0] ", "box[n1] ", "box[f(n0, [1])] ", "box['New one'] "];
    let queries = &["trusted(X)", "box[Who] link(n1, n0)", "box[Who] link(X, -7)", "box[f(A, B)] marked(X)"];
    Family { rules, prefixes, queries }.agrees_with_compiling_afresh();
}

#[test]
fn closed_models_are_never_stale() {
    let rules = "edge(m, X, Y) :- link(X, Y).
        holds(X, lit) :- marked(X).
        safe(X) :- link(X, _), X |= box[m] not lit.";
    let queries = &["safe(X)", "n0 |= diamond[m] lit", "n1 |= box[*] not lit"];
    Family { rules, prefixes: &[""], queries }.agrees_with_compiling_afresh();
}
