//! The code that picks among a procedure's clauses: switches on bound arguments and on the world, and
//! branches on guards. Whatever it cannot tell apart is tried in turn.

use std::collections::{BTreeMap, BTreeSet};

use mmlp_runtime::clause::{Pattern, PatternId, Symbol};
use mmlp_runtime::instruction::{Instruction, Key, Label, Register, Slot};
use mmlp_runtime::modality::ANY;
use mmlp_runtime::term::Term;

use super::Generator;
use super::entry::Candidate;
use super::guards::{self, Sides};

/// Guards and nested arguments are looked at only among this many clauses.
const FEW: usize = 16;
const FIRST_ARGUMENTS: usize = 24;
/// Spare registers that a guard's two sides can need.
const GUARD_REGISTERS: u32 = 8;

/// A point in the selection code.
#[derive(Clone)]
pub struct Node<'a> {
    pub candidates: Vec<Candidate<'a>>,
    pub first_spare: u32,
    /// How many more candidates may be handled at and below this point. It keeps the code linear.
    pub allowance: usize,
    pub switched: Vec<Register>,
    pub compared: Vec<Sides>,
}

impl<'a> Node<'a> {
    fn with(&self, candidates: Vec<Candidate<'a>>, allowance: usize) -> Self {
        let (switched, compared) = (self.switched.clone(), self.compared.clone());
        Self { candidates, first_spare: self.first_spare, allowance, switched, compared }
    }

    /// A child's part of the allowance, when all children together have `total` candidates.
    fn share(&self, size: usize, total: usize) -> usize {
        self.allowance.saturating_sub(total) * size / total.max(1)
    }
}

fn pattern_at(candidate: &Candidate, register: Register) -> Option<PatternId> {
    candidate.equations.iter().find(|equation| equation.0 == register).map(|equation| equation.1)
}

impl<'a> Generator<'a> {
    pub(super) fn select(&mut self, node: Node<'a>) -> Label {
        match &node.candidates[..] {
            [] => return self.failure(),
            [only] => return self.clause(only, node.first_spare),
            _ => {}
        }
        let has_room = node.first_spare + GUARD_REGISTERS < self.arguments + Register::KEPT_BY_JUMPS;
        if has_room && node.allowance >= 2 * node.candidates.len() {
            let guard = self.best_guard(&node);
            match (guard, self.best_register(&node)) {
                (Some((sides, true)), _) | (Some((sides, _)), None) => return self.branch(node, sides),
                (_, Some(register)) => return self.switch(node, register),
                (None, None) => {}
            }
        }
        self.choice(&node.candidates[1..], |this| this.clause(&node.candidates[0], node.first_spare))
    }

    fn choice(&mut self, others: &[Candidate], first: impl FnOnce(&mut Self) -> Label) -> Label {
        let (label, position) = self.placeholder();
        let mut labels = vec![first(self)];
        labels.extend(others.iter().map(|candidate| self.general_clause(candidate.number)));
        self.code[position] = Instruction::Try(labels);
        label
    }

    fn key(&self, candidate: &Candidate, register: Register) -> Option<Key> {
        match &self.patterns[pattern_at(candidate, register)?] {
            Pattern::Root => Some(Key::Root),
            Pattern::Apply { symbol, arguments, .. } => Some(Key::Functor(*symbol, arguments.len() as u16)),
            Pattern::Ground(term) => match self.syntax.term(*term) {
                Term::Integer(value) => Some(Key::Integer(value)),
                Term::Apply(name, arguments) => {
                    Some(Key::Functor(Symbol::Function(name), arguments.len() as u16))
                }
                Term::Variable(_) => None,
            },
            Pattern::Variable | Pattern::Answer(_) | Pattern::Rigid(_) => None,
        }
    }

    /// The first argument that tells clauses apart or has parts that might; failing that, the world.
    fn best_register(&self, node: &Node) -> Option<Register> {
        let equations =
            node.candidates.iter().flat_map(|candidate| candidate.equations.iter().take(FIRST_ARGUMENTS));
        let mut registers: BTreeSet<_> = equations.map(|equation| equation.0).collect();
        let world = registers.take(&Register::WORLD);
        registers.into_iter().chain(world).filter(|register| !node.switched.contains(register)).find(
            |&register| {
                let first = self.key(&node.candidates[0], register);
                let has_parts =
                    matches!(first, Some(Key::Functor(Symbol::Function(_) | Symbol::Child(ANY), 1..)));
                has_parts || node.candidates.iter().any(|candidate| self.key(candidate, register) != first)
            },
        )
    }

    /// Two sides to compare, and whether every outcome rules some clause out.
    fn best_guard(&self, node: &Node) -> Option<(Sides, bool)> {
        let few = node.candidates.iter().filter(|_| node.candidates.len() <= FEW);
        let all = few
            .flat_map(|candidate| guards::guards(self.syntax, self.patterns, candidate))
            .map(|guard| guard.sides);
        let rated = all.filter(|sides| !node.compared.contains(sides)).take(FEW).map(|sides| {
            let verdicts: Vec<_> = node
                .candidates
                .iter()
                .map(|c| guards::verdict(self.syntax, self.patterns, c, &sides).0)
                .collect();
            let decisive = (0..3).all(|outcome| verdicts.iter().any(|possible| !possible[outcome]));
            (sides, decisive)
        });
        rated.min_by_key(|guard| !guard.1)
    }

    fn branch(&mut self, mut node: Node<'a>, sides: Sides) -> Label {
        let label = self.here();
        let left = sides[0].write(&mut self.code, node.first_spare);
        let right = sides[1].write(&mut self.code, node.first_spare + GUARD_REGISTERS / 2);
        let (_, position) = self.placeholder();
        let verdicts: Vec<_> =
            node.candidates.iter().map(|c| guards::verdict(self.syntax, self.patterns, c, &sides)).collect();
        node.compared.push(sides);
        let mut targets = [label; 4];
        for outcome in 0..3 {
            let alike =
                |&earlier: &usize| verdicts.iter().all(|verdict| verdict.0[earlier] == verdict.0[outcome]);
            targets[outcome] =
                (0..outcome).find(alike).map(|earlier| targets[earlier]).unwrap_or_else(|| {
                    let possible =
                        node.candidates.iter().zip(&verdicts).filter(|(_, verdict)| verdict.0[outcome]);
                    let narrowed = possible.map(|(candidate, (_, settled))| Candidate {
                        settled: [&candidate.settled[..], settled].concat(),
                        specialised: candidate.specialised || !settled.is_empty(),
                        ..candidate.clone()
                    });
                    self.select(node.with(narrowed.collect(), node.share(1, 2)))
                });
        }
        targets[3] =
            self.choice(&node.candidates[1..], |this| this.general_clause(node.candidates[0].number));
        self.code[position] = Instruction::Branch { left, right, targets };
        label
    }

    fn switch(&mut self, mut node: Node<'a>, register: Register) -> Label {
        let (mut keyed, mut unkeyed) = (BTreeMap::<Key, Vec<Candidate>>::new(), Vec::new());
        for candidate in &node.candidates {
            self.key(candidate, register)
                .map_or(&mut unkeyed, |key| keyed.entry(key).or_default())
                .push(candidate.clone());
        }
        let total = 2 * node.candidates.len() + keyed.len() * unkeyed.len();
        if total > node.allowance {
            // Too many clauses match every key to list them under each, so they wait their turn.
            let mut indexed: Vec<_> = keyed.into_values().flatten().collect();
            indexed.sort_by_key(|candidate| candidate.number);
            return self.choice(&unkeyed, |this| this.select(node.with(indexed, node.allowance)));
        }
        let (label, position) = self.placeholder();
        node.switched.push(register);
        let mut cases = Vec::new();
        for (key, mut candidates) in keyed {
            candidates.extend(unkeyed.iter().cloned());
            candidates.sort_by_key(|candidate| candidate.number);
            let allowance = node.share(candidates.len(), total);
            cases.push((key, self.case(node.with(candidates, allowance), register, key)));
        }
        let allowance = node.share(unkeyed.len(), total);
        let other = self.select(node.with(unkeyed, allowance));
        let unbound = self.select(Node { allowance: node.share(node.candidates.len(), total), ..node });
        self.code[position] = Instruction::Switch { register, cases, other, unbound };
        label
    }

    /// Where several clauses remain, takes the structure apart so that its arguments can decide.
    fn case(&mut self, mut node: Node<'a>, register: Register, key: Key) -> Label {
        let (Key::Functor(symbol, arity @ 1..=8), 2..) = (key, node.candidates.len()) else {
            return self.select(node);
        };
        if node.first_spare + u32::from(arity) > self.arguments + Register::KEPT_BY_JUMPS {
            return self.select(node);
        }
        let parts = (node.first_spare..node.first_spare + u32::from(arity)).map(Register);
        node.first_spare += u32::from(arity);
        for candidate in &mut node.candidates {
            if let Some(Pattern::Apply { arguments, .. }) =
                pattern_at(candidate, register).map(|id| &self.patterns[id])
            {
                candidate.equations.retain(|equation| equation.0 != register);
                candidate.equations.extend(parts.clone().zip(arguments.iter().copied()));
                candidate.specialised = true;
            }
        }
        let label = self.here();
        self.code.push(Instruction::Match { register, symbol, slots: parts.map(Slot::Fresh).collect() });
        // With several candidates, `select` starts with a test or a choice, right here.
        self.select(node);
        label
    }
}
