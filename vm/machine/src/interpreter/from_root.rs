//! The op that each clause under a box begins with.

use super::{Op, Run, next_if};
use crate::certificates::Language;
use crate::code::Position;
use crate::state::Machine;
use crate::store::{Address, Cell};

/// The certificate query from the root. Its verdict goes by the target's header, which holds its shape.
#[derive(Clone, Copy)]
pub struct FromRoot {
    pub language: Language,
    pub target: Address,
    /// A word that holds the header last found to need no condition.
    pub accepted: Address,
}

impl Op for FromRoot {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let world = run.memory.load(self.target);
        let header = if world.is_structure() { run.memory.get(world.address()) } else { world };
        if header == run.memory.get(self.accepted) { run.next() } else { run.slowly() }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let world = machine.store.memory.load(self.target);
        machine.charge(1);
        let Some(holds) = machine.verdict_by_shape(self.language, world) else {
            return next_if(machine.certify_now(self.language, Cell::ROOT, world), next);
        };
        if holds {
            machine.store.memory.set(self.accepted, machine.store.functor(world));
        }
        next_if(holds, next)
    }
}
