//! The certificate query as a constraint. It does whatever needs no choice, and waits for the rest.

use mmlp_runtime::module::Letter;

use super::cases::OF_LABEL;
use crate::certificates::{Common, Language, Loops, Meeting};
use crate::state::Machine;
use crate::steps::constraints::{Certificate, Constraint, Ends};
use crate::store::{Cell, Shape, Special, UNDECIDED};

/// The shape of a world, or the variable at which its ancestry ends.
type Location = Result<Shape, Cell>;

impl Machine<'_> {
    pub fn ends(&self, source: Cell, target: Cell) -> Ends {
        let [source, target] = [source, target].map(|world| self.store.memory.resolve(world));
        Ends { source, target, path: self.store.special(Special::Path) }
    }

    pub fn certify(&mut self, certificate: Certificate) -> bool {
        let holds = if certificate.language == OF_LABEL {
            self.certify_label(certificate)
        } else {
            self.propagate(certificate)
        };
        self.pay() && holds
    }

    fn propagate(&mut self, mut certificate: Certificate) -> bool {
        let Certificate { language, ends: Ends { source, target, .. }, .. } = certificate;
        let located = (self.store.locate(source), self.store.locate(target));
        let awaits_label =
            |world, location: Location| location.is_err() && self.store.open_ancestor(world).is_none();
        let undecided = self.store.shapes.labels.is_some()
            && (awaits_label(source, located.0) || awaits_label(target, located.1));
        let profile = self.certificates.profile(language).clone();
        let above = match located {
            (Ok(from), Ok(to)) => return self.certify_known(certificate, (from, to)),
            _ if undecided => None,
            (Err(_), Ok(_)) if !profile.climbs => Some((self.certificates.reverse(language), target, source)),
            (Ok(_), Err(_)) if profile.descents.is_empty() => Some((language, source, target)),
            _ => None,
        };
        if let Some((language, known, open)) = above {
            match self.fitting_ancestors(language, known, open)[..] {
                [] => return false,
                [only] => return self.store.unify(open, only) && self.propagate(certificate),
                _ => {}
            }
        } else if profile.regular
            && !undecided
            && located.1.is_err()
            && let Some(verdict) = self.peel(&mut certificate, located)
        {
            return verdict;
        }
        let record = self.suspend(Constraint::Certificate(certificate));
        for location in [located.0, located.1] {
            location.err().into_iter().for_each(|variable| self.store.watch(variable, record));
        }
        true
    }

    /// Up to two ancestors of `known` that `open` could be.
    fn fitting_ancestors(&mut self, language: Language, known: Cell, open: Cell) -> Vec<Cell> {
        let (mut found, mut next) = (Vec::new(), Some((language, self.store.memory.resolve(known))));
        while let Some((language, world)) = next.filter(|_| found.len() < 2) {
            if self.certificates.profile(language).nullable && self.store.may_unify(open, world) {
                found.push(world);
            }
            next = self.store.child(world).and_then(|(label, parent, _)| {
                Some((self.certificates.advance(language, Letter::backward(label), Loops::Sure)?, parent))
            });
        }
        self.certificates.lookups += 1;
        found
    }

    pub(super) fn generations(&self, world: Cell) -> usize {
        std::iter::successors(self.store.parent(world), |&world| self.store.parent(world)).count()
    }

    /// Takes off the open target each last step that every walk must end with. Gives the verdict, if any.
    fn peel(&mut self, certificate: &mut Certificate, (from, to): (Location, Location)) -> Option<bool> {
        let Certificate { language, ends: Ends { source, target, .. }, .. } = certificate;
        let floor =
            from.map_or_else(|_| self.generations(*source), |shape| self.store.shapes[shape].depth as usize);
        let mut height = self.generations(*target);
        loop {
            let profile = self.certificates.profile(*language).clone();
            if !profile.climbs && (profile.descents.is_empty() || from == to && height <= floor) {
                return Some(profile.nullable && self.store.unify(*source, *target));
            }
            let Some((label, parent, _)) = self.store.child(*target) else { break };
            if label == UNDECIDED {
                return None;
            }
            let deeper = height > floor && (from.is_ok() || from == to);
            let apart = !profile.nullable || deeper || !self.store.may_unify(*source, *target);
            if from != Ok(Shape::ROOT) && (profile.climbs || !apart) {
                return None;
            }
            let Some(rest) = self.certificates.before(*language, label, Loops::Possible) else {
                return Some(false);
            };
            if Some(rest) != self.certificates.before(*language, label, Loops::Sure) {
                return None;
            }
            (*language, *target, height) = (rest, parent, height - 1);
        }
        if from != Ok(Shape::ROOT) {
            return None;
        }
        let (language, variable) = (*language, *target);
        let mut languages = self.languages_from_root(variable);
        if self.plan.horn && languages.contains(&language) {
            return Some(true);
        }
        languages.push(language);
        matches!(self.certificates.common(languages, &mut self.store.shapes), Common::Never).then_some(false)
    }

    /// The languages in which walks from the root must reach this unbound world.
    pub(super) fn languages_from_root(&self, variable: Cell) -> Vec<Language> {
        let waiting = self.waiting(self.store.watchers(self.store.memory.resolve(variable)));
        let rooted = waiting.filter_map(|(_, constraint)| match constraint {
            Constraint::Certificate(Certificate { language, ends, .. }) if ends.source == Cell::ROOT => {
                (ends.target.is_variable() && language != OF_LABEL).then_some(language)
            }
            _ => None,
        });
        rooted.collect()
    }

    pub(super) fn ancestor(&self, world: Cell, generations: u32) -> Cell {
        (0..generations)
            .fold(self.store.memory.resolve(world), |world, _| self.store.parent(world).unwrap_or(world))
    }

    fn certify_known(&mut self, certificate: Certificate, (from, to): (Shape, Shape)) -> bool {
        let Some(Meeting { necessary, sufficient }) =
            self.certificates.meeting(certificate.language, (from, to), &self.store.shapes)
        else {
            return false;
        };
        let ancestors = |this: &Self, depth: u32| {
            let ends = [(certificate.ends.source, from), (certificate.ends.target, to)];
            ends.map(|(world, shape)| {
                if depth == 0 {
                    Cell::ROOT
                } else {
                    this.ancestor(world, this.store.shapes[shape].depth - depth)
                }
            })
        };
        let [left, right] = ancestors(self, necessary);
        if !self.store.unify(left, right) {
            return false;
        }
        let certain = sufficient.is_some_and(|depth| {
            depth == necessary || {
                let [left, right] = ancestors(self, depth);
                self.store.identical(left, right)
            }
        });
        if !certain {
            self.needs_detours = true;
            self.suspend(Constraint::Certificate(certificate));
        }
        true
    }
}
