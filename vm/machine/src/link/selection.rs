//! Links switches and choices. Their cases and alternatives are linked only when taken.

use mmlp_runtime::instruction::{Input, Instruction, Key, Label, Register, Slot};

use super::calls::padded;
use super::live;
use crate::code::{Destination, Part, Place, Position, fixed, functor, key};
use crate::interpreter::selection::{Case, MOST_CASES, OpenList, Retry, Switch, Trust, Try, case_key};
use crate::interpreter::{Op, Run, Threaded};
use crate::state::Machine;
use crate::store::{Address, Cell};

/// The most arguments that a switch loads from a structure.
const WIDEST: usize = 8;

/// A case whose code starts after whatever the switch has done for it.
struct Opened {
    functor: Cell,
    parts: Vec<Address>,
    place: Place,
}

/// A switch with many cases. They stay in the bytecode, where they are sorted, until one is taken.
#[derive(Clone, Copy)]
struct LookUp(Address, Place);

impl Op for LookUp {
    #[inline(always)]
    fn run(&self, run: Run) -> Position {
        run.look_up(self.0)
    }

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let term = machine.store.memory.load(self.0);
        let taken = (next - Threaded::<Self>::WORDS, case_key(&machine.store, term));
        let functor = (!term.is_variable()).then(|| machine.store.plain_header(taken.1));
        let part = machine.part(self.1);
        let Instruction::Switch { cases, other, unbound, .. } = &part.procedure.code[self.1.label.0 as usize]
        else {
            return fixed::FAIL;
        };
        let found =
            functor.and_then(key).and_then(|key| cases.binary_search_by_key(&key, |case| case.0).ok());
        let label = found.map_or(if functor.is_some() { *other } else { *unbound }, |found| cases[found].1);
        let position = machine.position(Destination::Block(Place { label, ..self.1 }));
        if label != *other {
            machine.code.cases.insert(taken, position);
        }
        position
    }
}

impl<'a> Machine<'a> {
    pub(super) fn part(&self, place: Place) -> Part<'a> {
        self.code.parts[place.part as usize].clone()
    }

    /// A label that only fails needs no stub.
    pub(super) fn target_at(&mut self, place: Place) -> Position {
        match self.part(place).procedure.code[place.label.0 as usize] {
            Instruction::Fail => fixed::FAIL,
            _ => self.target(Destination::Block(place)),
        }
    }

    pub(super) fn link_switch(
        &mut self,
        place: Place,
        register: Register,
        cases: &[(Key, Label)],
        others: [Label; 2],
    ) {
        if cases.len() > MOST_CASES {
            self.emit(LookUp(register.0, place));
            return;
        }
        let mut cases: Vec<_> =
            cases.iter().map(|&(key, label)| self.open(Place { label, ..place }, register, key)).collect();
        if let Some(rank) = cases.iter().position(|case| case.functor == Cell::CONS) {
            let list = cases.remove(rank);
            let target = self.target_at(list.place);
            self.emit(OpenList { register: register.0, parts: padded(&list.parts), target });
        }
        let width = cases.iter().map(|case| case.parts.len()).max().unwrap_or(0);
        let others = others.map(|label| self.target_at(Place { label, ..place }));
        with_size!(width, [0, 1, 2, 3, 4, 5], WIDTH => self.switch::<WIDTH>(register, &cases, others), self.switch::<WIDEST>(register, &cases, others));
    }

    fn switch<const WIDTH: usize>(
        &mut self,
        register: Register,
        opened: &[Opened],
        [other, unbound]: [Position; 2],
    ) {
        let mut cases =
            [Case::<WIDTH> { functor: Switch::<WIDTH>::END, target: other, parts: padded(&[]) }; MOST_CASES];
        for (case, Opened { functor, parts, place }) in cases.iter_mut().zip(opened) {
            *case = Case { functor: *functor, target: self.target_at(*place), parts: padded(parts) };
        }
        self.emit(Switch { register: register.0, other, unbound, cases });
    }

    /// Skips the case's first instruction if it only tests the key again, or takes the structure apart.
    fn open(&mut self, mut place: Place, register: Register, key: Key) -> Opened {
        let (part, mut parts) = (self.part(place), Vec::new());
        let functor = match key {
            Key::Root => Cell::ROOT,
            Key::Integer(value) => Cell::integer(value),
            Key::Functor(symbol, arity) => functor(symbol, arity.into()),
        };
        let code = &part.procedure.code;
        place.label.0 += u32::from(self.is_needless(&code[place.label.0 as usize]));
        match code[place.label.0 as usize] {
            Instruction::Match { register: matched, symbol, ref slots }
                if (matched, Key::Functor(symbol, slots.len() as u16)) == (register, key)
                    && slots.len() <= WIDEST
                    && slots.iter().all(|slot| matches!(slot, Slot::Fresh(_))) =>
            {
                for slot in slots {
                    if let Slot::Fresh(target) = *slot {
                        place.unshared.set(target, false);
                        parts.push(target.0);
                    }
                }
                place.label.0 += 1;
            }
            Instruction::Unify(Input::Register(tested), constant @ Input::Constant(_))
                if tested == register =>
            {
                let address = self.operand(&part, constant);
                place.label.0 += u32::from(self.store.memory.get(address) == functor);
            }
            _ => {}
        }
        Opened { functor, parts, place }
    }

    pub(super) fn link_alternative(&mut self, place: Place, rank: usize) -> Position {
        let part = self.part(place);
        let Instruction::Try(labels) = &part.procedure.code[place.label.0 as usize] else {
            return fixed::FAIL;
        };
        let label = labels[rank];
        let kept = Place { unshared: place.unshared.among_first(live(part.procedure.goal)), ..place };
        let rest = (rank + 1 < labels.len()).then_some(Destination::Alternative(kept, rank as u32 + 1));
        self.link_choice(rank == 0, Place { label, ..place }, rest)
    }

    /// The op that takes one alternative, and leaves the `rest` to backtracking.
    pub(super) fn link_choice(
        &mut self,
        is_first: bool,
        place: Place,
        rest: Option<Destination>,
    ) -> Position {
        let live = live(self.part(place).procedure.goal);
        let (target, rest) = (self.target_at(place), rest.map(|rest| self.target(rest)));
        let operands = (is_first, live, target, rest);
        with_size!(live, [1, 2, 3, 4, 5, 6, 7], LIVE => self.choice::<LIVE>(operands), self.choice::<0>(operands))
    }

    fn choice<const LIVE: usize>(
        &mut self,
        (is_first, live, target, rest): (bool, u16, Position, Option<Position>),
    ) -> Position {
        match rest {
            Some(alternative) if is_first => self.emit(Try::<LIVE> { live, target, alternative }),
            Some(alternative) => self.emit(Retry::<LIVE> { target, alternative }),
            None => self.emit(Trust::<LIVE>(target)),
        }
    }
}
