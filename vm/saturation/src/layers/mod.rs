//! Solves one world at a time, for problems without quantifiers.
//!
//! A child that cannot meet its parent's demands yields a lemma about boxes and diamonds that holds in every world.
//! One that can serves wherever no more is demanded, unless a walk against an edge spoils it.
//! Deeply nested formulas, whose tableau has exponentially many worlds, often need few of either.

mod basis;
mod gallery;
mod layer;
mod unfolding;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use mmlp_engine::answer::Answer;
use mmlp_engine::refutation::Refutation;
use mmlp_engine::sat::{Limit, Solved, Tag};
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Meter;

use self::basis::Basis;
pub use self::basis::Strength;
use self::gallery::Gallery;
use self::layer::{Demand, Layer, Lemma};
use crate::attempt::{Progress, Search, term_model};
use crate::logic::formulas::{Formula, View};
use crate::logic::modality::Modality;
use crate::logic::tree::World;
use crate::setting::Setting;
use crate::work::{Steps, Work};

/// Deeper worlds share the last layer's solver.
const MOST_LAYERS: usize = 256;
/// The closure reads a row of bits for each related pair, so many of them in a step.
const WORLDS_PER_STEP: Steps = 512;

/// What a box passes along an edge.
#[derive(Clone, Copy)]
struct Passage {
    body: bool,
    itself: bool,
}

/// A child that a world needs: for a diamond, or else for seriality.
type Wish = (Modality, Option<Demand>);

/// A world that is being looked for. Its parent is the one before it on the path.
struct Goal {
    demands: Vec<Demand>,
    draft: Option<Draft>,
}

/// The solver's latest proposal for a goal.
struct Draft {
    world: World,
    /// The true boxes and diamonds, by modality.
    modal: BTreeMap<Modality, Vec<Demand>>,
    /// Those that are still to be met, the next one last.
    wishes: Vec<Wish>,
}

pub struct Layers<'a> {
    basis: Basis<'a>,
    /// When a lemma last blamed a box for each demand. The solver gets the latest first, so that it meets the
    /// newest lemma before the older and weaker ones.
    blamed: IdMap<Formula, Steps>,
    layers: Vec<Layer>,
    last_layer: usize,
    gallery: Gallery,
    /// By the modality of the box and that of the edge.
    passages: IdMap<(Modality, Modality), Passage>,
    path: Vec<Goal>,
    /// The root of a finished model that has yet to be checked, and about how many steps that takes.
    unchecked: Option<(World, Steps)>,
    meter: Meter,
}

impl<'a> Layers<'a> {
    pub fn new(setting: &'a Setting<'a>, answer: &Answer, strength: Strength) -> Self {
        let (basis, meter) = (Basis::new(setting, answer, strength), setting.budget.meter());
        let last_layer = if basis.has_persistence() { 0 } else { MOST_LAYERS };
        let (blamed, layers, gallery, passages, path) = Default::default();
        Self { basis, blamed, layers, last_layer, gallery, passages, path, unchecked: None, meter }
    }

    fn passage(&mut self, boxed: Modality, edge: Modality) -> Work<Passage> {
        if let Some(&known) = self.passages.get(&(boxed, edge)) {
            return Ok(known);
        }
        let Setting { frame, budget, .. } = self.basis.setting;
        let body = frame.entails(&[(edge, 0, 1)], (boxed, 0, 1), budget)?;
        let itself = self.basis.strength != Strength::Weakened
            && frame.entails(&[(edge, 0, 1), (boxed, 1, 2)], (boxed, 0, 2), budget)?;
        Ok(*self.passages.entry((boxed, edge)).or_insert(Passage { body, itself }))
    }

    /// Asks the solver for the last goal. If that is impossible, its parent's draft is too.
    fn propose(&mut self, until: Steps) -> Work<Progress<'a>> {
        let depth = self.path.len() - 1;
        if self.layers.len() == depth.min(self.last_layer) {
            self.layers.push(Layer::new(&self.basis)?);
        }
        let (goal, layer) = (&mut self.path[depth], &mut self.layers[depth.min(self.last_layer)]);
        self.meter.hold(
            self.basis.formulas.bytes() + self.gallery.bytes() + depth * (256 + goal.demands.len() * 48),
        )?;
        goal.demands.sort_by_cached_key(|demand| Reverse(self.blamed.get(&demand.formula).copied()));
        let literal = |demand: &Demand| layer.literal(&self.basis, demand.formula);
        let assumptions: Vec<_> = goal.demands.iter().map(literal).collect::<Work<_>>()?;
        match layer.solver.solve(&assumptions, Limit::Until(until))? {
            Solved::Unknown => {}
            Solved::Satisfiable => {
                let wanted: Vec<_> = goal.demands.iter().map(|demand| demand.formula).collect();
                let world = self.gallery.begin(layer.justify(&self.basis, &wanted), depth);
                self.path[depth].draft = Some(self.draft(world));
            }
            Solved::Unsatisfiable => {
                let blamed =
                    goal.demands.iter().zip(&assumptions).filter(|(_, it)| layer.solver.blames(**it));
                let blamed: Vec<_> = blamed.map(|(&demand, _)| demand).collect();
                self.path.pop();
                let Some(mut draft) = self.path.last_mut().and_then(|parent| parent.draft.take()) else {
                    self.basis.roots = blamed.iter().map(|demand| demand.formula).collect();
                    return Ok(if self.basis.strength == Strength::Clustered {
                        Progress::Stuck
                    } else {
                        Progress::Proved
                    });
                };
                let (modality, own) = draft.wishes.pop().expect("a goal comes of a wish");
                self.gallery.abandon(draft.world);
                self.learn(depth - 1, modality, own, blamed)?;
            }
        }
        Ok(Progress::Going)
    }

    fn draft(&self, world: World) -> Draft {
        let (mut modal, mut wishes, truths) =
            (BTreeMap::<_, Vec<_>>::new(), Vec::new(), self.gallery.truths(world));
        let mut has_boxes = false;
        for &source in truths {
            let view = self.basis.formulas.view(source);
            let (View::Box(modality, formula) | View::Diamond(modality, formula)) = view else { continue };
            modal.entry(modality).or_default().push(Demand { formula, source });
            if let View::Box(..) = view {
                has_boxes = true;
            } else if !self.basis.is_reflexive(modality) || truths.binary_search(&formula).is_err() {
                wishes.push((modality, Some(Demand { formula, source })));
            }
        }
        let frame = &self.basis.setting.frame;
        for &serial in frame
            .serial
            .iter()
            .chain(frame.loops.iter().filter(|_| self.basis.strength == Strength::Weakened))
        {
            if has_boxes && wishes.iter().all(|wish| wish.0 != serial) {
                wishes.push((serial, None));
            }
        }
        wishes.reverse();
        Draft { world, modal, wishes }
    }

    /// What a world asks of a child.
    fn demands(&mut self, draft: &Draft, (edge, own): Wish) -> Work<Vec<Demand>> {
        let mut demands = Vec::from_iter(own);
        for (&modality, modal) in &draft.modal {
            let passage = self.passage(modality, edge)?;
            let is_decided = modality == edge && self.basis.is_decided(edge);
            for &demand in modal.iter().take_while(|_| passage.body || passage.itself) {
                let is_box = matches!(self.basis.formulas.view(demand.source), View::Box(..));
                let persists = is_decided || is_box && passage.itself;
                demands.extend((is_box && passage.body).then_some(demand));
                demands.extend(persists.then_some(Demand { formula: demand.source, ..demand }));
            }
        }
        // The sort is stable, so the diamond's own demand is kept before a box's equal one.
        demands.sort_by_key(|demand| demand.formula);
        demands.dedup_by_key(|demand| demand.formula);
        self.meter.spend(self.gallery.take_steps() + (draft.modal.len() + 2 * demands.len()) as Steps + 4)?;
        Ok(demands)
    }

    /// Meets the last goal's next wish, or sets about it. Gives the root once that has no wish left.
    fn extend(&mut self, mut draft: Draft) -> Work<Option<World>> {
        let depth = self.path.len() - 1;
        while let Some(&wish) = draft.wishes.last() {
            let demands = self.demands(&draft, wish)?;
            let wanted: Vec<_> = demands.iter().map(|demand| demand.formula).collect();
            let Some(child) = self.gallery.find(&wanted).or(wanted.is_empty().then_some(draft.world)) else {
                self.path[depth].draft = Some(draft);
                self.path.push(Goal { demands, draft: None });
                return Ok(None);
            };
            self.gallery.adopt(draft.world, wish.0, child);
            draft.wishes.pop();
        }
        self.gallery.finish(draft.world, depth);
        self.path.pop();
        let Some(parent) = self.path.last_mut().and_then(|parent| parent.draft.as_mut()) else {
            return Ok(Some(draft.world));
        };
        let (modality, _) = parent.wishes.pop().expect("a goal comes of a wish");
        self.gallery.adopt(parent.world, modality, draft.world);
        Ok(None)
    }

    /// Checking a model closes its edges under the schemes, which cannot be paused and may relate every pair of
    /// worlds. So it is a turn of its own, which the other searches may forestall.
    fn finish(&mut self, root: World) {
        let Basis { setting, formulas, .. } = &self.basis;
        let worlds = Steps::from(self.gallery.reachable(formulas, root).0);
        let has_long_walks = setting.frame.productions.iter().any(|it| it.body.len() > 1);
        let pairs = if has_long_walks || setting.frame.has_everywhere { worlds * worlds } else { worlds };
        self.unchecked = Some((root, pairs.saturating_mul(1 + worlds / WORLDS_PER_STEP)));
    }

    /// Schemes that passages do not capture may spoil it.
    fn model(&self, root: World) -> Work<Progress<'a>> {
        let Basis { setting, formulas, .. } = &self.basis;
        let (worlds, edges, facts) = self.gallery.reachable(formulas, root);
        let model = term_model(setting, setting.copy(formulas), worlds, edges, facts)?;
        Ok(model.map_or(Progress::Stuck, Progress::Model))
    }

    fn learn(
        &mut self,
        depth: usize,
        modality: Modality,
        own: Option<Demand>,
        demands: Vec<Demand>,
    ) -> Work<()> {
        let frame = &self.basis.setting.frame;
        let is_serial = frame.serial.contains(&modality) || frame.loops.contains(&modality);
        let diamond = own.filter(|own| !is_serial || demands.contains(own)).map(|own| own.source);
        let from_boxes = demands.iter().filter(|&&demand| Some(demand) != own);
        self.blamed.extend(from_boxes.map(|demand| (demand.formula, self.basis.setting.now())));
        let below = (depth + 1).min(self.last_layer);
        let earlier = self.layers[below].lemmas.len() as Tag;
        let layer = &mut self.layers[depth.min(self.last_layer)];
        let sources = demands.iter().map(|demand| demand.source).chain(diamond);
        let clause: Vec<_> = sources.map(|source| !layer.known(source)).collect();
        layer.learn(clause, Lemma::Child { modality, diamond, demands, layer: below, earlier })
    }
}

impl<'a> Search<'a> for Layers<'a> {
    fn advance(&mut self, until: Steps) -> Work<Progress<'a>> {
        if let Some((root, _)) = self.unchecked.take() {
            return self.model(root);
        }
        if self.path.is_empty() {
            let demands =
                self.basis.roots.iter().map(|&formula| Demand { formula, source: formula }).collect();
            self.path.push(Goal { demands, draft: None });
        }
        loop {
            let progress = match self.path.last_mut().and_then(|goal| goal.draft.take()) {
                None => self.propose(until)?,
                Some(draft) => {
                    self.extend(draft)?.into_iter().for_each(|root| self.finish(root));
                    Progress::Going
                }
            };
            if !matches!(progress, Progress::Going)
                || self.unchecked.is_some()
                || self.basis.setting.now() >= until
            {
                return Ok(progress);
            }
        }
    }

    fn forecast(&self) -> Option<Steps> {
        self.unchecked.map(|unchecked| unchecked.1)
    }

    fn refutation(&mut self) -> Work<Refutation> {
        unfolding::refutation(self)
    }
}
