//! Links a choice among clauses under many different boxes, so that a goal tries only those that can reach its
//! world. Boxes that obey K alone need none of this: their clauses are switched on the world itself.

use mmlp_runtime::clause::PatternId;
use mmlp_runtime::instruction::{Input, Instruction, Label, Register, Usage};
use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use super::contexts::LONGEST_TEST;
use super::live;
use super::sharing::visit_registers;
use crate::code::{Destination, Part, Place, Position, fixed};
use crate::interpreter::calls::{Jump, Span};
use crate::interpreter::selection::{Retry, Trust, Try};
use crate::interpreter::{Op, Threaded};
use crate::state::Machine;
use crate::store::{Cell, UNDECIDED};

/// Up to this many alternatives are sooner tried than looked up.
const FEW_CONTEXTS: usize = 8;

/// The box from the root that an alternative begins by certifying. `*` if there is none.
fn context(code: &[Instruction]) -> Name {
    const ENDS: [Input; 2] = [Input::Constant(PatternId::ROOT), Input::Register(Register::WORLD)];
    for instruction in code.iter().take(LONGEST_TEST) {
        if let Instruction::Certify { modality, source, target } = *instruction
            && [source, target] == ENDS
            && modality != ANY
        {
            return modality;
        }
        let mut loses_world = instruction.callee().is_some() || !instruction.falls_through();
        visit_registers(instruction, |register, usage| {
            loses_world |= (register, usage) == (Register::WORLD, Usage::Write)
        });
        if loses_world {
            break;
        }
    }
    Name::EVERYWHERE
}

#[derive(Clone, Copy)]
struct ByContext {
    place: Place,
    /// Each alternative's context and rank, sorted.
    contexts: Span,
}

impl Op for ByContext {
    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let world = machine.store.memory.load(Register::WORLD.0);
        let last_step = match machine.store.child(world) {
            Some((modality, ..)) if modality != UNDECIDED => Some(modality),
            None if world == Cell::ROOT => None,
            _ => return machine.position(Destination::Alternative(self.place, 0)),
        };
        let taken = (
            next - Threaded::<Self>::WORDS,
            last_step.map_or(Cell::ROOT, |name| Cell::number(name.0 as usize)),
        );
        machine.code.cases.get(&taken).copied().unwrap_or_else(|| {
            let position = self.link_for(machine, last_step);
            *machine.code.cases.entry(taken).or_insert(position)
        })
    }
}

impl ByContext {
    /// The choice among the alternatives that may hold at a child along this modality, or at the root.
    fn link_for(self, machine: &mut Machine, last_step: Option<Name>) -> Position {
        let contexts: &[(Name, u32)] = self.contexts.read(machine.store.memory);
        let Some(reaching) = machine.modalities_ending_with(last_step) else { return fixed::FAIL };
        let under = |&modality: &Name| {
            let rest = &contexts[contexts.partition_point(|context| context.0 < modality)..];
            rest.iter().take_while(move |context| context.0 == modality).map(|context| context.1 as usize)
        };
        let mut ranks: Vec<_> = reaching.iter().flat_map(under).collect();
        machine.charge((reaching.len() + ranks.len()) as i64);
        // A choice of its own must save more than it takes.
        if 2 * ranks.len() > contexts.len() {
            return machine.position(Destination::Alternative(self.place, 0));
        }
        ranks.sort_unstable();
        let part = machine.part(self.place);
        let Instruction::Try(labels) = &part.procedure.code[self.place.label.0 as usize] else {
            return fixed::FAIL;
        };
        let live = live(part.procedure.goal);
        let place = Place { unshared: self.place.unshared.among_first(live), ..self.place };
        let mut rest = None;
        for (position, &rank) in ranks.iter().enumerate().rev() {
            let target = machine.target_at(Place { label: labels[rank], ..place });
            rest = Some(match (position, rest) {
                (0, None) => machine.emit(Jump(target)),
                (0, Some(alternative)) => machine.emit(Try::<0> { live, target, alternative }),
                (_, Some(alternative)) => machine.emit(Retry::<0> { target, alternative }),
                (_, None) => machine.emit(Trust::<0>(target)),
            });
        }
        rest.unwrap_or(fixed::FAIL)
    }
}

impl Machine<'_> {
    pub(super) fn link_try(&mut self, part: &Part, place: Place, labels: &[Label]) {
        let may_pay = labels.len() > FEW_CONTEXTS && self.plan.labels.len() > 1 && self.plan.options.optimise;
        let alternatives = labels.iter().filter(|_| may_pay).zip(0u32..);
        let mut contexts: Vec<_> = alternatives
            .map(|(label, rank)| (context(&part.procedure.code[label.0 as usize..]), rank))
            .collect();
        self.charge(contexts.len() as i64);
        contexts.sort_unstable();
        if contexts.chunk_by(|left, right| left.0 == right.0).count() > FEW_CONTEXTS {
            let contexts = self.span(&contexts);
            self.emit(ByContext { place, contexts });
        } else {
            self.link_alternative(place, 0);
        }
    }
}
