//! What a machine knows of its linked code. The ops themselves are in the store's memory.

mod constants;
mod native;

use std::ops::Range;

use mmlp_runtime::IdMap;
use mmlp_runtime::code::Procedure;
use mmlp_runtime::instruction::{Label, Register};

use self::constants::Constants;
pub use self::constants::{functor, key, term_functor};
pub use self::native::{Native, Position, Redo, fixed};
use crate::plan::{Origin, ProcedureId};
use crate::store::{Cell, Memory};

/// The clauses that the query, or the program, has for a procedure.
#[derive(Clone)]
pub struct Part<'a> {
    pub id: ProcedureId,
    pub origin: Origin,
    pub procedure: &'a Procedure,
}

/// A position in [`Code::parts`].
pub type PartId = u32;

/// Registers known to hold an unbound variable that nothing else in use can reach.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Unshared(u64);

impl Unshared {
    /// The world's register is left out, since linked code may not keep it.
    fn bit(register: Register) -> u64 {
        1u64.checked_shl(register.0).unwrap_or(0) & !1
    }

    pub fn contains(self, register: Register) -> bool {
        self.0 & Self::bit(register) != 0
    }

    pub fn set(&mut self, register: Register, unshared: bool) {
        self.0 = self.0 & !Self::bit(register) | if unshared { Self::bit(register) } else { 0 };
    }

    pub fn among_first(self, count: u16) -> Self {
        Self(self.0 & 1u64.checked_shl(count.into()).map_or(u64::MAX, |bit| bit - 1))
    }
}

/// Where a jump goes, before the code there is linked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Destination {
    /// Where a call goes.
    Entry(ProcedureId, Unshared),
    /// Where the clauses are chosen, once the table or the branch has been dealt with.
    Body(ProcedureId, Unshared),
    /// The same, with goals ordered for a set of bound arguments.
    Ordered(ProcedureId, u32),
    /// Where a call of `Goal::REACH` goes.
    Reach,
    Block(Place),
    /// The alternative of this rank, of the choice at this place.
    Alternative(Place, u32),
    /// This part, then each up to `last`.
    Parts {
        next: PartId,
        last: PartId,
        unshared: Unshared,
    },
}

/// An instruction, with what is known on reaching it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub part: PartId,
    pub label: Label,
    pub unshared: Unshared,
}

/// Makes the op at the first position jump to the third where it jumped to the second.
pub type Retarget = fn(Memory, [Position; 3]);

/// A jump that has not been taken yet.
#[derive(Clone, Copy)]
pub struct Unlinked {
    pub destination: Destination,
    pub from: Option<(Position, Retarget)>,
}

#[derive(Default)]
pub struct Code<'a> {
    pub parts: Vec<Part<'a>>,
    pub linked: IdMap<Destination, Position>,
    pub unlinked: Vec<Unlinked>,
    /// For how many sets of unshared arguments each procedure has been linked.
    pub versions: IdMap<ProcedureId, u32>,
    /// The cases of large switches that have been taken, by the switch's position and the functor.
    pub cases: IdMap<(Position, Cell), Position>,
    /// The words in which the next ops go.
    pub free: Range<Position>,
    pub constants: Constants,
}

impl Code<'_> {
    pub fn bytes(&self) -> usize {
        self.parts.capacity() * size_of::<Part>()
            + self.linked.capacity() * (size_of::<Destination>() + 9)
            + self.unlinked.capacity() * size_of::<Unlinked>()
            + self.versions.capacity() * 9
            + self.cases.capacity() * 25
            + self.constants.bytes()
    }
}
