//! Certificates that depend on a label with variables. It is one of the modalities that schemes name, each a case,
//! or else it is taken to obey K alone and may stay as it is.

use std::ops::Range;
use std::rc::Rc;

use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use crate::certificates::{Language, Profile};
use crate::code::{Position, Redo, fixed};
use crate::state::Machine;
use crate::steps::constraints::{Certificate, Constraint, Ends};
use crate::store::{Cell, Special, Undecided, Unplaced};

/// The language of a certificate whose own modality is undecided. The label is in the place of its detours.
pub const OF_LABEL: Language = Language(u32::MAX);

/// So much fuel may be overdrawn by a row of cases before the budget is asked.
const PATIENCE: i64 = 1 << 12;

/// The modalities that a label may be.
pub(super) enum Named {
    Unifying(Range<usize>),
    Descents(Rc<Profile>),
    Relating(Rc<[Name]>),
}

/// A label to be decided. Case 0 leaves it unnamed.
pub(super) struct Cases {
    label: Cell,
    /// The world that has it, unless it is the certificate's own.
    world: Option<Cell>,
    named: Named,
    first: usize,
}

impl Machine<'_> {
    /// The modality of a case after the first, if there are so many.
    pub(super) fn named_case(&self, named: &Named, case: usize) -> Option<Name> {
        match named {
            Named::Unifying(numbers) => {
                Some(self.store.shapes.labels.as_ref()?.modality(numbers.clone().nth(case - 1)?))
            }
            Named::Descents(profile) => profile.descents.get(case - 1).copied(),
            Named::Relating(modalities) => modalities.get(case - 1).copied(),
        }
    }

    /// None if no label stands in the certificate's way. Unless `forced`, an open end comes before any label.
    pub(super) fn cases(&mut self, certificate: Certificate, forced: bool) -> Option<Cases> {
        self.store.shapes.labels.as_ref()?;
        let Certificate { language, ends: Ends { source, target, .. }, detours } = certificate;
        let own = (language == OF_LABEL).then(|| self.store.classify(detours).err()).flatten();
        let (label, world, named, first) = match (self.store.place(source), self.store.place(target)) {
            (Err(Unplaced::Open(_)), _) | (_, Err(Unplaced::Open(_))) if !forced => return None,
            // A walk from the root goes down every edge of the path.
            (_, Err(Unplaced::Label(world, _))) if source == Cell::ROOT && language != OF_LABEL => {
                let profile = self.certificates.profile(language).clone();
                let first = usize::from(profile.descents.last() != Some(&ANY));
                (self.store.label(world)?, Some(world), Named::Descents(profile), first)
            }
            (Err(Unplaced::Label(world, Undecided { candidates, .. })), _)
            | (_, Err(Unplaced::Label(world, Undecided { candidates, .. }))) => {
                (self.store.label(world)?, Some(world), Named::Unifying(candidates), 0)
            }
            (Ok(from), Ok(to)) if own.is_some() => {
                let relating = self.certificates.relating((from, to), &self.store.shapes);
                // The edge into a world with a named label is among the cases of that label.
                let first = usize::from(self.store.shapes[to].modality != ANY);
                (detours, None, Named::Relating(relating), first)
            }
            _ => (detours, None, Named::Unifying(own?.candidates), 0),
        };
        Some(Cases { label, world, named, first })
    }

    /// Posts the certificate, with a case for each label that it depends on now. Only a goal's last step may.
    pub fn certify_by_cases(&mut self, certificate: Certificate) -> Position {
        self.try_cases(certificate, false, 0)
    }

    pub(super) fn try_cases(
        &mut self,
        certificate: Certificate,
        mut forced: bool,
        mut case: usize,
    ) -> Position {
        while let Some(Cases { label, world, named, first }) = self.cases(certificate, forced) {
            case = case.max(first);
            if self.named_case(&named, case + 1).is_some() {
                let record = self.encode(Constraint::Certificate(certificate));
                self.choose(
                    Redo::Case,
                    &[Cell::ROOT, record, Cell::number(forced.into()), Cell::number(case + 1)],
                );
            }
            self.charge(4);
            if !self.pay() || self.fuel < -PATIENCE && !self.store.may_continue(0) {
                return fixed::FAIL;
            }
            let Ends { source, target, .. } = certificate.ends;
            match (case, world) {
                (0, None) => {
                    let stepped = self.step_along(label, source, target);
                    return Self::proceed_if(self.settle(stepped));
                }
                (0, Some(world)) => self.leave_unnamed(world, label),
                _ => {
                    let modality =
                        self.named_case(&named, case).filter(|&name| name != ANY && name != Name::EVERYWHERE);
                    let Some(modality) = modality.filter(|&modality| self.give_label(label, modality)) else {
                        return fixed::FAIL;
                    };
                    if world.is_none() {
                        return self.certify_on_path(modality, certificate.ends);
                    }
                }
            }
            if !self.wake() {
                return fixed::FAIL;
            }
            (forced, case) = (false, 0);
        }
        Self::proceed_if(self.post_now(Constraint::Certificate(certificate)))
    }

    /// As code would ask it on the branch that the certificate came from.
    fn certify_on_path(&mut self, modality: Name, Ends { source, target, path }: Ends) -> Position {
        self.store.set_special(Special::Path, path);
        let [source, target] = [source, target].map(|world| self.store.memory.resolve(world));
        self.certify_named(modality, source, target)
    }

    pub(super) fn give_label(&mut self, label: Cell, modality: Name) -> bool {
        self.term_of(modality).is_some_and(|term| self.unify(label, term))
    }

    /// What waited for the world's shape is woken, though nothing is bound.
    fn leave_unnamed(&mut self, world: Cell, label: Cell) {
        if let Err(Undecided { variable, .. }) = self.store.classify(label) {
            let watchers = self.store.watchers(variable);
            self.store.woken.push(watchers);
        }
        self.store.give_shape(world, ANY);
    }

    pub fn next_case(&mut self) -> Position {
        let [_, subject, detail, case] = self.take_choice();
        let case = case.value() as usize;
        if self.store.parent(subject).is_some() {
            return self.show_child_by(subject, detail, case);
        }
        let Some(Constraint::Certificate(certificate)) = self.decode(subject) else { return fixed::FAIL };
        self.try_cases(certificate, detail.value() != 0, case)
    }

    /// Posts a certificate whose own modality was undecided when it was made.
    pub(super) fn certify_label(&mut self, certificate: Certificate) -> bool {
        let Certificate { ends: Ends { source, target, .. }, detours: label, .. } = certificate;
        match self.store.classify(label) {
            Ok(ANY) => self.step_along(label, source, target),
            Ok(modality) => {
                let language = self.certificates.of(modality);
                self.certify(Certificate { language, detours: Cell::NIL, ..certificate })
            }
            Err(Undecided { variable, .. }) => {
                let record = self.suspend(Constraint::Certificate(certificate));
                self.store.watch(variable, record);
                true
            }
        }
    }
}
