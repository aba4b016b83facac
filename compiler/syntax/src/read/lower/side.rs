//! Where a subformula stands among the connectives around it.

use crate::read::advice;
use crate::read::fault::{Span, Step};

/// Whether a subformula is there to be proved or to be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Polarity {
    Asked,
    Stated,
    Both,
    /// Inside `|=`, where every part is true or false and none is assumed.
    Checked,
}

#[derive(Clone, Copy)]
pub struct Side {
    pub polarity: Polarity,
    /// Under an odd number of `not`, counted from the nearest condition.
    pub negated: bool,
}

impl Side {
    pub const ASKED: Self = Self { polarity: Polarity::Asked, negated: false };
    pub const STATED: Self = Self { polarity: Polarity::Stated, negated: false };
    const BOTH: Self = Self { polarity: Polarity::Both, negated: false };
    pub const CHECKED: Self = Self { polarity: Polarity::Checked, negated: false };

    pub fn under_not(self) -> Self {
        Self { negated: !self.negated, ..self.in_condition() }
    }

    pub fn in_condition(self) -> Self {
        match self.polarity {
            Polarity::Asked => Self::STATED,
            Polarity::Stated => Self::ASKED,
            _ => self,
        }
    }

    pub fn in_equivalence(self) -> Self {
        if self.polarity == Polarity::Checked { self } else { Self::BOTH }
    }

    /// Whether an atom here reads as a fact or a head, perhaps a negated one.
    pub fn defines(self) -> bool {
        match self.polarity {
            Polarity::Asked => self.negated,
            Polarity::Stated => !self.negated,
            polarity => polarity == Polarity::Both,
        }
    }

    /// Refuses a built-in that would be stated here.
    pub fn ask(self, symbol: &str, span: Span) -> Step<()> {
        match self.polarity {
            Polarity::Asked | Polarity::Checked => Ok(()),
            polarity => Err(advice::stated_builtin(symbol, polarity == Polarity::Both, span).into()),
        }
    }
}
