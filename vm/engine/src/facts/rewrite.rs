//! Ground facts that were compiled to code. They may stand anywhere among a statement's conjunctions and boxes.

use mmlp_runtime::IdSet;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::rows::goal_of;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::theory::Statement;

/// Shows `visit` each conjunct, with the boxes around it, outermost first.
fn conjuncts(syntax: &Syntax, root: FormulaId, mut visit: impl FnMut(&[Name], FormulaId)) {
    let (mut boxes, mut next, mut pending) = (Vec::new(), Some((root, 0)), Vec::new());
    while let Some((formula, depth)) = next.take().or_else(|| pending.pop()) {
        boxes.truncate(depth);
        match syntax.formula(formula) {
            Formula::And(parts) => pending.extend(parts.iter().rev().map(|&part| (part, depth))),
            Formula::Box(modality, body) => {
                boxes.push(modality);
                next = Some((body, depth + 1));
            }
            _ => visit(&boxes, formula),
        }
    }
}

fn atom(syntax: &Syntax, formula: FormulaId) -> Option<TermId> {
    if let Formula::Atom(atom) = syntax.formula(formula) { Some(atom) } else { None }
}

/// The predicates of which these statements hold a fact under at most one box.
pub fn coded_predicates<'a>(syntax: &Syntax, statements: impl Iterator<Item = &'a Statement>) -> IdSet<Goal> {
    let mut goals = IdSet::default();
    for statement in statements {
        conjuncts(syntax, statement.formula, |boxes, formula| {
            goals
                .extend(atom(syntax, formula).filter(|_| boxes.len() <= 1).map(|atom| goal_of(syntax, atom)));
        });
    }
    goals
}

/// The same for equal facts, and only for them.
fn spelling(syntax: &Syntax, boxes: &[Name], atom: TermId) -> (Vec<Name>, Vec<(i64, usize)>) {
    let symbols = syntax.subterms(atom).map(|term| match term {
        Term::Apply(name, arguments) => (name.0.into(), arguments.len()),
        Term::Integer(value) => (value, usize::MAX),
        Term::Variable(_) => unreachable!("a statement is closed"),
    });
    (boxes.into(), symbols.collect())
}

/// `statements` without the facts in `unwanted`. A statement that holds any fact of their predicates is taken
/// apart, so that those can be rows from now on.
pub fn remove(syntax: &mut Syntax, statements: &[Statement], unwanted: &[Statement]) -> Vec<Statement> {
    let (mut goals, mut spellings) = (IdSet::default(), IdSet::default());
    for statement in unwanted {
        conjuncts(syntax, statement.formula, |boxes, formula| {
            goals.extend(atom(syntax, formula).map(|atom| goal_of(syntax, atom)));
            spellings.extend(atom(syntax, formula).map(|atom| spelling(syntax, boxes, atom)));
        });
    }
    let mut kept = Vec::with_capacity(statements.len());
    for &statement in statements {
        let mut is_concerned = false;
        conjuncts(syntax, statement.formula, |_, formula| {
            is_concerned |= atom(syntax, formula).is_some_and(|atom| goals.contains(&goal_of(syntax, atom)));
        });
        if !is_concerned {
            kept.push(statement);
            continue;
        }
        let (mut parts, mut count) = (Vec::new(), 0);
        conjuncts(syntax, statement.formula, |boxes, formula| {
            count += 1;
            if atom(syntax, formula).is_none_or(|atom| !spellings.contains(&spelling(syntax, boxes, atom))) {
                parts.push((boxes.to_vec(), formula));
            }
        });
        kept.extend(parts.into_iter().map(|(boxes, part)| {
            let enclose = |body, &modality| syntax.add_formula(Formula::Box(modality, body));
            let formula = if count == 1 { statement.formula } else { boxes.iter().rev().fold(part, enclose) };
            Statement { formula, ..statement }
        }));
    }
    kept
}
