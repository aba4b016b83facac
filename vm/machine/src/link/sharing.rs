//! Follows variables that are known to be unbound and unshared, such as most outputs are.
//!
//! A new variable is unshared until an instruction reads its register. It stays so in a procedure that takes it
//! as just one argument. Binding it needs no test and no occurs check. If it is bound to a structure and not
//! used again, the new variables of that structure are unshared in turn: only frames of callers reach them.

use mmlp_runtime::instruction::{Input, Instruction, Operand, Register, Slot, Usage};

use crate::code::Unshared;

/// A register that is not written within so many instructions counts as read again.
const LOOK_AHEAD: usize = 32;

pub(super) fn visit_registers(instruction: &Instruction, mut visit: impl FnMut(Register, Usage)) {
    instruction.clone().visit_operands(|operand| {
        if let Operand::Register(register, usage) = operand {
            visit(*register, usage);
        }
    });
}

/// False only if `code` is sure not to read what the register holds now.
pub(super) fn is_read(register: Register, code: &[Instruction]) -> bool {
    for instruction in code.iter().take(LOOK_AHEAD) {
        let ends_clause = matches!(instruction, Instruction::Execute { .. } | Instruction::Proceed);
        if !ends_clause && !instruction.falls_through() {
            break;
        }
        let mut first = None;
        visit_registers(instruction, |other, usage| first = first.or((other == register).then_some(usage)));
        match (first, instruction) {
            (Some(usage), _) => return usage == Usage::Read,
            (None, Instruction::Call { saved, .. }) => return saved.iter().any(|pair| pair.0 == register),
            (None, _) if ends_clause => return false,
            (None, _) => {}
        }
    }
    true
}

impl Unshared {
    pub(super) fn holds(self, input: Input) -> bool {
        matches!(input, Input::Register(register) if self.contains(register))
    }

    /// Whether matching the register against a structure with these slots can only bind it.
    pub(super) fn takes(self, register: Register, slots: &[Slot]) -> bool {
        self.contains(register) && !slots.contains(&Slot::Value(Input::Register(register)))
    }

    /// What the procedure that is called knows of its arguments.
    pub(super) fn passed(self, arguments: &[Input]) -> Self {
        let mut passed = Self::default();
        for (position, argument) in (0..).zip(arguments) {
            let once = || arguments.iter().filter(|&other| other == argument).count() == 1;
            passed.set(Register(position), self.holds(*argument) && once());
        }
        passed
    }

    /// What is known after an instruction that `rest` follows.
    pub(super) fn after(mut self, instruction: &Instruction, rest: &[Instruction]) -> Self {
        match *instruction {
            Instruction::NewVariable(target) => self.set(target, true),
            _ if self == Self::default() => {}
            Instruction::Match { register, ref slots, .. } => {
                let hidden = self.takes(register, slots)
                    && (slots.contains(&Slot::Fresh(register)) || !is_read(register, rest));
                visit_registers(instruction, |register, usage| {
                    self.set(register, hidden && usage == Usage::Write)
                });
            }
            Instruction::Call { ref saved, .. } => {
                visit_registers(instruction, |register, _| self.set(register, false));
                let before = std::mem::take(&mut self);
                for &(from, to) in saved {
                    self.set(
                        to,
                        before.contains(from) && saved.iter().filter(|pair| pair.0 == from).count() == 1,
                    );
                }
            }
            _ => visit_registers(instruction, |register, _| self.set(register, false)),
        }
        self
    }
}
