//! Ops that take structures apart and build them.

use super::calls::Span;
use super::{Op, Run, next_if};
use crate::code::Position;
use crate::state::Machine;
use crate::store::{Address, Cell, Kind, Memory};

/// An argument's rank in its structure, and the address of its value or of the register that takes it.
pub type Argument = (u32, Address);

/// A functor with its arguments.
pub trait Template: Copy {
    /// None for a list cell.
    fn header(&self) -> Option<Cell>;

    fn arity(&self) -> u32;

    fn values(&self, memory: Memory) -> impl Iterator<Item = Argument>;

    /// The first occurrences.
    fn fresh(&self, memory: Memory) -> impl Iterator<Item = Argument>;
}

/// `FRESH` has a bit for each first occurrence. A list cell has no use for the header.
#[derive(Clone, Copy)]
pub struct Small<const IS_LIST: bool, const ARITY: usize, const FRESH: u8> {
    pub header: Cell,
    pub addresses: [Address; ARITY],
}

impl<const IS_LIST: bool, const ARITY: usize, const FRESH: u8> Small<IS_LIST, ARITY, FRESH> {
    #[inline(always)]
    fn marked(&self, bits: u8) -> impl Iterator<Item = Argument> {
        (0..ARITY).filter(move |rank| bits >> rank & 1 == 1).map(|rank| (rank as u32, self.addresses[rank]))
    }
}

impl<const IS_LIST: bool, const ARITY: usize, const FRESH: u8> Template for Small<IS_LIST, ARITY, FRESH> {
    #[inline(always)]
    fn header(&self) -> Option<Cell> {
        (!IS_LIST).then_some(self.header)
    }

    #[inline(always)]
    fn arity(&self) -> u32 {
        ARITY as u32
    }

    #[inline(always)]
    fn values(&self, _: Memory) -> impl Iterator<Item = Argument> {
        self.marked(!FRESH)
    }

    #[inline(always)]
    fn fresh(&self, _: Memory) -> impl Iterator<Item = Argument> {
        self.marked(FRESH)
    }
}

#[derive(Clone, Copy)]
pub struct Wide {
    pub header: Cell,
    pub values: Span,
    pub fresh: Span,
}

impl Template for Wide {
    #[inline(always)]
    fn header(&self) -> Option<Cell> {
        Some(self.header)
    }

    #[inline(always)]
    fn arity(&self) -> u32 {
        self.header.arity()
    }

    #[inline(always)]
    fn values(&self, memory: Memory) -> impl Iterator<Item = Argument> {
        self.values.read(memory).iter().copied()
    }

    #[inline(always)]
    fn fresh(&self, memory: Memory) -> impl Iterator<Item = Argument> {
        self.fresh.read(memory).iter().copied()
    }
}

/// A structure whose values have been written above the heap's top.
struct Draft {
    term: Cell,
    first: Address,
    /// Whether the variable that is to take it might occur in it.
    suspect: bool,
}

impl Draft {
    #[inline(always)]
    fn new(template: &impl Template, memory: Memory, top: Address, variable: Cell) -> Self {
        let first = top + Address::from(template.header().is_some());
        template.header().inspect(|&header| memory.set(top, header));
        let (mut contents, mut suspect) =
            (template.fresh(memory).next().map_or(0, |_| Cell::variable(0).0), false);
        template.values(memory).for_each(|(rank, address)| {
            let cell = memory.load(address);
            memory.set_at(first, rank as usize, cell);
            suspect |= cell.is_open_compound() | (cell == variable);
            contents |= cell.0;
        });
        Self { term: Cell::compound(template.header().is_none(), top, contents), first, suspect }
    }

    /// Makes the new variables, and gives the heap's new top.
    #[inline(always)]
    fn keep(&self, template: &impl Template, memory: Memory) -> Address {
        template.fresh(memory).for_each(|(rank, register)| {
            let variable = Cell::variable(self.first + rank);
            memory.set_at(self.first, rank as usize, variable);
            memory.set(register, variable);
        });
        self.first + template.arity()
    }
}

#[inline(always)]
fn load_fresh(template: &impl Template, memory: Memory, first: Address) {
    template.fresh(memory).for_each(|(rank, register)| memory.set(register, memory.at(first, rank as usize)));
}

/// Puts a new structure in a register.
#[derive(Clone, Copy)]
pub struct Build<T>(pub Address, pub T);

impl<T: Template> Op for Build<T> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let draft = Draft::new(&self.1, run.memory, run.top, Cell::NIL);
        run.top = draft.keep(&self.1, run.memory);
        run.memory.set(self.0, draft.term);
        run.next()
    }
}

/// Binds an unshared variable to a new structure, with no occurs check.
#[derive(Clone, Copy)]
pub struct Write<T>(pub Address, pub T);

impl<T: Template> Op for Write<T> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let draft = Draft::new(&self.1, run.memory, run.top, Cell::NIL);
        if !run.assign(run.memory.get(self.0), draft.term) {
            return run.with_more_room();
        }
        run.top = draft.keep(&self.1, run.memory);
        run.next()
    }
}

/// Unifies a register with a structure.
#[derive(Clone, Copy)]
pub struct Match<T>(pub Address, pub T);

impl<T: Template> Match<T> {
    #[inline(always)]
    fn read(&self, mut run: Run, first: Address) -> Position {
        let memory = run.memory;
        for (rank, address) in self.1.values(memory) {
            match run.unify(memory.at(first, rank as usize), memory.get(address)) {
                Some(true) => {}
                Some(false) => return run.fail(),
                None => return run.slowly(),
            }
        }
        load_fresh(&self.1, memory, first);
        run.next()
    }
}

impl<T: Template> Op for Match<T> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        let (memory, term) = (run.memory, run.memory.load(self.0));
        match self.1.header() {
            None if term.is_list() => return self.read(run, term.address()),
            Some(header) if term.is_structure() => {
                return match memory.get(term.address()) {
                    found if found == header => self.read(run, term.address() + 1),
                    found if found.is(Kind::Shaped) => run.slowly(),
                    _ => run.fail(),
                };
            }
            _ if !term.is_variable() => return run.fail(),
            _ => {}
        }
        let draft = Draft::new(&self.1, memory, run.top, term);
        if draft.suspect || !term.is_plain_variable() || !run.assign(term, draft.term) {
            return run.slowly();
        }
        run.top = draft.keep(&self.1, memory);
        run.next()
    }

    #[inline(always)]
    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let (memory, term) = (machine.store.memory, machine.store.memory.load(self.0));
        if term.is_variable() {
            let draft = Draft::new(&self.1, memory, machine.store.top, term);
            machine.store.top = draft.keep(&self.1, memory);
            return next_if(machine.bind(term, draft.term), next);
        }
        let functor = machine.store.plain_header(machine.store.functor(term));
        let first = term.address() + Address::from(term.is_structure());
        let unifies =
            |(rank, address): Argument| machine.unify(memory.at(first, rank as usize), memory.get(address));
        if functor != self.1.header().unwrap_or(Cell::CONS) || !self.1.values(memory).all(unifies) {
            return next_if(false, next);
        }
        load_fresh(&self.1, memory, first);
        next
    }
}
