//! Links straight-line code, up to the next jump.

use mmlp_engine::Ending;
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::clause::{Goal, PatternId};
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::instruction::{Input, Instruction, Register, Test};

use super::calls::Frame;
use super::live;
use super::moves::Move;
use super::structures::Mode;
use crate::code::{Destination, Native, Part, Place, Position, Unshared, fixed};
use crate::interpreter::arithmetic::{Evaluate, Sides};
use crate::interpreter::calls::Proceed;
use crate::interpreter::natives::Decide;
use crate::interpreter::selection::Fail;
use crate::interpreter::unification::{Bind, Different, Distinguish, NewVariable, Unify, UnifyAtomic};
use crate::state::Machine;
use crate::store::Address;

/// The most heap words that an instruction takes beyond those for its slots, with those that share its op.
const OVERHEAD: usize = 16;

impl Machine<'_> {
    pub(super) fn link_block(&mut self, mut place: Place) -> Position {
        let (part, start) = (self.part(place), self.here());
        let (code, mut words, mut ops, mut fresh) = (&part.procedure.code, 0, 0, None);
        loop {
            if let Some(after) = self.link_context(&part, place) {
                place = after;
                continue;
            }
            let (instruction, rest) = (&code[place.label.0 as usize], &code[place.label.0 as usize + 1..]);
            words += OVERHEAD
                + match instruction {
                    Instruction::Match { slots, .. } | Instruction::Build { slots, .. } => slots.len(),
                    Instruction::Call { saved, .. } => saved.len(),
                    _ => 0,
                };
            ops += 1;
            if ops % 1024 == 0 && !self.store.may_continue(0) {
                return fixed::FAIL;
            }
            if words > self.store.reserve() {
                return self.abandon(Ending::Exhausted(Exhausted::Memory));
            }
            let taken = self.link_arithmetic(&part, place);
            match (instruction, rest.first()) {
                _ if taken > 0 => {}
                (&Instruction::Switch { register, unbound, .. }, _) if place.unshared.contains(register) => {
                    place.label = unbound;
                    continue;
                }
                (&Instruction::Branch { left, right, targets, .. }, _)
                    if left != right && [left, right].iter().any(|&side| place.unshared.holds(side)) =>
                {
                    place.label = targets[3];
                    continue;
                }
                (&Instruction::NewVariable(register), Some(Instruction::Call { .. })) => {
                    fresh = Some(register.0)
                }
                (&Instruction::Call { goal, ref arguments, ref saved }, _) => {
                    let kept =
                        saved.iter().filter(|pair| self.plan.changes_world || pair.1 != Register::WORLD);
                    let saved: Vec<Move> = kept.map(|(from, to)| (to.0, from.0)).collect();
                    let frame = Frame { saved: &saved, fresh: fresh.take() };
                    self.link_goal(&part, place.unshared, goal, arguments, Some(frame));
                }
                _ if self.is_needless(instruction) => {}
                _ => self.link_instruction(&part, place, instruction),
            }
            for _ in 0..taken.max(1) {
                let (instruction, rest) =
                    (&code[place.label.0 as usize], &code[place.label.0 as usize + 1..]);
                if !instruction.falls_through() {
                    return start;
                }
                place.unshared = place.unshared.after(instruction, rest);
                place.label.0 += 1;
            }
        }
    }

    /// Whether the instruction always succeeds in this query, and does nothing.
    pub(super) fn is_needless(&mut self, instruction: &Instruction) -> bool {
        match *instruction {
            Instruction::Unify(Input::Register(Register::WORLD), Input::Constant(PatternId::ROOT)) => {
                !self.plan.changes_world
            }
            Instruction::Exists { modality, .. } => !self.may_reach_missing_child(modality),
            Instruction::Require(goal) => self.plan.id(goal).is_some() && !self.strategy.is_restricted,
            _ => false,
        }
    }

    pub(super) fn link_instruction(&mut self, part: &Part, place: Place, instruction: &Instruction) {
        let unshared = place.unshared;
        match *instruction {
            Instruction::Match { register, symbol, ref slots } => {
                let mode = if unshared.takes(register, slots) { Mode::Write } else { Mode::Match };
                self.link_structure(part, mode, register, symbol, slots);
            }
            Instruction::Build { target, symbol, ref slots } => {
                self.link_structure(part, Mode::Build, target, symbol, slots)
            }
            Instruction::Unify(left, right) | Instruction::Ask(Builtin::Same, left, right) => {
                self.link_unification(part, unshared, left, right);
            }
            Instruction::NewVariable(target) => _ = self.emit(NewVariable(target.0)),
            Instruction::Evaluate(target, source) => {
                let source = self.operand(part, source);
                self.emit(Evaluate { target: target.0, source });
            }
            Instruction::Ask(builtin, left, right) => {
                let Sides(left, right) = self.sides(part, left, right);
                match builtin {
                    Builtin::Different => self.emit(Different(left, right, self.has_parameters())),
                    _ => self.emit(Native::Ask(builtin, left, right)),
                };
            }
            Instruction::Execute { goal, ref arguments } => {
                self.link_goal(part, unshared, goal, arguments, None)
            }
            Instruction::Certify { modality, source, target } => {
                self.link_certificate(part, place, modality, [source, target])
            }
            Instruction::Proceed => _ = self.emit(Proceed),
            Instruction::Fail | Instruction::Require(_) => _ = self.emit(Fail),
            Instruction::Try(ref labels) => self.link_try(part, place, labels),
            Instruction::Switch { register, ref cases, other, unbound } => {
                self.link_switch(place, register, cases, [other, unbound]);
            }
            Instruction::Branch { test: Test::Library(library), left, right, targets } => {
                let (sides, has_parameters) = (self.sides(part, left, right), self.has_parameters());
                let targets =
                    [0, 1, 3].map(|outcome| self.target_at(Place { label: targets[outcome], ..place }));
                self.emit(Decide { library, sides, has_parameters, targets });
            }
            Instruction::Branch { left, right, targets, .. } => {
                let sides = [left, right].map(|side| self.operand(part, side));
                let [different, same, clashing, unknown] =
                    targets.map(|label| self.target_at(Place { label, ..place }));
                let has_parameters = self.has_parameters();
                self.emit(Distinguish { sides, has_parameters, different, same, clashing, unknown });
            }
            _ => {
                let native = self.as_native(part, instruction);
                self.emit(native);
            }
        }
    }

    fn as_native(&mut self, part: &Part, instruction: &Instruction) -> Native {
        match *instruction {
            Instruction::Answer(target, number) => Native::Answer { target: target.0, number },
            Instruction::Exists { source, target, .. } => {
                Native::Exists { source: self.operand(part, source), target: self.operand(part, target) }
            }
            Instruction::Trace(record) => Native::Trace(self.operand(part, record)),
            Instruction::Rows => Native::Rows(part.id),
            _ => unreachable!("the instruction has an op of its own"),
        }
    }

    pub(super) fn operand(&mut self, part: &Part, input: Input) -> Address {
        match input {
            Input::Register(register) => register.0,
            Input::Term(term) => {
                let cell = self.code.constants.term(&mut self.store, &self.plan.problem.query.syntax, term);
                self.store.constant(cell)
            }
            Input::Constant(id) => self.code.constants.address(&mut self.store, &self.plan, part.origin, id),
        }
    }

    fn has_parameters(&self) -> bool {
        self.plan.has_parameters || !self.plan.problem.query.rigid.is_empty()
    }

    pub(super) fn sides(&mut self, part: &Part, left: Input, right: Input) -> Sides {
        Sides(self.operand(part, left), self.operand(part, right))
    }

    fn link_unification(&mut self, part: &Part, unshared: Unshared, left: Input, right: Input) {
        let is_unshared = |input| left != right && unshared.holds(input);
        let Sides(first, second) = self.sides(part, left, right);
        let constant = matches!(right, Input::Constant(_)).then(|| self.store.memory.get(second));
        match constant.filter(|cell| !cell.has_address()) {
            _ if is_unshared(left) => self.emit(Bind { variable: first, value: second }),
            _ if is_unshared(right) => self.emit(Bind { variable: second, value: first }),
            Some(atomic) => self.emit(UnifyAtomic(first, atomic)),
            None => self.emit(Unify(first, second)),
        };
    }

    fn link_goal(
        &mut self,
        part: &Part,
        unshared: Unshared,
        goal: Goal,
        arguments: &[Input],
        frame: Option<Frame>,
    ) {
        let passed = (0..).zip(arguments).skip(usize::from(!self.plan.changes_world));
        let moves: Vec<Move> = passed.map(|(to, &input)| (to, self.operand(part, input))).collect();
        let unshared =
            if self.plan.options.optimise { unshared.passed(arguments) } else { Unshared::default() };
        let entry = self.plan.id(goal).map(|id| Destination::Entry(id, unshared));
        self.link_call(
            if goal == Goal::REACH { Some(Destination::Reach) } else { entry },
            live(goal),
            &moves,
            frame,
        );
    }
}
