//! Turns bytecode into ops, leaving out whatever this query cannot need.

use std::borrow::Cow;

use mmlp_compiler::codegen::Order;
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::builtin::{Builtin, Operator};
use mmlp_runtime::clause::{Goal, PatternId, Symbol};
use mmlp_runtime::code::Procedure;
use mmlp_runtime::instruction::{Input, Instruction, Key, Label, Register, Slot};
use mmlp_runtime::name::Name;

use super::calls::Move;
use super::constants::functor;
use super::op::Arithmetic;
use super::{Code, FRESH, Native, Op, Position, Span, fixed};
use crate::plan::{Origin, Plan, Planned, ProcedureId};
use crate::state::Machine;
use crate::store::{Address, Cell};
use crate::strategy::Control;
use mmlp_engine::Ending;

const WORLD: Input = Input::Register(Register::WORLD);
const ROOT: Input = Input::Constant(PatternId::ROOT);

fn live(goal: Goal) -> u16 {
    goal.arity + 1
}

/// The part of a procedure that is being linked.
#[derive(Clone, Copy)]
struct Part<'a> {
    id: ProcedureId,
    origin: Origin,
    procedure: &'a Procedure,
}

impl Code {
    fn choice(&mut self, live: u16, targets: &[Position]) {
        self.ops.extend(targets.iter().enumerate().map(|(rank, &target)| match rank {
            0 => Op::Try { live, target },
            _ if rank + 1 < targets.len() => Op::Retry(target),
            _ => Op::Trust(target),
        }));
    }
}

impl Machine<'_> {
    pub fn link(&mut self) {
        self.code.ops.extend(fixed::OPS);
        for (id, planned) in (0..).zip(&self.plan.procedures) {
            let body = if planned.goal.denied_child().is_some() {
                self.code.execute(Some(Plan::START).filter(|_| self.strategy.restarts), 1, &[]);
                self.code.here() - 1
            } else if self.is_reordered(planned) {
                self.code.push(Op::Native(Native::Reorder(id)))
            } else {
                self.link_parts(id, &planned.parts)
            };
            let entry = match self.strategy.control(planned) {
                Control::Direct => body,
                Control::Table => self.code.push(Op::Native(Native::Table(id))),
                Control::Branch => self.code.push(Op::Native(Native::Branch(id))),
            };
            self.code.bodies.push(body);
            self.code.entries.push(entry);
        }
        self.code.resolve_calls();
    }

    /// Only queries over data are reordered: where clauses compute, the programmer's order is the plan.
    fn is_reordered(&self, planned: &Planned) -> bool {
        let mut code = planned.parts.iter().flat_map(|part| &part.1.code);
        self.plan.options.optimise
            && planned.pure
            && (!planned.computes || planned.goal == Goal::START)
            && code.any(|instruction| matches!(instruction, Instruction::Call { .. }))
    }

    /// The procedure's code for the arguments that are bound now.
    pub fn reorder(&mut self, id: ProcedureId) -> Position {
        let (plan, memory) = (self.plan, self.store.memory);
        let goal = plan.procedure(id).goal;
        let given =
            (0..u32::from(goal.arity).min(8)).filter(|position| !memory.load(position + 1).is_variable());
        let bound = given.fold(0, |set, position| set | 1 << position);
        if let Some(&position) = self.code.orderings.get(&(id, bound)) {
            return position;
        }
        let movable = |goal| plan.id(goal).is_some_and(|id| !plan.procedure(id).computes);
        let position = match plan.parts(goal, Order::ByBinding { bound, movable: &movable }) {
            Ok(parts) => self.link_parts(id, &parts),
            Err(failure) => return self.abandon(crate::ending(failure)),
        };
        self.code.resolve_calls();
        *self.code.orderings.entry((id, bound)).or_insert(position)
    }

    fn link_parts(&mut self, id: ProcedureId, parts: &[(Origin, Cow<Procedure>)]) -> Position {
        let only_query = id == Plan::START && !self.strategy.all_starts;
        let parts = parts.iter().take(if only_query { 1 } else { parts.len() });
        let starts: Vec<_> = parts
            .map(|(origin, procedure)| self.link_part(Part { id, origin: *origin, procedure }))
            .collect();
        match starts[..] {
            _ if self.store.fault.is_some() => fixed::FAIL,
            [] => fixed::FAIL,
            [only] => only,
            _ => {
                let start = self.code.here();
                self.code.choice(live(self.plan.procedure(id).goal), &starts);
                start
            }
        }
    }

    fn link_part(&mut self, part: Part) -> Position {
        let (code, first_case) = (&part.procedure.code, self.code.cases.len());
        // Where each instruction starts, the ops whose targets are still labels, and the words that the
        // current clause can allocate.
        let (mut starts, mut jumps, mut words) = (Vec::new(), Vec::new(), 0);
        for (position, instruction) in code.iter().enumerate() {
            words += match instruction {
                Instruction::Match { slots, .. } | Instruction::Build { slots, .. } => slots.len(),
                Instruction::Call { saved, .. } => saved.len(),
                _ => 0,
            } + 8;
            if position % 1024 == 1023 && !self.store.may_continue(0) {
                return fixed::FAIL;
            }
            if words > self.store.reserve() {
                return self.abandon(Ending::Exhausted(Exhausted::Memory));
            }
            starts.push(self.code.here());
            if self.link_jump(part, instruction) {
                jumps.extend(starts[position]..self.code.here());
            } else {
                self.link_step(part, instruction, code.get(position + 1));
                words *= usize::from(instruction.falls_through());
            }
        }
        for position in jumps {
            self.code.ops[position as usize]
                .targets_mut()
                .into_iter()
                .for_each(|label| *label = starts[*label as usize]);
        }
        self.code.cases[first_case..].iter_mut().for_each(|case| case.1 = starts[case.1 as usize]);
        starts[0]
    }

    fn operand(&mut self, part: Part, input: Input) -> Address {
        match input {
            Input::Register(register) => register.0,
            Input::Constant(id) => self.code.constants.address(&mut self.store, self.plan, part.origin, id),
        }
    }

    fn slots(&mut self, part: Part, slots: &[Slot]) -> Vec<Address> {
        let slot = |slot: &Slot| match *slot {
            Slot::Value(input) => self.operand(part, input),
            Slot::Fresh(register) => register.0 | FRESH,
        };
        slots.iter().map(slot).collect()
    }

    /// Says whether the instruction is one with labels.
    fn link_jump(&mut self, part: Part, instruction: &Instruction) -> bool {
        match instruction {
            Instruction::Try(labels) => {
                let mut targets: Vec<_> = labels.iter().map(|label| label.0).collect();
                // The first label may rely on registers that a choice point does not keep.
                if self.strategy.reversed {
                    targets[1..].reverse();
                }
                self.code.choice(live(part.procedure.goal), &targets)
            }
            Instruction::Branch { left, right, targets } => {
                let (left, right) = (self.operand(part, *left), self.operand(part, *right));
                self.code.push(Op::Branch { left, right, targets: targets.map(|label| label.0) });
            }
            Instruction::Switch { register, cases, other, unbound } => {
                let key = |&(key, label): &(Key, Label)| match key {
                    Key::Root => (Cell::ROOT, label.0),
                    Key::Integer(value) => (Cell::integer(value), label.0),
                    Key::Functor(symbol, arity) => (functor(symbol, arity.into()), label.0),
                };
                let mut cases: Vec<_> = cases.iter().map(key).collect();
                if let Some(position) = cases.iter().position(|case| case.0 == Cell::CONS) {
                    self.code.push(list_test(&part.procedure.code, *register, cases.remove(position).1));
                }
                cases.sort_unstable();
                let cases = Span::append(&mut self.code.cases, cases);
                self.code.push(Op::Switch {
                    register: register.0,
                    cases,
                    other: other.0,
                    unbound: unbound.0,
                });
            }
            _ => return false,
        }
        true
    }

    fn link_step(&mut self, part: Part, instruction: &Instruction, next: Option<&Instruction>) {
        let op = match *instruction {
            Instruction::Match { register, symbol, ref slots } => {
                let (slots, header) = (self.slots(part, slots), functor(symbol, slots.len()));
                self.match_op(register.0, header, &slots)
            }
            Instruction::Build { target, symbol, ref slots } => {
                let (slots, header, target) =
                    (self.slots(part, slots), functor(symbol, slots.len()), target.0 as u16);
                match slots[..] {
                    [head, tail] if header == Cell::CONS => Op::BuildList { target, slots: [head, tail] },
                    [only] => Op::Build1 { target, slots: [only], header },
                    [first, second] => Op::Build2 { target, slots: [first, second], header },
                    _ => Op::Build { target, slots: Span::append(&mut self.code.operands, slots), header },
                }
            }
            Instruction::Unify(WORLD, ROOT) if !self.plan.changes_world => return,
            Instruction::Unify(left, right) | Instruction::Ask(Builtin::Same, left, right) => {
                Op::Unify(self.operand(part, left), self.operand(part, right))
            }
            Instruction::NewVariable(target) => Op::NewVariable(target.0),
            Instruction::Answer(target, number) => Op::Native(Native::Answer { target: target.0, number }),
            Instruction::Arithmetic { operator, target, left, right } => {
                let evaluated = match next {
                    Some(&Instruction::Evaluate(result, source)) if source == Input::Register(target) => {
                        Some(result.0 as u16)
                    }
                    _ => None,
                };
                let (left, right) = (self.operand(part, left), self.operand(part, right));
                let operands = Arithmetic { left, right, target: target.0, evaluated };
                match operator {
                    Operator::Add => Op::Add(operands),
                    Operator::Subtract => Op::Subtract(operands),
                    _ => Op::Arithmetic(operator, operands),
                }
            }
            Instruction::Evaluate(target, source) => {
                Op::Evaluate { target: target.0, source: self.operand(part, source) }
            }
            Instruction::Ask(builtin, left, right) => {
                let (left, right) = (self.operand(part, left), self.operand(part, right));
                match builtin
                    .outcomes()
                    .map(|holds| holds.iter().rev().fold(0, |bits, &holds| bits << 1 | u8::from(holds)))
                {
                    Some(outcomes) => Op::Compare { builtin, outcomes, left, right },
                    None if builtin == Builtin::Different => Op::Native(Native::Different(left, right)),
                    None => Op::Native(Native::Ask(builtin, left, right)),
                }
            }
            Instruction::Certify { modality, source, target } => {
                let Some(language) = self.language_to_certify(modality) else { return };
                Op::Native(Native::Certify {
                    language,
                    source: self.operand(part, source),
                    target: self.operand(part, target),
                })
            }
            Instruction::Exists { modality, .. } if self.reaches_only_serial_children(modality) => return,
            Instruction::Exists { source, target, .. } => Op::Native(Native::Exists {
                source: self.operand(part, source),
                target: self.operand(part, target),
            }),
            Instruction::Require(goal) if self.plan.id(goal).is_some() && self.strategy.restarts => return,
            Instruction::Trace(record) => Op::Native(Native::Trace(self.operand(part, record))),
            Instruction::Call { goal, ref arguments, ref saved } => {
                let kept = saved.iter().filter(|pair| self.plan.changes_world || pair.1 != Register::WORLD);
                let saved: Vec<Move> = kept.map(|(from, to)| (to.0, from.0)).collect();
                let arguments = self.moves(part, arguments);
                return self.code.call(self.plan.id(goal), live(goal), &arguments, &saved);
            }
            Instruction::Execute { goal, ref arguments } => {
                let arguments = self.moves(part, arguments);
                return self.code.execute(self.plan.id(goal), live(goal), &arguments);
            }
            Instruction::Rows => Op::Native(Native::Rows(part.id)),
            Instruction::Proceed => Op::Proceed,
            _ => Op::Fail,
        };
        self.code.push(op);
    }

    fn moves(&mut self, part: Part, arguments: &[Input]) -> Vec<Move> {
        let arguments = (0..).zip(arguments).skip(usize::from(!self.plan.changes_world));
        arguments.map(|(to, &input)| (to, self.operand(part, input))).collect()
    }

    fn match_op(&mut self, register: Address, header: Cell, slots: &[Address]) -> Op {
        match (slots, register as u16) {
            (&[head, tail], _) if header == Cell::CONS => {
                let op = match (head & FRESH != 0, tail & FRESH != 0) {
                    (true, true) => Op::MatchListFreshFresh,
                    (true, false) => Op::MatchListFreshValue,
                    (false, true) => Op::MatchListValueFresh,
                    (false, false) => Op::MatchListValueValue,
                };
                op(register, [head & !FRESH, tail & !FRESH])
            }
            (&[only], register) => Op::Match1 { register, slots: [only], header },
            (&[first, second], register) => Op::Match2 { register, slots: [first, second], header },
            (&[first, second, third], register) => {
                Op::Match3 { register, slots: [first, second, third], header }
            }
            (_, register) => Op::Match {
                register,
                slots: Span::append(&mut self.code.operands, slots.iter().copied()),
                header,
            },
        }
    }

    fn reaches_only_serial_children(&mut self, modality: Name) -> bool {
        let language = self.certificates.of(modality);
        self.certificates
            .profile(language)
            .descents
            .iter()
            .all(|label| self.plan.labels.serial.contains(label))
    }
}

/// A switch's case for lists, joined with the instruction there if that only takes the list apart.
fn list_test(code: &[Instruction], register: Register, target: u32) -> Op {
    if let Instruction::Match { register: matched, symbol: Symbol::Function(Name::CONS), slots } =
        &code[target as usize]
        && let (true, &[Slot::Fresh(head), Slot::Fresh(tail)]) = (*matched == register, &slots[..])
    {
        return Op::OpenList { register: register.0, head: head.0, tail: tail.0, target: target + 1 };
    }
    Op::TestList { register: register.0, target }
}
