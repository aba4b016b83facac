//! The predicates that only the standard library states. A person who reads a model does not want them.

use std::collections::BTreeSet;

use mmlp_engine::Problem;
use mmlp_runtime::IdSet;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

pub type Predicates = BTreeSet<(String, usize)>;

/// Without those that the query names.
pub fn predicates(problem: Problem) -> Predicates {
    let syntax = &problem.query.syntax;
    let (mut library, mut own) = (IdSet::default(), IdSet::default());
    for position in 0..problem.facts.statement_count() {
        let is_library = problem.facts.place(position).0.starts_with("library(");
        add_heads(
            syntax,
            problem.statement(position).formula,
            if is_library { &mut library } else { &mut own },
        );
    }
    for (id, formula) in syntax.subformulas(problem.query.formula) {
        if let Formula::Atom(_) = formula {
            add_heads(syntax, id, &mut own);
        }
    }
    library.difference(&own).map(|&(name, arity)| (syntax.text(name).into(), arity)).collect()
}

fn add_heads(syntax: &Syntax, statement: FormulaId, heads: &mut IdSet<(Name, usize)>) {
    let mut pending = vec![statement];
    while let Some(id) = pending.pop() {
        match syntax.formula(id) {
            Formula::Atom(atom) => _ = heads.insert((syntax.atom(atom).0, syntax.atom(atom).1.len())),
            Formula::Implies(_, head) => pending.push(head),
            formula => pending.extend(formula.parts()),
        }
    }
}
