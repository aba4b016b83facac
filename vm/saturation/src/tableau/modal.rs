//! The modal rules: where the branch breaks a box, and which worlds it lacks.

use mmlp_runtime::{IdMap, IdSet};

use super::nodes::{Generation, Graph, Node, NodeId};
use super::open_branch::{Branch, Silence};
use super::rules::is_rule;
use crate::logic::formulas::{Formula, View};
use crate::logic::modality::Modality;
use crate::logic::tree::{Edge, World};
use crate::proof::Choice;
use crate::work::Work;

/// What a serial child costs at a world whose own boxes would not reach it.
const IDLE_CHILD: Generation = 2;
/// How many boxes at successors any round may check.
const PAIRS_PER_ROUND: usize = 2000;

#[derive(Clone, Copy)]
pub enum Want {
    Generator(NodeId),
    Serial(Modality),
    /// A serial child that matters only to walks that pass through it, and to longer prefixes.
    IdleSerial(Modality),
}

/// A witness or child that the branch lacks.
#[derive(Clone, Copy)]
pub struct Lack {
    pub want: Want,
    pub world: World,
    pub cost: Generation,
}

#[derive(Default)]
pub struct Modal {
    linked: IdSet<(NodeId, World)>,
    /// The boxes that have been checked at all their successors, at some time.
    applied: IdSet<NodeId>,
    /// Worlds from this number on are new.
    settled_worlds: usize,
    /// The part of the last thorough check that later rounds have not made up for.
    debt: usize,
    /// Whether the first modality includes the second.
    inclusions: IdMap<(Modality, Modality), bool>,
}

impl Modal {
    pub fn bytes(&self) -> usize {
        self.linked.capacity() * 10
    }

    fn link(
        &mut self,
        graph: &mut Graph,
        branch: &Branch,
        id: NodeId,
        edge: Edge,
        body: Formula,
    ) -> Work<()> {
        let Node { formula, generation, .. } = *graph.node(id);
        let worlds = [&[edge.to], branch.closure.detours(edge)].concat();
        // A formula that makes a world for itself to hold in must grow dearer each time.
        let travel = Generation::from(edge.from != edge.to && !graph.formulas.is_literal(body));
        let generation = generation.max(graph.places[edge.to.index()].generation) + travel;
        self.linked.insert((id, edge.to));
        graph.add_choices(id, &[(formula, Choice::World(edge.to))], &worlds, (body, edge.to), generation)?;
        Ok(())
    }

    /// A box around a literal just makes facts, until the opposite literal turns up.
    pub fn spread_literals(&mut self, graph: &mut Graph, branch: &mut Branch) -> Work<()> {
        let mut successors = Vec::new();
        for position in 0..branch.boxes.len() {
            let id = branch.boxes[position];
            let (Node { formula, world: from, .. }, View::Box(modality, body)) =
                (graph.node(id).clone(), graph.view(id))
            else {
                continue;
            };
            if !graph.formulas.is_literal(body) {
                continue;
            }
            let is_true = graph.is_true(id);
            if is_true {
                branch.note_modal(graph, formula, from);
            }
            successors.extend(branch.successors(modality, from));
            for to in successors.drain(..) {
                branch.grow()?;
                let is_broken = is_true && branch.is_fact(!body, to) && graph.find_true(body, to).is_none();
                if is_broken || graph.find(!body, to).is_some() && !self.linked.contains(&(id, to)) {
                    self.link(graph, branch, id, Edge { modality, from, to }, body)?;
                } else if is_true {
                    branch.add_fact(graph, body, to);
                }
            }
        }
        Ok(())
    }

    /// Adds the other boxes' bodies where they do not hold yet. Where there are very many, most rounds look
    /// only at new boxes and at the worlds around new ones, unless told to be `thorough`.
    pub fn apply_boxes(&mut self, graph: &mut Graph, branch: &mut Branch, thorough: bool) -> Work<()> {
        self.debt = self.debt.saturating_sub(PAIRS_PER_ROUND + graph.nodes().len() / 8);
        let thorough = thorough || self.debt == 0;
        let fresh = graph.tree.worlds().skip(self.settled_worlds);
        let mut fresh: Vec<_> =
            fresh.flat_map(|world| [world, graph.tree.parent(world).map_or(world, |edge| edge.0)]).collect();
        fresh.retain(|&world| branch.is_live(world));
        fresh.sort_unstable();
        fresh.dedup();
        let (before, mut successors) = (graph.size, Vec::new());
        for position in 0..branch.boxes.len() {
            let id = branch.boxes[position];
            let (from, View::Box(modality, body)) = (graph.node(id).world, graph.view(id)) else { continue };
            if !graph.is_true(id)
                || graph.is_idle(modality, body)
                || graph.formulas.is_literal(body)
                || is_rule(&graph.formulas, graph.node(id).formula)
            {
                continue;
            }
            if self.applied.insert(id) || thorough {
                successors.extend(branch.successors(modality, from));
            } else {
                successors
                    .extend(fresh.iter().filter(|&&to| branch.closure.contains(Edge { modality, from, to })));
            }
            self.debt += if thorough { successors.len() } else { 0 };
            for to in successors.drain(..) {
                let is_new = graph.find(body, to).is_none();
                if is_new && Self::looks_abroad(graph, branch, body, to)
                    || !branch.holds(graph, body, to, Silence::Unknown)?
                {
                    self.link(graph, branch, id, Edge { modality, from, to }, body)?;
                }
            }
        }
        if graph.size == before {
            self.settled_worlds = graph.places.len();
        }
        Ok(())
    }

    /// Whether a part of `body` is a box that reaches another world. Such a formula carries news along an
    /// edge, and waiting for each to be broken would take a round for each edge.
    fn looks_abroad(graph: &Graph, branch: &Branch, body: Formula, world: World) -> bool {
        graph.formulas.parts(body).any(|part| match graph.formulas.view(part) {
            View::Box(modality, _) => branch.successors(modality, world).any(|successor| successor != world),
            _ => false,
        })
    }

    /// The witnesses and children that the branch needs, the cheapest first. A diamond that a box plainly contradicts gets that
    /// clause instead.
    pub fn lacks(&mut self, graph: &mut Graph, branch: &mut Branch) -> Work<Vec<Lack>> {
        let mut lacks = Vec::new();
        for position in 0..branch.generators.len() {
            let id = branch.generators[position];
            let Node { formula, world, generation, .. } = *graph.node(id);
            if let View::Diamond(modality, body) = graph.view(id)
                && (generation > 0 && Self::is_met(graph, branch, modality, body, world)?
                    || Self::add_clash(graph, branch, id, modality, formula, world))
            {
                continue;
            }
            lacks.push(Lack { want: Want::Generator(id), world, cost: generation });
        }
        if !graph.setting.frame.serial.is_empty() {
            self.lack_serial_children(graph, branch, &mut lacks)?;
        }
        lacks.sort_by_key(|lack| lack.cost);
        Ok(lacks)
    }

    fn is_met(
        graph: &Graph,
        branch: &mut Branch,
        modality: Modality,
        body: Formula,
        world: World,
    ) -> Work<bool> {
        for successor in branch.successors(modality, world).collect::<Vec<_>>() {
            if branch.holds(graph, body, successor, Silence::False)? {
                if graph.universe.is_some() {
                    branch.assume(graph, body, successor)?;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add_clash(
        graph: &mut Graph,
        branch: &Branch,
        id: NodeId,
        modality: Modality,
        diamond: Formula,
        to: World,
    ) -> bool {
        let opposed = |from| Some((from, graph.find_true(!diamond, from)?));
        let found = graph
            .setting
            .frame
            .properties(modality)
            .transitive
            .then(|| branch.predecessors(modality, to).find_map(opposed));
        let Some((from, universal)) = found.flatten() else { return false };
        graph.add_clash(universal, id, branch.closure.detours(Edge { modality, from, to }).to_vec());
        true
    }

    fn lack_serial_children(
        &mut self,
        graph: &Graph,
        branch: &mut Branch,
        lacks: &mut Vec<Lack>,
    ) -> Work<()> {
        let (frame, budget) = (&graph.setting.frame, &graph.setting.budget);
        let mut boxes = IdMap::<World, Vec<Modality>>::default();
        for &id in branch.boxes.iter().filter(|&&id| graph.is_true(id)) {
            let modalities = boxes.entry(graph.node(id).world).or_default();
            if let View::Box(modality, _) = graph.view(id)
                && !modalities.contains(&modality)
            {
                modalities.push(modality);
            }
        }
        let could_matter = !boxes.is_empty() || graph.setting.has_modalities && !branch.foralls.is_empty();
        for world in branch.worlds().filter(|_| could_matter).collect::<Vec<_>>() {
            for &serial in &frame.serial {
                branch.meter.step()?;
                if branch.successors(serial, world).next().is_some() {
                    continue;
                }
                let mut is_reached = false;
                for &modality in boxes.get(&world).into_iter().flatten() {
                    is_reached |= match self.inclusions.get(&(modality, serial)) {
                        Some(&known) => known,
                        None => {
                            let includes = frame.entails(&[(serial, 0, 1)], (modality, 0, 1), budget)?;
                            *self.inclusions.entry((modality, serial)).or_insert(includes)
                        }
                    };
                }
                let generation = graph.places[world.index()].generation;
                lacks.push(match is_reached {
                    true => Lack { want: Want::Serial(serial), world, cost: generation + 1 },
                    false => Lack { want: Want::IdleSerial(serial), world, cost: generation + IDLE_CHILD },
                });
            }
        }
        Ok(())
    }
}

impl Lack {
    pub fn supply(self, graph: &mut Graph) -> Work<()> {
        let mut generator = match self.want {
            Want::Generator(generator) => generator,
            Want::Serial(modality) | Want::IdleSerial(modality) => {
                graph.add_serial_child(self.world, modality, self.cost);
                return Ok(());
            }
        };
        // A body that would only be expanded in the next round may as well be now.
        while !graph.node(generator).expanded {
            let body = graph.expand(generator)?;
            match graph.view(body) {
                View::Exists(_) => generator = body,
                View::Diamond(..) if self.cost == 0 => generator = body,
                _ => {}
            }
        }
        Ok(())
    }
}
