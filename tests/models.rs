//! Closed models: drawn ones against a plain evaluator, and the classic puzzles.

use std::fmt::Write;

use fastrand::Rng;
use mmlp_bench::puzzles;
use mmlp_vm::{Engine, Outcome, Program, Query};

use crate::support::{Folder, PATIENCE, answers, search};

const STATES: usize = 5;
/// These serve both as modalities and as the arguments of atoms.
const VALUES: usize = 3;

struct Model {
    /// By modality and state: the successors, as bits.
    edges: [[u8; STATES]; VALUES],
    /// By predicate and argument: the states where it holds, as bits.
    holds: [[u8; VALUES]; 2],
}

#[derive(Clone, Copy)]
enum Value {
    Given(usize),
    /// The variable of the quantifier at this depth. `V0` is free.
    Variable(usize),
}

enum Formula {
    Atom(usize, Value),
    Compare(&'static str, Value, Value),
    Not(Box<Formula>),
    Join(&'static str, Box<[Formula; 2]>),
    /// The flag is for a box or `forall`. No modality is `*`.
    Modal(bool, Option<Value>, Box<Formula>),
    Announce(bool, Box<[Formula; 2]>),
    /// Over the values of which the predicate holds, or else over the modalities.
    Quantify(bool, Option<usize>, Box<Formula>),
}

impl Model {
    fn draw(random: &mut Rng) -> Self {
        let mut states = || random.u8(..1 << STATES);
        let edges = [(); VALUES].map(|()| [(); STATES].map(|()| states() & states()));
        Self { edges, holds: [(); 2].map(|()| [(); VALUES].map(|()| states())) }
    }

    fn text(&self) -> String {
        let mut text = String::from(":- dynamic edge/3, holds/2.\n");
        let members = |set: u8| (0..STATES).filter(move |state| set >> state & 1 == 1);
        (0..STATES).for_each(|state| writeln!(text, "state(s({state})).").unwrap());
        for value in 0..VALUES {
            writeln!(text, "value({value}).").unwrap();
            for (from, &successors) in self.edges[value].iter().enumerate() {
                members(successors)
                    .for_each(|to| writeln!(text, "edge({value}, s({from}), s({to})).").unwrap());
            }
            for (predicate, states) in self.holds.iter().enumerate() {
                members(states[value])
                    .for_each(|at| writeln!(text, "holds(s({at}), p{predicate}({value})).").unwrap());
            }
        }
        text
    }

    /// The states among `left` where the formula is true.
    fn truth(&self, formula: &Formula, left: u8, values: &mut Vec<usize>) -> u8 {
        let value = |value| match value {
            Value::Given(given) => given,
            Value::Variable(depth) => values[depth],
        };
        let dual = |universal: bool, set: u8| if universal { left & !set } else { set };
        let before = |modality: usize, set: u8| {
            left & (0..STATES).map(|from| u8::from(self.edges[modality][from] & set != 0) << from).sum::<u8>()
        };
        left & match formula {
            &Formula::Atom(predicate, argument) => self.holds[predicate][value(argument)],
            &Formula::Compare(symbol, first, second) => {
                let order = value(first).cmp(&value(second));
                let holds = match symbol {
                    "=" => order.is_eq(),
                    "\\=" => order.is_ne(),
                    _ => order.is_lt(),
                };
                if holds { left } else { 0 }
            }
            Formula::Not(body) => !self.truth(body, left, values),
            Formula::Join(word, parts) => {
                match (*word, parts.each_ref().map(|part| self.truth(part, left, values))) {
                    ("and", [first, second]) => first & second,
                    ("or", [first, second]) => first | second,
                    ("->", [first, second]) => !first | second,
                    (_, [first, second]) => !(first ^ second),
                }
            }
            &Formula::Modal(is_box, modality, ref body) => {
                let modality = modality.map(value);
                let target = dual(is_box, self.truth(body, left, values));
                let widened = |set, _| (0..VALUES).fold(set, |set, modality| set | before(modality, set));
                dual(
                    is_box,
                    modality.map_or_else(|| (0..STATES).fold(target, widened), |one| before(one, target)),
                )
            }
            Formula::Announce(is_box, parts) => {
                let survivors = self.truth(&parts[0], left, values);
                self.truth(&parts[1], survivors, values) | if *is_box { !survivors } else { 0 }
            }
            &Formula::Quantify(all, predicate, ref body) => {
                let witnesses = (0..VALUES).fold(0, |found, value| {
                    values.push(value);
                    let here = dual(all, self.truth(body, left, values));
                    values.pop();
                    found
                        | here
                            & predicate.map_or_else(|| before(value, left), |found| self.holds[found][value])
                });
                dual(all, witnesses)
            }
        }
    }
}

impl Formula {
    fn draw(random: &mut Rng, depth: u32, variables: usize) -> Self {
        let [first, second] = [(); 2].map(|()| match random.usize(..VALUES + 2 * variables) {
            given @ ..VALUES => Value::Given(given),
            _ => Value::Variable(random.usize(..variables)),
        });
        let (flag, choice) = (random.bool(), random.usize(..12));
        let mut part = |more| Self::draw(random, depth - 1, variables + more);
        match (depth, choice) {
            (0, ..10) => Self::Atom(flag.into(), first),
            (0, _) => Self::Compare(["=", "\\=", "<"][random.usize(..3)], first, second),
            (_, 0..4) => Self::Join(["and", "or", "->", "<->"][choice], [part(0), part(0)].into()),
            (_, 4) => Self::Not(part(0).into()),
            (_, 5..8) => Self::Modal(flag, (choice > 5).then_some(first), part(0).into()),
            (_, 8..10) => Self::Announce(flag, [part(0), part(0)].into()),
            _ => {
                let body = part(1).into();
                Self::Quantify(flag, [Some(0), Some(1), None][random.usize(..3)], body)
            }
        }
    }

    fn text(&self, variables: usize) -> String {
        let value = |value| match value {
            Value::Given(given) => given.to_string(),
            Value::Variable(depth) => format!("V{depth}"),
        };
        let (modal, part) =
            (|is_box| if is_box { "box" } else { "diamond" }, |part: &Self| part.text(variables));
        match *self {
            Self::Atom(predicate, argument) => format!("p{predicate}({})", value(argument)),
            Self::Compare(symbol, first, second) => format!("({} {symbol} {})", value(first), value(second)),
            Self::Not(ref body) => format!("not {}", part(body)),
            Self::Join(word, ref parts) => format!("({} {word} {})", part(&parts[0]), part(&parts[1])),
            Self::Modal(is_box, index, ref body) => {
                format!("{}[{}] {}", modal(is_box), index.map_or("*".into(), value), part(body))
            }
            Self::Announce(is_box, ref parts) => {
                format!("{}[!{}] {}", modal(is_box), part(&parts[0]), part(&parts[1]))
            }
            Self::Quantify(all, predicate, ref body) => {
                let (own, body) = (format!("V{variables}"), body.text(variables + 1));
                let range =
                    predicate.map_or(format!("diamond[{own}] true"), |found| format!("p{found}({own})"));
                if all {
                    format!("(forall {own}. {range} -> {body})")
                } else {
                    format!("(exists {own}. {range} and {body})")
                }
            }
        }
    }
}

/// A program, with the formula in a rule or else in the query, and the answers.
fn case(seed: u64) -> (String, String, Vec<String>) {
    let mut random = Rng::with_seed(seed);
    let (model, depth) = (Model::draw(&mut random), random.u32(1..5));
    let formula = Formula::draw(&mut random, depth, 1);
    let mut goals = ["state(S)".into(), "value(V0)".into(), format!("S |= {}", formula.text(1))];
    random.shuffle(&mut goals);
    let mut expected = Vec::new();
    for value in 0..VALUES {
        let truth = model.truth(&formula, (1 << STATES) - 1, &mut vec![value]);
        let states = (0..STATES).filter(|state| truth >> state & 1 == 1);
        expected.extend(states.map(|state| format!("S = s({state}), V0 = {value}")));
    }
    expected.sort();
    match goals.join(", ") {
        body if random.bool() => {
            (format!("{}true_in(S, V0) :- {body}.", model.text()), "true_in(S, V0)".into(), expected)
        }
        body => (model.text(), format!("S = S, V0 = V0, {body}"), expected),
    }
}

#[test]
fn drawn_models_agree_with_a_plain_evaluator() {
    for seed in 0..300 {
        let (source, query, expected) = case(seed);
        let program = Program::from_source(&source).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let engine = if seed % 2 == 0 { Engine::Machine } else { Engine::Both };
        let found = search(&program, Query::new(&query).engine(engine));
        assert_eq!(found, (expected, Outcome::Complete), "seed {seed}\n{source}\n?- {query}");
    }
}

#[test]
fn the_second_engine_alone_agrees_on_one_state() {
    for seed in 0..30 {
        let mut random = Rng::with_seed(seed);
        let (model, formula) = (Model::draw(&mut random), Formula::draw(&mut random, 2, 1));
        let query =
            Query::new(format!("s(0) |= {}", formula.text(1).replace("V0", "1"))).engine(Engine::Saturation);
        let (found, outcome) = search(&Program::from_source(&model.text()).unwrap(), query);
        let expected = model.truth(&formula, (1 << STATES) - 1, &mut vec![1]) & 1;
        assert_eq!((found.len(), outcome), (expected.into(), Outcome::Complete), "seed {seed}");
    }
}

#[test]
fn the_puzzles_have_their_known_answers() {
    for puzzle in [puzzles::sum_and_product(), puzzles::muddy_children(5)] {
        assert_eq!(answers(&puzzle.program, &puzzle.query), puzzle.answers);
    }
}

const LIGHT: &str =
    "edge(next, red, green). edge(next, green, amber). edge(next, amber, red). holds(S, lit(S)).";

#[test]
fn an_atom_or_an_edge_gives_a_variable_its_values() {
    assert_eq!(answers(LIGHT, "red |= diamond[M] diamond[M] lit(C)"), ["M = next, C = amber"]);
    assert_eq!(answers(LIGHT, "red |= diamond[*] (not lit(red) and lit(C))"), ["C = amber", "C = green"]);
    assert_eq!(answers(LIGHT, "red |= diamond[!lit(C)] box[next] false"), ["C = red"]);
}

#[test]
fn a_state_that_can_be_reached_is_found_in_an_endless_model() {
    let counter = "goal(40). edge(up, N, M) :- M is N + 1. edge(down, N, M) :- M is N - 1. holds(N, at(N)).";
    assert_eq!(answers(counter, "goal(N), 0 |= diamond[*] at(N)"), ["N = 40"]);
    assert!(answers(counter, "0 |= box[*] not at(-3)").is_empty());
}

#[test]
fn a_state_that_is_never_given_leaves_no_verdict() {
    let found =
        search(&Program::from_source(LIGHT).unwrap(), Query::new("S |= lit(red)").engine(Engine::Machine));
    assert_eq!(found, (Vec::new(), Outcome::Waiting));
}

#[test]
fn the_model_is_what_follows_at_the_root_and_obeys_no_scheme() {
    let source =
        ":- logic KD45(m). edge(m, s, t). holds(t, p). holds(t, q) or holds(t, r). box[m] holds(s, p).";
    assert_eq!(answers(source, "s |= (box[m] (p and not q and not r) and not p)"), ["yes"]);
    assert_eq!(answers(source, "box[m] s |= not p"), ["yes"]);
    assert_eq!(answers(source, "holds(s, p) -> s |= p"), ["yes"]);
}

#[test]
fn the_object_grows_linearly_with_the_formula() {
    let size = |open: &str, close: &str, depth| {
        let source = format!("{LIGHT} g :- red |= {}true{}.", open.repeat(depth), close.repeat(depth));
        let folder = Folder::with(&[("a.mml", &source)]);
        assert_eq!(folder.mmlpc(&["compile", "a.mml"]).status, 0);
        folder.read("a.mmo").len()
    };
    for (open, close) in
        [("(lit(red) <-> ", ")"), ("box[!lit(red)] ", ""), ("box[!", "] true"), ("box[*] not ", "")]
    {
        let (small, large) = (size(open, close, 100), size(open, close, 300));
        assert!(large < small * 7 / 2, "{open}: {small}, {large}");
    }
}

fn explained(source: &str, query: &str) -> [String; 2] {
    let query = Query::new(query).evidence(true).timeout(PATIENCE);
    let mut answers = Program::from_source(source).unwrap().ask(&query).unwrap();
    answers.by_ref().for_each(drop);
    let (evidence, [mut text, mut dot]) =
        (answers.finish().unwrap().evidence().unwrap(), [Vec::new(), Vec::new()]);
    evidence.write_text(&mut text).and_then(|()| evidence.write_dot(&mut dot)).unwrap();
    [text, dot].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn an_explanation_shows_what_each_announcement_removes() {
    let query = "red |= diamond[!not lit(amber)] diamond[!diamond[next] true] box[next] false";
    let [text, dot] = explained(LIGHT, query);
    let expected = "The model, from red:\n  red: lit(red)\n      -next-> green\n  green: lit(green)\n      -next-> amber\n  \
                    amber: lit(amber)\n      -next-> red\n  Announcement 1, not lit(amber), removes amber.\n  \
                    Announcement 2, diamond[next] true, removes green.\n";
    assert!(text.ends_with(expected), "{text}");
    assert!(dot.contains("removed by 1") && dot.contains("removed by 2"), "{dot}");
}

#[test]
fn a_failed_check_is_drawn_too_and_an_endless_model_in_part() {
    let counter = "start(0). edge(up, N, M) :- M is N + 1. holds(N, low) :- N < 2.";
    let [text, _] = explained(counter, "start(_S), _S |= box[up] box[up] low");
    assert!(text.contains("  2: no facts\n") && text.contains("Further states are left out."), "{text}");
    let [text, _] = explained(&format!("{LIGHT} safe(S) :- S |= box[*] not lit(red)."), "safe(green)");
    assert!(text.contains("The model, from green"), "{text}");
}
