//! Frozen terms, stored once for each owner.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use mmlp_runtime::IdHasher;
use mmlp_runtime::spread;

use crate::store::Cell;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BlockId(pub u32);

#[derive(Default)]
pub struct Blocks {
    cells: Vec<Cell>,
    /// Each block's owner and end.
    blocks: Vec<(u32, usize)>,
    /// With its hash, so that growing reads no block.
    index: HashTable<(BlockId, u32)>,
}

fn hash(owner: u32, cells: &[Cell]) -> u32 {
    let mix = |state: u64, cell: &Cell| {
        IdHasher::default().hash_one(state.rotate_left(26) ^ cell.0.rotate_left(32))
    };
    (cells.iter().fold(IdHasher::default().hash_one(owner), mix) >> 32) as u32
}

impl Blocks {
    pub fn bytes(&self) -> usize {
        self.cells.len() * size_of::<Cell>() + self.blocks.len() * 16 + self.index.capacity() * 12
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn owner(&self, id: BlockId) -> u32 {
        self.blocks[id.0 as usize].0
    }

    pub fn get(&self, id: BlockId) -> &[Cell] {
        let start = id.0.checked_sub(1).map_or(0, |previous| self.blocks[previous as usize].1);
        &self.cells[start..self.blocks[id.0 as usize].1]
    }

    /// Stores a block that will not be looked for.
    pub fn push(&mut self, owner: u32, cells: &[Cell]) -> BlockId {
        self.cells.extend_from_slice(cells);
        self.blocks.push((owner, self.cells.len()));
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn find(&self, owner: u32, cells: &[Cell]) -> Option<BlockId> {
        let hash = hash(owner, cells);
        let same = |&(id, other): &(BlockId, u32)| {
            other == hash && self.blocks[id.0 as usize].0 == owner && self.get(id) == cells
        };
        self.index.find(spread(hash), same).map(|entry| entry.0)
    }

    /// An error, with its id, if the block is already there.
    pub fn insert(&mut self, owner: u32, cells: &[Cell]) -> Result<BlockId, BlockId> {
        if let Some(id) = self.find(owner, cells) {
            return Err(id);
        }
        let (id, hash) = (self.push(owner, cells), hash(owner, cells));
        self.index.insert_unique(spread(hash), (id, hash), |entry| spread(entry.1));
        Ok(id)
    }
}
