//! Ops that take structures apart and build them.

use super::calls::Span;
use super::{Op, Run, next_if};
use crate::code::Position;
use crate::state::Machine;
use crate::store::{Address, Cell, Kind, Memory};

/// A structure's argument: where its value is, or for a first occurrence the register that takes it.
#[derive(Clone, Copy)]
pub struct Argument {
    pub address: Address,
    pub fresh: bool,
}

/// A functor with its arguments.
pub trait Template: Copy {
    /// Whether a fast path may use all the values first, and then write the fresh registers.
    const IS_SMALL: bool;

    /// None for a list cell.
    fn header(&self) -> Option<Cell>;

    fn arguments(&self, memory: Memory) -> impl Iterator<Item = Argument>;
}

/// `FRESH` has a bit for each first occurrence. No value is one of them.
#[derive(Clone, Copy)]
pub struct Small<const ARITY: usize, const FRESH: u8> {
    pub header: Cell,
    pub addresses: [Address; ARITY],
}

#[derive(Clone, Copy)]
pub struct List<const FRESH: u8>(pub [Address; 2]);

#[derive(Clone, Copy)]
pub struct Wide {
    pub header: Cell,
    pub arguments: Span,
}

#[inline(always)]
fn marked<const ARITY: usize>(addresses: &[Address; ARITY], fresh: u8) -> impl Iterator<Item = Argument> {
    (0..ARITY).map(move |rank| Argument { address: addresses[rank], fresh: fresh >> rank & 1 == 1 })
}

impl<const ARITY: usize, const FRESH: u8> Template for Small<ARITY, FRESH> {
    const IS_SMALL: bool = true;

    #[inline(always)]
    fn header(&self) -> Option<Cell> {
        Some(self.header)
    }

    #[inline(always)]
    fn arguments(&self, _: Memory) -> impl Iterator<Item = Argument> {
        marked(&self.addresses, FRESH)
    }
}

impl<const FRESH: u8> Template for List<FRESH> {
    const IS_SMALL: bool = true;

    #[inline(always)]
    fn header(&self) -> Option<Cell> {
        None
    }

    #[inline(always)]
    fn arguments(&self, _: Memory) -> impl Iterator<Item = Argument> {
        marked(&self.0, FRESH)
    }
}

impl Template for Wide {
    const IS_SMALL: bool = false;

    #[inline(always)]
    fn header(&self) -> Option<Cell> {
        Some(self.header).filter(|&header| header != Cell::CONS)
    }

    #[inline(always)]
    fn arguments(&self, memory: Memory) -> impl Iterator<Item = Argument> {
        self.arguments.read(memory).iter().copied()
    }
}

/// A structure written above the heap's top.
struct Draft {
    term: Cell,
    first: Address,
    end: Address,
    /// Whether the variable that is to take it might occur in it.
    suspect: bool,
}

impl Draft {
    /// A small template's fresh registers are left as they are.
    #[inline(always)]
    fn new<T: Template>(template: &T, memory: Memory, top: Address, variable: Cell) -> Self {
        let first = top + Address::from(template.header().is_some());
        template.header().inspect(|&header| memory.set(top, header));
        let (mut count, mut contents, mut suspect) = (0, 0, false);
        for Argument { address, fresh } in template.arguments(memory) {
            let cell = if fresh { Cell::variable(first + count) } else { memory.load(address) };
            if fresh && !T::IS_SMALL {
                memory.set(address, cell);
            }
            suspect |= !fresh && (cell.is_open_compound() || cell == variable);
            memory.set_at(first, count as usize, cell);
            (count, contents) = (count + 1, contents | cell.0);
        }
        Self {
            term: Cell::compound(template.header().is_none(), top, contents),
            first,
            end: first + count,
            suspect,
        }
    }

    /// Gives the heap's new top.
    #[inline(always)]
    fn keep<T: Template>(&self, template: &T, memory: Memory) -> Address {
        for (rank, argument) in template.arguments(memory).enumerate() {
            if argument.fresh && T::IS_SMALL {
                memory.set(argument.address, Cell::variable(self.first + rank as Address));
            }
        }
        self.end
    }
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
        if !T::IS_SMALL {
            return run.slowly();
        }
        let draft = Draft::new(&self.1, run.memory, run.top, Cell::NIL);
        if !run.assign(run.memory.get(self.0), draft.term) {
            return run.slowly();
        }
        run.top = draft.keep(&self.1, run.memory);
        run.next()
    }

    fn slowly(self, Machine { store, .. }: &mut Machine, next: Position) -> Position {
        let variable = store.memory.get(self.0);
        let draft = Draft::new(&self.1, store.memory, store.top, Cell::NIL);
        store.top = draft.keep(&self.1, store.memory);
        store.assign(variable.address(), draft.term);
        next
    }
}

/// Unifies a register with a structure.
#[derive(Clone, Copy)]
pub struct Match<T>(pub Address, pub T);

impl<T: Template> Match<T> {
    #[inline(always)]
    fn read(&self, mut run: Run, first: Address) -> Position {
        let memory = run.memory;
        for (rank, argument) in self.1.arguments(memory).enumerate() {
            if !argument.fresh {
                match run.unify(memory.at(first, rank), memory.get(argument.address)) {
                    Some(true) => {}
                    Some(false) => return run.fail(),
                    None => return run.slowly(),
                }
            }
        }
        for (rank, argument) in self.1.arguments(memory).enumerate() {
            if argument.fresh {
                memory.set(argument.address, memory.at(first, rank));
            }
        }
        run.next()
    }
}

impl<T: Template> Op for Match<T> {
    #[inline(always)]
    fn run(&self, mut run: Run) -> Position {
        if !T::IS_SMALL {
            return run.slowly();
        }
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

    fn slowly(self, machine: &mut Machine, next: Position) -> Position {
        let (memory, term) = (machine.store.memory, machine.store.memory.load(self.0));
        if term.is_variable() {
            let draft = Draft::new(&self.1, memory, machine.store.top, term);
            machine.store.top = draft.keep(&self.1, memory);
            if term.is_plain_variable() && !draft.suspect {
                machine.store.assign(term.address(), draft.term);
                return next;
            }
            return next_if(machine.bind(term, draft.term), next);
        }
        let functor = machine.store.plain_header(machine.store.functor(term));
        let first = term.address() + Address::from(term.is_structure());
        let matched = functor == self.1.header().unwrap_or(Cell::CONS)
            && self.1.arguments(memory).enumerate().all(|(rank, Argument { address, fresh })| {
                if fresh {
                    memory.set(address, memory.at(first, rank));
                }
                fresh || machine.unify(memory.at(first, rank), memory.get(address))
            });
        next_if(matched, next)
    }
}
