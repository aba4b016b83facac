//! A relation's rows in the order found. One comes twice only if it was doubtful at first.

use hashbrown::HashTable;
use mmlp_runtime::IdSet;

use super::members::Members;
use super::row::DOUBT;
use crate::values::Value;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Truth {
    Absent,
    Doubtful,
    Certain,
}

pub struct Relation {
    pub arity: usize,
    cells: Vec<u32>,
    count: u32,
    certain: Members,
    doubtful: IdSet<Box<[Value]>>,
    /// The rows before this have been handed to the rules. Indexes hold no others.
    pub visible: u32,
}

impl Relation {
    pub fn new(arity: usize) -> Self {
        let (cells, doubtful) = Default::default();
        Self { arity, cells, count: 0, certain: Members::Sparse(HashTable::new()), doubtful, visible: 0 }
    }

    pub fn bytes(&self) -> usize {
        let doubtful = self.doubtful.capacity() * (48 + 4 * self.arity);
        size_of::<Self>() + 4 * self.cells.capacity() + self.certain.bytes() + doubtful
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn has_doubts(&self) -> bool {
        !self.doubtful.is_empty()
    }

    /// Its cells, of which there is at least one.
    #[inline]
    pub fn row(&self, number: u32) -> &[u32] {
        let width = self.arity.max(1);
        &self.cells[number as usize * width..][..width]
    }

    #[inline]
    pub fn truth(&self, row: &[Value]) -> Truth {
        if self.certain.contains(row, &self.cells) {
            Truth::Certain
        } else if self.has_doubts() && self.doubtful.contains(row) {
            Truth::Doubtful
        } else {
            Truth::Absent
        }
    }

    /// `doubt` is zero or [`DOUBT`].
    #[inline]
    pub fn insert(&mut self, row: &[Value], doubt: u32) {
        if self.certain.contains(row, &self.cells) || doubt != 0 && !self.doubtful.insert(row.into()) {
            return;
        }
        self.cells.push(row.first().map_or(doubt, |first| first | doubt));
        row.iter().skip(1).for_each(|&value| self.cells.push(value));
        if doubt == 0 && !self.certain.add(row, self.count) {
            self.regroup();
        }
        self.count += 1;
    }

    #[cold]
    fn regroup(&mut self) {
        // The old members go first, so that both are never held at once.
        self.certain = Members::Sparse(HashTable::new());
        self.certain = Members::of(&self.cells, self.arity);
    }

    /// Inserts the row with each of the `cells` in its `column`. Most joins spend their time here, on repeats.
    #[inline]
    pub fn insert_each(&mut self, row: &mut [Value], column: usize, mut cells: &[u32], doubt: u32) {
        row[column] = 0;
        while let [cell, rest @ ..] = &cells[self.certain.known_run(row, column, cells)..] {
            row[column] = cell & !DOUBT;
            self.insert(row, doubt | cell & DOUBT);
            cells = rest;
        }
    }
}
