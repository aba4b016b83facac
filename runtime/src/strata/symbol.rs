//! What a literal is about, once its arguments and its world are forgotten.

use crate::builtin::QuestionId;
use crate::formula::FormulaId;
use crate::name::Name;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Symbol {
    /// With its arity.
    Predicate(Name, u16),
    Question(QuestionId),
    Query,
    /// That the subformula has this truth value.
    Formula(FormulaId, bool),
    /// An asked implication, and what it assumes. The flag tells the two in an equivalence apart.
    Hypothesis(FormulaId, bool),
    Premise(FormulaId, bool),
    /// That a world has a successor along this modality.
    Successor(Name),
    /// The same where the modality may be any: as a goal, and as a head.
    WantedSuccessor,
    GivenSuccessor,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Literal {
    pub symbol: Symbol,
    pub positive: bool,
}

impl Symbol {
    /// As in a head.
    pub(super) fn stated(self) -> Literal {
        Literal { symbol: self, positive: true }
    }

    /// As in a body.
    pub(super) fn asked(self) -> Literal {
        Literal { symbol: self, positive: false }
    }
}

impl Literal {
    pub(super) fn complement(self) -> Self {
        Self { positive: !self.positive, ..self }
    }

    /// What must be proved to get past this literal of a clause. Nothing proves that a question fails. And a box
    /// whose worlds contradict themselves is, like a contradictory program, no reason for any one goal.
    pub(super) fn goal(self) -> Option<Self> {
        use Symbol::{GivenSuccessor, Query, Question, Successor, WantedSuccessor};
        let is_only_asked =
            matches!(self.symbol, Question(_) | Query | Successor(_) | WantedSuccessor | GivenSuccessor);
        (!self.positive || !is_only_asked).then(|| self.complement())
    }
}
