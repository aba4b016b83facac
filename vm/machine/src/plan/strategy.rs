//! The ways of searching.

use mmlp_runtime::clause::{Goal, Predicate};

use super::analysis::{Effects, Planned};

/// What a goal with variables adds to the depth.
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

/// What may still be tried for a goal once it has a proof.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backtracking {
    Everything,
    OtherClauses,
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Strategy {
    pub recursion: Recursion,
    pub backtracking: Backtracking,
    /// What a goal without variables adds to the depth.
    pub ground_depth: i64,
    /// Whether the clauses after the first are tried from the last.
    pub reversed: bool,
    /// Whether the program's own negative clauses are starts too.
    pub all_starts: bool,
    /// Whether a branch may start again on assuming a child.
    pub restarts: bool,
    /// Its share of the time, against the others' weights.
    pub weight: u64,
}

impl Strategy {
    pub const fn complete(recursion: Recursion, weight: u64) -> Self {
        Self {
            recursion,
            backtracking: Backtracking::Everything,
            ground_depth: OPEN_GOAL,
            reversed: false,
            all_starts: true,
            restarts: true,
            weight,
        }
    }

    /// Whether a round that nothing cut off has found every answer.
    pub fn is_exhaustive(&self) -> bool {
        self.backtracking == Backtracking::Everything && self.all_starts && self.restarts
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

    /// Those that keep the branch, for a plan in which a proof may have cases. The first is complete.
    pub fn by_cases() -> [Strategy; 4] {
        let bounded = Self::complete(Recursion::Bounded, 8);
        let greedy =
            Self { backtracking: Backtracking::Nothing, all_starts: false, restarts: false, ..bounded };
        let (backtracking, ground_depth) = (Backtracking::OtherClauses, OPEN_GOAL / 2);
        [
            bounded,
            Self { reversed: true, weight: 6, ..greedy },
            Self { backtracking, ground_depth, reversed: true, all_starts: true, weight: 4, ..greedy },
            Self { ground_depth: 1, weight: 3, ..greedy },
        ]
    }
}
