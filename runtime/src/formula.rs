//! Source formulas (paper, definition "Source formulas"), with `<->`, `true` and the built-ins.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use crate::name::Name;
pub use crate::primitive::Builtin;
use crate::term::{TermId, Variable};

/// A formula in a [`Syntax`](crate::syntax::Syntax). The id of a quantified or modal formula names that
/// one occurrence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize, Pod, Zeroable)]
#[repr(transparent)]
pub struct FormulaId(pub(crate) u32);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Formula<'a> {
    True,
    False,
    /// The term is a [`Term::Apply`](crate::term::Term::Apply): the predicate and its arguments.
    Atom(TermId),
    /// Readers accept a built-in only where it is asked, never where it would be stated.
    Builtin(Builtin, TermId, TermId),
    Not(FormulaId),
    And(&'a [FormulaId]),
    Or(&'a [FormulaId]),
    Implies(FormulaId, FormulaId),
    Iff(FormulaId, FormulaId),
    Forall(Variable, FormulaId),
    Exists(Variable, FormulaId),
    Box(Name, FormulaId),
    Diamond(Name, FormulaId),
    /// The modality is a term with variables. A ground one is always a [name](crate::modality).
    BoxOf(TermId, FormulaId),
    DiamondOf(TermId, FormulaId),
}

impl<'a> Formula<'a> {
    /// The immediate subformulas.
    pub fn parts(self) -> impl Iterator<Item = FormulaId> + 'a {
        let (pair, list): (_, &[FormulaId]) = match self {
            Self::True | Self::False | Self::Atom(_) | Self::Builtin(..) => ([None, None], &[]),
            Self::And(parts) | Self::Or(parts) => ([None, None], parts),
            Self::Implies(left, right) | Self::Iff(left, right) => ([Some(left), Some(right)], &[]),
            Self::Not(body)
            | Self::Forall(_, body)
            | Self::Exists(_, body)
            | Self::Box(_, body)
            | Self::Diamond(_, body)
            | Self::BoxOf(_, body)
            | Self::DiamondOf(_, body) => ([Some(body), None], &[]),
        };
        pair.into_iter().flatten().chain(list.iter().copied())
    }
}
