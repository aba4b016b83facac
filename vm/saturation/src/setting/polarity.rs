//! What the signs of its atoms say about a source formula.

use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::{IdSet, deep};

use crate::work::Work;

/// A name and an arity.
pub type Predicate = (Name, usize);

pub fn predicate(syntax: &Syntax, atom: TermId) -> Predicate {
    let (name, arguments) = syntax.atom(atom);
    (name, arguments.len())
}

/// Whether the formula, or else its negation, holds in any frame once the predicates not `asked` are true. Those
/// that it needs go in `grounds`.
pub fn is_met(
    syntax: &Syntax,
    id: FormulaId,
    positive: bool,
    asked: &IdSet<Predicate>,
    grounds: &mut Vec<Predicate>,
    meter: &mut Meter,
) -> Work<bool> {
    meter.step()?;
    let formula = syntax.formula(id);
    let mut part = |part, sign| deep(|| is_met(syntax, part, sign, asked, grounds, meter));
    match formula {
        Formula::Atom(atom) => {
            let predicate = predicate(syntax, atom);
            let is_met = positive && !asked.contains(&predicate);
            grounds.extend(is_met.then_some(predicate));
            Ok(is_met)
        }
        Formula::True | Formula::False => Ok(positive == (formula == Formula::True)),
        Formula::Builtin(..) | Formula::Iff(..) => Ok(false),
        Formula::Box(_, body) | Formula::BoxOf(_, body) => Ok(positive && part(body, true)?),
        Formula::Diamond(_, body) | Formula::DiamondOf(_, body) => Ok(!positive && part(body, false)?),
        Formula::Forall(_, body) | Formula::Exists(_, body) => part(body, positive),
        Formula::Not(body) => part(body, !positive),
        Formula::Implies(left, right) if positive => Ok(part(right, true)? || part(left, false)?),
        Formula::Implies(left, right) => Ok(part(right, false)? && part(left, true)?),
        Formula::And(parts) | Formula::Or(parts) => {
            let needs_all = positive == matches!(formula, Formula::And(_));
            for &next in parts {
                if part(next, positive)? != needs_all {
                    return Ok(!needs_all);
                }
            }
            Ok(needs_all)
        }
    }
}

/// For the formula and for its negation, the most positive literals in one of its clauses, up to two. A witness
/// counts as two.
pub fn heads(syntax: &Syntax, id: FormulaId) -> [u8; 2] {
    let of = |part| deep(|| heads(syntax, part));
    let not = |[plain, negated]: [u8; 2]| [negated, plain];
    let and = |left: [u8; 2], right: [u8; 2]| [left[0].max(right[0]), (left[1] + right[1]).min(2)];
    let implies = |left, right| not(and(left, not(right)));
    match syntax.formula(id) {
        Formula::Atom(_) => [1, 0],
        Formula::True | Formula::False | Formula::Builtin(..) => [0, 0],
        Formula::Not(body) => not(of(body)),
        Formula::And(parts) => parts.iter().map(|&part| of(part)).fold([0, 0], and),
        Formula::Or(parts) => not(parts.iter().map(|&part| not(of(part))).fold([0, 0], and)),
        Formula::Implies(left, right) => implies(of(left), of(right)),
        Formula::Iff(left, right) => {
            let (left, right) = (of(left), of(right));
            and(implies(left, right), implies(right, left))
        }
        Formula::Forall(_, body) => [of(body)[0], 2],
        Formula::Exists(_, body) => [2, of(body)[1]],
        Formula::Box(_, body) | Formula::Diamond(_, body) => of(body),
        Formula::BoxOf(_, body) | Formula::DiamondOf(_, body) => of(body),
    }
}
