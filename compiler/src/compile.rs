//! The passes, in order: automata, rows, clauses, code.

use std::collections::BTreeSet;

use mmlp_runtime::automaton::Automata;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::code::{Program, Reading, Unit};
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::{Query, Theory};

use crate::clausify::Clausifier;
use crate::codegen::{self, Order, Request};
use crate::pass::{Failure, Options};
use crate::rows::Rows;

/// Why a theory that was read could not be compiled.
#[derive(Debug)]
pub enum CompileError {
    Exhausted(Exhausted),
    /// A formula passes a limit of the machine. `place` is `file:line:column`.
    TooLarge {
        place: String,
        limit: &'static str,
    },
}

pub fn compile(theory: Theory, budget: &Budget) -> Result<Object, CompileError> {
    let automata = mmlp_automata::build(&theory.module, budget).map_err(CompileError::Exhausted)?;
    match compile_program(&theory, &automata, Options::STORED, budget) {
        Ok(program) => Ok(Object { theory, automata, program }),
        Err(Failure::Exhausted(reason)) => Err(CompileError::Exhausted(reason)),
        Err(Failure::TooLarge { statement }) => {
            let place = theory.statements.get(statement as usize).map_or_else(String::new, |statement| {
                let file = theory.files.get(usize::from(statement.file)).map_or("", String::as_str);
                format!("{file}:{}:{}", statement.line, statement.column)
            });
            Err(CompileError::TooLarge { place, limit: Failure::LIMIT })
        }
    }
}

pub fn compile_program(
    theory: &Theory,
    automata: &Automata,
    options: Options,
    budget: &Budget,
) -> Result<Program, Failure> {
    let syntax = &*theory.syntax;
    let rows = Rows::find(theory, options, budget)?;
    let mut clausifier = Clausifier::new(syntax, automata, None, options, budget.meter());
    for &position in &rows.others {
        clausifier.assert(position, theory.statements[position as usize].formula, true)?;
    }
    (0..syntax.question_count()).try_for_each(|id| clausifier.question(QuestionId(id)))?;
    let (unit, _held) = clausifier.finish();
    let mut program = Program::default();
    let groups = rows.store(&mut program);
    let entries = codegen::entries(&unit, Reading::Definite, |goal| goal.positive);
    for &goal in entries.keys().chain(groups.keys()).collect::<BTreeSet<_>>() {
        budget.check()?;
        let entries = entries.get(&goal).map_or(&[][..], Vec::as_slice);
        let rows = groups.get(&goal).map_or(&[][..], Vec::as_slice);
        let request = Request {
            syntax,
            unit: &unit,
            goal,
            entries,
            rows,
            order: Order::Source,
            index: options.optimise,
        };
        program.procedures.push(codegen::procedure(request, budget)?);
    }
    Ok(Program { unit, ..program })
}

/// The clauses of a query's assumptions, numbered from `first`, and of its questions. If `refuted`, also those
/// which say that the query fails.
pub fn compile_query(
    object: &Object,
    first: u32,
    (query, refuted): (&Query, bool),
    options: Options,
    budget: &Budget,
) -> Result<Unit, Failure> {
    let options = Options { labelled: options.labelled || object.program.unit.labelled, ..options };
    let mut clausifier =
        Clausifier::new(&query.syntax, &object.automata, Some(query), options, budget.meter());
    if refuted {
        clausifier.assert(first + query.assumptions.len() as u32, query.formula, false)?;
    }
    for (position, assumption) in (first..).zip(&query.assumptions) {
        clausifier.assert(position, assumption.formula, true)?;
    }
    let mut own = object.theory.syntax.question_count()..query.syntax.question_count();
    own.try_for_each(|id| clausifier.question(QuestionId(id)))?;
    Ok(clausifier.finish().0)
}
