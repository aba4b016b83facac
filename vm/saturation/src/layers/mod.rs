//! Solves one world at a time, for problems with no quantifier and no walk against an edge.
//!
//! There a child's fate depends only on what its parent demands of it. So a failure is a lemma about the
//! parent's boxes and diamonds that holds in every world, and a success serves wherever no more is demanded.
//! Deeply nested formulas, whose tableau has exponentially many worlds, often need few of either.

mod gallery;
mod layer;
mod unfolding;

use mmlp_engine::answer::Answer;
use mmlp_engine::refutation::Refutation;
use mmlp_runtime::budget::Meter;
use mmlp_runtime::{IdMap, deep};

use self::gallery::Gallery;
use self::layer::{Demand, Layer, Lemma};
use crate::attempt::{Progress, Search, term_model};
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::frame::Modality;
use crate::logic::terms::Term;
use crate::logic::tree::World;
use crate::setting::Setting;
use crate::solver::{Limit, Solved, Tag};
use crate::work::{Steps, Work};

/// Deeper worlds share the last layer's solver.
const MOST_LAYERS: usize = 256;

/// What a box passes along an edge.
#[derive(Clone, Copy)]
struct Passage {
    body: bool,
    itself: bool,
}

/// How much of the module a search uses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Logic {
    Whole,
    /// Inclusions and seriality alone. A proof holds all the same, and is far easier to find where each
    /// formula stays at its own depth.
    Weakened,
}

impl Logic {
    fn is_reflexive(self, setting: &Setting, modality: Modality) -> bool {
        self == Self::Whole && setting.frame.properties(modality).reflexive
    }
}

enum Outcome {
    Found(World),
    /// These of the wanted formulas cannot hold together.
    Impossible(Vec<Formula>),
    Paused,
}

pub struct Layers<'a> {
    setting: &'a Setting<'a>,
    logic: Logic,
    formulas: Formulas,
    answer: Vec<Term>,
    /// The statements and the query's denial, in order. After a proof, those that it needs.
    roots: Vec<Formula>,
    layers: Vec<Layer>,
    last_layer: usize,
    gallery: Gallery,
    /// By the modality of the box and that of the edge.
    passages: IdMap<(Modality, Modality), Passage>,
    until: Steps,
    meter: Meter,
}

impl<'a> Layers<'a> {
    pub fn new(setting: &'a Setting<'a>, answer: &Answer, logic: Logic) -> Self {
        let mut formulas = setting.copy(&setting.formulas);
        let (answer, denial) = setting.denial(&mut formulas, answer);
        let mut roots =
            Vec::from_iter(setting.statements.iter().map(|statement| statement.1).chain([denial]));
        roots.sort_unstable();
        roots.dedup();
        // Where boxes persist, every depth meets the same formulas, and should share its lemmas.
        let persistent =
            setting.frame.modalities().any(|modality| setting.frame.properties(modality).transitive);
        let last_layer = if persistent && logic == Logic::Whole { 0 } else { MOST_LAYERS };
        let (layers, gallery, passages) = Default::default();
        let (until, meter) = (0, setting.budget.meter());
        Self { setting, logic, formulas, answer, roots, layers, last_layer, gallery, passages, until, meter }
    }

    fn passage(&mut self, boxed: Modality, edge: Modality) -> Work<Passage> {
        if let Some(&known) = self.passages.get(&(boxed, edge)) {
            return Ok(known);
        }
        let Setting { frame, budget, .. } = self.setting;
        let body = frame.entails(&[(edge, 0, 1)], (boxed, 0, 1), budget)?;
        let itself = self.logic == Logic::Whole
            && frame.entails(&[(edge, 0, 1), (boxed, 1, 2)], (boxed, 0, 2), budget)?;
        Ok(*self.passages.entry((boxed, edge)).or_insert(Passage { body, itself }))
    }

    /// Looks for a world where all of `wanted`, which are in order, hold.
    fn solve(&mut self, wanted: &[Formula], depth: usize) -> Work<Outcome> {
        self.setting.budget.spend(self.gallery.take_steps() + 4 * wanted.len() as Steps + 4);
        if let Some(world) = self.gallery.find(wanted) {
            return Ok(Outcome::Found(world));
        }
        let position = depth.min(self.last_layer);
        if position == self.layers.len() {
            self.layers.push(Layer::new(self.setting, self.logic));
        }
        let literals = wanted
            .iter()
            .map(|&formula| self.layers[position].literal(self.setting, &self.formulas, formula));
        let assumptions = literals.collect::<Work<Vec<_>>>()?;
        loop {
            self.meter.hold(self.gallery.bytes() + depth * (1024 + wanted.len() * 32))?;
            let layer = &mut self.layers[position];
            match layer.solver.solve(&assumptions, Limit::Until(self.until))? {
                Solved::Unknown => return Ok(Outcome::Paused),
                Solved::Satisfiable => {}
                Solved::Unsatisfiable => {
                    let blamed =
                        wanted.iter().zip(&assumptions).filter(|(_, literal)| layer.solver.blames(**literal));
                    return Ok(Outcome::Impossible(blamed.map(|(&formula, _)| formula).collect()));
                }
            }
            let world = self.gallery.begin(layer.justify(self.setting, &self.formulas, wanted), depth);
            let outcome = deep(|| self.add_children(world, depth))?;
            if let Outcome::Found(_) = outcome {
                self.gallery.finish(world, depth);
                return Ok(outcome);
            }
            self.gallery.abandon(world);
            if matches!(outcome, Outcome::Paused) || self.setting.now() >= self.until {
                return Ok(Outcome::Paused);
            }
        }
    }

    /// Finds each child that `world` needs, or learns why one cannot be.
    fn add_children(&mut self, world: World, depth: usize) -> Work<Outcome> {
        let (mut boxes, mut wishes) = (Vec::new(), Vec::new());
        for &truth in self.gallery.truths(world) {
            match self.formulas.view(truth) {
                View::Box(modality, body) => boxes.push((modality, Demand { formula: body, source: truth })),
                View::Diamond(modality, body) => {
                    wishes.push((modality, Some(Demand { formula: body, source: truth })))
                }
                _ => {}
            }
        }
        let frame = &self.setting.frame;
        let loops = frame.loops.iter().filter(|_| self.logic == Logic::Weakened);
        for &serial in frame.serial.iter().chain(loops) {
            if !boxes.is_empty() && wishes.iter().all(|wish| wish.0 != serial) {
                wishes.push((serial, None));
            }
        }
        for (modality, own) in wishes {
            let holds_here = |own: Demand| self.gallery.truths(world).binary_search(&own.formula).is_ok();
            if self.logic.is_reflexive(self.setting, modality) && own.is_some_and(holds_here) {
                continue;
            }
            let mut demands = Vec::from_iter(own);
            for &(boxed, demand) in &boxes {
                let passage = self.passage(boxed, modality)?;
                demands.extend(passage.body.then_some(demand));
                demands.extend(passage.itself.then_some(Demand { formula: demand.source, ..demand }));
            }
            // The sort is stable, so the diamond's own demand is kept before a box's equal one.
            demands.sort_by_key(|demand| demand.formula);
            demands.dedup_by_key(|demand| demand.formula);
            let wanted: Vec<_> = demands.iter().map(|demand| demand.formula).collect();
            match self.solve(&wanted, depth + 1)? {
                Outcome::Found(child) => self.gallery.adopt(world, modality, child),
                Outcome::Paused => return Ok(Outcome::Paused),
                Outcome::Impossible(blamed) => {
                    demands.retain(|demand| blamed.binary_search(&demand.formula).is_ok());
                    self.learn(depth, modality, own, demands)?;
                    return Ok(Outcome::Impossible(Vec::new()));
                }
            }
            if self.setting.now() >= self.until {
                return Ok(Outcome::Paused);
            }
        }
        Ok(Outcome::Found(world))
    }

    fn learn(
        &mut self,
        depth: usize,
        modality: Modality,
        own: Option<Demand>,
        demands: Vec<Demand>,
    ) -> Work<()> {
        let frame = &self.setting.frame;
        let is_serial = frame.serial.contains(&modality) || frame.loops.contains(&modality);
        let diamond = own.filter(|own| !is_serial || demands.contains(own)).map(|own| own.source);
        let below = (depth + 1).min(self.last_layer);
        let earlier = self.layers[below].lemmas.len() as Tag;
        let layer = &mut self.layers[depth.min(self.last_layer)];
        let sources = demands.iter().map(|demand| demand.source).chain(diamond);
        let clause: Vec<_> = sources.map(|source| !layer.literals[&source]).collect();
        layer.learn(clause, Lemma::Child { modality, diamond, demands, layer: below, earlier })
    }
}

impl<'a> Search<'a> for Layers<'a> {
    fn advance(&mut self, until: Steps) -> Work<Progress<'a>> {
        self.until = until;
        Ok(match self.solve(&self.roots.clone(), 0)? {
            Outcome::Paused => Progress::Going,
            Outcome::Impossible(blamed) => {
                self.roots = blamed;
                Progress::Proved
            }
            // Schemes that passages do not capture may spoil the model.
            Outcome::Found(root) => {
                let (worlds, edges, facts) = self.gallery.reachable(&self.formulas, root);
                term_model(self.setting, self.setting.copy(&self.formulas), worlds, edges, facts)?
                    .map_or(Progress::Stuck, Progress::Model)
            }
        })
    }

    fn refutation(&mut self) -> Work<Refutation> {
        unfolding::refutation(self)
    }
}
