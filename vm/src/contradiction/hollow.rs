//! A query without its own atoms. If that follows, they played no part.

use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;

pub struct Hollower<'a> {
    pub source: &'a Syntax,
    pub target: &'a mut Syntax,
    pub has_premises: bool,
}

impl Hollower<'_> {
    /// Keeps the boxes and the premises, and makes each other atom go against a formula that is to be shown
    /// to have the truth value `wanted`.
    pub fn hollow(&mut self, id: FormulaId, wanted: bool) -> FormulaId {
        let (source, formula) = (self.source, self.source.formula(id));
        let mut part = |part, wanted| deep(|| self.hollow(part, wanted));
        let parts: Vec<_>;
        let hollowed = match formula {
            Formula::Not(body) => Formula::Not(part(body, !wanted)),
            Formula::And(own) | Formula::Or(own) => {
                // A built-in that must hold beside the atoms is none of them.
                let needs_all = matches!(formula, Formula::And(_)) == wanted && has_atoms(source, id);
                let own = own.iter().filter(|&&own| !needs_all || has_atoms(source, own));
                parts = own.map(|&own| part(own, wanted)).collect();
                if matches!(formula, Formula::And(_)) { Formula::And(&parts) } else { Formula::Or(&parts) }
            }
            // With nothing to conclude, it only denies its left side.
            Formula::Implies(left, right) if !wanted || !has_atoms(source, right) => {
                Formula::Implies(part(left, !wanted), part(right, wanted))
            }
            Formula::Implies(premise, conclusion) => {
                let conclusion = part(conclusion, true);
                self.has_premises = true;
                Formula::Implies(premise, conclusion)
            }
            Formula::Forall(variable, body) => Formula::Forall(variable, part(body, wanted)),
            Formula::Exists(variable, body) => Formula::Exists(variable, part(body, wanted)),
            Formula::Box(modality, body) => Formula::Box(modality, part(body, wanted)),
            Formula::Diamond(modality, body) => Formula::Diamond(modality, part(body, wanted)),
            Formula::BoxOf(modality, body) => Formula::BoxOf(modality, part(body, wanted)),
            Formula::DiamondOf(modality, body) => Formula::DiamondOf(modality, part(body, wanted)),
            Formula::True | Formula::False | Formula::Atom(_) | Formula::Builtin(..) | Formula::Iff(..) => {
                if wanted {
                    Formula::False
                } else {
                    Formula::True
                }
            }
        };
        self.target.add_formula(hollowed)
    }
}

fn has_atoms(syntax: &Syntax, id: FormulaId) -> bool {
    syntax.subformulas(id).any(|part| matches!(part.1, Formula::Atom(_)))
}

/// False only if the formula has the truth value `holds` wherever every atom is true and every world has a
/// successor. A set of such formulas is consistent, in every box too.
pub fn denies(syntax: &Syntax, id: FormulaId, holds: bool) -> bool {
    let part = |part, holds| deep(|| denies(syntax, part, holds));
    match (syntax.formula(id), holds) {
        (Formula::True | Formula::Atom(_) | Formula::Builtin(..), _) => !holds,
        (Formula::False, _) => holds,
        (Formula::Iff(..), _) => true,
        (Formula::Not(body), _) => part(body, !holds),
        (Formula::Implies(left, right), true) => part(right, true) && part(left, false),
        (Formula::Implies(left, right), false) => part(left, true) || part(right, false),
        (Formula::Or(parts), true) | (Formula::And(parts), false) => {
            parts.iter().all(|&own| part(own, holds))
        }
        (formula, _) => formula.parts().any(|own| part(own, holds)),
    }
}
