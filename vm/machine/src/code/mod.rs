//! Linked code: the bytecode of the procedures that a query reaches, specialised for one strategy.

mod calls;
mod constants;
mod link;
mod op;

use std::ops::Range;

use mmlp_runtime::IdMap;

use self::constants::Constants;
pub use self::op::{Arithmetic, FRESH, Native, Op, Position, Redo, fixed};
use super::plan::ProcedureId;
use super::store::{Address, Cell};

/// A run of [`Code::operands`] or [`Code::cases`].
#[derive(Clone, Copy)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn append<T>(pool: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Self {
        let start = pool.len() as u32;
        pool.extend(items);
        Self { start, end: pool.len() as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    pub operands: Vec<Address>,
    /// Each switch's cases, sorted by functor.
    pub cases: Vec<(Cell, Position)>,
    /// Where a call of each procedure goes.
    pub entries: Vec<Position>,
    /// Where each procedure's clauses are chosen, once its table or branch has been dealt with.
    pub bodies: Vec<Position>,
    /// A procedure's code with its goals ordered for a set of bound arguments.
    orderings: IdMap<(ProcedureId, u32), Position>,
    /// Calls that wait for their procedure's entry to be known.
    unresolved: Vec<(Position, ProcedureId)>,
    pub constants: Constants,
}

impl Code {
    pub fn bytes(&self) -> usize {
        self.ops.len() * size_of::<Op>()
            + self.operands.len() * 4
            + self.cases.len() * 16
            + self.constants.bytes()
    }

    fn here(&self) -> Position {
        self.ops.len() as Position
    }

    fn push(&mut self, op: Op) -> Position {
        self.ops.push(op);
        self.here() - 1
    }
}
