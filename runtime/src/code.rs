//! The compiled form of a program.

use serde::{Deserialize, Serialize};

use crate::clause::{Clause, Goal, Patterns};
use crate::instruction::Instruction;
use crate::name::Name;
use crate::term::TermId;

/// The clauses of a program, or of a query with its assumptions.
#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Unit {
    pub patterns: Patterns,
    pub clauses: Vec<Clause>,
    /// Whether each world holds its modality as a term.
    pub labelled: bool,
}

/// Which of a unit's clauses a search uses. The two differ only in disjunctive clauses.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug)]
pub enum Reading {
    /// The rules for their heads, each of which assumes its case.
    #[default]
    Definite,
    /// The clauses themselves.
    Full,
}

impl Reading {
    pub fn includes(self, clause: &Clause) -> bool {
        if self == Self::Definite { !clause.is_disjunctive() } else { !clause.is_case() }
    }
}

/// A run of ground facts that hold in the same worlds.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct RowGroup {
    /// The modality of the one box around them, or none at the root.
    pub context: Option<Name>,
    /// Positions in [`Program::rows`]. A procedure's groups are adjacent.
    pub start: u32,
    pub end: u32,
}

/// The entries of all clauses at one goal, with the code that selects among them.
#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Procedure {
    pub goal: Goal,
    pub code: Vec<Instruction>,
    pub rows: Vec<RowGroup>,
    /// Goals that some entry calls first, with no argument taken apart. A cycle of these is left recursion.
    pub idle_calls: Vec<Goal>,
    /// Whether an entry holds a compound term with variables, or `is`, and so can make new data.
    pub computes: bool,
    /// Whether an entry calls a goal at a world other than its own and the root.
    pub changes_world: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Program {
    /// Kept so that a query can have entries made at negative literals.
    pub unit: Unit,
    /// The definite reading: one for each positive goal that has a clause, sorted by goal.
    pub procedures: Vec<Procedure>,
    /// The atoms of predicates with many ground facts. The object file has a section for them.
    #[serde(skip)]
    pub rows: Vec<u32>,
}

impl Program {
    pub fn procedure(&self, goal: Goal) -> Option<&Procedure> {
        let position = self.procedures.binary_search_by_key(&goal, |procedure| procedure.goal);
        position.ok().map(|position| &self.procedures[position])
    }

    pub fn row(&self, position: u32) -> TermId {
        TermId(self.rows[position as usize])
    }
}
