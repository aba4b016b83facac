//! Goals that must know their branch. One may close against its complement there, must not repeat a goal
//! there, and is not extended below the round's depth limit.

use crate::code::{Position, Redo, fixed};
use crate::plan::ProcedureId;
use crate::state::Machine;
use crate::store::{Cell, Special};

const LEMMAS_SEARCHED: usize = 64;
const TRAIL_SEARCHED: usize = 2048;

/// A goal on a branch.
#[derive(Clone, Copy)]
pub struct Node {
    procedure: ProcedureId,
    parent: Cell,
    /// A record of the world and the arguments.
    atom: Cell,
    depth: i64,
}

impl Machine<'_> {
    fn node(&self, cell: Cell) -> Option<Node> {
        cell.is_structure().then(|| {
            let [parent, atom, depth] = self.store.fields(cell);
            Node { procedure: self.store.functor(cell).id(), parent, atom, depth: depth.value() }
        })
    }

    /// The goals of a path, nearest first.
    pub fn branch(&self, path: Cell) -> impl Iterator<Item = Node> {
        std::iter::successors(self.node(path), |node| self.node(node.parent))
    }

    pub fn world_of(&self, node: Node) -> Cell {
        self.store.fields::<1>(node.atom)[0]
    }

    pub fn enter_branch(&mut self, procedure: ProcedureId) -> Position {
        let planned = self.plan.procedure(procedure);
        if self.answer_is_known() {
            return fixed::FAIL;
        }
        let mut terms = self.registers(u32::from(planned.goal.arity) + 1);
        let ground = terms.iter_mut().all(|term| self.store.close(term));
        let (atom, path) = (self.store.record(0, &terms), self.store.special(Special::Path));
        // A new start may prove again what the branch above it was proving.
        let (mut next, mut restarted) = (self.node(path), false);
        while let Some(above) = next {
            let denies_child = self.plan.procedure(above.procedure).goal.denied_child().is_some();
            let repeats = above.procedure == procedure && (denies_child || !restarted);
            if (repeats || Some(above.procedure) == planned.complement)
                && self.store.identical(above.atom, atom)
            {
                return Self::proceed_if(!repeats);
            }
            self.charge(1);
            (next, restarted) = (self.node(above.parent), restarted || denies_child);
        }
        let lemmas = self.store.special(Special::Lemmas);
        for lemma in self.store.items(lemmas).take(LEMMAS_SEARCHED) {
            if self
                .node(lemma)
                .is_some_and(|lemma| lemma.procedure == procedure && self.store.identical(lemma.atom, atom))
            {
                return fixed::PROCEED;
            }
        }
        let depth = self.node(path).map_or(0, |parent| parent.depth) + self.strategy.depth(ground);
        let node = self.store.record(procedure, &[path, atom, Cell::integer(depth)]);
        self.push_frame(fixed::LEAVE_BRANCH, &[node, lemmas, Cell::number(self.choices.stack.len())]);
        self.reduce_or_extend(node, path)
    }

    pub fn next_reduction(&mut self) -> Position {
        let [_, node, path] = self.take_choice();
        self.reduce_or_extend(node, path)
    }

    fn reduce_or_extend(&mut self, cell: Cell, mut path: Cell) -> Position {
        let Some(node) = self.node(cell) else { return fixed::FAIL };
        let planned = self.plan.procedure(node.procedure);
        while let Some(above) = self.node(path).filter(|_| planned.complement.is_some()) {
            path = above.parent;
            if Some(above.procedure) == planned.complement && self.store.may_unify(above.atom, node.atom) {
                self.choose(Redo::Reduction, &[Cell::ROOT, cell, path]);
                return Self::proceed_if(self.unify(above.atom, node.atom));
            }
        }
        let body = self.body(node.procedure);
        if node.depth > self.depth_limit {
            self.cut_off |= body != fixed::FAIL;
            return fixed::FAIL;
        }
        self.store.set_special(Special::Path, cell);
        let memory = self.store.memory;
        (0..)
            .zip(self.store.arguments(node.atom))
            .for_each(|(register, address)| memory.set(register, memory.get(address)));
        body
    }

    pub fn leave_branch(&mut self) -> Position {
        let [node, lemmas, height] = self.pop_frame();
        let height = height.value() as usize;
        if self.strategy.is_restricted || self.bound_nothing_since(height) {
            self.choices.cut(&mut self.store, height);
        }
        let lemmas = self.store.cons(node, lemmas);
        self.store.set_special(Special::Lemmas, lemmas);
        self.store.set_special(Special::Path, self.store.fields::<1>(node)[0]);
        fixed::PROCEED
    }

    /// If so, no other proof of the goal can leave the rest of the search more freedom.
    fn bound_nothing_since(&self, height: usize) -> bool {
        self.choices.stack.get(height).is_some_and(|first| {
            let changes = &self.store.trail[first.trail_length as usize..];
            let restricts = |address, old: Cell| {
                address == Special::Pending.address()
                    || address < first.heap_top && old.is_variable() && old.address() == address
            };
            self.plan.options.optimise
                && changes.len() <= TRAIL_SEARCHED
                && !changes.iter().any(|undo| restricts(undo.address, undo.old))
        })
    }
}
