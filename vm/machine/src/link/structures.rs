//! Picks the op for a structure, by its arity and by which arguments are first occurrences.

use crate::interpreter::structures::{Argument, Build, List, Match, Small, Template, Wide, Write};
use crate::state::Machine;
use crate::store::{Address, Cell};

#[derive(Clone, Copy)]
pub enum Mode {
    Build,
    Write,
    Match,
}

/// The most arguments for which a template is small.
const WIDEST: usize = u8::BITS as usize;

/// A bit for each first occurrence. None if there are too many arguments, or one of them repeats such a one.
fn fresh_bits(arguments: &[Argument]) -> Option<u8> {
    let mut bits = 0;
    for (rank, argument) in arguments.iter().enumerate() {
        let repeats =
            |earlier: &Argument| earlier.fresh && !argument.fresh && earlier.address == argument.address;
        if rank == WIDEST || arguments[..rank].iter().any(repeats) {
            return None;
        }
        bits |= u8::from(argument.fresh) << rank;
    }
    Some(bits)
}

impl Machine<'_> {
    pub(super) fn link_structure(
        &mut self,
        mode: Mode,
        register: Address,
        header: Cell,
        arguments: &[Argument],
    ) {
        fn addresses<const ARITY: usize>(arguments: &[Argument]) -> [Address; ARITY] {
            std::array::from_fn(|rank| arguments[rank].address)
        }
        macro_rules! pick {
            (list: [$($in_list:literal),*], $($arity:literal: [$($fresh:literal),*]),*) => {
                match (header == Cell::CONS, arguments.len(), fresh_bits(arguments)) {
                    $((true, _, Some($in_list)) => self.structure(mode, register, List::<$in_list>(addresses(arguments))),)*
                    $($((false, $arity, Some($fresh)) => {
                        self.structure(mode, register, Small::<$arity, $fresh> { header, addresses: addresses(arguments) })
                    })*)*
                    _ => {
                        let arguments = self.span(arguments);
                        self.structure(mode, register, Wide { header, arguments })
                    }
                }
            };
        }
        pick! {
            list: [0, 1, 2, 3],
            1: [0, 1],
            2: [0, 1, 2, 3],
            3: [0, 1, 2, 3, 4, 5, 6, 7],
            4: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
            5: [0, 31],
            6: [0, 63]
        }
    }

    fn structure(&mut self, mode: Mode, register: Address, template: impl Template) {
        match mode {
            Mode::Build => self.emit(Build(register, template)),
            Mode::Write => self.emit(Write(register, template)),
            Mode::Match => self.emit(Match(register, template)),
        };
    }
}
