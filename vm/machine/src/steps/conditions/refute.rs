//! Joins the traces of an answer's rules into its refutation.

use mmlp_engine::answer::Answer;
use mmlp_engine::refutation::Refutation;
use mmlp_runtime::IdSet;

use super::support::Support;
use crate::state::Machine;
use crate::state::blocks::BlockId;
use crate::state::rules::{Atom, RuleId};
use crate::store::{Cell, Special};

impl Machine<'_> {
    /// Once refutations have grown long, one may leave out the rules that earlier ones have.
    pub(super) fn refutation_of(
        &mut self,
        atom: Atom,
        answer: &Answer,
        support: &Support,
    ) -> Option<Refutation> {
        let whole = || support.cone(atom, &IdSet::default());
        let picked =
            |this: &mut Self| this.refutation_by_cases(answer, &support.pick(whole(), &this.store.budget));
        let reported = &self.search.reported;
        if !reported.is_long() {
            return picked(self);
        }
        let cone = Some(support.cone(atom, &reported.atoms));
        let cone = cone.filter(|cone| !cone.is_partial || reported.is_worth_leaving_out(cone.rules.len()));
        let (cone, latest) = (cone.unwrap_or_else(whole), reported.latest);
        let mut refutation = self.refutation_by_cases(answer, &cone.rules)?;
        let generators = refutation.instances.iter().filter(|instance| !instance.universal);
        if !self.are_first_boxes(generators.map(|instance| instance.formula)) {
            return picked(self);
        }
        // A trace that has the answer variables is another for each answer.
        let traces = &self.search.conditionals.traces;
        if cone.rules[cone.own..].iter().all(|&rule| traces.get(BlockId(rule))[0] == Cell::NIL) {
            self.search.reported.atoms.extend(cone.atoms);
        }
        if cone.is_partial {
            (refutation.is_partial, self.search.reported.latest) = (true, latest);
        }
        Some(refutation)
    }

    /// Leaves the store as it was.
    fn refutation_by_cases(&mut self, answer: &Answer, used: &[RuleId]) -> Option<Refutation> {
        let (top, boundary, trail) = (self.store.top, self.store.boundary, self.store.trail.len());
        self.store.boundary = top;
        let (values, residuals) = self.build_terms(&answer.0);
        let (memory, answers) = (self.store.memory, self.store.record(0, &values));
        self.store.set_special(Special::Answers, answers);
        self.store.set_special(Special::Trace, Cell::NIL);
        for &rule in used {
            let start = self.store.thaw(self.search.conditionals.traces.get(BlockId(rule)))?;
            self.store.may_continue(0).then_some(())?;
            if memory.get(start) != Cell::NIL && self.store.may_unify(memory.get(start), answers) {
                self.store.unify(memory.get(start), answers);
            }
            self.store.push_on(Special::Trace, memory.get(start + 1));
        }
        let residuals: Vec<_> = residuals.into_iter().map(|variable| memory.resolve(variable)).collect();
        let refutation = self.refutation(&residuals);
        self.store.undo_to(trail);
        (self.store.top, self.store.boundary) = (top, boundary);
        Some(refutation)
    }
}
