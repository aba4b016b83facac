//! That a child exists is a goal like any other, proved on the branch that uses the child.
//!
//! In a Horn proof a child's name comes only from the head of a clause that makes the child, so there a child
//! with a name needs no second proof.

use mmlp_runtime::clause::Goal;

use crate::code::{Position, fixed};
use crate::constraints::{Constraint, Ends};
use crate::state::Machine;
use crate::store::{Cell, Special};

/// So many of the branch's goals are looked at for a world known to exist.
const NEAREST: usize = 24;

impl Machine<'_> {
    pub fn oblige(&mut self, ends: Ends) {
        if ends.target != Cell::ROOT && !self.is_justified(ends.target) {
            self.suspend(Constraint::Exists(ends));
        }
    }

    /// Whether this is a Horn proof, and the world and all its ancestors are known and need no proof.
    pub fn is_justified(&mut self, world: Cell) -> bool {
        self.plan.horn && self.store.locate(world).is_ok() && self.unproved(world).next().is_none()
    }

    /// The world and those of its ancestors whose existence is not given.
    pub(super) fn unproved(&self, world: Cell) -> impl Iterator<Item = Cell> {
        let ancestry = std::iter::successors(Some(world), |&world| self.store.parent(world));
        ancestry
            .take_while(|world| world.is_open() || !self.plan.horn)
            .filter(|&world| self.needs_proof(world))
    }

    fn needs_proof(&self, world: Cell) -> bool {
        self.store.child(world).is_some_and(|(label, _, name)| {
            !self.plan.labels.serial.contains(&label) && (name.is_variable() || !self.plan.horn)
        })
    }

    /// Calls a goal for each ancestor of the target that is not an ancestor of the source or of a goal's world.
    pub(super) fn show_existence(&mut self, ends: Ends) -> Position {
        let mut known = vec![ends.source];
        known.extend(self.branch(ends.path).take(NEAREST).map(|node| self.world_of(node)));
        let mut known: Vec<_> =
            known.into_iter().filter_map(|world| Some((world, self.depth(world)?))).collect();
        let (mut world, mut depth) = (ends.target, self.depth(ends.target).unwrap_or(0));
        while depth > 0 && (world.is_open() || !self.plan.horn) {
            let mut met = false;
            for (other, below) in &mut known {
                (*other, *below) = (self.ancestor(*other, below.saturating_sub(depth)), depth.min(*below));
                met = met || *below == depth && self.store.identical(*other, world);
            }
            if met {
                break;
            }
            if self.needs_proof(world) {
                self.push_frame(fixed::SHOW_CHILD, &[world, ends.path]);
            }
            if depth.is_multiple_of(1024) && !self.store.may_continue(0) {
                return fixed::FAIL;
            }
            (world, depth) = (self.ancestor(world, 1), depth - 1);
        }
        fixed::PROCEED
    }

    /// Calls a goal for the world and each of its ancestors, unless seriality gives it or its name is open.
    pub fn show_named_ancestry(&mut self, world: Cell) {
        let mut next = self.store.memory.resolve(world);
        while let Some((label, parent, name)) = self.store.child(next) {
            if !self.plan.labels.serial.contains(&label) && !name.is_variable() {
                self.push_frame(fixed::SHOW_CHILD, &[next, Cell::NIL]);
            }
            next = parent;
        }
    }

    fn depth(&mut self, world: Cell) -> Option<u32> {
        self.store.locate(world).ok().map(|shape| self.store.shapes[shape].depth)
    }

    pub fn show_child(&mut self) -> Position {
        let [world, path] = self.pop_frame();
        let Some((label, parent, name)) = self.store.child(world) else { return fixed::FAIL };
        self.store.set_special(Special::Path, path);
        self.store.set_special(Special::Lemmas, Cell::NIL);
        self.load_registers(&[parent, name]);
        self.plan.id(Goal::child(label)).map_or(fixed::FAIL, |id| self.entry(id))
    }
}
