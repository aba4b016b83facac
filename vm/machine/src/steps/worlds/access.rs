//! What code and rows ask about worlds.

use std::sync::Arc;

use mmlp_engine::Ending;
use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use super::cases::OF_LABEL;
use crate::certificates::Language;
use crate::code::{Position, fixed};
use crate::state::Machine;
use crate::steps::constraints::{Certificate, Constraint};
use crate::store::{Cell, Level, UNDECIDED, Unplaced};

impl Machine<'_> {
    /// Burns fuel for the work of the certificates. False if the run has stopped, which makes their word void.
    pub fn pay(&mut self) -> bool {
        match self.certificates.take_steps() {
            Ok(steps) => self.charge(steps as i64),
            Err(reason) => return self.store.stop(Ending::Exhausted(reason)),
        }
        true
    }

    /// None if any two worlds of this query are related.
    pub fn language_to_certify(&mut self, modality: Name) -> Option<Language> {
        let language = self.certificates.of(modality);
        let needless = self.plan.options.optimise && self.certificates.is_universal(language);
        (!self.pay() || !needless).then_some(language)
    }

    /// Whether a world that the modality leads to can fail to exist.
    pub fn may_reach_missing_child(&mut self, modality: Name) -> bool {
        let language = self.certificates.of(modality);
        !self.pay() || self.certificates.profile(language).needs_children
    }

    pub fn certificate(&self, language: Language, source: Cell, target: Cell) -> Certificate {
        Certificate { language, ends: self.ends(source, target), detours: Cell::NIL }
    }

    pub fn certify_now(&mut self, language: Language, source: Cell, target: Cell) -> bool {
        self.post_now(Constraint::Certificate(self.certificate(language, source, target)))
    }

    /// Proves [`Goal::REACH`](mmlp_runtime::clause::Goal::REACH).
    pub fn reach(&mut self) -> Position {
        let [label, source, target] = [1, 2, 3].map(|register| self.store.memory.load(register));
        self.reach_by(label, source, target)
    }

    /// Ends a goal with the certificate query. For `ANY`, some one modality must lead from the source to the target.
    pub fn certify_modality(&mut self, modality: Name, source: Cell, target: Cell) -> Position {
        if modality != ANY {
            return self.certify_named(modality, source, target);
        }
        let label = self.store.new_variable(Level::UNRESTRICTED);
        self.reach_by(label, source, target)
    }

    fn reach_by(&mut self, label: Cell, source: Cell, target: Cell) -> Position {
        match self.store.classify(label) {
            Ok(ANY) => {
                let stepped = self.step_along(label, source, target);
                Self::proceed_if(self.settle(stepped))
            }
            Ok(modality) => self.certify_named(modality, source, target),
            Err(_) => self.certify_by_cases(Certificate {
                detours: label,
                ..self.certificate(OF_LABEL, source, target)
            }),
        }
    }

    /// Makes the target a child of the source. The caller wakes what this binds.
    pub(super) fn step_along(&mut self, label: Cell, source: Cell, target: Cell) -> bool {
        let child = self.store.new_child(source, ANY, Some(label));
        self.store.unify(target, child)
    }

    pub(super) fn certify_named(&mut self, modality: Name, source: Cell, target: Cell) -> Position {
        // Every edge on the way from the root must then be its own, which needs no language and no cases.
        while source == Cell::ROOT
            && self.store.shapes.labels.is_some()
            && let Err(Unplaced::Label(world, _)) = self.store.place(target)
            && self.certificates.stands_alone(modality)
        {
            if !self.store.label(world).is_some_and(|label| self.give_label(label, modality)) {
                return fixed::FAIL;
            }
        }
        if let Some(holds) =
            (source == Cell::ROOT).then(|| self.verdict_from_root(modality, target)).flatten()
        {
            return Self::proceed_if(holds);
        }
        let Some(language) = self.language_to_certify(modality) else { return fixed::PROCEED };
        self.certify_by_cases(self.certificate(language, source, target))
    }

    /// For a modality that schemes name. None unless the world's shape settles it.
    fn verdict_from_root(&mut self, modality: Name, world: Cell) -> Option<bool> {
        if self.certificates.last_certified == (modality, self.store.functor(world)) {
            return Some(true);
        }
        let shape = self.store.locate(world).ok()?;
        let verdict = self.certificates.leads_from_root(modality, shape, &self.store.shapes);
        if verdict == Some(true) {
            self.certificates.last_certified = (modality, self.store.functor(world));
        }
        if self.pay() { verdict } else { Some(false) }
    }

    /// In rising order, all modalities that lead from the root to the world, and perhaps others.
    pub fn modalities_reaching(&mut self, world: Cell) -> Option<Arc<[Name]>> {
        if world == Cell::ROOT {
            return self.modalities_ending_with(None);
        }
        let modality = match self.store.child(world)?.0 {
            UNDECIDED => return None,
            // A modality without a name has no facts.
            ANY => self.name_of(self.store.label(world)?).ok()?.unwrap_or(Name::EVERYWHERE),
            modality => modality,
        };
        self.modalities_ending_with(Some(modality))
    }

    /// The same for any child along a modality, or for the root. None if the run has stopped.
    pub fn modalities_ending_with(&mut self, last_step: Option<Name>) -> Option<Arc<[Name]>> {
        let users = match last_step {
            Some(modality) => self.certificates.users(modality),
            None => self.certificates.looping(),
        };
        self.pay().then_some(users)
    }

    /// False if the modality cannot lead from the root to the world.
    pub fn may_hold_under(&mut self, modality: Name, world: Cell) -> bool {
        if modality == Name::EVERYWHERE
            || self.certificates.last_certified == (modality, self.store.functor(world))
        {
            return true;
        }
        if self.certificates.is_named_by_schemes(modality) {
            return self.verdict_from_root(modality, world) != Some(false);
        }
        let Some((along, parent, _)) = self.store.child(world) else { return world.is_variable() };
        let fits = match self.store.label(world) {
            Some(label) => self.term_of(modality).is_some_and(|term| self.store.may_unify(label, term)),
            None => along == modality,
        };
        if fits && parent == Cell::ROOT && along == modality && self.store.locate(world).is_ok() {
            self.certificates.last_certified = (modality, self.store.functor(world));
        }
        fits && (parent == Cell::ROOT || parent.is_variable())
    }

    /// Ends the proof of a goal from a fact under one box.
    pub fn hold_under(&mut self, modality: Name, world: Cell) -> Position {
        let world = self.store.memory.resolve(world);
        if modality == Name::EVERYWHERE
            || self.certificates.last_certified == (modality, self.store.functor(world))
        {
            return fixed::PROCEED;
        }
        if self.certificates.is_named_by_schemes(modality) {
            return self.certify_named(modality, Cell::ROOT, world);
        }
        let child = self.child_along(Cell::ROOT, modality);
        Self::proceed_if(child.is_some_and(|child| self.unify(world, child)))
    }
}
