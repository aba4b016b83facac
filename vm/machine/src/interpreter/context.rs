//! The ops with which a clause under boxes tests its goal's world.

use mmlp_runtime::name::Name;

use super::calls::Span;
use super::{Op, Run, next_if};
use crate::certificates::Language;
use crate::code::Position;
use crate::state::Machine;
use crate::steps::worlds::Route;
use crate::store::{Address, Cell, Kind};

/// Stands for a run of instructions that test one world and leave no value behind. A world passes at once if its
/// shape is known to, or if it has passed here before on this branch.
#[derive(Clone, Copy)]
pub struct Context {
    pub route: Route,
    pub world: Address,
    /// The first of [`Self::WORDS`] words in which the op keeps what it has learnt.
    pub notes: Address,
    /// The instructions themselves, linked. They end by jumping to the next op.
    pub test: Position,
}

impl Context {
    pub const WORDS: usize = 4;
    /// The last headers found to pass with no condition, and to fail. A header holds its world's shape.
    const ACCEPTED: usize = 0;
    const REJECTED: usize = 1;
    /// A world whose conditions are on this branch already. Backtracking forgets it.
    const PASSED: usize = 2;
    /// The [`epoch`](Machine::epoch) in which it passed.
    const EPOCH: usize = 3;

    /// The first world of an epoch stays, so that a loop through many worlds does not fill the trail.
    fn remember(&self, machine: &mut Machine, world: Cell) {
        let (memory, epoch) = (machine.store.memory, machine.epoch());
        if memory.at(self.notes, Self::EPOCH) != epoch || memory.at(self.notes, Self::PASSED) == Cell::NIL {
            memory.set_at(self.notes, Self::EPOCH, epoch);
            memory.set_at(self.notes, Self::PASSED, Cell::NIL);
            machine.store.assign(self.notes + Self::PASSED as Address, world);
        }
    }
}

impl Op for Context {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        let (memory, world) = (run.memory, run.memory.load(self.world));
        let header = if world.is_structure() { memory.get(world.address()) } else { world };
        if header == memory.at(self.notes, Self::ACCEPTED) {
            return run.next();
        }
        if header == memory.at(self.notes, Self::REJECTED) {
            return run.fail();
        }
        let has_passed = memory.at(self.notes, Self::EPOCH) == run.machine.epoch()
            && memory.resolve(memory.at(self.notes, Self::PASSED)) == world;
        if has_passed { run.next() } else { run.slowly() }
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let (memory, world) = (machine.store.memory, machine.store.memory.load(self.world));
        machine.charge(1);
        if let Some(holds) = machine.verdict_by_shape(self.route, world) {
            let note = if holds { Self::ACCEPTED } else { Self::REJECTED };
            memory.set_at(self.notes, note, machine.store.functor(world));
            return next_if(holds, next);
        }
        // Elsewhere a condition belongs to the goals above it, which differ from call to call.
        if machine.plan.horn {
            self.remember(machine, world);
        }
        match self.route {
            Route::Along(language) if machine.plan.labels.terms().is_none() => {
                next_if(machine.certify_now(language, Cell::ROOT, world), next)
            }
            _ => self.test,
        }
    }
}

impl Machine<'_> {
    /// Changes when the collector moves worlds, and when the branch's conditions may not be relied on: in a table's
    /// task, and in the proof that a child exists, which may be there to meet one of them.
    #[inline(always)]
    fn epoch(&self) -> Cell {
        Cell::number(self.collections as usize + self.tables.tasks_run + self.certificates.children_asked)
    }
}

/// What a certificate query asks for.
#[derive(Clone, Copy)]
pub enum Walks {
    Of(Name),
    /// Those of several modalities in turn.
    In(Language),
}

/// The certificate query where worlds carry labels. It may leave a choice among a label's cases, so it saves the
/// registers in use as a call does, and the next op takes them back.
#[derive(Clone, Copy)]
pub struct CertifyByCases {
    pub walks: Walks,
    pub ends: [Address; 2],
    pub saved: Span,
}

impl Op for CertifyByCases {
    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let memory = machine.store.memory;
        let saved = self.saved.read(memory).iter().map(|&register| memory.get(register));
        let frame: Vec<_> = [machine.continuation].into_iter().chain(saved).collect();
        machine.continuation = machine.store.build(Cell::header(Kind::Frame, next, frame.len()), &frame);
        machine.charge(2);
        let [source, target] = self.ends.map(|end| memory.load(end));
        match self.walks {
            Walks::Of(modality) => machine.certify_modality(modality, source, target),
            Walks::In(language) => machine.certify_by_cases(machine.certificate(language, source, target)),
        }
    }
}
