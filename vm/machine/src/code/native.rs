//! The steps that the machine takes outside its fast ops, and the places that every machine's code has.

use mmlp_runtime::formula::Builtin;

use crate::certificates::Language;
use crate::plan::ProcedureId;
use crate::store::Address;

/// The address of an op.
pub type Position = Address;

#[derive(Clone, Copy)]
pub enum Native {
    Answer {
        target: Address,
        number: u32,
    },
    /// Any built-in that has no op of its own.
    Ask(Builtin, Address, Address),
    Certify {
        language: Language,
        source: Address,
        target: Address,
    },
    Exists {
        source: Address,
        target: Address,
    },
    Reach,
    Trace(Address),
    Rows(ProcedureId),
    Reorder(ProcedureId),
    Table(ProcedureId),
    Branch(ProcedureId),
    Assume(ProcedureId),
    /// The rest are where native frames resume.
    Conclude,
    RecordAnswer,
    LeaveBranch,
    ShowChild,
    RecordRule,
}

#[derive(Clone, Copy)]
pub enum Redo {
    Row,
    SetRow,
    Doubt,
    TableAnswer,
    DriveTable,
    DriveAgenda,
    Reduction,
    Candidate,
    Detour,
    Case,
    Constraints,
    Instance,
    Solution,
}

/// The ops with which all code begins.
pub mod fixed {
    use super::{Native, Position, Redo};
    use crate::store::{Address, Store};

    /// The words set aside for each.
    pub const SPACING: Address = 4;

    pub const fn nth(rank: usize) -> Position {
        Store::FIRST_STATIC + SPACING * rank as Address
    }

    pub const FAIL: Position = nth(0);
    pub const PROCEED: Position = nth(1);
    pub const EXHAUSTED: Position = nth(2);
    pub const CONCLUDE: Position = nth(3);
    pub const RECORD_ANSWER: Position = nth(4);
    pub const LEAVE_BRANCH: Position = nth(5);
    pub const SHOW_CHILD: Position = nth(6);
    pub const RECORD_RULE: Position = nth(7);

    /// The ops from [`CONCLUDE`] on.
    pub const RESUMING: &[Native] =
        &[Native::Conclude, Native::RecordAnswer, Native::LeaveBranch, Native::ShowChild, Native::RecordRule];

    /// Every alternative, in the order declared. They come last.
    pub const REDOING: &[Redo] = &[
        Redo::Row,
        Redo::SetRow,
        Redo::Doubt,
        Redo::TableAnswer,
        Redo::DriveTable,
        Redo::DriveAgenda,
        Redo::Reduction,
        Redo::Candidate,
        Redo::Detour,
        Redo::Case,
        Redo::Constraints,
        Redo::Instance,
        Redo::Solution,
    ];

    pub const fn redo(redo: Redo) -> Position {
        nth(3 + RESUMING.len() + redo as usize)
    }

    pub const END: Position = nth(3 + RESUMING.len() + REDOING.len());
}
