//! Hash indexes over a table of ground facts, built when a set of bound arguments is asked for again.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::code::Program;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::{IdHasher, IdMap};

use super::store::{Cell, Kind, Store};

/// A compound argument is hashed by this many of its first symbols.
const SYMBOLS: usize = 8;
/// A look-up or two is cheaper by scanning.
const SCANS_BEFORE_INDEXING: u32 = 2;

fn mix(state: u64, functor: Cell) -> u64 {
    IdHasher::default().hash_one(state ^ functor.0.rotate_left(29)).rotate_left(26)
}

/// The cell of an atomic term, or the header of a compound. The loader lets no variable into a ground term.
#[inline]
pub fn functor(term: Term) -> Cell {
    match term {
        Term::Integer(value) => Cell::integer(value),
        Term::Apply(name, []) => Cell::atom(name),
        Term::Apply(name, arguments) => Cell::header(Kind::Function, name.0, arguments.len()),
        Term::Variable(_) => Cell::NIL,
    }
}

fn hash_source(state: u64, syntax: &Syntax, id: TermId) -> u64 {
    match syntax.term(id) {
        Term::Apply(_, [_, ..]) => syntax.subterms(id).take(SYMBOLS).map(functor).fold(state, mix),
        atomic => mix(state, functor(atomic)),
    }
}

/// Agrees with the hash of the same term in a row. None if a variable comes among the first symbols.
pub fn hash_argument(mut state: u64, store: &Store, term: Cell) -> Option<u64> {
    let (mut next, mut pending) = (Some(term), Vec::new());
    for _ in 0..SYMBOLS {
        let Some(term) = next.take().or_else(|| pending.pop()) else { break };
        let term = Some(store.memory.resolve(term)).filter(|term| !term.is_variable())?;
        state = mix(state, store.functor(term));
        if term.is_compound() {
            pending
                .extend(store.arguments(term).take(SYMBOLS).rev().map(|address| store.memory.get(address)));
        }
    }
    Some(state)
}

pub struct Index {
    /// Where each bucket starts in `rows`, and where the last ends.
    starts: Vec<u32>,
    /// Rising within each bucket.
    pub rows: Vec<u32>,
}

impl Index {
    fn number(hash: u64, buckets: usize) -> usize {
        ((u128::from(IdHasher::default().hash_one(hash)) * buckets as u128) >> 64) as usize
    }

    pub fn bucket(&self, hash: u64) -> Range<u32> {
        let number = Self::number(hash, self.starts.len() - 1);
        self.starts[number]..self.starts[number + 1]
    }

    fn build(
        program: &Program,
        syntax: &Syntax,
        table: Range<u32>,
        bound: u32,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let (count, mut meter) = (table.len(), budget.meter());
        let (mut numbers, mut starts) = (Vec::new(), Vec::new());
        for row in table.clone() {
            if numbers.len().is_multiple_of(1 << 14) {
                meter.hold(12 * count)?;
                starts.resize(count + 1, 0);
            }
            let arguments =
                (0..u32::BITS).zip(syntax.atom(program.row(row)).1).filter(|(bit, _)| bound >> bit & 1 == 1);
            let number =
                Self::number(arguments.fold(0, |state, (_, &id)| hash_source(state, syntax, id)), count);
            starts[number] += 1;
            numbers.push(number as u32);
        }
        (1..starts.len()).for_each(|number| starts[number] += starts[number - 1]);
        let mut rows = vec![0; count];
        for (row, &number) in table.zip(&numbers).rev() {
            starts[number as usize] -= 1;
            rows[starts[number as usize] as usize] = row;
        }
        Ok(Self { starts, rows })
    }
}

#[derive(Default)]
struct Slot {
    scans: u32,
    index: Option<Arc<Index>>,
}

/// By a table's first row and the set of bound arguments. Queries on all threads share them.
#[derive(Default)]
pub struct Indexes(Mutex<IdMap<(u32, u32), Slot>>);

impl Indexes {
    /// None if the caller should scan.
    pub fn get(
        &self,
        program: &Program,
        syntax: &Syntax,
        table: Range<u32>,
        bound: u32,
        budget: &Budget,
    ) -> Option<Arc<Index>> {
        let (key, slots) =
            ((table.start, bound), || self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
        {
            let mut slots = slots();
            let slot = slots.entry(key).or_default();
            slot.scans = slot.scans.saturating_add(1);
            if slot.index.is_some() || slot.scans <= SCANS_BEFORE_INDEXING {
                return slot.index.clone();
            }
        }
        let index = Arc::new(Index::build(program, syntax, table, bound, budget).ok()?);
        slots().entry(key).or_default().index = Some(index.clone());
        Some(index)
    }
}
