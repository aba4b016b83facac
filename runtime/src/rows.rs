//! The statements that can be rows of a table of facts.

use crate::IdMap;
use crate::clause::{Goal, Predicate};
use crate::formula::{Formula, FormulaId};
use crate::name::Name;
use crate::object::Object;
use crate::syntax::Syntax;
use crate::term::TermId;

/// The goal that a fact proves.
pub fn goal_of(syntax: &Syntax, atom: TermId) -> Goal {
    let (name, arguments) = syntax.atom(atom);
    Goal { predicate: Predicate::Named(name), arity: arguments.len() as u16, positive: true }
}

/// The context of a statement that is a conjunction of atoms under at most one box. Statements are closed,
/// so the atoms, which are put in `atoms`, are ground.
pub fn facts(syntax: &Syntax, statement: FormulaId, atoms: &mut Vec<(Goal, TermId)>) -> Option<Option<Name>> {
    let (context, body) = match syntax.formula(statement) {
        Formula::Box(modality, body) => (Some(modality), body),
        _ => (None, statement),
    };
    let parts = if let Formula::And(parts) = syntax.formula(body) { parts } else { &[body] };
    atoms.clear();
    for &part in parts {
        let Formula::Atom(atom) = syntax.formula(part) else { return None };
        atoms.push((goal_of(syntax, atom), atom));
    }
    Some(context)
}

/// Which statements of an object became rows.
pub struct Origins {
    /// The statement of each row.
    pub of_rows: Vec<u32>,
    /// The statements that became clauses.
    pub others: Vec<u32>,
}

impl Origins {
    /// A statement became rows if each of its atoms has a group, and a group is in the statements' order.
    pub fn new(object: &Object) -> Self {
        let groups = object.program.procedures.iter().flat_map(|procedure| {
            procedure.rows.iter().map(|group| ((procedure.goal, group.context), group.start..group.end))
        });
        let (mut unassigned, mut atoms): (IdMap<_, _>, _) = (groups.collect(), Vec::new());
        let mut origins = Self { of_rows: vec![0; object.program.rows.len()], others: Vec::new() };
        for (position, statement) in (0..).zip(&object.theory.statements) {
            let context = facts(&object.theory.syntax, statement.formula, &mut atoms)
                .filter(|&context| atoms.iter().all(|atom| unassigned.contains_key(&(atom.0, context))));
            let Some(context) = context else {
                origins.others.push(position);
                continue;
            };
            for atom in &atoms {
                if let Some(row) = unassigned.get_mut(&(atom.0, context)).and_then(Iterator::next) {
                    origins.of_rows[row as usize] = position;
                }
            }
        }
        origins
    }
}
