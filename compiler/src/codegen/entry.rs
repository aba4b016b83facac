//! The straight-line code of one clause, entered at one literal.

use mmlp_runtime::builtin::{Builtin, Operator};
use mmlp_runtime::clause::{Access, Goal, Item, Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::instruction::{Input, Instruction, Register, Slot};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::{IdMap, IdSet, deep};

use super::candidate::Candidate;
use super::registers;

/// A structure of the body is compared with so many of the head's, to this depth.
const MOST_COMPARED: usize = 8;
const ALIKE_DEPTH: u32 = 3;
/// A ground expression is compiled to this depth. The rest stays a term, which takes no registers.
const GROUND_DEPTH: u32 = 6;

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
        matched: Vec::new(),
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
    writer.matched.extend(&candidate.opened);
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
    /// Structures that the head has found or made since the last call. The body need not build them again.
    matched: Vec<(Register, PatternId)>,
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
                    let (mut slots, start, mut fresh) = (Vec::new(), pending.len(), IdSet::default());
                    for &argument in arguments {
                        let is_nested = matches!(self.patterns[argument], Pattern::Apply { .. })
                            && self.available(argument).is_none();
                        if is_nested || fresh.contains(&argument) {
                            let value = self.new_value();
                            pending.push((Input::Register(value), argument));
                            slots.push(Slot::Fresh(value));
                        } else {
                            fresh.extend(self.is_new_variable(argument).then_some(argument));
                            slots.push(self.slot(argument));
                        }
                    }
                    self.matched.push((register, pattern));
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
        let mut recent = self.matched.iter().rev().take(MOST_COMPARED);
        if let Some(same) = recent.find(|matched| are_alike(self.patterns, matched.1, pattern, ALIKE_DEPTH)) {
            return Input::Register(same.0);
        }
        let instruction = match &self.patterns[pattern] {
            Pattern::Apply { symbol, arguments, .. } => {
                // From the right, so that a long list keeps few registers busy.
                for &argument in arguments.iter().rev().filter(|&&id| self.patterns[id] != Pattern::Variable)
                {
                    let input = deep(|| self.value(argument));
                    self.known.insert(argument, input);
                }
                let mut seen = IdSet::default();
                for &repeated in arguments.iter().filter(|&&argument| !seen.insert(argument)) {
                    self.value(repeated);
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

    /// None unless the term is an operation.
    fn ground_expression(&mut self, term: TermId, depth: u32) -> Option<Input> {
        let Term::Apply(name, arguments) = self.syntax.term(term) else { return None };
        let operator = Operator::named(self.syntax.text(name), arguments.len()).filter(|_| depth > 0)?;
        let mut operand = |term| self.ground_expression(term, depth - 1).unwrap_or(Input::Term(term));
        let left = operand(arguments[0]);
        let (right, target) = (arguments.get(1).map_or(left, |&right| operand(right)), self.new_value());
        self.code.push(Instruction::Arithmetic { operator, target, left, right });
        Some(Input::Register(target))
    }

    fn expression(&mut self, pattern: PatternId) -> Input {
        if let Pattern::Ground(term) = self.patterns[pattern] {
            return self.ground_expression(term, GROUND_DEPTH).unwrap_or(Input::Constant(pattern));
        }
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
                self.matched.clear();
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

/// True only if the patterns are written the same.
fn are_alike(patterns: &Patterns, left: PatternId, right: PatternId, depth: u32) -> bool {
    match (&patterns[left], &patterns[right]) {
        _ if left == right => true,
        (Pattern::Ground(left), Pattern::Ground(right)) => left == right,
        (
            Pattern::Apply { symbol, arguments, .. },
            Pattern::Apply { symbol: other, arguments: others, .. },
        ) => {
            depth > 0
                && (symbol, arguments.len()) == (other, others.len())
                && arguments
                    .iter()
                    .zip(others)
                    .all(|(&left, &right)| are_alike(patterns, left, right, depth - 1))
        }
        _ => false,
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
