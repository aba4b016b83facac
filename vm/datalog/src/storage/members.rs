//! Which rows a relation has: a hash table, or a bit for every possible row where that is no larger.

use hashbrown::HashTable;

use super::row::{DOUBT, EXACT, hash, key};
use crate::values::Value;

/// Bits are used if there are at most so many for each row, or few in all.
const BITS_PER_ROW: u64 = 256;
const FEW_BITS: u64 = 1 << 16;

pub enum Members {
    /// A narrow row's key. For a wide one, half of its key and its number.
    Sparse(HashTable<u64>),
    /// Every value is below two to the power `width`.
    Dense { width: u32, bits: Vec<u64> },
}

fn place(row: &[Value], width: u32) -> Option<usize> {
    let (place, all) =
        row.iter().fold((0, 0), |(place, all), &value| (place << width | value as usize, all | value));
    (all >> width == 0).then_some(place)
}

fn is_set(bits: &[u64], place: usize) -> bool {
    bits[place / 64] >> (place % 64) & 1 == 1
}

/// The part of an entry that its row alone decides.
fn tag(entry: u64, arity: usize) -> u64 {
    if arity > EXACT { entry >> 32 } else { entry }
}

impl Members {
    /// Those of the certain rows in `cells`, in the form that suits them, with room for as many again.
    pub fn of(cells: &[u32], arity: usize) -> Self {
        let rows = cells.chunks_exact(arity.max(1));
        let (count, largest) = (rows.len() as u64, cells.iter().fold(1, |all, cell| all | cell & !DOUBT));
        let width = largest.ilog2() + 1;
        let size = 1u64.checked_shl(width * arity as u32).filter(|&size| size < 1 << 32);
        let mut members = match size.filter(|&size| size <= FEW_BITS.max(BITS_PER_ROW * count)) {
            Some(size) => Self::Dense { width, bits: vec![0; size.div_ceil(64) as usize] },
            None => Self::Sparse(HashTable::with_capacity(2 * count as usize)),
        };
        for (number, row) in (0..).zip(rows).filter(|pair| pair.1[0] & DOUBT == 0) {
            members.add(&row[..arity], number);
        }
        members
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Sparse(table) => 11 * table.capacity(),
            Self::Dense { bits, .. } => 8 * bits.len(),
        }
    }

    #[inline]
    pub fn contains(&self, row: &[Value], cells: &[u32]) -> bool {
        match self {
            Self::Dense { width, bits } => place(row, *width).is_some_and(|place| is_set(bits, place)),
            Self::Sparse(table) => {
                let (arity, own) = (row.len(), tag(key(row), row.len()));
                let stored = |entry: u64| &cells[entry as u32 as usize * arity..][..arity];
                let is_same = |&entry: &u64| {
                    tag(entry, arity) == own && (arity <= EXACT || stored(entry).iter().eq(row))
                };
                table.find(hash(own), is_same).is_some()
            }
        }
    }

    /// The row is not there yet. False if there is no room for it.
    #[inline]
    pub fn add(&mut self, row: &[Value], number: u32) -> bool {
        match self {
            Self::Dense { width, bits } => {
                place(row, *width).map(|place| bits[place / 64] |= 1 << (place % 64)).is_some()
            }
            Self::Sparse(table) if table.len() == table.capacity() => false,
            Self::Sparse(table) => {
                let (arity, own) = (row.len(), tag(key(row), row.len()));
                let entry = if arity > EXACT { own << 32 | u64::from(number) } else { own };
                table.insert_unique(hash(own), entry, |&entry| hash(tag(entry, arity)));
                true
            }
        }
    }

    /// How many of the first `values` surely give a member when put in the row's `column`.
    #[inline]
    pub fn known_run(&self, row: &[Value], column: usize, values: &[u32]) -> usize {
        let Self::Dense { width, bits } = self else { return 0 };
        let Some(own) = place(row, *width) else { return 0 };
        let shift = *width as usize * (row.len() - 1 - column);
        let base = own ^ (row[column] as usize) << shift;
        let is_known = |&&value: &&u32| value >> width == 0 && is_set(bits, base | (value as usize) << shift);
        values.iter().take_while(is_known).count()
    }
}
