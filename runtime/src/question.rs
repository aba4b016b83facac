//! Questions to a lower stratum: `\+`, conditions and collections.

use serde::{Deserialize, Serialize};

use crate::formula::FormulaId;
use crate::term::{TermId, Variable};

/// What a question makes of its goal's answers. An answer gives a value to each local variable.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum Summary {
    /// There is no answer. The result is `[]`.
    Absent,
    /// There is an answer. The result is `[]`.
    Present,
    /// The result is the template under any one answer.
    Each,
    /// The templates, one for each distinct answer, in the standard order of terms.
    List,
    /// The same, without repeats.
    Set,
    Count,
    Sum,
    Maximum,
    Minimum,
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Question {
    pub summary: Summary,
    /// The variables that take the values on the built-in's left side, which must be ground.
    /// Like the locals, they are the question's own and occur nowhere else.
    pub parameters: Vec<Variable>,
    pub locals: Vec<Variable>,
    /// Asked at the root, so it includes the boxes written around it. Its free variables are those above.
    pub goal: FormulaId,
    /// `[]` where the summary needs none.
    pub template: TermId,
}
