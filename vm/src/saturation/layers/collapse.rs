//! What formulas say if there is only one individual. That has no quantifiers, and its models are models of
//! the originals; its contradictions prove nothing.

use mmlp_runtime::{IdMap, deep};

use crate::saturation::effort::{Effort, Work};
use crate::saturation::formulas::{Formula, Formulas, View};
use crate::saturation::terms::Head;

pub struct Collapse<'a> {
    pub formulas: &'a mut Formulas,
    pub effort: &'a mut Effort,
    pub images: IdMap<Formula, Formula>,
}

impl Collapse<'_> {
    pub fn of(&mut self, formula: Formula) -> Work<Formula> {
        if formula.is_negated() {
            return Ok(!self.of(!formula)?);
        }
        if let Some(&known) = self.images.get(&formula) {
            return Ok(known);
        }
        self.effort.grow(|| self.formulas.bytes())?;
        let image = deep(|| {
            Ok(match self.formulas.view(formula) {
                View::Literal { atom, .. } => {
                    let atom = self.formulas.terms.map(atom, |terms, _| terms.leaf(Head::Element(0)));
                    self.formulas.atom(atom)
                }
                View::Builtin(..) => Formula::TRUE,
                View::Forall(body) => self.of(body)?,
                View::Box(modality, body) => {
                    let body = self.of(body)?;
                    self.formulas.boxed(modality, body)
                }
                _ => {
                    let parts: Vec<_> = self.formulas.parts(formula).collect();
                    let parts = parts.into_iter().map(|part| self.of(part)).collect::<Work<Vec<_>>>()?;
                    self.formulas.and(parts)
                }
            })
        })?;
        self.images.insert(formula, image);
        Ok(image)
    }
}
