//! Turns bytecode into ops, one block at a time, when the search first reaches it.
//!
//! A query thus pays for the clauses that it tries, not for those that it could. The ops are picked for what
//! is known at the block's start, and leave out whatever this query cannot need.

/// Evaluates `$body` with the constant `$name` set to the first of the sizes that is at least `$needed`.
macro_rules! with_size {
    ($needed:expr, [$($size:literal),*], $name:ident => $body:expr, $larger:expr) => {
        match $needed {
            $(needed if needed < $size + 1 => {
                const $name: usize = $size;
                $body
            })*
            _ => $larger,
        }
    };
}

mod arithmetic;
mod block;
mod by_context;
mod calls;
mod contexts;
mod emit;
mod moves;
mod selection;
mod sharing;
mod structures;

use mmlp_runtime::clause::Goal;
use mmlp_runtime::instruction::Label;

use crate::code::{Destination, Native, Part, PartId, Place, Position, Unshared, fixed};
use crate::plan::{Control, Plan, ProcedureId};
use crate::state::Machine;

/// A procedure is linked for so many sets of unshared arguments. Further calls get the general code.
const MOST_VERSIONS: u32 = 8;

/// The registers in use on entering a procedure.
fn live(goal: Goal) -> u16 {
    goal.arity + 1
}

impl<'a> Machine<'a> {
    /// Where a call of the procedure goes.
    pub fn entry(&mut self, id: ProcedureId) -> Position {
        self.position(Destination::Entry(id, Unshared::default()))
    }

    /// Where the procedure's clauses are chosen, once its table or branch has been dealt with.
    pub fn body(&mut self, id: ProcedureId) -> Position {
        self.position(Destination::Body(id, Unshared::default()))
    }

    /// The procedure's code for the arguments that are bound now.
    pub fn reorder(&mut self, id: ProcedureId) -> Position {
        let (arity, memory) = (self.plan.procedure(id).goal.arity, self.store.memory);
        let given = (0..u32::from(arity).min(8)).filter(|position| !memory.load(position + 1).is_variable());
        self.position(Destination::Ordered(id, given.fold(0, |set, position| set | 1 << position)))
    }

    #[inline]
    fn position(&mut self, destination: Destination) -> Position {
        self.code.linked.get(&destination).copied().unwrap_or_else(|| self.link_at(destination))
    }

    #[inline(never)]
    fn link_at(&mut self, destination: Destination) -> Position {
        self.charge(8);
        let position = match destination {
            Destination::Entry(id, unshared) => match self.strategy.control(&self.plan.procedure(id)) {
                Control::Direct => self.position(Destination::Body(id, unshared)),
                Control::Table => self.emit(Native::Table(id)),
                Control::Assume => self.emit(Native::Assume(id)),
                Control::Branch => self.emit(Native::Branch(id)),
            },
            Destination::Body(id, unshared) => self.link_body(id, unshared),
            Destination::Ordered(id, bound) => self.link_parts(id, Some(bound), Unshared::default()),
            Destination::Reach => self.emit(Native::Reach),
            Destination::Block(place) => self.link_block(place),
            Destination::Alternative(place, rank) => self.link_alternative(place, rank as usize),
            Destination::Parts { next, last, unshared } => self.choose_part(false, next, last, unshared),
        };
        if self.store.fault.is_some() {
            return fixed::FAIL;
        }
        self.code.linked.insert(destination, position);
        position
    }

    fn link_body(&mut self, id: ProcedureId, unshared: Unshared) -> Position {
        let planned = self.plan.procedure(id);
        if planned.goal.denied_child().is_some() {
            let start = self.here();
            let restart = Destination::Entry(Plan::START, Unshared::default());
            self.link_call(Some(restart).filter(|_| !self.strategy.is_restricted), 1, &[], None);
            return start;
        }
        if planned.reordered {
            return self.emit(Native::Reorder(id));
        }
        let versions = self.code.versions.entry(id).or_default();
        *versions += 1;
        if *versions > MOST_VERSIONS && unshared != Unshared::default() {
            return self.body(id);
        }
        self.link_parts(id, None, unshared)
    }

    fn link_parts(&mut self, id: ProcedureId, bound: Option<u32>, unshared: Unshared) -> Position {
        let mut parts = match self.plan.parts(id, bound) {
            Ok(parts) => parts,
            Err(failure) => return self.abandon(crate::ending(failure)),
        };
        if id == Plan::START && self.strategy.is_restricted {
            parts.truncate(1);
        }
        let (first, count) = (self.code.parts.len() as PartId, parts.len() as PartId);
        let part = |(origin, procedure)| Part { id, origin, procedure };
        self.code.parts.extend(parts.into_iter().map(part));
        match count {
            0 => fixed::FAIL,
            1 => self.link_block(Place { part: first, label: Label(0), unshared }),
            _ => self.choose_part(true, first, first + count - 1, unshared),
        }
    }

    fn choose_part(&mut self, is_first: bool, part: PartId, last: PartId, unshared: Unshared) -> Position {
        let rest = (part < last).then_some(Destination::Parts { next: part + 1, last, unshared });
        self.link_choice(is_first, Place { part, label: Label(0), unshared }, rest)
    }
}
