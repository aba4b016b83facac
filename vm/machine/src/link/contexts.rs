//! Links the certificate query, and the test that a clause under boxes makes of its goal's world.

use mmlp_runtime::clause::{PatternId, Symbol};
use mmlp_runtime::instruction::{Input, Instruction, Label, Register, Usage};
use mmlp_runtime::name::Name;

use super::sharing::{is_read, visit_registers};
use crate::code::{Native, Part, Place, Position, Unshared};
use crate::interpreter::calls::{Jump, WideResume};
use crate::interpreter::context::{CertifyByCases, Context, Walks};
use crate::interpreter::{Op, Threaded};
use crate::state::Machine;
use crate::steps::worlds::Route;
use crate::store::{Address, Cell};

const ROOT: Input = Input::Constant(PatternId::ROOT);
/// The most instructions in one test: enough for eight boxes.
pub(super) const LONGEST_TEST: usize = 24;

/// The longest beginning of `code` that tests one world and leaves no value behind, with that world's register.
fn test_of_world(code: &[Instruction]) -> Option<(&[Instruction], Register)> {
    let (mut given, mut written, mut is_modal, mut found) = (Vec::new(), Vec::new(), false, None);
    for (length, instruction) in (1..=LONGEST_TEST).zip(code) {
        is_modal |= match instruction {
            Instruction::Certify { .. } | Instruction::Match { symbol: Symbol::Child(_), .. } => true,
            Instruction::Match { slots, .. } | Instruction::Build { slots, .. } if slots.len() <= 2 => false,
            Instruction::NewVariable(_) | Instruction::Exists { .. } => false,
            _ => break,
        };
        visit_registers(instruction, |register, usage| match usage {
            Usage::Write => written.push(register),
            Usage::Read if written.contains(&register) || given.contains(&register) => {}
            Usage::Read => given.push(register),
        });
        match given[..] {
            [world] if is_modal && !written.iter().any(|&value| is_read(value, &code[length..])) => {
                found = Some((&code[..length], world));
            }
            [] | [_] => {}
            _ => break,
        }
    }
    found
}

/// The modalities from the root down, if the test only certifies a step of each, through worlds of its own.
fn boxes(test: &[Instruction], world: Register) -> Option<Vec<Name>> {
    let (mut modalities, mut lowest, mut rest) = (Vec::new(), Input::Register(world), test);
    while lowest != ROOT {
        let (upper, after) = match rest {
            [Instruction::NewVariable(new), after @ ..] => (Input::Register(*new), after),
            _ => (ROOT, rest),
        };
        let [Instruction::Certify { modality, source, target }, after @ ..] = after else { return None };
        if (*source, *target) != (upper, lowest) || upper == lowest {
            return None;
        }
        // A walk through an inner world shows that it exists.
        rest = match after {
            [Instruction::Exists { target, .. }, after @ ..]
                if *target == lowest && !modalities.is_empty() =>
            {
                after
            }
            _ => after,
        };
        modalities.insert(0, *modality);
        lowest = upper;
    }
    rest.is_empty().then_some(modalities)
}

/// The registers whose present values `code` reads. None if it jumps, which only altered code does here.
fn registers_in_use(code: &[Instruction]) -> Option<Vec<Address>> {
    let (mut read, mut written) = (Vec::new(), mmlp_runtime::IdSet::default());
    for instruction in code {
        let mut note = |register: Register, usage| {
            read.extend((written.insert(register) && usage == Usage::Read).then_some(register.0))
        };
        visit_registers(instruction, &mut note);
        match instruction {
            Instruction::Call { saved, .. } => saved.iter().for_each(|pair| note(pair.0, Usage::Read)),
            Instruction::Execute { .. } | Instruction::Proceed | Instruction::Fail => {}
            _ if instruction.falls_through() => continue,
            _ => break,
        }
        return Some(read);
    }
    None
}

/// Links a test in full when a world first needs it, and becomes a jump to that code.
#[derive(Clone, Copy)]
struct FullTest {
    start: Place,
    length: usize,
    route: Route,
    world: Register,
    next: Position,
}

impl Op for FullTest {
    fn slowly(self, machine: &mut Machine, after: Position) -> Position {
        let (part, linked) = (machine.part(self.start), machine.here());
        let (test, rest) = part.procedure.code[self.start.label.0 as usize..].split_at(self.length);
        if let (Route::Along(language), [_, _, ..], Some(saved)) = (self.route, test, registers_in_use(rest))
        {
            let root = machine.store.constant(Cell::ROOT);
            machine.link_cases(Walks::In(language), [root, self.world.0], &saved);
        } else {
            for (label, instruction) in (self.start.label.0..).map(Label).zip(test) {
                if !machine.is_needless(instruction) {
                    machine.link_instruction(&part, Place { label, ..self.start }, instruction);
                }
            }
        }
        machine.emit(Jump(self.next));
        machine.store.memory.write_code(after - Threaded::<Self>::WORDS, &[Threaded::new(Jump(linked))]);
        linked
    }
}

impl Machine<'_> {
    /// Links the test that starts at the place, if one does, and gives the place after it.
    pub(super) fn link_context(&mut self, part: &Part, place: Place) -> Option<Place> {
        if !self.plan.options.optimise || self.plan.labels.len() == 0 {
            return None;
        }
        let code = &part.procedure.code[place.label.0 as usize..];
        let (test, world) = test_of_world(code)?;
        // In a proof by cases, an inner world may exist only by the assumptions of one branch.
        let modalities = boxes(test, world).filter(|modalities| self.plan.horn || modalities.len() == 1);
        if modalities.is_none() && !self.plan.horn {
            return None;
        }
        let route = modalities.map_or(Route::Unknown, |modalities| self.route(&modalities));
        if !matches!(route, Route::Everywhere) {
            self.link_test(place, test.len(), route, world);
        }
        let after = |known: Unshared, at: usize| known.after(&code[at], &code[at + 1..]);
        let unshared = (0..test.len()).fold(place.unshared, after);
        Some(Place { label: Label(place.label.0 + test.len() as u32), unshared, ..place })
    }

    /// The full test lies apart, so that a world which passes runs straight on.
    fn link_test(&mut self, place: Place, length: usize, route: Route, world: Register) {
        let words = Context::WORDS + Threaded::<FullTest>::WORDS as usize;
        let Some(notes) = self.store.allocate_static(words) else { return };
        (0..Context::WORDS).for_each(|offset| self.store.memory.set_at(notes, offset, Cell::NIL));
        let (test, next) = (notes + Context::WORDS as Address, self.here() + Threaded::<Context>::WORDS);
        let start = Place { unshared: Unshared::default(), ..place };
        self.store.memory.write_code(test, &[Threaded::new(FullTest { start, length, route, world, next })]);
        self.emit(Context { route, world: world.0, notes, test });
    }

    fn link_cases(&mut self, walks: Walks, ends: [Address; 2], saved: &[Address]) {
        let saved = self.span(saved);
        self.emit(CertifyByCases { walks, ends, saved });
        self.emit(WideResume(saved));
    }

    pub(super) fn link_certificate(&mut self, part: &Part, place: Place, modality: Name, ends: [Input; 2]) {
        let ends @ [source, target] = ends.map(|end| self.operand(part, end));
        let rest = &part.procedure.code[place.label.0 as usize + 1..];
        if let Some(saved) = self.plan.labels.terms().and_then(|_| registers_in_use(rest)) {
            self.link_cases(Walks::Of(modality), ends, &saved);
        } else if let Some(language) = self.language_to_certify(modality) {
            self.emit(Native::Certify { language, source, target });
        }
    }
}
