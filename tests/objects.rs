//! Drawn programs keep their meaning through an object file.

use fastrand::Rng;
use mmlp_compiler::load::read_theory;
use mmlp_compiler::{compile, inspect};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::object::{Object, Stored, reseal};
use mmlp_syntax::print;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;

use crate::support::root;

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn term(random: &mut Rng, depth: u32) -> String {
    match random.u32(..2 + depth) {
        0 | 1 => pick(random, &["X", "Y", "_", "a", "'é\\n'", "[]", "7", "-1", "1152921504606846975"]).into(),
        2 => format!("[{} | {}]", term(random, depth - 1), term(random, depth - 1)),
        _ => format!("f({})", term(random, depth - 1)),
    }
}

fn formula(random: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return format!("{}({})", pick(random, &["p", "q"]), term(random, 2));
    }
    let (first, depth) = (formula(random, depth - 1), random.u32(..depth));
    if random.bool() {
        let prefixes = ["not", "box[1]", "diamond[2]", "box[*]", "diamond[other]", "forall X.", "exists Y."];
        format!("({} {first})", pick(random, &prefixes))
    } else {
        format!("({first} {} {})", pick(random, &["and", "or", "->", "<->"]), formula(random, depth))
    }
}

fn program(random: &mut Rng) -> String {
    let directives = [
        "logic S5(1)",
        "logic KD45(2)",
        "axiom I(1, 2)",
        "axiom 5(1, 2, 2)",
        "use lists",
        "logic S4(k(A)) for agent(A)",
        "table p/1",
        "op(700, xfx, likes)",
    ];
    let goals = [
        "\\+ r(X)",
        "(r(Z) -> X = Z ; X @< a)",
        "findall(Z, box[_] r(Z), X)",
        "aggregate_all(sum(Z), r(Z), X)",
        "box[k(Z)] r(Z)",
        "maplist(r, X)",
        "atom_length(X, 2)",
        "X |= box[!r(a)] diamond[*] r(X)",
    ];
    let statement = |_| match random.u32(..7) {
        0 => format!(":- {}.\n", pick(random, &directives)),
        1 => format!("box[1] {{ {} :- X < 3. }}\n", formula(random, 1)),
        6 => format!("agent(a). box[1] (s(X) :- {}).\n", pick(random, &goals)),
        depth => format!("{}.\n", formula(random, depth - 2)),
    };
    (0..8).map(statement).collect()
}

fn compiled(path: &str, text: &str) -> Object {
    let (source, budget) = (Source::from_text(path, text).unwrap(), Budget::unlimited());
    compile(read_theory(&[source], &ReadOptions::default(), &budget).unwrap().0, &budget).unwrap()
}

fn bytes(object: &Object) -> Vec<u8> {
    let mut bytes = Vec::new();
    object.write(&mut bytes).unwrap();
    bytes
}

/// The bytecode, the automata and the statements, as text.
fn listing(object: &Object) -> String {
    let mut out = Vec::new();
    inspect(object, &mut out).unwrap();
    let statements = object.theory.statements.iter();
    let statements =
        statements.map(|at| format!("{at:?} {}\n", print::formula(&object.theory.syntax, at.formula)));
    String::from_utf8(out).unwrap() + &statements.collect::<String>()
}

#[test]
fn drawn_programs_load_as_they_were_compiled() {
    let mut random = Rng::with_seed(1);
    for _ in 0..300 {
        let text = program(&mut random);
        let (object, elsewhere) = (compiled("a.mml", &text), compiled("/another/folder/a.mml", &text));
        let written = bytes(&object);
        assert!(bytes(&elsewhere) == written, "{text}");
        let loaded = Object::read(&mut &written[..], written.len() as u64).unwrap();
        assert_eq!(listing(&loaded), listing(&object), "{text}");
        assert!(bytes(&loaded) == written, "{text}");
    }
}

#[test]
fn an_altered_object_of_either_format_is_refused_or_compiles() {
    let fixture = |name: &str| std::fs::read(root().join("tests/fixtures").join(name)).unwrap();
    let current = bytes(&compiled("a.mml", &String::from_utf8(fixture("format-2.mml")).unwrap()));
    let (mut random, budget) = (Rng::with_seed(2), Budget::unlimited());
    for original in [fixture("format-1.mmo"), current] {
        let mut accepted = 0;
        for _ in 0..1500 {
            let mut altered = original.clone();
            let byte = random.choice(&mut altered).unwrap();
            *byte = byte.wrapping_add_signed(random.i8(-8..=8));
            reseal(&mut altered);
            let theory = match Object::read_any(&mut &altered[..], altered.len() as u64) {
                Ok(Stored::Current(object)) => object.theory,
                Ok(Stored::Outdated(theory)) => *theory,
                Err(_) => continue,
            };
            accepted += 1;
            theory.strata(&budget).and_then(|strata| strata.check(&budget)).unwrap();
            if accepted % 8 == 0 {
                compile(theory, &budget).unwrap();
            }
        }
        assert!((8..1400).contains(&accepted), "{accepted}");
    }
}

#[test]
fn a_program_whose_only_question_is_in_a_directive_loads() {
    let folder = crate::support::Folder::with(&[("p.mml", ":- logic T(A) for agent(A), \\+ retired(A).")]);
    assert_eq!(folder.mmlpc(&["compile", "p.mml"]).status, 0);
    let run = folder.mmlp_vm(&["p.mmo", "-q", "p -> p"]);
    assert_eq!((run.status, &*run.stdout), (0, "yes\n"), "{}", run.stderr);
}
