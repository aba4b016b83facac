//! Sets aside the ground facts of large or changing predicates. They become rows of a table, and need no code.

use std::collections::BTreeMap;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::{Program, RowGroup};
use mmlp_runtime::name::Name;
use mmlp_runtime::rows::facts;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::Theory;
use mmlp_runtime::{IdMap, IdSet};

use crate::Options;

/// With fewer facts than this, bytecode is quicker.
const FEWEST_ROWS: usize = 17;
/// A program with no more facts than this loads at once even if all are code.
const FEW_FACTS: usize = 400;

#[derive(Default)]
pub struct Rows {
    /// By goal and context.
    tables: BTreeMap<(Goal, Option<Name>), Vec<TermId>>,
    /// The statements that are left for the clausifier.
    pub others: Vec<u32>,
}

impl Rows {
    /// Code with and without a trace gets the same rows, so the machine reads the object's for both.
    pub fn find(theory: &Theory, options: Options, budget: &Budget) -> Result<Self, Exhausted> {
        let mut rows = Self::default();
        if !options.optimise {
            return Ok(Self { others: (0..theory.statements.len() as u32).collect(), ..rows });
        }
        let (mut tabled, mut atoms) = (large_predicates(theory, budget)?, Vec::new());
        for &(name, arity, context) in &theory.changeable {
            let goal = Goal { predicate: Predicate::Named(name), arity, positive: true };
            tabled.insert(goal);
            rows.tables.entry((goal, context)).or_default();
        }
        for (position, statement) in (0u32..).zip(&theory.statements) {
            if position.is_multiple_of(4096) {
                budget.check()?;
            }
            match facts(&theory.syntax, statement.formula, &mut atoms) {
                Some(context) if atoms.iter().all(|atom| tabled.contains(&atom.0)) => {
                    for &(goal, atom) in &atoms {
                        rows.tables.entry((goal, context)).or_default().push(atom);
                    }
                }
                _ => rows.others.push(position),
            }
        }
        Ok(rows)
    }

    /// Moves the rows into `program`, and gives each goal's groups.
    pub fn store(self, program: &mut Program) -> BTreeMap<Goal, Vec<RowGroup>> {
        let mut groups = BTreeMap::<Goal, Vec<RowGroup>>::new();
        program.rows.reserve_exact(self.tables.values().map(Vec::len).sum());
        for ((goal, context), table) in self.tables {
            let start = program.rows.len() as u32;
            program.rows.extend_from_slice(bytemuck::cast_slice(&table));
            groups.entry(goal).or_default().push(RowGroup { context, start, end: program.rows.len() as u32 });
        }
        groups
    }
}

fn large_predicates(theory: &Theory, budget: &Budget) -> Result<IdSet<Goal>, Exhausted> {
    let (mut counts, mut atoms) = (IdMap::<Goal, usize>::default(), Vec::new());
    for statements in theory.statements.chunks(4096) {
        budget.check()?;
        for statement in statements {
            if facts(&theory.syntax, statement.formula, &mut atoms).is_some() {
                atoms.iter().for_each(|atom| *counts.entry(atom.0).or_default() += 1);
            }
        }
    }
    let has_many = counts.values().sum::<usize>() > FEW_FACTS;
    Ok(counts.into_iter().filter(|count| has_many && count.1 >= FEWEST_ROWS).map(|count| count.0).collect())
}
