//! The moves that put a call's arguments in place.

use mmlp_runtime::IdMap;

use crate::store::{Address, SWAP};

/// A register, and where its value comes from.
pub type Move = (Address, Address);

/// Orders moves that are meant to happen at once, so that none overwrites what a later one reads.
pub fn sequence(moves: &[Move]) -> Vec<Move> {
    let mut sources: IdMap<Address, Address> =
        moves.iter().copied().filter(|(to, from)| to != from).collect();
    let mut readers = IdMap::<Address, usize>::default();
    sources.values().for_each(|&from| *readers.entry(from).or_default() += 1);
    let mut ordered = Vec::new();
    for &(mut to, _) in moves {
        while readers.get(&to).is_none_or(|&count| count == 0)
            && let Some(from) = sources.remove(&to)
        {
            ordered.push((to, from));
            readers.entry(from).and_modify(|count| *count -= 1);
            to = from;
        }
    }
    // Only cycles remain.
    for &(first, _) in moves {
        ordered.extend(sources.contains_key(&first).then_some((SWAP, first)));
        let mut to = first;
        while let Some(from) = sources.remove(&to) {
            ordered.push((to, if from == first { SWAP } else { from }));
            to = from;
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequenced_moves_act_at_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let moves: Vec<Move> = (0..6).map(|to| (to, random.u32(0..8))).collect();
            let mut registers: IdMap<Address, Address> =
                (0..8).map(|register| (register, register)).collect();
            for (to, from) in sequence(&moves) {
                registers.insert(to, registers[&from]);
            }
            assert!(moves.iter().all(|(to, from)| registers[to] == *from), "{moves:?}");
        }
    }
}
