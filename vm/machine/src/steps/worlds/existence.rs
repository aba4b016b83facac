//! That a child exists is a goal like any other, proved on the branch that uses the child.
//!
//! In a Horn proof a child's name comes only from the head of a clause that makes the child, so there a child
//! with a name needs no second proof.

use mmlp_runtime::clause::Goal;
use mmlp_runtime::modality::ANY;

use super::cases::Named;
use crate::code::{Position, Redo, fixed};
use crate::state::Machine;
use crate::steps::constraints::{Constraint, Ends};
use crate::store::{Cell, Special, UNDECIDED, Unplaced};

/// So many of the branch's goals are looked at for a world known to exist.
const NEAREST: usize = 24;

impl Machine<'_> {
    pub fn oblige(&mut self, ends: Ends) {
        if ends.target != Cell::ROOT && !self.is_justified(ends.target) {
            self.suspend(Constraint::Exists(ends));
        }
    }

    /// An instance of a schema has names from other proofs, whose conditions it lacks.
    fn trusts_names(&self) -> bool {
        self.plan.horn && self.search.before_instances.is_none()
    }

    /// Whether names are trusted, and the world and all its ancestors are known and need no proof.
    pub fn is_justified(&mut self, world: Cell) -> bool {
        self.trusts_names() && self.depth(world).is_some() && self.unproved(world).next().is_none()
    }

    /// The world and those of its ancestors whose existence is not given.
    pub(super) fn unproved(&self, world: Cell) -> impl Iterator<Item = Cell> {
        let ancestry = std::iter::successors(Some(world), |&world| self.store.parent(world));
        ancestry
            .take_while(|world| world.is_open() || !self.trusts_names())
            .filter(|&world| self.needs_proof(world))
    }

    fn needs_proof(&self, world: Cell) -> bool {
        self.store.child(world).is_some_and(|(label, _, name)| {
            !self.plan.labels.is_serial(label) && (name.is_variable() || !self.trusts_names())
        })
    }

    /// Calls a goal for each ancestor of the target that is not an ancestor of the source or of a goal's world.
    pub(super) fn show_existence(&mut self, ends: Ends) -> Position {
        let mut known = vec![ends.source];
        known.extend(self.branch(ends.path).take(NEAREST).map(|node| self.world_of(node)));
        let mut known: Vec<_> =
            known.into_iter().filter_map(|world| Some((world, self.depth(world)?))).collect();
        let (mut world, mut depth) = (ends.target, self.depth(ends.target).unwrap_or(0));
        while depth > 0 && (world.is_open() || !self.trusts_names()) {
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

    /// None if the world's ancestry is open.
    pub(super) fn depth(&mut self, world: Cell) -> Option<u32> {
        match self.store.place(world) {
            Ok(shape) => Some(self.store.shapes[shape].depth),
            Err(Unplaced::Label(..)) => Some(self.generations(self.store.memory.resolve(world)) as u32),
            Err(Unplaced::Open(_)) => None,
        }
    }

    pub fn show_child(&mut self) -> Position {
        let [world, path] = self.pop_frame();
        self.show_child_by(world, path, 0)
    }

    /// Case 0 calls the goal. In each other, an undecided label is a modality that needs no proof.
    pub(super) fn show_child_by(&mut self, world: Cell, path: Cell, case: usize) -> Position {
        let Some((modality, parent, name)) = self.store.child(world) else { return fixed::FAIL };
        if self.plan.labels.is_serial(modality) {
            return fixed::PROCEED;
        }
        let label = self.store.label(world);
        if let Some(label) = label.filter(|_| modality == UNDECIDED)
            && let Err(undecided) = self.store.classify(label)
        {
            let named = Named::Unifying(undecided.candidates);
            let mut later = (case + 1..).map_while(|next| Some((next, self.named_case(&named, next)?)));
            if let Some((next, _)) = later.find(|later| self.plan.labels.is_serial(later.1)) {
                self.choose(Redo::Case, &[Cell::ROOT, world, path, Cell::number(next)]);
            }
            if case > 0 {
                return Self::proceed_if(
                    self.named_case(&named, case).is_some_and(|serial| self.give_label(label, serial)),
                );
            }
        }
        self.certificates.children_asked += 1;
        self.store.set_special(Special::Path, path);
        self.store.set_special(Special::Lemmas, Cell::NIL);
        let (along, argument) = if label.is_some() { (ANY, world) } else { (modality, name) };
        self.load_registers(&[parent, argument]);
        self.plan.id(Goal::child(along)).map_or(fixed::FAIL, |id| self.entry(id))
    }
}
