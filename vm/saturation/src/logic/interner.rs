//! Hash-consed nodes: a head, a run of operands, and what is known of the two.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use mmlp_runtime::IdHasher;
use mmlp_runtime::spread;

#[derive(Clone)]
struct Entry<Head, Summary> {
    head: Head,
    summary: Summary,
    start: u32,
    end: u32,
}

#[derive(Clone)]
pub struct Interner<Head, Operand, Summary> {
    entries: Vec<Entry<Head, Summary>>,
    operands: Vec<Operand>,
    /// Each position with its hash, so that growing the table reads no entry.
    table: HashTable<(u32, u32)>,
}

impl<Head, Operand, Summary> Default for Interner<Head, Operand, Summary> {
    fn default() -> Self {
        Self { entries: Vec::new(), operands: Vec::new(), table: HashTable::new() }
    }
}

fn hash(key: impl Hash) -> u32 {
    (IdHasher::default().hash_one(key) >> 32) as u32
}

impl<Head: Copy + Eq + Hash, Operand: Copy + Eq + Hash, Summary: Copy> Interner<Head, Operand, Summary> {
    pub fn find(&self, head: Head, operands: &[Operand]) -> Option<u32> {
        let hash = hash((head, operands));
        let same = |&(id, other): &(u32, u32)| {
            other == hash && self.head(id) == head && self.operands(id) == operands
        };
        self.table.find(spread(hash), same).map(|found| found.0)
    }

    /// Adds a node that [`Self::find`] does not find.
    pub fn add(&mut self, head: Head, operands: &[Operand], summary: Summary) -> u32 {
        let (id, start) = (self.entries.len() as u32, self.operands.len() as u32);
        self.operands.extend_from_slice(operands);
        self.entries.push(Entry { head, summary, start, end: self.operands.len() as u32 });
        let hash = hash((head, operands));
        self.table.insert_unique(spread(hash), (id, hash), |entry| spread(entry.1));
        id
    }

    #[inline]
    pub fn head(&self, id: u32) -> Head {
        self.entries[id as usize].head
    }

    #[inline]
    pub fn summary(&self, id: u32) -> Summary {
        self.entries[id as usize].summary
    }

    #[inline]
    pub fn operands(&self, id: u32) -> &[Operand] {
        let entry = &self.entries[id as usize];
        &self.operands[entry.start as usize..entry.end as usize]
    }

    /// Operands are numbered before the nodes that hold them.
    pub fn count(&self) -> u32 {
        self.entries.len() as u32
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry<Head, Summary>>()
            + self.operands.capacity() * size_of::<Operand>()
            + self.table.capacity() * 10
    }
}
