//! The open branch that the solver's model describes, as a partial Kripke model.

use mmlp_runtime::budget::Meter;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::knowledge::Knowledge;
use super::nodes::{Graph, NodeId};
use crate::attempt::term_model;
use crate::logic::accessibility::Accessibility;
use crate::logic::formulas::{Formula, View};
use crate::logic::modality::Modality;
use crate::logic::tree::{Edge, World};
use crate::models::Model;
use crate::setting::Setting;
use crate::work::Work;

/// How to take an atom on which the branch is silent.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Silence {
    Unknown,
    False,
}

pub struct Branch<'a> {
    /// Which worlds exist.
    live: Vec<bool>,
    /// Over the worlds in `closed`, which include the live ones.
    pub closure: Accessibility<'a>,
    closed: Vec<bool>,
    /// Whether the live worlds are those of the round before.
    pub same_worlds: bool,
    /// The literals that the true formulas rely on.
    facts: IdSet<(Formula, World)>,
    /// The same by atom, where there are quantifiers.
    pub knowledge: Option<Knowledge>,
    /// The boxes at live worlds, true or not.
    pub boxes: Vec<NodeId>,
    pub foralls: Vec<NodeId>,
    /// The true ones that are not expanded.
    pub generators: Vec<NodeId>,
    truths: IdMap<(Formula, World, Silence), bool>,
    assumed: IdSet<(Formula, World)>,
    pub meter: Meter,
}

impl<'a> Branch<'a> {
    pub fn new(setting: &'a Setting<'a>, first_order: bool) -> Self {
        let (live, closed, facts, boxes, foralls, generators, truths, assumed) = Default::default();
        let (closure, meter) = (Accessibility::new(&setting.frame, &setting.budget), setting.budget.meter());
        let (knowledge, same_worlds) = (first_order.then(Knowledge::default), false);
        Self {
            live,
            closure,
            closed,
            same_worlds,
            facts,
            knowledge,
            boxes,
            foralls,
            generators,
            truths,
            assumed,
            meter,
        }
    }

    pub fn is_live(&self, world: World) -> bool {
        self.live.get(world.index()) == Some(&true)
    }

    pub fn worlds(&self) -> impl DoubleEndedIterator<Item = World> + '_ {
        (0..self.live.len() as u32).map(World).filter(|&world| self.is_live(world))
    }

    pub fn successors(&self, modality: Modality, world: World) -> impl Iterator<Item = World> + '_ {
        self.closure.successors(modality, world).filter(|&successor| self.is_live(successor))
    }

    pub fn predecessors(&self, modality: Modality, world: World) -> impl Iterator<Item = World> + '_ {
        self.closure.predecessors(modality, world).filter(|&predecessor| self.is_live(predecessor))
    }

    /// Reads the model that the solver has just found.
    pub fn read(&mut self, graph: &Graph<'a>) -> Work<()> {
        self.read_worlds(graph)?;
        self.meter.spend((graph.nodes().len() + graph.literal_steps.len()) as u64 / 2)?;
        self.facts.clear();
        self.truths.clear();
        self.assumed.clear();
        self.boxes.clear();
        self.foralls.clear();
        self.generators.clear();
        let is_literal = |&&part: &&NodeId| graph.formulas.is_literal(graph.node(part).formula);
        for &(premise, conclusion) in &graph.literal_steps {
            if graph.solver.is_true(premise) && self.is_live(graph.node(conclusion).world) {
                self.rely_on(graph, conclusion);
            }
        }
        for id in graph.nodes().filter(|&id| self.live[graph.node(id).world.index()]).collect::<Vec<_>>() {
            self.grow()?;
            match graph.view(id) {
                View::Box(..) => self.boxes.push(id),
                View::Literal { .. } | View::Builtin(..) => {}
                _ if !graph.is_true(id) => {}
                View::And => {
                    graph.parts(id).iter().filter(is_literal).for_each(|&part| self.rely_on(graph, part))
                }
                View::Or => {
                    let mut reasons = graph.parts(id).iter().filter(|&&part| graph.is_true(part));
                    let is_given = |part: &NodeId| {
                        !is_literal(&part) || self.is_fact(graph.node(*part).formula, graph.node(*part).world)
                    };
                    if !reasons.clone().any(is_given)
                        && let Some(&reason) = reasons.next()
                    {
                        self.rely_on(graph, reason);
                    }
                }
                View::Forall(_) => self.foralls.push(id),
                View::Exists(_) | View::Diamond(..) => {
                    self.note_modal(graph, graph.node(id).formula, graph.node(id).world);
                    self.generators.extend((!graph.node(id).expanded).then_some(id));
                }
            }
        }
        Ok(())
    }

    /// Counts a step that may add to the branch.
    pub fn grow(&mut self) -> Work<()> {
        self.meter.grow(|| (self.facts.capacity() + self.truths.capacity() + self.assumed.capacity()) * 20)
    }

    fn read_worlds(&mut self, graph: &Graph<'a>) -> Work<()> {
        let live: Vec<_> = graph.places.iter().map(|place| graph.solver.is_true(place.exists)).collect();
        self.same_worlds = live == self.live;
        self.live = live;
        if !self.same_worlds {
            self.close_worlds(graph)?;
            if !self.closure.rests_on(|world| self.is_live(world)) {
                self.closure = Accessibility::new(&graph.setting.frame, &graph.setting.budget);
                self.closed.clear();
                self.close_worlds(graph)?;
            }
        }
        if let Some(mut knowledge) = self.knowledge.take() {
            knowledge.reset(graph, self)?;
            self.knowledge = Some(knowledge);
        }
        Ok(())
    }

    fn close_worlds(&mut self, graph: &Graph) -> Work<()> {
        self.closed.resize(self.live.len(), false);
        for world in graph.tree.worlds() {
            if self.is_live(world) && !std::mem::replace(&mut self.closed[world.index()], true) {
                self.closure.add_world(&graph.tree, world)?;
            }
        }
        Ok(())
    }

    fn rely_on(&mut self, graph: &Graph, literal: NodeId) {
        if graph.is_true(literal) {
            self.add_fact(graph, graph.node(literal).formula, graph.node(literal).world);
        }
    }

    pub fn is_fact(&self, literal: Formula, world: World) -> bool {
        self.facts.contains(&(literal, world))
    }

    pub fn add_fact(&mut self, graph: &Graph, literal: Formula, world: World) {
        self.facts.insert((literal, world));
        if let Some(knowledge) = &mut self.knowledge {
            knowledge.note(graph, literal, world);
        }
    }

    /// Tells the matcher of a true box or diamond around a literal.
    pub fn note_modal(&mut self, graph: &Graph, formula: Formula, world: World) {
        if let Some(knowledge) = &mut self.knowledge {
            knowledge.note(graph, formula, world);
        }
    }

    /// Whether `formula` holds on the branch as it stands. The true nodes are taken at their word, and any
    /// other quantifier fails.
    pub fn holds(&mut self, graph: &Graph, formula: Formula, world: World, silence: Silence) -> Work<bool> {
        self.grow()?;
        let view = graph.formulas.view(formula);
        if let View::Literal { positive, .. } = view {
            let by_default = silence == Silence::False && !positive;
            return Ok(if by_default {
                !self.is_fact(!formula, world)
            } else {
                self.is_fact(formula, world)
            });
        }
        let world = graph.home(formula, world);
        if graph.find_true(formula, world).is_some() {
            return Ok(true);
        }
        if let Some(&known) = self.truths.get(&(formula, world, silence)) {
            return Ok(known);
        }
        let truth = deep(|| match view {
            View::And => Ok(self.first(graph, formula, world, silence, false)?.is_none()),
            View::Box(..) if silence == Silence::False => {
                Ok(self.first(graph, formula, world, silence, false)?.is_none())
            }
            View::Or | View::Diamond(..) => Ok(self.first(graph, formula, world, silence, true)?.is_some()),
            _ => Ok(matches!(view, View::Builtin(..))),
        })?;
        self.truths.insert((formula, world, silence), truth);
        Ok(truth)
    }

    /// The parts of a connective here, or the body of a modality at each successor.
    fn claims(&self, graph: &Graph, formula: Formula, world: World) -> Vec<(Formula, World)> {
        match graph.formulas.view(formula) {
            View::Box(modality, body) | View::Diamond(modality, body) if graph.is_idle(modality, body) => {
                vec![(body, world)]
            }
            View::Box(modality, body) | View::Diamond(modality, body) => {
                self.successors(modality, world).map(|successor| (body, successor)).collect()
            }
            _ => graph.formulas.parts(formula).map(|part| (part, world)).collect(),
        }
    }

    /// The first claim with the truth value `wanted`.
    fn first(
        &mut self,
        graph: &Graph,
        formula: Formula,
        world: World,
        silence: Silence,
        wanted: bool,
    ) -> Work<Option<(Formula, World)>> {
        for (formula, world) in self.claims(graph, formula, world) {
            if self.holds(graph, formula, world, silence)? == wanted {
                return Ok(Some((formula, world)));
            }
        }
        Ok(None)
    }

    /// Makes facts of the silences by which `formula` holds, so that rules get the chance to object.
    pub fn assume(&mut self, graph: &Graph, formula: Formula, world: World) -> Work<()> {
        if graph.formulas.is_literal(formula) {
            self.add_fact(graph, formula, world);
        } else if graph.find_true(formula, world).is_none() && self.assumed.insert((formula, world)) {
            self.note_modal(graph, formula, world);
            let reasons = match graph.formulas.view(formula) {
                View::Or | View::Diamond(..) => {
                    Vec::from_iter(self.first(graph, formula, world, Silence::False, true)?)
                }
                _ => self.claims(graph, formula, world),
            };
            deep(|| reasons.into_iter().try_for_each(|(formula, world)| self.assume(graph, formula, world)))?;
        }
        Ok(())
    }

    /// The branch as a model, if the program holds in it.
    pub fn model(&self, graph: &Graph<'a>) -> Work<Option<Box<Model<'a>>>> {
        let numbers: IdMap<_, _> = self.worlds().zip((0..).map(World)).collect();
        let edge = |world| {
            let (parent, modality) = graph.tree.parent(world)?;
            Some(Edge { modality, from: numbers[&parent], to: numbers[&world] })
        };
        let facts = self.facts.iter().filter_map(|(literal, world)| match graph.formulas.view(*literal) {
            View::Literal { atom, positive: true } => Some((atom, numbers[world])),
            _ => None,
        });
        let edges = self.worlds().filter_map(edge).collect();
        term_model(
            graph.setting,
            graph.setting.copy(&graph.formulas),
            numbers.len() as u32,
            edges,
            facts.collect(),
        )
    }
}
