//! The ops that the interpreter runs. Linking picks them for speed; no file holds them.
//!
//! An operand is the address of a register or of a constant, so no op has a variant for constants.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::formula::Builtin;

use super::Span;
use crate::certificates::Language;
use crate::plan::ProcedureId;
use crate::store::{Address, Cell};

pub type Position = u32;

/// Marks a structure's slot as a first occurrence.
pub const FRESH: Address = 1 << 31;

#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub left: Address,
    pub right: Address,
    pub target: Address,
    /// If an `Evaluate` of the target follows, its register: an integer result goes there too, and skips it.
    pub evaluated: Option<u16>,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Op {
    Fail,
    Proceed,
    Move {
        to: Address,
        from: Address,
    },
    /// A call, after none, two or four moves. `live` counts the world and the arguments.
    Execute {
        live: u16,
        entry: Position,
    },
    Execute2 {
        live: u16,
        entry: Position,
        to: [u16; 2],
        from: [Address; 2],
    },
    Execute4 {
        live: u16,
        entry: Position,
        to: [u16; 4],
        from: [Address; 4],
    },
    /// Makes a frame. The padding is written too, beyond the heap's top.
    Save4 {
        from: [u16; 4],
        header: Cell,
    },
    Save8 {
        from: [u16; 8],
        header: Cell,
    },
    Save {
        from: Span,
        header: Cell,
    },
    Resume4([u16; 4]),
    Resume8([u16; 8]),
    Resume(Span),
    /// A list cell whose head and tail are each a value or fresh.
    MatchListFreshFresh(Address, [Address; 2]),
    MatchListFreshValue(Address, [Address; 2]),
    MatchListValueFresh(Address, [Address; 2]),
    MatchListValueValue(Address, [Address; 2]),
    Match1 {
        register: u16,
        slots: [Address; 1],
        header: Cell,
    },
    Match2 {
        register: u16,
        slots: [Address; 2],
        header: Cell,
    },
    Match3 {
        register: u16,
        slots: [Address; 3],
        header: Cell,
    },
    Match {
        register: u16,
        slots: Span,
        header: Cell,
    },
    BuildList {
        target: u16,
        slots: [Address; 2],
    },
    Build1 {
        target: u16,
        slots: [Address; 1],
        header: Cell,
    },
    Build2 {
        target: u16,
        slots: [Address; 2],
        header: Cell,
    },
    Build {
        target: u16,
        slots: Span,
        header: Cell,
    },
    Unify(Address, Address),
    NewVariable(Address),
    Add(Arithmetic),
    Subtract(Arithmetic),
    Arithmetic(Operator, Arithmetic),
    Evaluate {
        target: Address,
        source: Address,
    },
    /// `outcomes` has a bit for each of less, equal and greater.
    Compare {
        builtin: Builtin,
        outcomes: u8,
        left: Address,
        right: Address,
    },
    Branch {
        left: Address,
        right: Address,
        targets: [Position; 4],
    },
    /// If the register holds a list cell, loads its parts and jumps.
    OpenList {
        register: Address,
        head: Address,
        tail: Address,
        target: Position,
    },
    /// If the register holds a list cell, jumps.
    TestList {
        register: Address,
        target: Position,
    },
    Switch {
        register: Address,
        cases: Span,
        other: Position,
        unbound: Position,
    },
    Try {
        live: u16,
        target: Position,
    },
    Retry(Position),
    Trust(Position),
    Native(Native),
    /// The next alternative of a native choice point.
    Redo(Redo),
    /// The oldest choice point has been reached.
    Exhausted,
}

#[derive(Clone, Copy)]
pub enum Native {
    Answer {
        target: Address,
        number: u32,
    },
    Different(Address, Address),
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
    Trace(Address),
    Rows(ProcedureId),
    Reorder(ProcedureId),
    Table(ProcedureId),
    Branch(ProcedureId),
    /// The rest are where native frames resume.
    Conclude,
    RecordAnswer,
    LeaveBranch,
    ShowChild,
}

#[derive(Clone, Copy)]
pub enum Redo {
    Row,
    TableAnswer,
    DriveTable,
    DriveAgenda,
    Reduction,
    Candidate,
    Detour,
}

/// The ops with which all code begins.
pub mod fixed {
    use super::{Native, Op, Position, Redo};

    pub const FAIL: Position = 0;
    pub const PROCEED: Position = 1;
    pub const EXHAUSTED: Position = 2;
    pub const CONCLUDE: Position = 3;
    pub const RECORD_ANSWER: Position = 4;
    pub const LEAVE_BRANCH: Position = 5;
    pub const SHOW_CHILD: Position = 6;

    pub const fn redo(redo: Redo) -> Position {
        7 + redo as Position
    }

    pub(in super::super) const OPS: [Op; 14] = [
        Op::Fail,
        Op::Proceed,
        Op::Exhausted,
        Op::Native(Native::Conclude),
        Op::Native(Native::RecordAnswer),
        Op::Native(Native::LeaveBranch),
        Op::Native(Native::ShowChild),
        Op::Redo(Redo::Row),
        Op::Redo(Redo::TableAnswer),
        Op::Redo(Redo::DriveTable),
        Op::Redo(Redo::DriveAgenda),
        Op::Redo(Redo::Reduction),
        Op::Redo(Redo::Candidate),
        Op::Redo(Redo::Detour),
    ];
}

impl Op {
    pub fn targets_mut(&mut self) -> Vec<&mut Position> {
        match self {
            Self::OpenList { target, .. }
            | Self::TestList { target, .. }
            | Self::Try { target, .. }
            | Self::Retry(target)
            | Self::Trust(target)
            | Self::Execute { entry: target, .. }
            | Self::Execute2 { entry: target, .. }
            | Self::Execute4 { entry: target, .. } => vec![target],
            Self::Branch { targets, .. } => targets.iter_mut().collect(),
            Self::Switch { other, unbound, .. } => vec![other, unbound],
            _ => Vec::new(),
        }
    }
}
