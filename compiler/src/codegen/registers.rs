//! Gives machine registers to the values of one clause's straight-line code.

use std::collections::BTreeMap;

use mmlp_runtime::instruction::{Input, Instruction, Operand, Register, Usage};
use mmlp_runtime::{IdMap, IdSet, limits};

struct Allocator {
    /// The machine register of each live value.
    assigned: BTreeMap<Register, Register>,
    occupied: IdSet<Register>,
    /// The argument register in which the next call wants a value.
    wanted: IdMap<Register, Register>,
    first_spare: u32,
    next_spare: u32,
    released: Vec<Register>,
}

impl Allocator {
    fn assign(&mut self, value: Register) -> Register {
        let wanted = self.wanted.get(&value).copied().filter(|register| !self.occupied.contains(register));
        let register = wanted.or_else(|| self.released.pop()).unwrap_or_else(|| {
            self.next_spare += 1;
            Register(self.next_spare - 1)
        });
        self.occupied.insert(register);
        self.assigned.insert(value, register);
        register
    }

    fn release(&mut self, value: Register) {
        if let Some(register) = self.assigned.remove(&value) {
            self.occupied.remove(&register);
            self.released.extend(Some(register).filter(|register| register.0 >= self.first_spare));
        }
    }

    fn look_ahead(&mut self, code: &[Instruction]) {
        self.wanted.clear();
        for (position, argument) in code.iter().find_map(call_arguments).unwrap_or(&[]).iter().enumerate() {
            if let Input::Register(value) = argument {
                self.wanted.entry(*value).or_insert(Register(position as u32));
            }
        }
    }
}

fn call_arguments(instruction: &Instruction) -> Option<&[Input]> {
    match instruction {
        Instruction::Call { arguments, .. } | Instruction::Execute { arguments, .. } => Some(arguments),
        _ => None,
    }
}

/// Values below `incoming` are already in the registers of their numbers. Fills in what each call saves.
/// Says whether the clause fits the machine.
pub fn allocate(code: &mut [Instruction], incoming: u32) -> bool {
    // Time counts operands, so that a value's register is free from the operand after its last use.
    let (mut last_use, mut time) = (IdMap::default(), 0);
    for instruction in code.iter_mut() {
        instruction.visit_operands(|operand| {
            time += 1;
            if let Operand::Register(value, _) = operand {
                last_use.insert(*value, time);
            }
        });
    }
    let widest_call = code.iter().filter_map(call_arguments).map(<[Input]>::len).max().unwrap_or(0);
    let first_spare = incoming.max(widest_call as u32);
    let live = (0..incoming).map(Register).filter(|value| last_use.contains_key(value));
    let mut allocator = Allocator {
        assigned: live.clone().map(|value| (value, value)).collect(),
        occupied: live.collect(),
        wanted: IdMap::default(),
        first_spare,
        next_spare: first_spare,
        released: Vec::new(),
    };
    allocator.look_ahead(code);
    let (mut operands, mut time) = (time, 0);
    for position in 0..code.len() {
        let (done, rest) = code.split_at_mut(position + 1);
        done[position].visit_operands(|operand| {
            time += 1;
            let Operand::Register(register, usage) = operand else { return };
            let value = *register;
            *register =
                if usage == Usage::Write { allocator.assign(value) } else { allocator.assigned[&value] };
            if last_use[&value] == time {
                allocator.release(value);
            }
        });
        if let Instruction::Call { saved, .. } = &mut done[position] {
            let live = allocator.assigned.clone();
            live.keys().for_each(|&value| allocator.release(value));
            allocator.look_ahead(rest);
            saved.extend(live.into_iter().map(|(value, register)| (register, allocator.assign(value))));
            operands += saved.len();
        }
        if allocator.next_spare >= Register::COUNT || operands > limits::CLAUSE_OPERANDS {
            return false;
        }
    }
    true
}
