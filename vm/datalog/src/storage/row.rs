//! A row is its values, back to back. One without columns still takes a cell.

use crate::values::Value;

/// Set in the first cell of a doubtful row.
pub const DOUBT: u32 = 1 << 31;
/// So many values fit in a key. More are hashed into it, and must then be compared.
pub const EXACT: usize = 2;

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
pub fn key(values: &[Value]) -> u64 {
    match *values {
        [] => 0,
        [only] => only.into(),
        [first, second] => u64::from(first) << 32 | u64::from(second),
        _ => values.iter().fold(0, |state, &value| hash(state ^ u64::from(value))),
    }
}

#[inline]
pub fn hash(key: u64) -> u64 {
    let product = u128::from(key) * u128::from(MULTIPLIER);
    product as u64 ^ (product >> 64) as u64
}
