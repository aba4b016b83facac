//! Altered bytecode is refused by the verifier, or runs safely. Test builds check every access to memory.

use std::time::Duration;

use fastrand::Rng;
use mmlp_compiler::load::read_theory;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::clause::{Goal, PatternId, Symbol};
use mmlp_runtime::instruction::{Input, Instruction, Label, Operand, Register, Slot};
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;
use mmlp_syntax::read::ReadOptions;
use mmlp_syntax::source::Source;
use mmlp_vm::{Engine, Program, Query};

use crate::support::{Folder, root};

fn compiled(text: &str) -> Object {
    let (source, budget) = (Source::from_text("a.mml", text).unwrap(), Budget::unlimited());
    mmlp_compiler::compile(read_theory(&[source], &ReadOptions::default(), &budget).unwrap().0, &budget)
        .unwrap()
}

#[test]
fn each_condition_of_the_machine_is_checked() {
    use Instruction::{Build, Call, Execute, Fail, NewVariable, Proceed, Rows, Try, Unify};
    let mut object = compiled("p(a).");
    let goal = object.program.procedures[0].goal;
    let read = |register| Input::Register(Register(register));
    let call = Call { goal, arguments: vec![read(0), read(1)], saved: Vec::new() };
    let build = |symbol| Build { target: Register(2), symbol, slots: vec![Slot::Value(read(1))] };
    let choice = |first, second| Try(vec![Label(first), Label(second)]);
    for (code, fault) in [
        (vec![], "runs past its end"),
        (vec![NewVariable(Register(2))], "runs past its end"),
        (vec![choice(1, 7), Fail], "runs past its end"),
        (vec![choice(1, 0), Fail], "goes backward"),
        (vec![choice(1, 2), NewVariable(Register(2)), Fail], "lands inside a clause"),
        (vec![Proceed, Fail], "cannot be reached"),
        (vec![NewVariable(Register(Register::COUNT)), Proceed], "out of range"),
        (vec![Unify(read(1), read(2)), Proceed], "read before it is written"),
        (vec![call.clone(), Unify(read(1), read(1)), Proceed], "read before it is written"),
        (vec![NewVariable(Register(2)), choice(2, 3), Fail, Unify(read(2), read(1)), Proceed], "read before"),
        (vec![call, Rows], "used after a call"),
        (vec![Execute { goal, arguments: vec![read(0)] }], "wrong arguments"),
        (vec![Execute { goal: Goal::START, arguments: vec![read(0)] }], "calls the start"),
        (vec![Unify(read(1), Input::Constant(PatternId(99))), Proceed], "pattern that is not there"),
        (vec![build(Symbol::Function(Name(999))), Proceed], "name that is not there"),
        (vec![build(Symbol::Child(Name::NIL)), Proceed], "world is misshapen"),
        (vec![Instruction::Answer(Register(2), 0), Proceed], "belongs to a query"),
    ] {
        object.program.procedures[0].code = code;
        let refusal = object.program.verify(&object.theory).unwrap_err();
        assert!(refusal.contains(fault), "{:?} gives {refusal}", object.program.procedures[0].code);
    }
}

#[test]
fn tables_of_facts_are_checked() {
    let facts: String = (0..500).map(|number| format!("p({number}). q({number}, a).\n")).collect();
    let Object { theory, program, .. } = compiled(&facts);
    let (mut short, mut mixed, mut missing) = (program.clone(), program.clone(), program);
    short.rows.pop();
    mixed.rows.reverse();
    missing.rows[0] = u32::MAX;
    let refusals = [short, mixed, missing].map(|program| program.verify(&theory).unwrap_err());
    let expected = [
        "a table of facts is out of bounds",
        "a fact is in the wrong table",
        "the code uses a term that is not there",
    ];
    assert_eq!(refusals, expected);
}

#[test]
fn altered_code_that_passes_runs_to_an_end() {
    let mut object = compiled(&std::fs::read_to_string(root().join("tests/fixtures/format-1.mml")).unwrap());
    let (original, folder) = (object.program.clone(), Folder::with(&[]));
    let instructions: Vec<_> =
        original.procedures.iter().flat_map(|procedure| procedure.code.clone()).collect();
    let (mut random, mut ran) = (Rng::with_seed(9), 0);
    while ran < 120 {
        object.program = original.clone();
        let code = &mut object.program.procedures[random.usize(..original.procedures.len())].code;
        let instruction = random.choice(code).unwrap();
        if random.bool() {
            *instruction = random.choice(&instructions).unwrap().clone();
        }
        instruction.visit_operands(|operand| match operand {
            Operand::Register(register, _) if random.u32(..3) == 0 => register.0 = random.u32(..6),
            _ => {}
        });
        if object.program == original || object.program.verify(&object.theory).is_err() {
            continue;
        }
        let mut bytes = Vec::new();
        object.write(&mut bytes).unwrap();
        folder.write("altered.mmo", bytes);
        let program = Program::open(folder.path("altered.mmo")).unwrap();
        for query in [
            "append(X, Y, [1, 2]), sum(9, S), mix(7, 2, C), reach(a, Z)",
            "box[alice] may_read(U, D) or lit and home",
        ] {
            let query = Query::new(query).engine(Engine::Machine).limit(5).timeout(Duration::from_millis(5));
            assert!(program.ask(&query).map_or(0, Iterator::count) <= 5);
        }
        ran += 1;
    }
}
