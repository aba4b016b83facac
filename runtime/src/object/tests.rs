use std::sync::Arc;

use super::{LoadError, MAGIC, Object, reseal};
use crate::automaton::{Automata, Automaton, Recogniser};
use crate::clause::Pattern;
use crate::formula::{Builtin, Formula, FormulaId};
use crate::free_variables::FreeVariables;
use crate::module::{Module, Scheme};
use crate::name::Name;
use crate::syntax::{Syntax, head};
use crate::term::{Term, TermId};
use crate::theory::{Conjecture, Statement, Theory};

/// An object whose statements `build` makes, over the modality `ann`.
fn object(build: impl FnOnce(&mut Syntax, Name) -> Vec<FormulaId>) -> Object {
    let mut syntax = Syntax::default();
    let ann = syntax.intern("ånn");
    let statement = |formula| Statement { formula, line: 1, column: 1, file: 0 };
    let statements = build(&mut syntax, ann).into_iter().map(statement).collect();
    let conjecture = Some(Conjecture { formula: syntax.add_formula(Formula::False), stated: false });
    let module = Module { schemes: [Scheme::D(ann)].into() };
    let recognisers =
        [(ann, Recogniser::Automaton(Automaton::single_step(ann))), (Name::EVERYWHERE, Recogniser::Closure)];
    Object {
        theory: Theory {
            syntax: Arc::new(syntax),
            module,
            statements,
            files: vec!["a.mml".into()],
            conjecture,
            ..Theory::default()
        },
        automata: Automata { recognisers: recognisers.into(), ..Automata::default() },
        program: Default::default(),
    }
}

fn atom(syntax: &mut Syntax, arguments: &[TermId]) -> FormulaId {
    let name = syntax.intern("p");
    let term = syntax.add_term(Term::Apply(name, arguments));
    syntax.add_formula(Formula::Atom(term))
}

/// `p(-5, 7). forall X. X < -5 -> box[ann] (not p(X) or p).`
fn sample() -> Object {
    object(|syntax, ann| {
        let [large, small] = [-5, 7].map(|value| syntax.add_term(Term::Integer(value)));
        let (fact, variable) = (atom(syntax, &[large, small]), syntax.new_variable(ann));
        let guard = syntax.add_formula(Formula::Builtin(Builtin::Less, TermId::variable(variable), large));
        let open = atom(syntax, &[TermId::variable(variable)]);
        let parts = [syntax.add_formula(Formula::Not(open)), atom(syntax, &[])];
        let either = syntax.add_formula(Formula::Or(&parts));
        let boxed = syntax.add_formula(Formula::Box(ann, either));
        let rule = syntax.add_formula(Formula::Implies(guard, boxed));
        vec![fact, syntax.add_formula(Formula::Forall(variable, rule))]
    })
}

fn bytes(object: &Object) -> Vec<u8> {
    let mut bytes = Vec::new();
    object.write(&mut bytes).unwrap();
    bytes
}

fn load(mut bytes: &[u8]) -> Result<Object, LoadError> {
    let length = bytes.len() as u64;
    Object::read(&mut bytes, length)
}

fn fault(object: &Object) -> &'static str {
    match load(&bytes(object)) {
        Err(LoadError::Damaged(fault)) => fault,
        other => panic!("{:?}", other.err()),
    }
}

#[test]
fn an_object_loads_as_it_was_written() {
    let (original, written) = (sample(), bytes(&sample()));
    let loaded = load(&written).unwrap();
    assert_eq!(bytes(&loaded), written);
    assert_eq!((&loaded.theory.module, &loaded.automata), (&original.theory.module, &original.automata));
    assert_eq!(loaded.theory.syntax.find_name("ånn"), Some(Name(10)));
}

#[test]
fn every_truncation_and_extension_is_refused() {
    let written = bytes(&sample());
    for length in 0..written.len() {
        let expected = if length < MAGIC.len() { "not an mmlp object" } else { "it ends early" };
        assert!(load(&written[..length]).err().unwrap().to_string().contains(expected));
        // The file may also shrink after its length was taken.
        assert!(Object::read(&mut &written[..length], written.len() as u64).is_err());
    }
    assert!(load(&[&written[..], &[0]].concat()).is_err());
}

#[test]
fn every_flipped_bit_is_refused() {
    let written = bytes(&sample());
    for bit in 0..8 * written.len() {
        let mut altered = written.clone();
        altered[bit / 8] ^= 1 << (bit % 8);
        assert!(load(&altered).is_err(), "bit {bit}");
    }
}

#[test]
fn a_newer_version_is_named() {
    let mut written = bytes(&sample());
    written[MAGIC.len()] = 3;
    assert!(matches!(load(&written), Err(LoadError::NewerVersion(3))));
}

#[test]
fn an_altered_object_with_a_right_checksum_is_refused_or_sound() {
    let (written, mut random, mut accepted) = (bytes(&sample()), fastrand::Rng::with_seed(1), 0);
    for _ in 0..50_000 {
        let mut altered = written.clone();
        for _ in 0..random.usize(1..4) {
            let byte = &mut altered[random.usize(..written.len())];
            *byte = if random.bool() { random.u8(..) } else { byte.wrapping_add_signed(random.i8(-8..=8)) };
        }
        reseal(&mut altered);
        let Ok(Object { theory, .. }) = load(&altered) else { continue };
        accepted += 1;
        for statement in &theory.statements {
            assert!(FreeVariables::new(&theory.syntax, []).of(statement.formula).is_empty());
            assert!(usize::from(statement.file) < theory.files.len());
        }
    }
    assert!((100..25_000).contains(&accepted), "{accepted}");
}

#[test]
fn malformed_records_are_refused() {
    type Alteration = fn(&mut Syntax);
    let cases: [(Alteration, &str); 8] = [
        (|syntax| syntax.names.ends[10] -= 3, "a name is malformed"),
        (|syntax| syntax.names.text.replace_range(..1, "x"), "a reserved name is missing"),
        (|syntax| syntax.variables[0] = 99, "a variable has no name"),
        (|syntax| syntax.integers[0] = i64::MAX, "an integer is out of range"),
        (|syntax| syntax.integers[0] = 7, "an integer is out of range"),
        (|syntax| syntax.compounds.operands[0] = TermId::COMPOUND, "a term is malformed"),
        (|syntax| syntax.formulas.heads[0][0] = head::NOT, "a formula is malformed"),
        (|syntax| syntax.formulas.operands[2] = TermId::VARIABLE, "a formula is malformed"),
    ];
    for (alter, expected) in cases {
        let mut object = sample();
        alter(Arc::get_mut(&mut object.theory.syntax).unwrap());
        assert_eq!(fault(&object), expected);
    }
}

#[test]
fn statements_that_no_reader_makes_are_refused() {
    type Build = fn(&mut Syntax, Name, FormulaId) -> Formula<'static>;
    let cases: [(Build, &str); 4] = [
        (|syntax, ann, body| Formula::Forall(syntax.new_variable(ann), body), "a variable is bound twice"),
        (|_, ann, body| Formula::Diamond(ann, body), "a modal formula is shared"),
        (
            |_, ann, _| Formula::Builtin(Builtin::Same, TermId::constant(ann), TermId::constant(ann)),
            "a built-in is stated",
        ),
        (
            |syntax, ann, _| {
                let free = TermId::variable(syntax.new_variable(ann));
                Formula::Not(atom(syntax, &[free]))
            },
            "a variable is free",
        ),
    ];
    for (build, expected) in cases {
        let twice = object(|syntax, ann| {
            let body = atom(syntax, &[]);
            let formula = build(syntax, ann, body);
            vec![syntax.add_formula(formula); 2]
        });
        assert_eq!(fault(&twice), expected);
    }
}

#[test]
fn exponential_sharing_is_refused_and_depth_is_not() {
    let tower = |width: usize, height: usize| {
        object(|syntax, ann| {
            let grow = |term, _| syntax.add_term(Term::Apply(ann, &vec![term; width]));
            let term = (0..height).fold(TermId::constant(ann), grow);
            vec![atom(syntax, &[term])]
        })
    };
    assert_eq!(fault(&tower(2, 100)), "a formula unfolds to too great a size");
    assert!(load(&bytes(&tower(1, 1_000_000))).is_ok());
}

#[test]
fn tables_that_do_not_fit_the_module_are_refused() {
    type Alteration = fn(&mut Automaton);
    let cases: [(Alteration, &str); 4] = [
        (|table| table.states.clear(), "an automaton has too many states, or none"),
        (|table| table.states.truncate(1), "a transition leads nowhere"),
        (|table| table.states[0].transitions[0].0.modality = Name::NIL, "a transition leads nowhere"),
        (|table| table.states[0].transitions.extend_from_within(..), "transitions are out of order"),
    ];
    for (alter, expected) in cases {
        let (mut object, mut table) = (sample(), Automaton::single_step(Name(10)));
        alter(&mut table);
        object.automata.recognisers.insert(Name(10), Recogniser::Automaton(table));
        assert_eq!(fault(&object), expected);
    }
    let mut object = sample();
    object.automata.recognisers.remove(&Name::EVERYWHERE);
    assert_eq!(fault(&object), "the automata are not those of the module");
}

#[test]
fn the_code_may_not_use_an_open_or_huge_term_as_a_constant() {
    for (open, height) in [(true, 2), (false, 100)] {
        let mut object = sample();
        let syntax = Arc::get_mut(&mut object.theory.syntax).unwrap();
        let leaf =
            if open { TermId::variable(syntax.new_variable(Name::NIL)) } else { TermId::constant(Name::NIL) };
        let term = (0..height).fold(leaf, |term, _| syntax.add_term(Term::Apply(Name::CONS, &[term; 2])));
        object.program.unit.patterns.0.push(Pattern::Ground(term));
        assert_eq!(fault(&object), "a constant has variables, or unfolds to too great a size");
    }
}
