//! Reads a clause's worlds as paths. Where no clause speaks of one child in particular, all the worlds at the end
//! of a path have the same least model. Each function gives None where that may not be so.

use mmlp_runtime::IdMap;
use mmlp_runtime::clause::{Access, Clause, Item, Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;

use crate::plan::Origin;
use crate::state::Machine;
use crate::state::sets::Path;
use crate::store::{Cell, Shape};

/// Boxes in the bodies of recursive rules lead deeper without end.
const LONGEST_PATH: usize = 8;

/// The world of a clause's head and its ancestors, each with its depth on the goal's path.
pub type Depths = IdMap<PatternId, usize>;

/// A child as a clause writes it.
struct Child {
    modality: Name,
    parent: PatternId,
    is_any: bool,
}

/// The world's parent, if it stands for every child along a label that nothing else in the clause depends on.
fn parent_of_every_child(patterns: &Patterns, clause: &Clause, world: PatternId) -> Option<PatternId> {
    let Pattern::Apply { symbol: Symbol::Child(ANY), arguments, .. } = &patterns[world] else { return None };
    let Pattern::Apply { arguments: parts, .. } = &patterns[*arguments.get(1)?] else { return None };
    let mut others = vec![arguments[0]];
    others.extend(clause.accesses.iter().filter_map(|access| access.label));
    for item in &clause.items {
        match item {
            Item::Literal(literal) => others.extend(&literal.arguments),
            Item::Builtin(_, left, right) => others.extend([left, right]),
        }
    }
    let used = patterns.variables(others);
    parts
        .iter()
        .all(|part| patterns[*part] == Pattern::Variable && !used.contains(part))
        .then_some(arguments[0])
}

impl Machine<'_> {
    pub(super) fn path_of(&self, mut world: Cell) -> Option<Path> {
        let mut path = Vec::new();
        while world != Cell::ROOT {
            let (modality, parent, _) = self.store.child(world).filter(|_| path.len() < LONGEST_PATH)?;
            path.push(self.store.label(world).map_or(Some(modality), |label| self.name_of(label).ok()?)?);
            world = parent;
        }
        Some(path.into_iter().rev().collect())
    }

    /// Whether a box of the modality at the root covers the path's worlds.
    pub(super) fn leads_along(&mut self, modality: Name, path: &[Name]) -> Option<bool> {
        if modality == Name::EVERYWHERE || !self.certificates.is_named_by_schemes(modality) {
            return Some(modality == Name::EVERYWHERE || path == [modality]);
        }
        let shape = self.shape_along(path);
        let verdict = self.certificates.leads_from_root(modality, shape, &self.store.shapes);
        verdict.filter(|_| self.pay())
    }

    /// The same for boxes inside one another, the innermost first.
    fn boxes_lead_along(&mut self, boxes: &[Access], path: &[Name]) -> Option<bool> {
        if boxes.last()?.source != PatternId::ROOT || boxes.iter().any(|access| access.label.is_some()) {
            return None;
        }
        let modalities: Vec<_> = boxes.iter().rev().map(|access| access.modality).collect();
        if let [only] = modalities[..]
            && only != ANY
        {
            return self.leads_along(only, path);
        }
        let (route, shape) = (self.route(&modalities), self.shape_along(path));
        self.verdict_at(route, shape).filter(|_| self.store.fault.is_none())
    }

    fn shape_along(&mut self, path: &[Name]) -> Shape {
        let (shapes, certificates) = (&mut self.store.shapes, &self.certificates);
        path.iter().fold(Shape::ROOT, |parent, &step| {
            let is_plain =
                shapes.labels.is_none() || step == Name::EVERYWHERE || certificates.is_named_by_schemes(step);
            shapes.child(parent, if is_plain { step } else { ANY })
        })
    }

    fn written_child(&mut self, origin: Origin, world: PatternId) -> Option<Child> {
        let (plan, patterns) = (self.plan, &self.plan.unit(origin).patterns);
        let Pattern::Apply { symbol: Symbol::Child(modality), arguments, .. } = &patterns[world] else {
            return None;
        };
        let (modality, name) = match (*modality, &patterns[*arguments.get(1)?]) {
            (ANY, Pattern::Apply { arguments, .. }) if patterns.is_ground(*arguments.first()?) => {
                let label = self.code.constants.address(&mut self.store, &plan, origin, arguments[0]);
                (self.name_of(self.store.memory.get(label)).ok()??, *arguments.get(1)?)
            }
            (ANY, _) => return None,
            (modality, _) => (modality, arguments[1]),
        };
        Some(Child { modality, parent: arguments[0], is_any: patterns[name] == Pattern::Variable })
    }

    /// Whether the clause, entered at a literal in this world, holds at the path.
    pub(super) fn holds_along(
        &mut self,
        (origin, clause): (Origin, &Clause),
        mut world: PatternId,
        path: &[Name],
        depths: &mut Depths,
    ) -> Option<bool> {
        let (mut depth, mut is_plain) = (path.len(), true);
        loop {
            depths.insert(world, depth);
            match self.plan.unit(origin).patterns[world] {
                Pattern::Root if depth == 0 => break,
                Pattern::Variable => break,
                _ if depth == 0 || world == PatternId::ROOT => return Some(false),
                _ => {}
            }
            if let Some(parent) = parent_of_every_child(&self.plan.unit(origin).patterns, clause, world) {
                if path[depth - 1] == Name::EVERYWHERE {
                    return Some(false);
                }
                (world, depth) = (parent, depth - 1);
                continue;
            }
            let child = self.written_child(origin, world)?;
            if child.modality != path[depth - 1] {
                return Some(false);
            }
            (world, depth, is_plain) = (child.parent, depth - 1, is_plain && child.is_any);
        }
        let are_nested = |inner: &Access, outer: &Access| {
            inner.certify
                && outer.certify
                && inner.source == outer.target
                && !depths.contains_key(&outer.target)
        };
        for boxes in clause.accesses.chunk_by(are_nested) {
            let holds = match depths.get(&boxes[0].target) {
                Some(_) if !boxes[0].certify => Some(true),
                Some(&depth) => self.boxes_lead_along(boxes, &path[..depth]),
                None => None,
            };
            if holds == Some(false) {
                return holds;
            }
            is_plain &= holds.is_some();
        }
        is_plain.then_some(true)
    }

    /// The path of a goal in the body. A box there asks it of a child about which nothing else is known.
    pub(super) fn path_in_body(
        &mut self,
        (origin, mut world): (Origin, PatternId),
        path: &[Name],
        depths: &Depths,
    ) -> Option<Path> {
        let mut below = Vec::new();
        while world != PatternId::ROOT && !depths.contains_key(&world) {
            let child = self.written_child(origin, world).filter(|child| !child.is_any)?;
            below.push(child.modality);
            world = child.parent;
        }
        let above = &path[..depths.get(&world).copied().unwrap_or(0)];
        let whole: Path = above.iter().chain(below.iter().rev()).copied().collect();
        (whole.len() <= LONGEST_PATH).then_some(whole)
    }
}
