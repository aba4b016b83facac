//! The straight-line code of one clause, entered at one literal.

use mmlp_runtime::builtin::{Builtin, Operator};
use mmlp_runtime::clause::{Access, Clause, Goal, Item, Literal, Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::instruction::{Input, Instruction, Register, Slot};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::registers;

/// A clause on its way through the selection code.
#[derive(Clone)]
pub struct Candidate<'a> {
    /// Its position among the procedure's entries.
    pub number: usize,
    pub clause: &'a Clause,
    /// The position of the literal entered; none for a start.
    pub head: Option<usize>,
    /// What remains to be unified with the goal.
    pub equations: Vec<(Register, PatternId)>,
    /// The positions of comparisons already known to hold.
    pub settled: Vec<usize>,
    pub specialised: bool,
}

impl<'a> Candidate<'a> {
    pub fn new(number: usize, clause: &'a Clause, head: Option<usize>) -> Self {
        let mut candidate =
            Self { number, clause, head, equations: Vec::new(), settled: Vec::new(), specialised: false };
        if let Some(literal) = candidate.head_literal() {
            let patterns = std::iter::once(&literal.world).chain(&literal.arguments);
            candidate.equations = (0..).map(Register).zip(patterns.copied()).collect();
        }
        candidate
    }

    pub fn head_literal(&self) -> Option<&'a Literal> {
        self.clause.literals().find(|literal| Some(literal.0) == self.head).map(|literal| literal.1)
    }

    /// The subgoals in source order, except that a new start comes last. A rule that is entered in its body
    /// refutes its head first, since the branch often closes that goal and binds the rest.
    pub fn body(&self) -> Vec<&'a Item> {
        let open = |position: &usize| Some(*position) != self.head && !self.settled.contains(position);
        let mut body: Vec<_> =
            (0..self.clause.items.len()).filter(open).map(|at| &self.clause.items[at]).collect();
        let backward = self.head_literal().is_some_and(|head| !head.goal.positive);
        body.sort_by_key(|item| match item {
            Item::Literal(literal) if literal.goal.complement().denied_child().is_some() => 2,
            Item::Literal(literal) if backward && literal.goal.positive => 0,
            _ => 1,
        });
        body
    }
}

/// None if the clause does not fit the machine. Registers from `incoming` on are free.
pub fn compile(
    syntax: &Syntax,
    patterns: &Patterns,
    candidate: &Candidate,
    body: &[&Item],
    incoming: u32,
) -> Option<Vec<Instruction>> {
    let mut writer = Writer {
        syntax,
        patterns,
        code: Vec::new(),
        known: IdMap::default(),
        calculated: IdMap::default(),
        next_value: incoming,
    };
    for item in body {
        if let Item::Literal(literal) = item
            && literal.goal.complement().denied_child().is_some()
        {
            writer.code.push(Instruction::Require(literal.goal.complement()));
        }
    }
    writer.head(&candidate.equations);
    writer.accesses(&candidate.clause.accesses, candidate.head_literal().map(|literal| literal.world));
    for &record in &candidate.clause.trace {
        let record = writer.value(record);
        writer.code.push(Instruction::Trace(record));
    }
    body.iter().for_each(|item| writer.item(item));
    let mut code = writer.code;
    match code.pop() {
        Some(Instruction::Call { goal, arguments, .. }) => {
            code.push(Instruction::Execute { goal, arguments })
        }
        last => code.extend(last.into_iter().chain([Instruction::Proceed])),
    }
    registers::allocate(&mut code, incoming).then_some(code)
}

/// Writes code in which each value has a register of its own.
struct Writer<'a> {
    syntax: &'a Syntax,
    patterns: &'a Patterns,
    code: Vec<Instruction>,
    known: IdMap<PatternId, Input>,
    calculated: IdMap<PatternId, Input>,
    next_value: u32,
}

impl Writer<'_> {
    fn new_value(&mut self) -> Register {
        self.next_value += 1;
        Register(self.next_value - 1)
    }

    fn first_occurrence(&mut self, pattern: PatternId) -> Register {
        let value = self.new_value();
        self.known.insert(pattern, Input::Register(value));
        value
    }

    fn available(&self, pattern: PatternId) -> Option<Input> {
        if self.patterns.is_ground(pattern) {
            Some(Input::Constant(pattern))
        } else {
            self.known.get(&pattern).copied()
        }
    }

    fn is_new_variable(&self, pattern: PatternId) -> bool {
        self.patterns[pattern] == Pattern::Variable && !self.known.contains_key(&pattern)
    }

    /// Constants fail soonest and repeated variables cost most, so they come first and last.
    fn head(&mut self, equations: &[(Register, PatternId)]) {
        let mut remaining = Vec::new();
        for &(register, pattern) in equations {
            if self.is_new_variable(pattern) {
                self.known.insert(pattern, Input::Register(register));
            } else {
                remaining.push((register, pattern));
            }
        }
        remaining
            .sort_by_key(|&(_, id)| (!self.patterns.is_ground(id), self.patterns[id] == Pattern::Variable));
        remaining.into_iter().for_each(|(register, pattern)| self.unify(Input::Register(register), pattern));
    }

    fn unify(&mut self, input: Input, pattern: PatternId) {
        let mut pending = vec![(input, pattern)];
        while let Some((input, pattern)) = pending.pop() {
            match (input, self.available(pattern), &self.patterns[pattern]) {
                (_, None, Pattern::Variable) => drop(self.known.insert(pattern, input)),
                (Input::Register(register), None, Pattern::Apply { symbol, arguments, .. }) => {
                    let (mut slots, start) = (Vec::new(), pending.len());
                    for &argument in arguments {
                        slots.push(match (self.available(argument), &self.patterns[argument]) {
                            (None, Pattern::Apply { .. }) => {
                                let value = self.new_value();
                                pending.push((Input::Register(value), argument));
                                Slot::Fresh(value)
                            }
                            _ => self.slot(argument),
                        });
                    }
                    pending[start..].reverse();
                    self.code.push(Instruction::Match { register, symbol: *symbol, slots });
                    self.known.insert(pattern, input);
                }
                _ => {
                    let other = self.value(pattern);
                    self.code.push(Instruction::Unify(input, other));
                }
            }
        }
    }

    fn slot(&mut self, pattern: PatternId) -> Slot {
        if self.is_new_variable(pattern) {
            Slot::Fresh(self.first_occurrence(pattern))
        } else {
            Slot::Value(self.value(pattern))
        }
    }

    fn value(&mut self, pattern: PatternId) -> Input {
        if let Some(input) = self.available(pattern) {
            return input;
        }
        let instruction = match &self.patterns[pattern] {
            Pattern::Apply { symbol, arguments, .. } => {
                // From the right, so that a long list keeps few registers busy.
                for &argument in arguments.iter().rev().filter(|&&id| self.patterns[id] != Pattern::Variable)
                {
                    deep(|| self.value(argument));
                }
                let slots = arguments.iter().map(|&argument| self.slot(argument)).collect();
                Instruction::Build { target: self.first_occurrence(pattern), symbol: *symbol, slots }
            }
            Pattern::Answer(number) => Instruction::Answer(self.first_occurrence(pattern), *number),
            _ => Instruction::NewVariable(self.first_occurrence(pattern)),
        };
        self.code.push(instruction);
        self.known[&pattern]
    }

    fn expression(&mut self, pattern: PatternId) -> Input {
        let (None, Some((operator, arguments))) =
            (self.available(pattern), operation(self.syntax, self.patterns, pattern))
        else {
            return self.value(pattern);
        };
        if let Some(&input) = self.calculated.get(&pattern) {
            return input;
        }
        let left = deep(|| self.expression(arguments[0]));
        let right = arguments.get(1).map_or(left, |&right| deep(|| self.expression(right)));
        let target = self.new_value();
        self.code.push(Instruction::Arithmetic { operator, target, left, right });
        *self.calculated.entry(pattern).or_insert(Input::Register(target))
    }

    /// The goal's world exists, with its ancestors: its caller answers for that. Other worlds must be shown to.
    fn accesses(&mut self, accesses: &[Access], entered: Option<PatternId>) {
        let patterns = self.patterns;
        let open_parent =
            |&world: &PatternId| patterns.parent_world(world).filter(|_| !patterns.is_ground(world));
        let mut granted: IdSet<_> = std::iter::successors(entered, open_parent).collect();
        for access in accesses {
            let (modality, exists) = (access.modality, granted.contains(&access.target));
            if exists && access.downward {
                granted.extend(std::iter::successors(Some(access.source), open_parent));
            }
            if access.certify || !exists {
                let (source, target) = (self.value(access.source), self.value(access.target));
                if let Some(label) = access.label {
                    let arguments = vec![Input::Constant(PatternId::ROOT), self.value(label), source, target];
                    self.code.push(Instruction::Call { goal: Goal::REACH, arguments, saved: Vec::new() });
                } else if access.certify {
                    self.code.push(Instruction::Certify { modality, source, target });
                }
                self.code.extend((!exists).then_some(Instruction::Exists { modality, source, target }));
            }
        }
    }

    fn item(&mut self, item: &Item) {
        match *item {
            Item::Literal(ref literal) => {
                let patterns = std::iter::once(&literal.world).chain(&literal.arguments);
                let arguments = patterns.map(|&pattern| self.value(pattern)).collect();
                self.code.push(Instruction::Call {
                    goal: literal.goal.complement(),
                    arguments,
                    saved: Vec::new(),
                });
            }
            Item::Builtin(Builtin::Same, left, right) => {
                let swap = self.available(left).is_none()
                    && (self.available(right).is_some() || self.is_new_variable(left));
                let (first, second) = if swap { (right, left) } else { (left, right) };
                let input = self.value(first);
                self.unify(input, second);
            }
            Item::Builtin(Builtin::Is, result, expression) => {
                let (source, target) = (self.expression(expression), self.new_value());
                self.code.push(Instruction::Evaluate(target, source));
                self.unify(Input::Register(target), result);
            }
            Item::Builtin(builtin, left, right) => {
                let operand = if builtin.outcomes().is_some() { Self::expression } else { Self::value };
                let ask = Instruction::Ask(builtin, operand(self, left), operand(self, right));
                self.code.push(ask);
            }
        }
    }
}

pub fn operation<'a>(
    syntax: &Syntax,
    patterns: &'a Patterns,
    pattern: PatternId,
) -> Option<(Operator, &'a [PatternId])> {
    match &patterns[pattern] {
        Pattern::Apply { symbol: Symbol::Function(name), arguments, .. } => {
            Some((Operator::named(syntax.text(*name), arguments.len())?, arguments))
        }
        _ => None,
    }
}
