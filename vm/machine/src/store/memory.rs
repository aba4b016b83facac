//! Unchecked access to memory and code: all of the machine's `unsafe`.
//!
//! The rest of the machine keeps these conditions, for code that the compiler made or the verifier passed:
//! - every address comes from a verified register number, or from a cell of a live term;
//! - a register is read only after it is written, and the collector is told of every live one;
//! - the heap's top is checked at each call and return, and the reserve holds what lies between;
//! - each op is followed by another unless it jumps, and every jump lands on an op;
//! - code is read as the type that it was written with, no cell refers to it, and no op changes while in use.
//!
//! Builds with debug assertions check every access.
#![allow(unsafe_code)]

use mmlp_runtime::platform::Reservation;

use super::cell::{Address, Cell};

#[derive(Clone, Copy)]
pub struct Memory {
    base: *mut Cell,
    #[cfg(debug_assertions)]
    words: usize,
}

impl Memory {
    /// The view must not outlive the reservation.
    pub fn of(reservation: &mut Reservation) -> Self {
        Self {
            base: reservation.as_mut_ptr().cast(),
            #[cfg(debug_assertions)]
            words: reservation.words(),
        }
    }

    #[inline(always)]
    fn word(self, address: Address, offset: usize) -> *mut Cell {
        #[cfg(debug_assertions)]
        assert!(address as usize + offset < self.words);
        // SAFETY: by the module's conditions the word is inside the reservation.
        unsafe { self.base.add(address as usize).add(offset) }
    }

    #[inline(always)]
    pub fn at(self, address: Address, offset: usize) -> Cell {
        // SAFETY: the word is mapped and aligned, any bits are a cell, and nothing is writing it.
        unsafe { self.word(address, offset).read() }
    }

    /// Reads the word alone. A wider read of registers just written one by one would stall the processor.
    #[inline(always)]
    pub fn register(self, number: usize) -> Cell {
        // SAFETY: as for `at`.
        unsafe { self.word(0, number).read_volatile() }
    }

    /// Writes the word alone, for the same reason.
    #[inline(always)]
    pub fn set_register(self, number: usize, cell: Cell) {
        // SAFETY: as for `set_at`.
        unsafe { self.word(0, number).write_volatile(cell) }
    }

    #[inline(always)]
    pub fn set_at(self, address: Address, offset: usize, cell: Cell) {
        // SAFETY: as for `at`; the type is not `Send`, so one thread has the memory.
        unsafe { self.word(address, offset).write(cell) }
    }

    #[inline(always)]
    pub fn get(self, address: Address) -> Cell {
        self.at(address, 0)
    }

    #[inline(always)]
    pub fn set(self, address: Address, cell: Cell) {
        self.set_at(address, 0, cell);
    }

    /// Follows bound variables. An unbound one comes back with its current permission and flags.
    #[inline(always)]
    pub fn resolve(self, cell: Cell) -> Cell {
        if !cell.is_variable() {
            return cell;
        }
        let (mut last, mut next) = (cell, self.get(cell.address()));
        while next.is_variable() && next != last {
            std::hint::cold_path();
            (last, next) = (next, self.get(next.address()));
        }
        next
    }

    #[inline(always)]
    pub fn load(self, address: Address) -> Cell {
        self.resolve(self.get(address))
    }

    /// Stores code, in words set aside for it.
    pub fn write_code<T: Copy>(self, address: Address, items: &[T]) {
        const { assert!(align_of::<T>() <= align_of::<Cell>()) };
        // SAFETY: the words are mapped and aligned, and no reference to them is in use.
        unsafe { self.word(address, 0).cast::<T>().copy_from(items.as_ptr(), items.len()) }
    }

    #[inline(always)]
    pub fn read_code<'code, T: Copy>(self, address: Address, count: usize) -> &'code [T] {
        // SAFETY: `write_code` has put as many of this type there.
        unsafe { std::slice::from_raw_parts(self.word(address, 0).cast(), count) }
    }

    #[inline(always)]
    pub fn cursor(self, position: Address) -> Cursor {
        Cursor(self.word(position, 0))
    }

    #[inline(always)]
    pub fn position(self, cursor: Cursor) -> Address {
        ((cursor.0.addr() - self.base.addr()) / size_of::<Cell>()) as Address
    }
}

/// The place of an op.
#[derive(Clone, Copy)]
pub struct Cursor(*const Cell);

impl Cursor {
    #[inline(always)]
    pub fn read<'code, T: Copy>(self) -> &'code T {
        // SAFETY: by the module's conditions the op there is of this type, or begins with it.
        unsafe { &*self.0.cast() }
    }

    #[inline(always)]
    pub fn skip(self, words: Address) -> Self {
        Self(self.0.wrapping_add(words as usize))
    }
}
