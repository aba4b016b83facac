//! The machine's terms: registers, shared ground terms and the heap, with the trail that undoes changes.

mod ancestry;
mod cell;
mod closing;
mod collector;
mod freeze;
mod lease;
mod memo;
mod memory;
mod scheme_labels;
mod shapes;
mod statics;
#[cfg(test)]
mod tests;
mod unify;

use hashbrown::HashTable;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::instruction::Register;

pub use self::ancestry::{UNDECIDED, Undecided, Unplaced};
pub use self::cell::{Address, Cell, Kind, Level};
pub use self::freeze::{Frozen, Permissions};
use self::lease::Lease;
pub use self::memo::{Memo, Reply};
pub use self::memory::{Cursor, Memory};
pub use self::scheme_labels::{SchemeLabels, spelling};
pub use self::shapes::{Shape, Shapes};
use mmlp_engine::Ending;

/// Takes what nobody reads.
pub const DISCARD: Address = Register::COUNT + 8;
/// Breaks a cycle of moves.
pub const SWAP: Address = DISCARD + 1;

/// State that backtracking restores through the trail, so that choice points need not save it.
#[derive(Clone, Copy)]
pub enum Special {
    /// The constraints posted so far, newest first.
    Pending,
    /// The goals on the current branch.
    Path,
    Lemmas,
    Trace,
    /// The tuple of the query's answer variables.
    Answers,
    /// How many optional worlds the proof may still add.
    Slack,
    /// The cases and conditional answers that the proof rests on.
    Conditions,
}

impl Special {
    const ALL: std::ops::Range<Address> = SWAP + 1..SWAP + 8;

    pub fn address(self) -> Address {
        Self::ALL.start + self as Address
    }
}

#[derive(Clone, Copy)]
pub struct Undo {
    pub address: Address,
    pub old: Cell,
}

pub struct Store {
    lease: Lease,
    pub memory: Memory,
    pub top: Address,
    /// Changes below this are trailed. It is the heap's top at the newest choice point, or `old_top` if higher.
    pub boundary: Address,
    /// The words below have survived a collection. The trail lists those that refer to younger ones.
    pub old_top: Address,
    /// An `old_top` past this has the whole heap collected.
    pub major_trigger: Address,
    /// The words that the last collection left, if it freed little.
    pub kept_in_vain: Address,
    /// The heap may have so many words without a collection.
    pub spared: Address,
    pub trail: Vec<Undo>,
    pub heap_start: Address,
    /// Half of the heap's addresses. The other half is the reserve.
    pub heap_limit: Address,
    static_top: Address,
    statics: HashTable<Cell>,
    pub shapes: Shapes,
    /// How many worlds have been given a shape.
    pub worlds: u64,
    /// The constraint lists of watched variables that have just been bound.
    pub woken: Vec<Cell>,
    /// Once set, the run is over: the step that set it fails, and backtracking stops.
    pub fault: Option<Ending>,
    /// A term whose marks are to be renewed after the next backtracking.
    pub closed_often: Option<Cell>,
    marks_trailed: u32,
    pub budget: Budget,
    pairs: Vec<(Address, Address, u32)>,
    visits: Vec<unify::Visit>,
}

impl Store {
    /// Where code and ground terms begin.
    pub const FIRST_STATIC: Address = Special::ALL.end;
    /// A run that writes more words than this to the heap, or beside it, does not hand its memory on.
    const LIGHT_USE: usize = 1 << 18;

    /// Processors tell cached words apart by the low bits of their addresses. If the heap began a round number
    /// of words after the registers, each would keep evicting the other.
    const SKEW: Address = 0x1300;

    pub fn new(budget: &Budget) -> Result<Self, Exhausted> {
        let (lease, memory, words) = Lease::take(budget.memory()).ok_or(Exhausted::Memory)?;
        Special::ALL.for_each(|address| memory.set(address, Cell::NIL));
        memory.set(0, Cell::ROOT);
        let start = words + Self::SKEW;
        Ok(Self {
            lease,
            memory,
            top: start,
            boundary: start,
            old_top: start,
            major_trigger: 0,
            kept_in_vain: 0,
            spared: 0,
            trail: Vec::new(),
            heap_start: start,
            heap_limit: 2 * words,
            static_top: Self::FIRST_STATIC,
            statics: HashTable::new(),
            shapes: Shapes::default(),
            worlds: 0,
            woken: Vec::new(),
            fault: None,
            closed_often: None,
            marks_trailed: 0,
            budget: budget.clone(),
            pairs: Vec::new(),
            visits: Vec::new(),
        })
    }

    pub fn prefer_large_pages(&self) {
        self.lease.prefer_large_pages();
    }

    /// The most that straight-line code may allocate.
    pub fn reserve(&self) -> usize {
        self.heap_start as usize / 4
    }

    /// Everything but the heap.
    pub fn bytes(&self) -> usize {
        let statics =
            (self.static_top - Special::ALL.end) as usize * size_of::<Cell>() + self.statics.capacity() * 10;
        statics + self.trail.len() * size_of::<Undo>() + self.shapes.bytes()
    }

    /// Ends the run. Gives false, so that the current step can fail with it.
    #[cold]
    pub fn stop(&mut self, ending: Ending) -> bool {
        self.fault.get_or_insert(ending);
        false
    }

    /// For loops of unbounded length: whether the run may go on and take `words` more.
    pub fn may_continue(&mut self, words: usize) -> bool {
        self.lease.worn |= (self.top - self.heap_start) as usize + words > Self::LIGHT_USE;
        let fits = self.top as usize + words < self.heap_limit as usize + self.reserve()
            && words * size_of::<Cell>() <= self.budget.memory_left();
        match self.budget.check().and(if fits { Ok(()) } else { Err(Exhausted::Memory) }) {
            Ok(()) => self.fault.is_none(),
            Err(reason) => self.stop(Ending::Exhausted(reason)),
        }
    }

    /// Changes a word in a way that backtracking undoes.
    #[inline(always)]
    pub fn assign(&mut self, address: Address, cell: Cell) {
        if address < self.boundary {
            self.trail.push(Undo { address, old: self.memory.get(address) });
        }
        self.memory.set(address, cell);
    }

    /// Binds an unbound variable, unless the trail would have to grow. `memory` is the store's.
    #[inline(always)]
    pub fn assign_quickly(&mut self, memory: Memory, variable: Cell, cell: Cell) -> bool {
        let address = variable.address();
        if address < self.boundary {
            if self.trail.len() == self.trail.capacity() {
                std::hint::cold_path();
                return false;
            }
            self.trail.push(Undo { address, old: variable });
        }
        memory.set(address, cell);
        true
    }

    #[inline(always)]
    pub fn undo_to(&mut self, length: usize) {
        self.undo_quickly(self.memory, length);
    }

    /// `memory` is the store's.
    #[inline(always)]
    pub fn undo_quickly(&mut self, memory: Memory, length: usize) {
        if let Some(changes) = self.trail.get(length..) {
            changes.iter().rev().for_each(|undo| memory.set(undo.address, undo.old));
            self.trail.truncate(length);
        }
    }

    pub fn special(&self, special: Special) -> Cell {
        self.memory.get(special.address())
    }

    pub fn set_special(&mut self, special: Special, cell: Cell) {
        if self.special(special) != cell {
            self.assign(special.address(), cell);
        }
    }

    pub fn push_on(&mut self, special: Special, item: Cell) {
        let list = self.cons(item, self.special(special));
        self.set_special(special, list);
    }

    fn allocate(&mut self, words: usize) -> Address {
        let start = self.top;
        assert!(
            start as usize + words < self.heap_limit as usize + 2 * self.reserve(),
            "a long loop must poll"
        );
        self.top += words as Address;
        start
    }

    pub fn new_variable(&mut self, permission: Level) -> Cell {
        let variable = Cell::variable(self.allocate(1)).with_permission(permission);
        self.memory.set(variable.address(), variable);
        variable
    }

    /// A list cell if the header is [`Cell::CONS`].
    pub fn build(&mut self, header: Cell, arguments: &[Cell]) -> Cell {
        let is_list = header == Cell::CONS;
        let start = self.allocate(arguments.len() + usize::from(!is_list));
        self.memory.set(start, header);
        for (offset, &argument) in (usize::from(!is_list)..).zip(arguments) {
            self.memory.set_at(start, offset, argument);
        }
        Cell::compound(is_list, start, arguments.iter().fold(0, |contents, argument| contents | argument.0))
    }

    pub fn cons(&mut self, head: Cell, tail: Cell) -> Cell {
        self.build(Cell::CONS, &[head, tail])
    }

    pub fn record(&mut self, id: u32, fields: &[Cell]) -> Cell {
        self.build(Cell::header(Kind::Record, id, fields.len()), fields)
    }

    /// The header of a compound, or else the cell itself.
    #[inline(always)]
    pub fn functor(&self, term: Cell) -> Cell {
        match () {
            () if term.is_structure() => self.memory.get(term.address()),
            () if term.is_list() => Cell::CONS,
            () => term,
        }
    }

    /// The addresses of a compound's arguments.
    #[inline(always)]
    pub fn arguments(&self, term: Cell) -> std::ops::Range<Address> {
        let start = term.address();
        if term.is_list() { start..start + 2 } else { start + 1..start + 1 + self.memory.get(start).arity() }
    }

    /// The first arguments of a structure that has as many.
    pub fn fields<const N: usize>(&self, structure: Cell) -> [Cell; N] {
        std::array::from_fn(|position| self.memory.resolve(self.memory.at(structure.address(), 1 + position)))
    }

    pub fn items(&self, list: Cell) -> impl Iterator<Item = Cell> + use<> {
        let memory = self.memory;
        let cells = std::iter::successors(Some(memory.resolve(list)), move |cell| {
            cell.is_list().then(|| memory.load(cell.address() + 1))
        });
        cells.filter(|cell| cell.is_list()).map(move |cell| memory.load(cell.address()))
    }

    /// Wakes `constraint` when the unbound `variable` is bound.
    pub fn watch(&mut self, variable: Cell, constraint: Cell) {
        let variable = self.memory.resolve(variable);
        let constraints = self.cons(constraint, self.watchers(variable));
        if variable.is_watched() {
            return self.assign(variable.address() + 1, constraints);
        }
        let watched = variable.moved_to(self.allocate(2)).watched();
        self.memory.set(watched.address(), watched);
        self.memory.set(watched.address() + 1, constraints);
        self.assign(variable.address(), watched);
    }

    pub fn watchers(&self, variable: Cell) -> Cell {
        if variable.is_watched() { self.memory.get(variable.address() + 1) } else { Cell::NIL }
    }
}
