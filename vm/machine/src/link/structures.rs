//! Picks the op for a structure, by its arity and by which arguments are first occurrences.

use mmlp_runtime::clause::Symbol;
use mmlp_runtime::instruction::{Register, Slot};

use crate::code::{Part, functor};
use crate::interpreter::structures::{Argument, Build, Match, Small, Template, Wide, Write};
use crate::state::Machine;
use crate::store::{Address, Cell};

#[derive(Clone, Copy)]
pub enum Mode {
    Build,
    Write,
    Match,
}

impl Machine<'_> {
    pub(super) fn link_structure(
        &mut self,
        part: &Part,
        mode: Mode,
        register: Register,
        symbol: Symbol,
        slots: &[Slot],
    ) {
        let header = functor(symbol, slots.len());
        let address = |slot: &Slot| match *slot {
            Slot::Value(input) => self.operand(part, input),
            Slot::Fresh(register) => register.0,
        };
        let addresses: Vec<Address> = slots.iter().map(address).collect();
        let is_fresh = |slot: &Slot| matches!(slot, Slot::Fresh(_));
        let fresh = slots.iter().rev().fold(0u8, |bits, slot| bits << 1 | u8::from(is_fresh(slot)));
        macro_rules! pick {
            ($($is_list:literal, $arity:literal: $($fresh:literal)*;)*) => {
                match (header == Cell::CONS, slots.len(), fresh) {
                    $($(($is_list, $arity, $fresh) => {
                        let addresses = std::array::from_fn(|rank| addresses[rank]);
                        return self.structure(mode, register, Small::<$is_list, $arity, $fresh> { header, addresses });
                    })*)*
                    _ => {}
                }
            };
        }
        pick! {
            true, 2: 0 1 2 3;
            false, 1: 0 1;
            false, 2: 0 1 2 3;
            false, 3: 0 1 2 3 4 5 6 7;
            false, 4: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15;
            false, 5: 0 31;
            false, 6: 0 63;
        }
        let (fresh, values): (Vec<Argument>, _) =
            (0..).zip(addresses).partition(|&(rank, _)| is_fresh(&slots[rank as usize]));
        let (values, fresh) = (self.span(&values), self.span(&fresh));
        self.structure(mode, register, Wide { header, values, fresh });
    }

    fn structure(&mut self, mode: Mode, register: Register, template: impl Template) {
        match mode {
            Mode::Build => self.emit(Build(register.0, template)),
            Mode::Write => self.emit(Write(register.0, template)),
            Mode::Match => self.emit(Match(register.0, template)),
        };
    }
}
