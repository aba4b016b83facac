//! Sets aside the ground facts of large predicates. They become rows of a table, and need no code.

use std::collections::BTreeMap;

use mmlp_runtime::IdMap;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::{Program, RowGroup};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::Theory;

use crate::Options;

/// With fewer facts than this, bytecode is quicker.
const FEWEST_ROWS: usize = 17;
/// A program with no more facts than this loads at once even if all are code.
const FEW_FACTS: usize = 400;

/// An atom, and its statement.
type Row = (TermId, u32);

#[derive(Default)]
pub struct Rows {
    /// By goal and context.
    tables: BTreeMap<(Goal, Option<Name>), Vec<Row>>,
    /// The statements that are left for the clausifier.
    pub others: Vec<u32>,
}

/// The context of a statement that is a conjunction of atoms under at most one box. Statements are closed,
/// so the atoms, which are put in `atoms`, are ground.
fn facts(syntax: &Syntax, statement: FormulaId, atoms: &mut Vec<(Goal, TermId)>) -> Option<Option<Name>> {
    let (context, body) = match syntax.formula(statement) {
        Formula::Box(modality, body) => (Some(modality), body),
        _ => (None, statement),
    };
    let parts = if let Formula::And(parts) = syntax.formula(body) { parts } else { &[body] };
    atoms.clear();
    for &part in parts {
        let Formula::Atom(atom) = syntax.formula(part) else { return None };
        let (name, arguments) = syntax.atom(atom);
        atoms.push((
            Goal { predicate: Predicate::Named(name), arity: arguments.len() as u16, positive: true },
            atom,
        ));
    }
    Some(context)
}

impl Rows {
    pub fn find(theory: &Theory, options: Options, budget: &Budget) -> Result<Self, Exhausted> {
        let (mut rows, mut counts, mut atoms) =
            (Self::default(), IdMap::<Goal, usize>::default(), Vec::new());
        for statements in theory.statements.chunks(4096).filter(|_| options.optimise) {
            budget.check()?;
            for statement in statements {
                if facts(&theory.syntax, statement.formula, &mut atoms).is_some() {
                    atoms.iter().for_each(|atom| *counts.entry(atom.0).or_default() += 1);
                }
            }
        }
        if counts.values().sum::<usize>() <= FEW_FACTS {
            counts.clear();
        }
        for (position, statement) in (0u32..).zip(&theory.statements) {
            if position.is_multiple_of(4096) {
                budget.check()?;
            }
            // A box in evidence needs its instance recorded, which takes code.
            let context = facts(&theory.syntax, statement.formula, &mut atoms)
                .filter(|context| context.is_none() || !options.trace)
                .filter(|_| atoms.iter().all(|atom| counts.get(&atom.0) >= Some(&FEWEST_ROWS)));
            let Some(context) = context else {
                rows.others.push(position);
                continue;
            };
            for &(goal, atom) in &atoms {
                rows.tables.entry((goal, context)).or_default().push((atom, position));
            }
        }
        Ok(rows)
    }

    /// Moves the rows into `program`, and gives each goal's groups.
    pub fn store(self, program: &mut Program, options: Options) -> BTreeMap<Goal, Vec<RowGroup>> {
        let mut groups = BTreeMap::<Goal, Vec<RowGroup>>::new();
        for ((goal, context), table) in self.tables {
            let start = program.rows.len() as u32;
            program.rows.extend(table.iter().map(|row| bytemuck::cast::<TermId, u32>(row.0)));
            if options.trace {
                program.row_statements.extend(table.iter().map(|row| row.1));
            }
            groups.entry(goal).or_default().push(RowGroup { context, start, end: program.rows.len() as u32 });
        }
        groups
    }
}
