//! Checks the terms that the code uses as constants. They need not be part of any statement.

use super::{Checked, require};
use crate::clause::Pattern;
use crate::code::Program;
use crate::syntax::Syntax;
use crate::term::TermId;

/// The weight of a term that has a variable, or is too large to count.
const UNUSABLE: u32 = u32::MAX;

/// Each must be ground, and no larger than `allowance` when written out.
pub fn verify(program: &Program, syntax: &Syntax, allowance: usize) -> Checked {
    // What each compound's compound arguments hold. Flat facts leave their pages of this untouched.
    let mut weights = vec![0_u32; syntax.compounds.heads.len()];
    for position in 0..weights.len() {
        let weight = |&word: &u32| match (TermId(word).tag(), TermId(word).payload()) {
            (TermId::VARIABLE, _) => UNUSABLE,
            (TermId::COMPOUND, part) => {
                weights[part as usize].saturating_add(syntax.compounds.get(part).1.len() as u32)
            }
            _ => 0,
        };
        let total = syntax.compounds.get(position as u32).1.iter().map(weight).fold(0, u32::saturating_add);
        if total > 0 {
            weights[position] = total;
        }
    }
    let patterns = program.unit.patterns.0.iter().filter_map(|pattern| match pattern {
        Pattern::Ground(term) => Some(*term),
        _ => None,
    });
    let constants = patterns.chain(program.rows.iter().map(|&row| TermId(row)));
    let heaviest = allowance.min(UNUSABLE as usize - 1) as u32;
    let usable =
        |term: TermId| weights.get(term.payload() as usize).is_some_and(|&weight| weight <= heaviest);
    require(
        constants.filter(|term| term.tag() == TermId::COMPOUND).all(usable),
        "a constant has variables, or unfolds to too great a size",
    )
}
