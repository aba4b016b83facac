//! Drawn programs keep their meaning through an object file.

use fastrand::Rng;
use mmlp_compiler::load::read_theory;
use mmlp_compiler::{compile, inspect};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::object::Object;
use mmlp_syntax::print;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;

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
    let directives = ["logic S5(1)", "logic KD45(2)", "axiom I(1, 2)", "axiom 5(1, 2, 2)", "use lists"];
    let statement = |_| match random.u32(..6) {
        0 => format!(":- {}.\n", pick(random, &directives)),
        1 => format!("box[1] {{ {} :- X < 3. }}\n", formula(random, 1)),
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
