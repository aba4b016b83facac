//! One run of a predicate's rows, and its hash indexes, built when a set of arguments is asked for again.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::code::RowGroup;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::{IdHasher, IdMap};

/// A look-up or two is cheaper by scanning, and so is any number of them in this few rows.
const SCANS_BEFORE_INDEXING: u32 = 2;
const FEW_ROWS: usize = 8;

/// A ground atom that holds at the root, or under the one box of its context.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub atom: TermId,
    pub context: Option<Name>,
    pub(super) segment: u32,
    pub(super) position: u32,
}

/// Which arguments are given, and their hash.
#[derive(Clone, Copy, Default)]
pub struct Key {
    pub given: u32,
    hash: u64,
}

impl Key {
    /// The arguments beyond these take no part in choosing rows.
    pub const ARGUMENTS: u32 = 16;
    /// An argument is hashed by this many of its first symbols.
    pub const SYMBOLS: usize = 8;
    /// Stands for the whole atom and its context.
    const WHOLE: u32 = u32::MAX;

    fn mix(self, word: u64) -> Self {
        Self { hash: IdHasher::default().hash_one(self.hash ^ word).rotate_left(26), ..self }
    }

    /// Starts an argument. Its symbols follow in prefix order.
    #[inline]
    pub fn at(self, position: u32) -> Self {
        Self { given: self.given | 1 << position, ..self }
    }

    #[inline]
    pub fn integer(self, value: i64) -> Self {
        self.mix(value as u64)
    }

    #[inline]
    pub fn name(self, name: Name) -> Self {
        self.mix(u64::from(name.0) | 1 << 62)
    }

    fn symbol(self, term: Term) -> Self {
        match term {
            Term::Integer(value) => self.integer(value),
            Term::Apply(name, _) => self.name(name),
            Term::Variable(_) => self,
        }
    }

    pub fn argument(self, position: u32, syntax: &Syntax, id: TermId) -> Self {
        match syntax.term(id) {
            Term::Apply(_, [_, ..]) => {
                syntax.subterms(id).take(Self::SYMBOLS).fold(self.at(position), Self::symbol)
            }
            atomic => self.at(position).symbol(atomic),
        }
    }

    pub(super) fn whole(syntax: &Syntax, atom: TermId, context: Option<Name>) -> Self {
        let start = context.into_iter().fold(Self { given: Self::WHOLE, hash: 0 }, Self::name);
        syntax.atom(atom).1.iter().flat_map(|&argument| syntax.subterms(argument)).fold(start, Self::symbol)
    }

    fn of_row(given: u32, syntax: &Syntax, row: Row) -> Self {
        if given == Self::WHOLE {
            return Self::whole(syntax, row.atom, row.context);
        }
        let arguments = (0..Self::ARGUMENTS).zip(syntax.atom(row.atom).1);
        let chosen = arguments.filter(|(position, _)| given >> position & 1 == 1);
        chosen.fold(Self::default(), |key, (position, &id)| key.argument(position, syntax, id))
    }

    fn bucket(self, buckets: usize) -> usize {
        ((u128::from(IdHasher::default().hash_one(self.hash)) * buckets as u128) >> 64) as usize
    }
}

pub(super) fn same_term(syntax: &Syntax, left: TermId, right: TermId) -> bool {
    left == right
        || syntax.subterms(left).zip(syntax.subterms(right)).all(|pair| match pair {
            (Term::Apply(name, ours), Term::Apply(other, theirs)) => {
                name == other && ours.len() == theirs.len()
            }
            (ours, theirs) => ours == theirs,
        })
}

/// The rows that the object, or one layer, has for a goal. Some may have been removed since.
#[derive(Clone, Copy)]
pub struct Segment<'a> {
    pub number: u32,
    /// Adjacent, and sorted by context.
    pub groups: &'a [RowGroup],
    pub(super) syntax: &'a Syntax,
    pub(super) atoms: &'a [TermId],
    pub(super) indexes: &'a Indexes,
}

impl<'a> Segment<'a> {
    #[inline]
    pub fn range(self) -> Range<u32> {
        self.groups.first().zip(self.groups.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    /// The arguments of the row at a position.
    #[inline]
    pub fn arguments(self, position: u32) -> &'a [TermId] {
        self.syntax.atom(self.atoms[position as usize]).1
    }

    #[inline]
    pub fn group(self, position: u32) -> &'a RowGroup {
        &self.groups[self.groups.partition_point(|group| group.end <= position)]
    }

    #[inline]
    pub fn row(self, position: u32, context: Option<Name>) -> Row {
        Row { atom: self.atoms[position as usize], context, segment: self.number, position }
    }

    pub(super) fn rows(self) -> impl Iterator<Item = Row> {
        let of_group =
            move |&RowGroup { context, start, end }| (start..end).map(move |at| self.row(at, context));
        self.groups.iter().flat_map(of_group)
    }

    /// All rows that have the key, and perhaps others.
    pub(super) fn candidates(self, key: Key, budget: &Budget) -> impl Iterator<Item = Row> + use<'a> {
        let index = self.index(key.given, budget);
        index.as_ref().map_or(self.range(), |index| index.bucket(key)).map(move |entry| {
            let position = index.as_ref().map_or(entry, |index| index.positions[entry as usize]);
            self.row(position, self.group(position).context)
        })
    }

    /// None if the caller should scan.
    pub fn index(self, given: u32, budget: &Budget) -> Option<Arc<Index>> {
        if given == 0 || self.range().len() <= FEW_ROWS {
            return None;
        }
        let (key, slots) = ((self.range().start, given), &self.indexes.0);
        if let Some(Slot::Built(index)) = slots.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return Some(index.clone());
        }
        let write = || slots.write().unwrap_or_else(PoisonError::into_inner);
        if let Slot::Scanned(scans @ ..SCANS_BEFORE_INDEXING) = write().entry(key).or_insert(Slot::Scanned(0))
        {
            *scans += 1;
            return None;
        }
        let index = Arc::new(Index::build(self, given, budget).ok()?);
        write().insert(key, Slot::Built(index.clone()));
        Some(index)
    }
}

pub struct Index {
    /// Where each bucket starts in `positions`, and where the last ends.
    starts: Vec<u32>,
    /// Rising within each bucket.
    pub positions: Vec<u32>,
}

impl Index {
    #[inline]
    pub fn bucket(&self, key: Key) -> Range<u32> {
        let number = key.bucket(self.starts.len() - 1);
        self.starts[number]..self.starts[number + 1]
    }

    fn build(segment: Segment, given: u32, budget: &Budget) -> Result<Self, Exhausted> {
        let (count, mut meter) = (segment.range().len(), budget.meter());
        meter.hold(3 * size_of::<u32>() * count)?;
        let (mut buckets, mut starts) = (Vec::with_capacity(count), vec![0; count + 1]);
        for row in segment.rows() {
            if buckets.len().is_multiple_of(1 << 14) {
                budget.check()?;
            }
            let bucket = Key::of_row(given, segment.syntax, row).bucket(count);
            starts[bucket] += 1;
            buckets.push(bucket as u32);
        }
        (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let mut positions = vec![0; count];
        for (position, &bucket) in segment.range().zip(&buckets).rev() {
            starts[bucket as usize] -= 1;
            positions[starts[bucket as usize] as usize] = position;
        }
        Ok(Self { starts, positions })
    }
}

enum Slot {
    Scanned(u32),
    Built(Arc<Index>),
}

/// By a segment's first row and the set of given arguments. Queries on all threads share them.
#[derive(Default)]
pub(super) struct Indexes(RwLock<IdMap<(u32, u32), Slot>>);
