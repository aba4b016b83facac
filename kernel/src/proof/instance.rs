//! Whether one occurrence is what a rule makes of another.

use std::collections::HashSet;

use crate::format::{Formula, FormulaId, Modality, Occurrence, OccurrenceId, Sign, Term, TermId, World};
use crate::refusal::{Checked, entry};
use crate::tables::Tables;

/// Values of variables.
type Bindings<'a> = &'a dyn Fn(TermId) -> Option<TermId>;

pub struct Instances<'a> {
    pub tables: &'a Tables,
    pub occurrences: &'a [Occurrence],
}

impl Instances<'_> {
    /// Whether a box or a diamond has this modality, once its values are put in.
    pub fn has_modality(
        &self,
        Occurrence(_, _, formula, values): &Occurrence,
        modality: Modality,
    ) -> Checked<bool> {
        let (own, free) = (self.tables.formula(*formula).terms(), self.tables.free(*formula)?);
        let bindings = |variable| free.binary_search(&variable).ok().map(|position| values[position]);
        Ok(own.len() == modality.as_slice().len() && self.matches(own, modality.as_slice(), &bindings)?)
    }

    /// Checks that `result` is the part of this number at `world`, with a value for the bound variable.
    pub fn require_part(
        &self,
        Occurrence(_, sign, whole, values): &Occurrence,
        part: u32,
        bound: Option<(TermId, TermId)>,
        world: World,
        result: OccurrenceId,
    ) -> Checked<OccurrenceId> {
        let (formula, free) = (self.tables.formula(*whole), self.tables.free(*whole)?);
        let mut id = *entry(formula.parts(), part, "part")?;
        if let Formula::Iff(sides) = formula {
            let implication = Formula::Implies([id, sides[1 - part as usize]]);
            id = entry(self.occurrences, result.0, "occurrence")?.2;
            require!(*self.tables.formula(id) == implication, "occurrence {} is not that half", result.0);
        }
        let bindings = |variable| match bound {
            Some((bound, value)) if bound == variable => Some(value),
            _ => free.binary_search(&variable).ok().map(|position| values[position]),
        };
        self.require_instance(result, world, (formula.sign_of_part(*sign, part as usize), id), &bindings)?;
        Ok(result)
    }

    /// A literal is written with its values in place. Any other formula keeps them beside it.
    pub fn require_instance(
        &self,
        id: OccurrenceId,
        world: World,
        (sign, formula): (Sign, FormulaId),
        bindings: Bindings,
    ) -> Checked {
        let (given, (sign, formula)) =
            (entry(self.occurrences, id.0, "occurrence")?, self.tables.unnegated(sign, formula));
        let (pattern, instance) = (self.tables.formula(formula), self.tables.formula(given.2));
        let literals = match (pattern, instance) {
            (Formula::Builtin(name, _), Formula::Builtin(other, _)) => name == other,
            (Formula::Ask(question, _), Formula::Ask(other, _)) => question == other,
            _ => matches!((pattern, instance), (Formula::Atom(_), Formula::Atom(_))),
        };
        let same = if literals {
            given.3.is_empty() && self.matches(pattern.terms(), instance.terms(), bindings)?
        } else {
            let values = self.tables.free(formula)?.iter().map(|&variable| bindings(variable));
            formula == given.2 && values.eq(given.3.iter().copied().map(Some))
        };
        require!(
            same && (given.0, given.1) == (world, sign),
            "occurrence {} is not what the rule gives",
            id.0
        );
        Ok(())
    }

    fn matches(&self, patterns: &[TermId], terms: &[TermId], bindings: Bindings) -> Checked<bool> {
        let mut pending: Vec<_> = patterns.iter().zip(terms).collect();
        let mut seen = HashSet::new();
        while let Some((&pattern, &term)) = pending.pop() {
            let agree = match (self.tables.term(pattern), self.tables.term(term)) {
                (Term::Variable(_) | Term::Slot(_), _) => bindings(pattern) == Some(term),
                _ if !self.tables.facts(pattern)?.has_variable => pattern == term,
                (Term::Apply(name, patterns), Term::Apply(other, terms)) => {
                    if seen.insert((pattern, term)) {
                        pending.extend(patterns.iter().zip(terms));
                    }
                    name == other && patterns.len() == terms.len()
                }
                _ => false,
            };
            if !agree {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
