//! The code that picks among a procedure's clauses: switches on bound arguments, on their parts and on the
//! world, and branches on guards. Whatever it cannot tell apart is tried in turn.

use std::collections::BTreeMap;

use mmlp_runtime::clause::{Pattern, Symbol};
use mmlp_runtime::instruction::{Instruction, Key, Label, Register, Slot, Test};
use mmlp_runtime::modality::ANY;
use mmlp_runtime::term::{Term, TermId};

use super::Generator;
use super::candidate::Candidate;
use super::finder::Finder;
use super::guards::{self, Comparison, Guard};

/// Guards are looked at only among this many clauses.
const FEW: usize = 16;
/// Switches look at no further arguments, and open no wider structure.
const FIRST_ARGUMENTS: u32 = 24;
/// A switch lists the clauses that match any key under each, if that makes at most so many for each clause.
const COPIES: usize = 8;

/// A point in the selection code.
#[derive(Clone)]
pub struct Node<'a> {
    candidates: Vec<Candidate<'a>>,
    first_spare: u32,
    /// How many more candidates may be handled at and below this point. It keeps the code linear.
    allowance: usize,
    /// The registers not yet switched on. An argument's parts come before the next argument, and the world last.
    unswitched: Vec<Register>,
    compared: Vec<Comparison>,
}

impl<'a> Node<'a> {
    /// The start of a procedure whose world and arguments take so many registers.
    pub fn first(candidates: Vec<Candidate<'a>>, registers: u32, allowance: usize) -> Self {
        let unswitched = (1..registers.min(FIRST_ARGUMENTS)).map(Register).chain([Register::WORLD]).collect();
        Self { candidates, first_spare: registers, allowance, unswitched, compared: Vec::new() }
    }

    /// Enough for three levels of switches among many clauses, and for more among few.
    pub fn allowance(clauses: usize) -> usize {
        22 * clauses + 1200
    }

    fn with(&self, candidates: Vec<Candidate<'a>>, allowance: usize) -> Self {
        let (unswitched, compared) = (self.unswitched.clone(), self.compared.clone());
        Self { candidates, first_spare: self.first_spare, allowance, unswitched, compared }
    }

    /// A child's part of the allowance, when all children together have `total` candidates.
    fn share(&self, size: usize, total: usize) -> usize {
        (self.allowance.saturating_sub(total) as u64 * size as u64 / total.max(1) as u64) as usize
    }
}

/// A comparison, with the candidates that remain under each of its outcomes.
struct Split<'a> {
    comparison: Comparison,
    remaining: [Vec<Candidate<'a>>; 3],
}

impl Split<'_> {
    /// How many of the outcomes rule a clause out.
    fn worth(&self, before: usize) -> usize {
        self.remaining.iter().filter(|remaining| remaining.len() < before).count()
    }
}

impl<'a> Generator<'a> {
    pub(super) fn select(&mut self, node: Node<'a>) -> Label {
        let count = node.candidates.len();
        match &node.candidates[..] {
            [] => return self.failure(),
            [only] => return self.clause(only, node.first_spare),
            _ => {}
        }
        let has_room = node.first_spare + guards::SPARE_REGISTERS < self.arguments + Register::KEPT_BY_JUMPS;
        if has_room && node.allowance >= 2 * count {
            let guards: Vec<_> =
                node.candidates.iter().filter(|_| count <= FEW).map(|c| self.guards(c)).collect();
            match (best_split(&node, &guards), self.best_register(&node)) {
                (Some(split), register) if register.is_none() || split.worth(count) == 3 => {
                    return self.branch(node, split);
                }
                (_, Some(register)) => return self.switch(node, register),
                _ => {}
            }
        }
        self.choice(&node.candidates[1..], |this| this.clause(&node.candidates[0], node.first_spare))
    }

    fn guards(&self, candidate: &Candidate) -> Vec<Guard> {
        Finder { syntax: self.syntax, patterns: self.patterns, candidate }.guards()
    }

    fn choice(&mut self, others: &[Candidate], first: impl FnOnce(&mut Self) -> Label) -> Label {
        let (label, position) = self.placeholder();
        let mut labels = vec![first(self)];
        labels.extend(others.iter().map(|candidate| self.general_clause(candidate.number)));
        self.code[position] = Instruction::Try(labels);
        label
    }

    /// The ground term that the candidate wants in the register.
    fn term_at(&self, candidate: &Candidate, register: Register) -> Option<TermId> {
        match candidate.structure_at(self.patterns, register).map(|id| &self.patterns[id]) {
            Some(&Pattern::Ground(term)) => Some(term),
            _ => candidate.ground_parts.iter().find(|part| part.0 == register).map(|part| part.1),
        }
    }

    fn key(&self, candidate: &Candidate, register: Register) -> Option<Key> {
        match candidate.structure_at(self.patterns, register).map(|id| &self.patterns[id]) {
            Some(Pattern::Root) => Some(Key::Root),
            Some(Pattern::Apply { symbol, arguments, .. }) => {
                Some(Key::Functor(*symbol, arguments.len() as u16))
            }
            _ => match self.syntax.term(self.term_at(candidate, register)?) {
                Term::Integer(value) => Some(Key::Integer(value)),
                Term::Apply(name, arguments) => {
                    Some(Key::Functor(Symbol::Function(name), arguments.len() as u16))
                }
                Term::Variable(_) => None,
            },
        }
    }

    /// The first register that tells clauses apart or has parts that might. Among many clauses, where few
    /// levels can be afforded, one that tells them apart comes before any other.
    fn best_register(&self, node: &Node) -> Option<Register> {
        let first_key = |register| self.key(&node.candidates[0], register);
        let differs = |register: Register| {
            let first = first_key(register);
            node.candidates.iter().any(|candidate| self.key(candidate, register) != first)
        };
        let has_parts = |register| {
            matches!(first_key(register), Some(Key::Functor(Symbol::Function(_) | Symbol::Child(ANY), 1..)))
        };
        let registers = || node.unswitched.iter().copied();
        let telling = registers().filter(|_| node.candidates.len() > FEW).find(|&register| differs(register));
        telling.or_else(|| registers().find(|&register| has_parts(register) || differs(register)))
    }

    fn branch(&mut self, mut node: Node<'a>, Split { comparison, remaining }: Split<'a>) -> Label {
        let (label, test) = (self.here(), comparison.test);
        let [left, right] = comparison.write(&mut self.code, node.first_spare);
        let (_, position) = self.placeholder();
        node.compared.push(comparison);
        let mut targets = [label; 4];
        for outcome in 0..3 {
            let alike = |&earlier: &usize| {
                let (these, those) = (remaining[outcome].iter(), remaining[earlier].iter());
                these.map(Candidate::progress).eq(those.map(Candidate::progress))
            };
            targets[outcome] = match (0..outcome).find(alike) {
                Some(earlier) => targets[earlier],
                None => self.select(node.with(remaining[outcome].clone(), node.share(1, 3))),
            };
        }
        // Unbound terms are as common as any, but arithmetic on them is rare.
        targets[3] = match test {
            Test::Identity | Test::Library(_) => self.select(Node { allowance: node.share(1, 3), ..node }),
            Test::Order => {
                self.choice(&node.candidates[1..], |this| this.general_clause(node.candidates[0].number))
            }
        };
        self.code[position] = Instruction::Branch { test, left, right, targets };
        label
    }

    fn switch(&mut self, mut node: Node<'a>, register: Register) -> Label {
        let (mut keyed, mut unkeyed) = (BTreeMap::<Key, Vec<Candidate>>::new(), Vec::new());
        for candidate in &node.candidates {
            self.key(candidate, register)
                .map_or(&mut unkeyed, |key| keyed.entry(key).or_default())
                .push(candidate.clone());
        }
        let count = node.candidates.len();
        let total = keyed.len().saturating_mul(unkeyed.len()).saturating_add(2 * count);
        if total > node.allowance.min(COPIES * count.max(FEW)) {
            return self.split_in_two(node, register);
        }
        let (label, position) = self.placeholder();
        let rank = node.unswitched.iter().position(|&other| other == register).unwrap_or(0);
        node.unswitched.remove(rank);
        let mut cases = Vec::new();
        for (key, mut candidates) in keyed {
            candidates.extend(unkeyed.iter().cloned());
            candidates.sort_by_key(|candidate| candidate.number);
            let allowance = node.share(candidates.len(), total);
            cases.push((key, self.case(node.with(candidates, allowance), (register, rank), key)));
        }
        let allowance = node.share(unkeyed.len(), total);
        let other = self.select(node.with(unkeyed, allowance));
        // No guard can be decided on an unbound side.
        let guards =
            node.candidates.iter().filter(|_| count <= FEW).flat_map(|candidate| self.guards(candidate));
        let idle: Vec<_> = guards.map(|guard| guard.comparison).filter(|idle| idle.reads(register)).collect();
        node.compared.extend(idle);
        let unbound = self.select(Node { allowance: node.share(count, total), ..node });
        self.code[position] = Instruction::Switch { register, cases, other, unbound };
        label
    }

    /// Too many clauses match every key to list them under each. They wait their turn, with a selection of their own.
    fn split_in_two(&mut self, mut node: Node<'a>, register: Register) -> Label {
        let count = node.candidates.len();
        let (keyed, unkeyed): (Vec<_>, Vec<_>) =
            std::mem::take(&mut node.candidates).into_iter().partition(|c| self.key(c, register).is_some());
        let [keyed_share, unkeyed_share] = [keyed.len(), unkeyed.len()].map(|size| node.share(size, count));
        let (label, position) = self.placeholder();
        let first = self.select(node.with(keyed, keyed_share));
        // A choice point keeps only the arguments.
        let unkeyed = unkeyed.iter().map(|candidate| self.candidates[candidate.number].clone()).collect();
        let second = self.select(Node::first(unkeyed, self.arguments, unkeyed_share));
        self.code[position] = Instruction::Try(vec![first, second]);
        label
    }

    /// Where several clauses remain, takes the structure apart so that its arguments can decide.
    /// They take the place that the register had among those not yet switched on.
    fn case(&mut self, mut node: Node<'a>, (register, rank): (Register, usize), key: Key) -> Label {
        let (Key::Functor(symbol, arity @ 1..), 2..) = (key, node.candidates.len()) else {
            return self.select(node);
        };
        let end = node.first_spare + u32::from(arity);
        if u32::from(arity) > FIRST_ARGUMENTS || end > self.arguments + Register::KEPT_BY_JUMPS {
            return self.select(node);
        }
        let parts = (std::mem::replace(&mut node.first_spare, end)..end).map(Register);
        node.unswitched.splice(rank..rank, parts.clone());
        for candidate in &mut node.candidates {
            if let Some(Term::Apply(_, arguments)) =
                self.term_at(candidate, register).map(|id| self.syntax.term(id))
            {
                candidate.ground_parts.extend(parts.clone().zip(arguments.iter().copied()));
            } else {
                candidate.take_apart(self.patterns, register, parts.clone());
            }
        }
        let label = self.here();
        self.code.push(Instruction::Match { register, symbol, slots: parts.map(Slot::Fresh).collect() });
        // With several candidates, `select` starts with a test or a choice, right here.
        self.select(node);
        label
    }
}

/// The comparison that most often rules a clause out. `guards` has each candidate's, or is empty.
fn best_split<'a>(node: &Node<'a>, guards: &[Vec<Guard>]) -> Option<Split<'a>> {
    let comparisons = guards.iter().flatten().map(|guard| &guard.comparison);
    let splits =
        comparisons.filter(|&comparison| !node.compared.contains(comparison)).take(FEW).map(|comparison| {
            let remaining = std::array::from_fn(|outcome| {
                let narrow = |(candidate, guards): (_, &Vec<_>)| {
                    guards::narrow(candidate, guards, comparison, outcome)
                };
                node.candidates.iter().zip(guards).filter_map(narrow).collect()
            });
            Split { comparison: comparison.clone(), remaining }
        });
    let count = node.candidates.len();
    // One part of a question may rule nothing out, and all of them together do.
    let is_part = |split: &Split| {
        guards.iter().flatten().any(|guard| guard.is_in_question() && guard.comparison == split.comparison)
    };
    let useful = splits.filter(|split| split.worth(count) > 0 || is_part(split));
    useful.min_by_key(|split| (split.worth(count) < 3, !is_part(split), split.comparison.test != Test::Order))
}
