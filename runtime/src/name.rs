//! Interned text: the names of constants, functions, predicates, variables and modalities.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashTable;
use serde::{Deserialize, Serialize};

use crate::spread;

/// So many names are enough to intern together, and their buckets all stay in the cache.
pub const BATCH: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct Name(pub u32);

impl Name {
    /// Stored names have lower numbers.
    const FIRST_LATE: u32 = 1 << 29;
    pub const NIL: Name = Name(0);
    pub const CONS: Name = Name(1);
    pub const PLUS: Name = Name(2);
    pub const MINUS: Name = Name(3);
    pub const TIMES: Name = Name(4);
    pub const DIVIDE: Name = Name(5);
    pub const MOD: Name = Name(6);
    pub const ABS: Name = Name(7);
    pub const MIN: Name = Name(8);
    pub const MAX: Name = Name(9);
    /// The modality of `box[*]`.
    pub const EVERYWHERE: Name = Name::TIMES;

    /// The texts of the constants above. Every program's names begin with them.
    pub(crate) const RESERVED: [&str; 10] = ["[]", "[|]", "+", "-", "*", "//", "mod", "abs", "min", "max"];

    /// Whether it was made while a query ran.
    pub fn is_late(self) -> bool {
        self.0 >= Self::FIRST_LATE
    }
}

/// Names that any thread may add to.
#[derive(Default)]
pub(crate) struct LateNames {
    texts: boxcar::Vec<Arc<str>>,
    index: Mutex<HashMap<Arc<str>, Name>>,
}

impl LateNames {
    fn index(&self) -> MutexGuard<'_, HashMap<Arc<str>, Name>> {
        self.index.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        if self.texts.is_empty() { None } else { self.index().get(text).copied() }
    }

    pub fn intern(&self, text: &str) -> Name {
        let mut index = self.index();
        index.get(text).copied().unwrap_or_else(|| {
            let text = Arc::<str>::from(text);
            *index.entry(text.clone()).or_insert(Name(Name::FIRST_LATE + self.texts.push(text) as u32))
        })
    }

    pub fn text(&self, name: Name) -> &str {
        &self.texts[(name.0 - Name::FIRST_LATE) as usize]
    }
}

/// A text with its hash, which serves every layer.
#[derive(Clone, Copy)]
pub(crate) struct Hashed<'a> {
    pub text: &'a str,
    hash: u32,
}

impl<'a> Hashed<'a> {
    pub fn new(text: &'a str) -> Self {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Self { text, hash: HASHER.hash_one(text) as u32 }
    }
}

/// One layer's names, back to back.
#[derive(Default)]
pub(crate) struct Names {
    pub text: String,
    pub ends: Vec<u32>,
    index: OnceLock<Index>,
    scans: AtomicU32,
}

/// Each position with its hash, so that growing the table reads no text.
struct Index(HashTable<(u32, u32)>);

impl Index {
    /// More different names than this never share a keyed hash.
    const COLLISIONS: usize = 16;

    fn insert(&mut self, hash: u32, position: u32) {
        // An altered object can repeat one name without end, which would make the table quadratic.
        if self.0.iter_hash(spread(hash)).filter(|entry| entry.1 == hash).nth(Self::COLLISIONS).is_none() {
            self.0.insert_unique(spread(hash), (position, hash), |entry| spread(entry.1));
        }
    }

    /// Brings these names' buckets into the cache. No look depends on another, so their waits for memory overlap.
    fn warm(&self, names: &[Hashed]) {
        for name in names {
            black_box(self.0.iter_hash(spread(name.hash)).next().copied());
        }
    }
}

impl Names {
    /// One query on a large object is cheaper by scanning than by building the index.
    const SCANS_BEFORE_INDEXING: u32 = 24;

    pub fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    fn range(&self, position: u32) -> std::ops::Range<usize> {
        let start = position.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        start as usize..self.ends[position as usize] as usize
    }

    pub fn get(&self, position: u32) -> &str {
        &self.text[self.range(position)]
    }

    pub fn find(&self, Hashed { text, hash }: Hashed) -> Option<u32> {
        if self.index.get().is_none()
            && self.scans.fetch_add(1, Ordering::Relaxed) < Self::SCANS_BEFORE_INDEXING
        {
            return self.scan(text.as_bytes());
        }
        let index = self.index.get_or_init(|| self.build_index());
        index.0.find(spread(hash), |entry| entry.1 == hash && self.get(entry.0) == text).map(|entry| entry.0)
    }

    /// Makes finding or pushing these names next cheaper.
    pub fn warm(&self, names: &[Hashed]) {
        self.index.get().inspect(|index| index.warm(names));
    }

    fn build_index(&self) -> Index {
        let (mut index, mut batch) = (Index(HashTable::with_capacity(self.ends.len())), Vec::new());
        for start in (0..self.len()).step_by(BATCH) {
            batch.clear();
            batch.extend((start..self.len()).take(BATCH).map(|position| Hashed::new(self.get(position))));
            index.warm(&batch);
            (start..).zip(&batch).for_each(|(position, name)| index.insert(name.hash, position));
        }
        index
    }

    fn scan(&self, wanted: &[u8]) -> Option<u32> {
        let mut start = 0;
        let position = self.ends.iter().position(|&end| {
            let name = &self.text.as_bytes()[std::mem::replace(&mut start, end as usize)..end as usize];
            name.len() == wanted.len() && name.last() == wanted.last() && name == wanted
        });
        position.map(|position| position as u32)
    }

    pub fn push(&mut self, Hashed { text, hash }: Hashed) -> u32 {
        let position = self.len();
        self.text.push_str(text);
        self.ends.push(self.text.len() as u32);
        if let Some(index) = self.index.get_mut() {
            index.insert(hash, position);
        }
        position
    }
}
