//! Solves one world at a time, for problems without quantifiers.
//!
//! Where no walk goes against an edge, a child's fate depends only on what its parent demands of it. So a failure is a lemma about the
//! parent's boxes and diamonds that holds in every world, and a success serves wherever no more is demanded.
//! Deeply nested formulas, whose tableau has exponentially many worlds, often need few of either.

mod gallery;
mod layer;
mod strength;
mod unfolding;

use mmlp_engine::answer::Answer;
use mmlp_engine::refutation::Refutation;
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Meter;

use self::gallery::Gallery;
use self::layer::{Demand, Layer, Lemma};
pub use self::strength::Strength;
use crate::attempt::{Progress, Search, term_model};
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::logic::terms::Term;
use crate::logic::tree::World;
use crate::setting::Setting;
use crate::solver::{Limit, Lit, Solved, Tag};
use crate::work::{Steps, Work};

/// Deeper worlds share the last layer's solver.
const MOST_LAYERS: usize = 256;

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
    /// In order.
    demands: Vec<Demand>,
    assumptions: Vec<Lit>,
    draft: Option<Draft>,
}

/// The solver's latest proposal for a goal.
struct Draft {
    world: World,
    /// The true boxes and diamonds.
    modal: Vec<Demand>,
    /// Those that are still to be met, the next one last.
    wishes: Vec<Wish>,
}

pub struct Layers<'a> {
    setting: &'a Setting<'a>,
    strength: Strength,
    formulas: Formulas,
    answer: Vec<Term>,
    /// The statements and the query's denial, in order. After a proof, those that it needs.
    roots: Vec<Formula>,
    layers: Vec<Layer>,
    last_layer: usize,
    gallery: Gallery,
    /// By the modality of the box and that of the edge.
    passages: IdMap<(Modality, Modality), Passage>,
    path: Vec<Goal>,
    meter: Meter,
}

impl<'a> Layers<'a> {
    pub fn new(setting: &'a Setting<'a>, answer: &Answer, strength: Strength) -> Self {
        let mut formulas = setting.copy(&setting.formulas);
        let (answer, denial) = setting.denial(&mut formulas, answer);
        let mut roots =
            Vec::from_iter(setting.statements.iter().map(|statement| statement.1).chain([denial]));
        roots.sort_unstable();
        roots.dedup();
        // Where boxes persist, every depth meets the same formulas, and should share its lemmas.
        let persistent =
            setting.frame.modalities().any(|modality| setting.frame.properties(modality).transitive);
        let last_layer = if persistent && strength != Strength::Weakened { 0 } else { MOST_LAYERS };
        let (layers, gallery, passages) = Default::default();
        let (path, meter) = (Vec::new(), setting.budget.meter());
        Self {
            setting,
            strength,
            formulas,
            answer,
            roots,
            layers,
            last_layer,
            gallery,
            passages,
            path,
            meter,
        }
    }

    fn passage(&mut self, boxed: Modality, edge: Modality) -> Work<Passage> {
        if let Some(&known) = self.passages.get(&(boxed, edge)) {
            return Ok(known);
        }
        let Setting { frame, budget, .. } = self.setting;
        let body = frame.entails(&[(edge, 0, 1)], (boxed, 0, 1), budget)?;
        let itself = self.strength != Strength::Weakened
            && frame.entails(&[(edge, 0, 1), (boxed, 1, 2)], (boxed, 0, 2), budget)?;
        Ok(*self.passages.entry((boxed, edge)).or_insert(Passage { body, itself }))
    }

    /// Begins to look for a world that meets `demands`.
    fn descend(&mut self, demands: Vec<Demand>) -> Work<()> {
        let position = self.path.len().min(self.last_layer);
        if position == self.layers.len() {
            self.layers.push(Layer::new(self.setting, self.strength));
        }
        let literal =
            |demand: &Demand| self.layers[position].literal(self.setting, &self.formulas, demand.formula);
        let assumptions = demands.iter().map(literal).collect::<Work<_>>()?;
        self.path.push(Goal { demands, assumptions, draft: None });
        Ok(())
    }

    /// Asks the solver for the last goal. If that is impossible, its parent's draft is too.
    fn propose(&mut self, until: Steps) -> Work<Progress<'a>> {
        let depth = self.path.len() - 1;
        let (goal, layer) = (&self.path[depth], &mut self.layers[depth.min(self.last_layer)]);
        self.meter.hold(self.gallery.bytes() + depth * (256 + goal.demands.len() * 48))?;
        match layer.solver.solve(&goal.assumptions, Limit::Until(until))? {
            Solved::Unknown => {}
            Solved::Satisfiable => {
                let wanted: Vec<_> = goal.demands.iter().map(|demand| demand.formula).collect();
                let world = self.gallery.begin(layer.justify(self.setting, &self.formulas, &wanted), depth);
                self.path[depth].draft = Some(self.draft(world));
            }
            Solved::Unsatisfiable => {
                let blamed =
                    goal.demands.iter().zip(&goal.assumptions).filter(|(_, it)| layer.solver.blames(**it));
                let blamed: Vec<_> = blamed.map(|(&demand, _)| demand).collect();
                self.path.pop();
                let Some(mut draft) = self.path.last_mut().and_then(|parent| parent.draft.take()) else {
                    self.roots = blamed.iter().map(|demand| demand.formula).collect();
                    return Ok(if self.strength == Strength::Clustered {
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
        let (mut modal, mut wishes, truths) = (Vec::new(), Vec::new(), self.gallery.truths(world));
        let mut has_boxes = false;
        for &source in truths {
            let view = self.formulas.view(source);
            let (View::Box(modality, formula) | View::Diamond(modality, formula)) = view else { continue };
            modal.push(Demand { formula, source });
            if let View::Box(..) = view {
                has_boxes = true;
            } else if !self.strength.is_reflexive(self.setting, modality)
                || truths.binary_search(&formula).is_err()
            {
                wishes.push((modality, Some(Demand { formula, source })));
            }
        }
        let frame = &self.setting.frame;
        for &serial in
            frame.serial.iter().chain(frame.loops.iter().filter(|_| self.strength == Strength::Weakened))
        {
            if has_boxes && wishes.iter().all(|wish| wish.0 != serial) {
                wishes.push((serial, None));
            }
        }
        wishes.reverse();
        Draft { world, modal, wishes }
    }

    /// What a world whose true boxes and diamonds are `modal` asks of a child.
    fn demands(&mut self, modal: &[Demand], (edge, own): Wish) -> Work<Vec<Demand>> {
        let mut demands = Vec::from_iter(own);
        for &demand in modal {
            let passage = match self.formulas.view(demand.source) {
                View::Box(modality, _) => self.passage(modality, edge)?,
                View::Diamond(modality, _) if modality == edge && self.strength == Strength::Clustered => {
                    Passage { body: false, itself: self.setting.frame.is_clustered(edge) }
                }
                _ => continue,
            };
            demands.extend(passage.body.then_some(demand));
            demands.extend(passage.itself.then_some(Demand { formula: demand.source, ..demand }));
        }
        // The sort is stable, so the diamond's own demand is kept before a box's equal one.
        demands.sort_by_key(|demand| demand.formula);
        demands.dedup_by_key(|demand| demand.formula);
        self.meter.spend(self.gallery.take_steps() + (modal.len() / 2 + demands.len()) as Steps + 4)?;
        Ok(demands)
    }

    /// Meets the last goal's next wish, or sets about it. Gives the root once that has no wish left.
    fn extend(&mut self, mut draft: Draft) -> Work<Option<World>> {
        let depth = self.path.len() - 1;
        while let Some(&wish) = draft.wishes.last() {
            let demands = self.demands(&draft.modal, wish)?;
            let wanted: Vec<_> = demands.iter().map(|demand| demand.formula).collect();
            let Some(child) = self.gallery.find(&wanted) else {
                self.path[depth].draft = Some(draft);
                return self.descend(demands).map(|()| None);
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
        if self.path.is_empty() {
            self.descend(self.roots.iter().map(|&formula| Demand { formula, source: formula }).collect())?;
        }
        loop {
            let progress = match self.path.last_mut().and_then(|goal| goal.draft.take()) {
                None => self.propose(until)?,
                Some(draft) => match self.extend(draft)? {
                    None => Progress::Going,
                    // Schemes that passages do not capture may spoil the model.
                    Some(root) => {
                        let (worlds, edges, facts) = self.gallery.reachable(&self.formulas, root);
                        let model = term_model(
                            self.setting,
                            self.setting.copy(&self.formulas),
                            worlds,
                            edges,
                            facts,
                        )?;
                        model.map_or(Progress::Stuck, Progress::Model)
                    }
                },
            };
            if !matches!(progress, Progress::Going) || self.setting.now() >= until {
                return Ok(progress);
            }
        }
    }

    fn refutation(&mut self) -> Work<Refutation> {
        unfolding::refutation(self)
    }
}
