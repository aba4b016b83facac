//! The ways of searching.

use mmlp_runtime::clause::{Goal, Predicate};

use super::analysis::{Effects, Planned};

/// What a goal adds to the depth, as a rule.
pub const OPEN_GOAL: i64 = 4;

/// How calls of a procedure are run.
#[derive(PartialEq, Eq)]
pub enum Control {
    Direct,
    Table,
    Branch,
    /// The goal is a case, which the proof takes as a condition.
    Assume,
}

/// How recursion that never looks at the branch is run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    /// As Prolog does, with tables where that would loop. Fast, but not fair.
    DepthFirst,
    /// All of it through tables, whose agenda is fair.
    Tabled,
    /// Under the depth limit, like everything else. Fair, and complete in every case.
    Bounded,
}

#[derive(Clone, Copy)]
pub struct Strategy {
    pub recursion: Recursion,
    /// It keeps only the first proof of each goal, starts only from the query, never starts again on assuming a
    /// child, and goes deeper on goals without variables. So its failure proves nothing.
    pub is_restricted: bool,
    /// Its share of the time, against the others' weights.
    pub weight: u64,
}

impl Strategy {
    /// Those that keep the branch, for a plan in which a proof may have cases.
    pub const DEEPENING: Self = Self::complete(Recursion::Bounded, 8);
    pub const RESTRICTED: Self = Self { is_restricted: true, weight: 6, ..Self::DEEPENING };

    pub const fn complete(recursion: Recursion, weight: u64) -> Self {
        Self { recursion, is_restricted: false, weight }
    }

    /// What a goal adds to the depth.
    pub fn depth(&self, is_ground: bool) -> i64 {
        if is_ground && self.is_restricted { 1 } else { OPEN_GOAL }
    }

    pub fn control(&self, planned: &Planned) -> Control {
        match self.recursion {
            _ if planned.goal == Goal::START => Control::Direct,
            _ if planned.goal.predicate == Predicate::Case => Control::Assume,
            _ if planned.effects.has(Effects::REDUCES) => Control::Branch,
            Recursion::DepthFirst if planned.needs_table => Control::Table,
            Recursion::Tabled if planned.recursive => Control::Table,
            Recursion::Bounded if planned.recursive => Control::Branch,
            _ => Control::Direct,
        }
    }
}
