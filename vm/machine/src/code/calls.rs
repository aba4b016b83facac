//! The ops of a call: save the live values, move the arguments into place, jump, and take the values back.

use mmlp_runtime::IdMap;

use super::{Code, Op, Span, fixed};
use crate::plan::ProcedureId;
use crate::store::{Address, Cell, DISCARD, Kind, SWAP};

/// A register, and where its value comes from.
pub type Move = (Address, Address);

/// Orders moves that are meant to happen at once, so that none overwrites what a later one reads.
fn sequence(moves: &[Move]) -> Vec<Move> {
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

fn padded<const N: usize>(registers: impl Iterator<Item = Address>, padding: Address) -> [Address; N] {
    let mut registers = registers.fuse();
    std::array::from_fn(|_| registers.next().unwrap_or(padding))
}

fn narrow<const N: usize>(registers: impl Iterator<Item = Address>) -> [u16; N] {
    padded(registers, DISCARD).map(|register| register as u16)
}

impl Code {
    /// With no procedure, the call fails.
    pub(super) fn execute(&mut self, procedure: Option<ProcedureId>, live: u16, arguments: &[Move]) {
        let moves = sequence(arguments);
        let (early, last) = moves.split_at(moves.len().saturating_sub(4));
        self.ops.extend(early.iter().map(|&(to, from)| Op::Move { to, from }));
        let (to, from, entry) = (last.iter().map(|last| last.0), last.iter().map(|last| last.1), fixed::FAIL);
        let position = self.push(match last.len() {
            0 => Op::Execute { live, entry },
            1 | 2 => Op::Execute2 { live, entry, to: narrow(to), from: padded(from, 0) },
            _ => Op::Execute4 { live, entry, to: narrow(to), from: padded(from, 0) },
        });
        self.unresolved.extend(procedure.map(|procedure| (position, procedure)));
    }

    pub(super) fn call(
        &mut self,
        procedure: Option<ProcedureId>,
        live: u16,
        arguments: &[Move],
        saved: &[Move],
    ) {
        let save = self.push(Op::Fail);
        self.execute(procedure, live, arguments);
        let header = Cell::header(Kind::Frame, self.here(), saved.len() + 1);
        let (to, from) = (saved.iter().map(|saved| saved.0), saved.iter().map(|saved| saved.1));
        let (saving, resuming) = match saved.len() {
            0..=4 => (Op::Save4 { from: narrow(from), header }, Op::Resume4(narrow(to))),
            5..=8 => (Op::Save8 { from: narrow(from), header }, Op::Resume8(narrow(to))),
            _ => (
                Op::Save { from: Span::append(&mut self.operands, from), header },
                Op::Resume(Span::append(&mut self.operands, to)),
            ),
        };
        self.ops[save as usize] = saving;
        self.push(resuming);
    }

    pub(super) fn resolve_calls(&mut self) {
        for (position, procedure) in self.unresolved.drain(..) {
            *self.ops[position as usize].targets_mut()[0] = self.entries[procedure as usize];
        }
    }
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
