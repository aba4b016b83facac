//! One-word tagged cells.
//!
//! The low three bits are the tag. An integer fills the rest; every other cell has an address or an id in
//! its upper half. The tag's top bit says that the term may hold variables, so a closed term needs no
//! occurs check.

use std::hash::{Hash, Hasher};

use mmlp_runtime::name::Name;

/// A position in the machine's memory, in words.
pub type Address = u32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
#[repr(transparent)]
pub struct Cell(pub u64);

/// A multiplying hash picks its bucket by the key's low bits, so the address must reach them.
impl Hash for Cell {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0 >> 32 ^ self.0 >> 3);
    }
}

const ATOM: u64 = 1;
const LIST: u64 = 2;
const STRUCTURE: u64 = 3;
const OPEN: u64 = 4;
const HEADER: u64 = 5;
/// The word after the variable lists the constraints that wait for it. This is outside the low byte, so
/// that one comparison tells a variable.
const WATCHED: u64 = 1 << 16;

/// The paper's permission sets are nested on a branch, so each is one number. A variable may hold the
/// parameters whose level is at most its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Level(pub u8);

impl Level {
    /// Permits constants, functions and the query's rigid variables.
    pub const ANSWER: Level = Level(1);
    pub const PARAMETER: Level = Level(2);
    pub const UNRESTRICTED: Level = Level(u8::MAX);
}

/// What a structure is. The first three are terms of the logic.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Function,
    Parameter,
    Rigid,
    /// A child world; the id is its modality.
    World,
    /// A child world whose path from the root is known; the id is that path's shape.
    Shaped,
    /// A continuation; the id is where it resumes.
    Frame,
    /// The machine's own data.
    Record,
    Universal,
    Generator,
    Statement,
    Residual,
}

impl Cell {
    pub const NIL: Cell = Cell::atom(Name::NIL);
    pub const ROOT: Cell = Cell::atom(Name(u32::MAX));
    /// Stands for a list's missing header.
    pub const CONS: Cell = Cell::header(Kind::Function, Name::CONS.0, 2);

    /// The value must fit in 61 bits.
    #[inline(always)]
    pub const fn integer(value: i64) -> Self {
        Self((value << 3) as u64)
    }

    #[inline(always)]
    pub const fn number(value: usize) -> Self {
        Self::integer(value as i64)
    }

    #[inline(always)]
    pub const fn atom(name: Name) -> Self {
        Self((name.0 as u64) << 32 | ATOM)
    }

    /// Stored at `address`, this is an unbound variable. Stored elsewhere, it refers to that one.
    #[inline(always)]
    pub const fn variable(address: Address) -> Self {
        Self((address as u64) << 32 | OPEN)
    }

    #[inline(always)]
    pub const fn header(kind: Kind, id: u32, arity: usize) -> Self {
        Self((id as u64) << 32 | (arity as u64) << 16 | (kind as u64) << 3 | HEADER)
    }

    /// The header of a term that only variables of at least this level may hold.
    #[inline(always)]
    pub const fn at_level(self, level: Level) -> Self {
        Self(self.0 | (level.0 as u64) << 8)
    }

    /// `contents` is the bitwise or of the arguments.
    #[inline(always)]
    pub const fn compound(is_list: bool, address: Address, contents: u64) -> Self {
        Self((address as u64) << 32 | contents & OPEN | if is_list { LIST } else { STRUCTURE })
    }

    #[inline(always)]
    pub const fn open_structure(address: Address) -> Self {
        Self::compound(false, address, OPEN)
    }

    #[inline(always)]
    pub const fn is_integer(self) -> bool {
        self.0 & 7 == 0
    }

    #[inline(always)]
    pub const fn is_variable(self) -> bool {
        self.0 as u8 == OPEN as u8
    }

    /// A variable with no restriction and no constraint.
    #[inline(always)]
    pub const fn is_plain_variable(self) -> bool {
        self.0 as u32 == OPEN as u32
    }

    #[inline(always)]
    pub const fn is_header(self) -> bool {
        self.0 & 7 == HEADER
    }

    #[inline(always)]
    pub const fn is_compound(self) -> bool {
        self.0 & 2 != 0
    }

    #[inline(always)]
    pub const fn is_list(self) -> bool {
        self.0 & 3 == LIST
    }

    #[inline(always)]
    pub const fn is_structure(self) -> bool {
        self.0 & 3 == STRUCTURE
    }

    #[inline(always)]
    pub const fn is_open(self) -> bool {
        self.0 & OPEN != 0
    }

    #[inline(always)]
    pub const fn is_open_compound(self) -> bool {
        self.0 & (OPEN | 2) == OPEN | 2
    }

    /// For resolved cells that differ: whether their tags alone show that they do not unify.
    #[inline(always)]
    pub const fn clashes(self, other: Cell) -> bool {
        !self.is_variable() && !other.is_variable() && (!self.is_compound() || (self.0 ^ other.0) & 3 != 0)
    }

    #[inline(always)]
    pub const fn has_address(self) -> bool {
        self.is_compound() || self.is_variable()
    }

    #[inline(always)]
    pub const fn is_watched(self) -> bool {
        self.0 & (7 | WATCHED) == OPEN | WATCHED
    }

    #[inline(always)]
    pub const fn value(self) -> i64 {
        self.0 as i64 >> 3
    }

    #[inline(always)]
    pub const fn address(self) -> Address {
        (self.0 >> 32) as u32
    }

    /// Of an atom or a header.
    #[inline(always)]
    pub const fn id(self) -> u32 {
        self.address()
    }

    #[inline(always)]
    pub const fn arity(self) -> u32 {
        (self.0 >> 16) as u16 as u32
    }

    #[inline(always)]
    pub const fn is(self, kind: Kind) -> bool {
        self.0 & 0xff == (kind as u64) << 3 | HEADER
    }

    /// Of a header: the least permission that may hold its term.
    #[inline(always)]
    pub const fn header_level(self) -> Level {
        Level((self.0 >> 8) as u8)
    }

    #[inline(always)]
    pub const fn permission(self) -> Level {
        Level(!(self.0 >> 8) as u8)
    }

    #[inline(always)]
    pub const fn with_permission(self, level: Level) -> Self {
        Self(self.0 & !0xff00 | (!level.0 as u64) << 8)
    }

    #[inline(always)]
    pub const fn watched(self) -> Self {
        Self(self.0 | WATCHED)
    }

    #[inline(always)]
    pub const fn closed(self) -> Self {
        Self(self.0 & !OPEN)
    }

    #[inline(always)]
    pub const fn opened(self) -> Self {
        Self(self.0 | OPEN)
    }

    #[inline(always)]
    pub const fn moved_to(self, address: Address) -> Self {
        Self(self.0 as u32 as u64 | (address as u64) << 32)
    }
}
