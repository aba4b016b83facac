//! Unchecked access to memory and code: all of the machine's `unsafe`.
//!
//! The rest of the machine keeps these conditions, for code that the compiler made or the verifier passed:
//! - every address comes from a verified register number, or from a cell of a live term;
//! - a register is read only after it is written, and the collector is told of every live one;
//! - the heap's top is checked at each call and return, and the reserve holds what lies between;
//! - each op is followed by another unless it jumps, and every jump lands on an op.
//!
//! Builds with debug assertions check every access.
#![allow(unsafe_code)]

use memmap2::{MmapMut, MmapOptions};

use super::cell::{Address, Cell};

/// Zeroed words that take no real memory until they are written.
pub struct Reservation {
    mapping: MmapMut,
}

impl Reservation {
    pub fn new(words: usize) -> Option<Self> {
        let mapping =
            MmapOptions::new().len(words.checked_mul(size_of::<Cell>())?).no_reserve_swap().map_anon();
        mapping.ok().map(|mapping| Self { mapping })
    }

    /// The view must not outlive the reservation.
    pub fn memory(&mut self) -> Memory {
        Memory {
            base: self.mapping.as_mut_ptr().cast(),
            #[cfg(debug_assertions)]
            words: self.mapping.len() / size_of::<Cell>(),
        }
    }

    /// Fewer page faults, at a cost that only a long run repays.
    pub fn prefer_large_pages(&self) {
        #[cfg(target_os = "linux")]
        drop(self.mapping.advise(memmap2::Advice::HugePage));
    }
}

#[derive(Clone, Copy)]
pub struct Memory {
    base: *mut Cell,
    #[cfg(debug_assertions)]
    words: usize,
}

impl Memory {
    #[inline(always)]
    fn word(self, address: Address, offset: usize) -> *mut Cell {
        #[cfg(debug_assertions)]
        assert!(address as usize + offset < self.words);
        // SAFETY: by the module's conditions the word is inside the reservation.
        unsafe { self.base.add(address as usize).add(offset) }
    }

    #[inline(always)]
    pub fn at(self, address: Address, offset: usize) -> Cell {
        // SAFETY: the word is mapped and aligned, any bits are a cell, and no reference to it exists.
        unsafe { self.word(address, offset).read() }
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
    pub fn resolve(self, mut cell: Cell) -> Cell {
        while cell.is_variable() {
            let next = self.get(cell.address());
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    #[inline(always)]
    pub fn load(self, address: Address) -> Cell {
        self.resolve(self.get(address))
    }
}

/// The machine's place in its code. It must not be used after the code has grown.
pub struct Cursor<T> {
    start: *const T,
    next: *const T,
    #[cfg(debug_assertions)]
    length: usize,
}

impl<T> Cursor<T> {
    #[inline(always)]
    pub fn new(code: &[T], position: u32) -> Self {
        Self {
            start: code.as_ptr(),
            next: code.as_ptr().wrapping_add(position as usize),
            #[cfg(debug_assertions)]
            length: code.len(),
        }
    }

    #[inline(always)]
    pub fn jump(&mut self, position: u32) {
        self.next = self.start.wrapping_add(position as usize);
    }

    #[inline(always)]
    pub fn skip(&mut self) {
        self.next = self.next.wrapping_add(1);
    }

    #[inline(always)]
    pub fn position(&self) -> u32 {
        ((self.next.addr() - self.start.addr()) / size_of::<T>()) as u32
    }

    /// The reference must not be used after the code has grown.
    #[inline(always)]
    pub fn fetch<'code>(&mut self) -> &'code T {
        #[cfg(debug_assertions)]
        assert!((self.position() as usize) < self.length);
        // SAFETY: by the module's conditions the cursor is on an op of the current code.
        let op = unsafe { &*self.next };
        self.skip();
        op
    }
}
