//! The certificate query turned round: which modalities may relate two worlds.

use std::rc::Rc;
use std::sync::Arc;

use mmlp_runtime::automaton::Recogniser;
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use super::{Certificates, ENTRY_BYTES};
use crate::store::{Shape, Shapes};

impl Certificates<'_> {
    pub fn is_named_by_schemes(&self, modality: Name) -> bool {
        self.automata.recognisers.contains_key(&modality)
    }

    /// Whether schemes name it, and its walks use no edges but its own.
    pub fn stands_alone(&self, modality: Name) -> bool {
        let recogniser = self.automata.recognisers.get(&modality);
        matches!(recogniser, Some(Recogniser::Logic { included, .. }) if included.is_empty())
    }

    /// The goals that show the existence of children which a walk of the modality may visit or end at.
    pub fn children_needed(&mut self, modality: Name, must_exist: bool) -> Result<Vec<Goal>, Exhausted> {
        let mut needed = Vec::new();
        for modality in if modality == ANY && !must_exist { self.looping() } else { [modality].into() }.iter()
        {
            if !(self.stands_alone(*modality) && self.labels.is_serial(*modality)) {
                let language = self.of(*modality);
                let profile = self.profile(language);
                let visited = profile.descents.iter().filter(|_| must_exist || profile.climbs);
                let generated = visited.filter(|&&label| self.labels.is_generated(label));
                needed.extend(generated.map(|&label| Goal::child(self.labels.along(label))));
                needed.dedup();
            }
        }
        self.take_steps().map(|_| needed)
    }

    /// In rising order, the modalities whose walks may use an edge with this label. `*` is among them.
    pub fn users(&mut self, label: Name) -> Arc<[Name]> {
        if let Some(known) = self.users.get(&label) {
            return known.clone();
        }
        let mut users = self.automata.users_of(label);
        users.push(Name::EVERYWHERE);
        users.sort_unstable();
        users.dedup();
        if users.len() <= 2 {
            return users.into();
        }
        self.keep(ENTRY_BYTES + 4 * users.len());
        self.spend(users.len());
        self.users.entry(label).or_insert(users.into()).clone()
    }

    /// In rising order, the modalities that may lead from a world to itself.
    pub fn looping(&self) -> Arc<[Name]> {
        let may_loop = |&modality: &Name| {
            self.automata
                .table(modality)
                .is_none_or(|(table, _)| table.accepts([]) || table.letters().any(|letter| letter.backward))
        };
        let named = || self.automata.recognisers.keys().copied();
        self.labels.basis.looping.get_or_init(|| named().filter(may_loop).collect()).clone()
    }

    /// As [`verdict_from_root`](Self::verdict_from_root). A child of the root needs no language, so a fact under
    /// each of many boxes makes none.
    pub fn leads_from_root(&mut self, modality: Name, target: Shape, shapes: &Shapes) -> Option<bool> {
        let step = shapes[target];
        if step.depth == 1 && step.modality == modality {
            return Some(true);
        }
        if step.depth == 1
            && matches!(self.automata.recognisers.get(&modality), Some(Recogniser::Logic { .. }))
        {
            return Some(self.users(step.modality).binary_search(&modality).is_ok());
        }
        let language = self.of(modality);
        self.verdict_from_root(language, target, shapes)
    }

    /// Whether some one modality, `*` apart, leads from the root to any world of this shape.
    pub fn any_leads_from_root(&mut self, target: Shape, shapes: &Shapes) -> Option<bool> {
        if shapes[target].depth == 1 && shapes[target].modality != Name::EVERYWHERE {
            return Some(true);
        }
        let relating = self.relating((Shape::ROOT, target), shapes);
        let is_sure =
            relating.iter().any(|&modality| self.leads_from_root(modality, target, shapes) == Some(true));
        (is_sure || relating.is_empty()).then_some(is_sure)
    }

    /// The modalities that schemes name and that may relate worlds of these shapes, `*` apart.
    pub fn relating(&mut self, (source, target): (Shape, Shape), shapes: &Shapes) -> Rc<[Name]> {
        if let Some(known) = self.relating.get(&(source, target)) {
            return known.clone();
        }
        // A walk uses the edge into the deeper end, unless the two may be one world.
        let deeper = if shapes[source].depth > shapes[target].depth { source } else { target };
        let candidates = if source == target { self.looping() } else { self.users(shapes[deeper].modality) };
        let mut found = Vec::new();
        for &modality in
            candidates.iter().filter(|&&modality| modality != Name::EVERYWHERE && modality != ANY)
        {
            let fits = self.spend(1)
                && if source == Shape::ROOT {
                    self.leads_from_root(modality, target, shapes) != Some(false)
                } else {
                    let language = self.of(modality);
                    self.meeting(language, (source, target), shapes).is_some()
                };
            found.extend(fits.then_some(modality));
        }
        self.keep(ENTRY_BYTES + 4 * found.len());
        self.relating.entry((source, target)).or_insert(found.into()).clone()
    }
}
