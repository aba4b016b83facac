//! Ops that hand over to the rest of the machine.

use mmlp_runtime::builtin::{Builtin, Library, decide};

use super::arithmetic::Sides;
use super::{Op, PAUSED};
use crate::code::{Native, Position, Redo, fixed};
use crate::state::{Machine, Pause};
use crate::store::{Cell, Special};

impl Op for Native {
    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        machine.native(self, next)
    }
}

impl Op for Redo {
    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        machine.backtrack();
        if machine.fuel < 0 {
            return machine.poll(fixed::redo(self), machine.choices.newest().live);
        }
        machine.redo(self)
    }
}

/// The alternative of the oldest choice point.
#[derive(Clone, Copy)]
pub struct Exhausted;

impl Op for Exhausted {
    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        machine.backtrack();
        machine.pause = Pause::Exhausted;
        PAUSED
    }
}

/// Goes by whether a built-in fails or holds of two ground arguments, or else to the last target.
#[derive(Clone, Copy)]
pub struct Decide {
    pub library: Library,
    pub sides: Sides,
    /// Whether the query has parameters, so that a closed term may hold one.
    pub has_parameters: bool,
    pub targets: [Position; 3],
}

impl Op for Decide {
    fn slowly(self, machine: &mut Machine, _: Position) -> Position {
        let (store, [fails, holds, unknown]) = (&mut machine.store, self.targets);
        let mut sides = [self.sides.0, self.sides.1].map(|address| store.memory.load(address));
        let is_ground = |side: &mut Cell| !side.has_address() || !self.has_parameters && store.close(side);
        if !sides.iter_mut().all(is_ground) {
            return unknown;
        }
        let list = sides.into_iter().rfold(Cell::NIL, |tail, side| store.cons(side, tail));
        let verdict = machine.look(|view| decide(view, Builtin::Library(self.library), list, Cell::NIL).ok());
        verdict.map_or(unknown, |verdict| if verdict { holds } else { fails })
    }

    fn visit_targets(&mut self, visit: impl FnMut(&mut Position)) {
        self.targets.iter_mut().for_each(visit);
    }
}

impl Machine<'_> {
    /// Gives where to go on. `next` is the op after this one.
    #[inline(never)]
    fn native(&mut self, native: Native, next: Position) -> Position {
        let memory = self.store.memory;
        let go_on = |succeeded: bool| if succeeded { next } else { fixed::FAIL };
        self.charge(2);
        match native {
            Native::Answer { target, number } => {
                memory.set(target, memory.get(self.store.special(Special::Answers).address() + 1 + number));
                next
            }
            Native::Ask(builtin, left, right) => {
                self.enter_builtin(builtin, memory.load(left), memory.load(right), next)
            }
            Native::Certify { language, source, target } => {
                go_on(self.certify_now(language, memory.get(source), memory.get(target)))
            }
            Native::Exists { source, target } => {
                self.oblige(self.ends(memory.get(source), memory.get(target)));
                next
            }
            Native::Reach => self.reach(),
            Native::Trace(record) => {
                self.store.push_on(Special::Trace, memory.get(record));
                next
            }
            Native::Rows(procedure) => self.enter_rows(procedure),
            Native::Reorder(procedure) => self.reorder(procedure),
            Native::Table(procedure) => self.call_table(procedure),
            Native::Branch(procedure) => self.enter_branch(procedure),
            Native::Assume(procedure) => self.assume(procedure),
            Native::RecordRule => self.record_rule(),
            Native::Conclude => self.conclude(),
            Native::RecordAnswer => self.record_answer(),
            Native::LeaveBranch => self.leave_branch(),
            Native::ShowChild => self.show_child(),
        }
    }

    #[inline(never)]
    fn redo(&mut self, redo: Redo) -> Position {
        self.charge(2);
        match redo {
            Redo::Row => self.next_row(),
            Redo::SetRow => self.next_set_row(),
            Redo::Doubt => self.next_doubt(),
            Redo::TableAnswer => self.next_table_answer(),
            Redo::DriveTable => self.drive_on(),
            Redo::DriveAgenda => self.drive_agenda(),
            Redo::Reduction => self.next_reduction(),
            Redo::Candidate => self.next_candidate(),
            Redo::Constraints => self.enter_constraints(),
            Redo::Instance => self.next_instance(),
            Redo::Case => self.next_case(),
            Redo::Detour => self.next_detour(),
            Redo::Solution => self.next_solution(),
        }
    }
}
