//! Keeps a table free of repeats.

use std::hash::{BuildHasher, Hash, RandomState};

use hashbrown::HashTable;

/// Finds the entries of a table by their content.
#[derive(Default)]
pub struct Positions {
    hasher: RandomState,
    /// Each position with its hash, so that growing reads no entry.
    table: HashTable<(u32, u32)>,
}

impl Positions {
    fn spread(hash: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(hash)
    }

    pub fn find<T: Hash + Eq>(&self, entries: &[T], entry: &T) -> Option<u32> {
        let hash = self.hasher.hash_one(entry) as u32;
        let same = |slot: &(u32, u32)| slot.1 == hash && entries[slot.0 as usize] == *entry;
        self.table.find(Self::spread(hash), same).map(|slot| slot.0)
    }

    /// The position of `entry`, which is added if it is new.
    pub fn intern<T: Hash + Eq>(&mut self, entries: &mut Vec<T>, entry: T) -> u32 {
        let hash = self.hasher.hash_one(&entry) as u32;
        let same = |slot: &(u32, u32)| slot.1 == hash && entries[slot.0 as usize] == entry;
        let slot = self.table.entry(Self::spread(hash), same, |slot| Self::spread(slot.1));
        let position = slot.or_insert((entries.len() as u32, hash)).get().0;
        if position as usize == entries.len() {
            entries.push(entry);
        }
        position
    }
}
