//! A relation's rows by the values in some columns. The rows with one key lie side by side.

use hashbrown::HashTable;

use super::relation::Relation;
use super::row::{DOUBT, EXACT, hash, key};
use crate::values::Value;

/// It has room for the next power of two of its entries.
struct Bucket {
    key: u64,
    start: u32,
    entries: u32,
}

pub struct Index {
    keys: Vec<usize>,
    /// The columns of an entry: those that the key does not settle. There is at least one.
    pub columns: Vec<usize>,
    buckets: HashTable<Bucket>,
    cells: Vec<u32>,
    indexed: u32,
}

impl Index {
    /// `keys` are some of the columns, but not all.
    pub fn new(arity: usize, keys: Vec<usize>) -> Self {
        let columns = (0..arity).filter(|column| keys.len() > EXACT || !keys.contains(column)).collect();
        Self { keys, columns, buckets: HashTable::new(), cells: Vec::new(), indexed: 0 }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 20 * self.buckets.capacity() + 4 * self.cells.capacity()
    }

    /// The entries that may have these values, back to back. They keep their order as more come.
    #[inline]
    pub fn entries(&self, values: &[Value]) -> &[u32] {
        let key = key(values);
        let bucket = self.buckets.find(hash(key), |bucket| bucket.key == key);
        let width = self.columns.len();
        bucket.map_or(&[], |bucket| {
            &self.cells[bucket.start as usize * width..][..bucket.entries as usize * width]
        })
    }

    /// Adds the rows that have become visible. Gives their number.
    pub fn catch_up(&mut self, relation: &Relation, values: &mut Vec<Value>) -> u32 {
        let (width, first) = (self.columns.len(), std::mem::replace(&mut self.indexed, relation.visible));
        for row in (first..relation.visible).map(|number| relation.row(number)) {
            values.clear();
            values.extend(self.keys.iter().map(|&column| row[column] & !DOUBT));
            let key = key(values);
            let entry = self.buckets.entry(hash(key), |bucket| bucket.key == key, |bucket| hash(bucket.key));
            let bucket = entry.or_insert(Bucket { key, start: 0, entries: 0 }).into_mut();
            let (start, used) = (bucket.start as usize * width, bucket.entries as usize * width);
            if bucket.entries & bucket.entries.wrapping_sub(1) == 0 {
                bucket.start = (self.cells.len() / width) as u32;
                self.cells.extend_from_within(start..start + used);
                self.cells.resize(self.cells.len() + used.max(width), 0);
            }
            let entry = &mut self.cells[bucket.start as usize * width + used..][..width];
            entry.iter_mut().zip(&self.columns).for_each(|(cell, &column)| *cell = row[column]);
            entry[0] |= row[0] & DOUBT;
            bucket.entries += 1;
        }
        relation.visible - first
    }
}
