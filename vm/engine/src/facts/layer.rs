//! One layer of changes: the facts that it adds, and the statements that it removes.

use std::sync::Arc;

use mmlp_runtime::clause::Goal;
use mmlp_runtime::code::RowGroup;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::Statement;
use mmlp_runtime::{IdMap, IdSet};

use super::index::Indexes;

pub(super) struct Layer {
    pub stamp: u64,
    pub syntax: Arc<Syntax>,
    /// The position of its first statement. Each statement is one row.
    pub first: u32,
    pub statements: Vec<Statement>,
    pub atoms: Vec<TermId>,
    /// A goal that only lost rows has an entry too.
    pub groups: IdMap<Goal, Vec<RowGroup>>,
    pub indexes: Indexes,
    /// Statements of the object and of lower layers.
    pub removed: IdSet<u32>,
    /// What a removed statement reads as.
    pub truth: Statement,
}

/// The innermost box and the atom of a statement that is one atom under boxes.
pub(super) fn fact(syntax: &Syntax, mut formula: FormulaId) -> (Option<Name>, TermId) {
    let mut context = None;
    loop {
        match syntax.formula(formula) {
            Formula::Box(modality, body) => (context, formula) = (Some(modality), body),
            Formula::Atom(atom) => return (context, atom),
            _ => unreachable!("a change is made of atoms under boxes"),
        }
    }
}

pub(super) fn state(syntax: &mut Syntax, context: Option<Name>, atom: TermId) -> FormulaId {
    let atom = syntax.add_formula(Formula::Atom(atom));
    context.map_or(atom, |modality| syntax.add_formula(Formula::Box(modality, atom)))
}
