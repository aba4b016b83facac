//! Ground terms that last for the whole run. Each is stored once, so equal ones have equal cells.

use std::hash::BuildHasher;

use mmlp_runtime::IdHasher;
use mmlp_runtime::budget::Exhausted;

use super::{Address, Cell, Kind, Memory, Store};
use mmlp_engine::Ending;

fn hash(header: Cell, arguments: impl Iterator<Item = Cell>) -> u64 {
    // Cells differ in their upper halves, which a multiplying hash would not spread downward.
    let mix =
        |state: u64, cell: Cell| IdHasher::default().hash_one(state ^ cell.0.rotate_left(32)).rotate_left(26);
    IdHasher::default().hash_one(arguments.fold(mix(0, header), mix)).rotate_left(26)
}

fn contents(memory: Memory, term: Cell) -> (Cell, impl Iterator<Item = Cell>) {
    let (header, first) = if term.is_list() { (Cell::CONS, 0) } else { (memory.get(term.address()), 1) };
    (header, (first..first + header.arity() as usize).map(move |offset| memory.at(term.address(), offset)))
}

impl Store {
    pub fn is_static(&self, compound: Cell) -> bool {
        compound.address() < self.heap_start
    }

    pub fn allocate_static(&mut self, words: usize) -> Option<Address> {
        if self.static_top as usize + words >= self.heap_start as usize {
            self.stop(Ending::Exhausted(Exhausted::Memory));
            return None;
        }
        self.static_top += words as Address;
        self.lease.worn |= self.static_top as usize > Self::LIGHT_USE;
        Some(self.static_top - words as Address)
    }

    /// A word that always holds `cell`, for code to read as it would a register.
    pub fn constant(&mut self, cell: Cell) -> Address {
        let address = self.allocate_static(1);
        address.inspect(|&address| self.memory.set(address, cell)).unwrap_or(0)
    }

    /// The arguments are atomic or static. After a fault the result means nothing.
    pub fn intern(&mut self, mut header: Cell, arguments: &[Cell]) -> Cell {
        if header.is(Kind::World) {
            header = self.shaped_header(header, arguments);
        }
        let (memory, code) = (self.memory, hash(header, arguments.iter().copied()));
        let same = |&term: &Cell| {
            let (other, cells) = contents(memory, term);
            other == header && cells.eq(arguments.iter().copied())
        };
        if let Some(&term) = self.statics.find(code, same) {
            return term;
        }
        let is_list = header == Cell::CONS;
        let Some(start) = self.allocate_static(arguments.len() + usize::from(!is_list)) else {
            return Cell::NIL;
        };
        let cells = std::iter::once(&header).skip(usize::from(is_list)).chain(arguments);
        cells.enumerate().for_each(|(offset, &cell)| memory.set_at(start, offset, cell));
        let term = Cell::compound(is_list, start, 0);
        self.worlds += u64::from(header.is(Kind::Shaped));
        self.statics.insert_unique(code, term, |&term| {
            let (header, arguments) = contents(memory, term);
            hash(header, arguments)
        });
        term
    }
}
