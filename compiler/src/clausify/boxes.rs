//! The clauses of a box or a diamond: a condition on every accessible world, or a child.

use mmlp_runtime::clause::{Access, Clause, Goal, Item, Literal, Pattern, PatternId, Symbol};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use super::clause_set::ClauseSet;
use super::modalities::Modality;
use super::{Clausifier, Place};
use crate::Failure;

/// An equivalence, and the first world met in one of its classes.
type Class = Option<(Name, PatternId)>;

impl Clausifier<'_> {
    pub(super) fn modal(
        &mut self,
        id: FormulaId,
        universal: bool,
        modality: Modality,
        body: (FormulaId, bool),
        place: Place,
    ) -> Result<ClauseSet, Failure> {
        if universal {
            self.every_world(id, modality, body, place)
        } else {
            self.some_world(id, modality, body, place)
        }
    }

    /// A label that the clause makes no other use of needs no value, so no proof is found once for each.
    pub(super) fn drop_idle_labels(&self, clause: &mut Clause) {
        for position in 0..clause.accesses.len() {
            let patterns = &self.unit.patterns;
            if let Some(label) = clause.accesses[position].label.take() {
                let is_idle = self.options.optimise
                    && patterns[label] == Pattern::Variable
                    && !patterns.variables(clause.patterns()).contains(&label);
                clause.accesses[position].label = (!is_idle).then_some(label);
            }
        }
    }

    /// The world from which `modality` is followed, and the class that its successors are in.
    fn origin(&mut self, modality: Modality, place: Place) -> (PatternId, Class) {
        let Modality::Named(name) = modality else { return (place.world, None) };
        let origin = place.class.filter(|class| class.0 == name).map_or(place.world, |class| class.1);
        (origin, self.modalities.traits(modality).equivalence.then_some((name, origin)))
    }

    fn descend(&self, place: Place, world: PatternId, class: Class) -> Place {
        let patterns = &self.unit.patterns;
        let grows = patterns.parent_world(world).is_some() && !patterns.is_ground(world);
        let tower = if grows { place.tower + 1 } else { 0 };
        Place { world, tower, class, doubled: place.doubled, first_inner: patterns.next() }
    }

    /// Whether the formula is a box of `modality`, perhaps under universal quantifiers.
    fn starts_with_box(&self, modality: Modality, (mut id, mut holds): (FormulaId, bool)) -> bool {
        loop {
            match (self.syntax.formula(id), holds) {
                (Formula::Box(inner, _), true) | (Formula::Diamond(inner, _), false) => {
                    return Modality::Named(inner) == modality;
                }
                (Formula::Forall(_, body), true) | (Formula::Exists(_, body), false) => id = body,
                (Formula::Not(body), _) => (id, holds) = (body, !holds),
                _ => return false,
            }
        }
    }

    /// Its name, unless children along it carry a label.
    fn plain_name(&self, modality: Modality) -> Option<Name> {
        match modality {
            Modality::Named(name) if !self.unit.labelled || name == Name::EVERYWHERE => Some(name),
            _ => None,
        }
    }

    fn child(&mut self, modality: Modality, parent: PatternId, name: PatternId) -> PatternId {
        if let Some(modality) = self.plain_name(modality) {
            return self.unit.patterns.apply(Symbol::Child(modality), [parent, name]);
        }
        let label = self.label(modality);
        let labelled = self.unit.patterns.apply(Symbol::Function(Name::CONS), [label, name]);
        self.unit.patterns.apply(Symbol::Child(ANY), [parent, labelled])
    }

    fn every_world(
        &mut self,
        id: FormulaId,
        modality: Modality,
        (body, holds): (FormulaId, bool),
        place: Place,
    ) -> Result<ClauseSet, Failure> {
        let (traits, instance) =
            (self.modalities.traits(modality), Symbol::Instance { formula: id, universal: true });
        if traits.preorder && self.starts_with_box(modality, (body, holds)) {
            let set = self.formula(body, holds, place)?;
            return Ok(self.traced(set, place, instance, [place.world, place.world]));
        }
        let (source, class) = self.origin(modality, place);
        let mut target = self.new_variable();
        if traits.single_step {
            target = self.child(modality, source, target);
        }
        let inner = self.descend(place, target, class);
        let set = self.formula(body, holds, inner)?;
        let everywhere = modality == Modality::Named(Name::EVERYWHERE);
        let reaches_all = self.options.optimise && everywhere && source == PatternId::ROOT;
        let certify = !traits.single_step && !reaches_all;
        let name = self.plain_name(modality).or(self.modalities.named_by_schemes(modality));
        let access = Access {
            modality: name.unwrap_or(ANY),
            label: (certify && name.is_none()).then(|| self.label(modality)),
            source,
            target,
            certify,
            downward: traits.downward || reaches_all,
        };
        let set = self.condition(set, inner, |clause| clause.accesses.push(access));
        Ok(self.traced(set, inner, instance, [place.world, target]))
    }

    fn some_world(
        &mut self,
        id: FormulaId,
        modality: Modality,
        (body, holds): (FormulaId, bool),
        place: Place,
    ) -> Result<ClauseSet, Failure> {
        let (parent, class) = self.origin(modality, place);
        let values = self.free_values(id);
        let name = self.unit.patterns.apply(Symbol::Parameter(id), values);
        let child = self.child(modality, parent, name);
        let inner = self.descend(place, child, class);
        let mut set = self.formula(body, holds, inner)?;
        let instance = Symbol::Instance { formula: id, universal: false };
        set = self.traced(set, inner, instance, [place.world, child]);
        if !self.modalities.traits(modality).serial {
            let (along, argument) = self.plain_name(modality).map_or((ANY, child), |along| (along, name));
            let exists = Literal { goal: Goal::child(along), world: parent, arguments: [argument].into() };
            set = set.and(self.traced(
                ClauseSet::unit(Item::Literal(exists)),
                place,
                instance,
                [place.world, child],
            ));
        }
        Ok(set)
    }
}
