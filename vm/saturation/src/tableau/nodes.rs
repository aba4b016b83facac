//! The ground tableau as clauses: a literal for each formula at each world, which implies what the rules
//! applied so far have drawn from it.

use std::ops::Range;

use mmlp_engine::sat::{Lit, Solver, Tag};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::{IdMap, deep};

use super::rules::is_rule;
use super::universe::Universe;
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::modality::Modality;
use crate::logic::terms::{Head, Term};
use crate::logic::tree::{Scope, Tree, World};
use crate::proof::Choice;
use crate::setting::Setting;
use crate::work::Work;

/// How far-fetched something is: the cost of the step that brought it in.
pub type Generation = u32;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct NodeId(u32);

#[derive(Clone)]
pub struct Node {
    pub formula: Formula,
    /// The formula's home.
    pub world: World,
    /// True only if the world exists, unless the formula is a literal.
    pub literal: Lit,
    pub generation: Generation,
    /// Whether this generator has made its witness or child.
    pub expanded: bool,
    parts: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct Place {
    pub exists: Lit,
    /// The root and serial children have none.
    pub generator: Option<NodeId>,
    pub generation: Generation,
}

/// Why a clause holds.
pub enum Step {
    Statement(u32),
    /// Choices for a run of nested quantifiers and modalities. Each is open in the earlier ones' variables.
    Choices {
        premise: NodeId,
        links: Vec<(Formula, Choice)>,
        worlds: Vec<World>,
    },
    /// A diamond whose body means the same in the child as here, so that the search needs no child.
    Collapse {
        diamond: NodeId,
        modality: Modality,
    },
    Clash {
        universal: NodeId,
        generator: NodeId,
        worlds: Vec<World>,
    },
}

pub struct Graph<'a> {
    pub setting: &'a Setting<'a>,
    pub formulas: Formulas,
    pub solver: Solver,
    pub tree: Tree,
    pub places: Vec<Place>,
    /// Kept only where there are quantifiers.
    pub universe: Option<Universe>,
    pub witnesses: u32,
    /// Kept only if the solver is logged.
    pub steps: Option<Vec<Step>>,
    /// The steps that conclude a literal, each with the solver's literal for its premise.
    pub literal_steps: Vec<(Lit, NodeId)>,
    /// How many steps have been taken.
    pub size: usize,
    nodes: Vec<Node>,
    parts: Vec<NodeId>,
    index: IdMap<(Formula, World), NodeId>,
    meter: Meter,
}

impl<'a> Graph<'a> {
    pub fn new(setting: &'a Setting<'a>, formulas: Formulas, first_order: bool, logged: bool) -> Self {
        let mut universe = first_order.then(Universe::default);
        for term in setting.modality_terms() {
            universe.iter_mut().for_each(|universe| universe.add(&formulas.terms, term, 0));
        }
        Self {
            setting,
            formulas,
            solver: Solver::new(&setting.budget, logged),
            tree: Tree::default(),
            places: vec![Place { exists: Solver::constant(true), generator: None, generation: 0 }],
            universe,
            witnesses: 0,
            steps: logged.then(Vec::new),
            literal_steps: Vec::new(),
            size: 0,
            nodes: Vec::new(),
            parts: Vec::new(),
            index: IdMap::default(),
            meter: setting.budget.meter(),
        }
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    #[inline]
    pub fn view(&self, id: NodeId) -> View {
        self.formulas.view(self.node(id).formula)
    }

    pub fn parts(&self, id: NodeId) -> &[NodeId] {
        let Range { start, end } = self.node(id).parts;
        &self.parts[start as usize..end as usize]
    }

    #[inline]
    pub fn is_true(&self, id: NodeId) -> bool {
        self.solver.is_true(self.node(id).literal)
    }

    #[inline]
    pub fn home(&self, formula: Formula, world: World) -> World {
        self.tree.home(self.formulas.scope(formula), world)
    }

    #[inline]
    pub fn find(&self, formula: Formula, world: World) -> Option<NodeId> {
        self.index.get(&(formula, self.home(formula, world))).copied()
    }

    pub fn find_true(&self, formula: Formula, world: World) -> Option<NodeId> {
        self.find(formula, world).filter(|&node| self.is_true(node))
    }

    pub fn new_witness(&mut self) -> Term {
        self.witnesses += 1;
        self.formulas.terms.leaf(Head::Witness(self.witnesses))
    }

    pub fn grow(&mut self) -> Work<()> {
        self.meter.spend(8)?;
        let logged = self.steps.as_ref().map_or(0, |steps| steps.len() * 160);
        let own = self.nodes.capacity() * size_of::<Node>() + self.index.capacity() * 14 + self.size * 32;
        let universe = self.universe.as_ref().map_or(0, Universe::bytes);
        self.meter.grow(|| self.formulas.bytes() + self.solver.bytes() + own + logged + universe)
    }

    /// The node of `formula` at `world`, with the clauses of its connectives.
    fn add_node(&mut self, formula: Formula, world: World, generation: Generation) -> Work<NodeId> {
        let world = self.home(formula, world);
        if let Some(&known) = self.index.get(&(formula, world)) {
            return Ok(known);
        }
        self.grow()?;
        let view = self.formulas.view(formula);
        let opposite = self.index.get(&(!formula, world)).copied();
        let mut parts = Vec::new();
        if let View::And | View::Or = view {
            for part in self.formulas.parts(formula).collect::<Vec<_>>() {
                parts.push(deep(|| self.add_node(part, world, generation))?);
            }
        }
        let literal = match (view, opposite) {
            (View::Literal { .. }, Some(opposite)) => !self.node(opposite).literal,
            (View::Literal { positive, .. }, None) => self.solver.variable() ^ !positive,
            (View::Builtin(..), _) => Solver::constant(true),
            _ => self.solver.reluctant_variable(),
        };
        let literals = parts.iter().map(|part| self.nodes[part.0 as usize].literal);
        match view {
            View::And => literals.for_each(|part| self.solver.add([!literal, part])),
            View::Or => self.solver.add(literals.chain([!literal])),
            _ => {}
        }
        let (id, start) = (NodeId(self.nodes.len() as u32), self.parts.len() as u32);
        self.parts.extend(parts);
        let parts = start..self.parts.len() as u32;
        self.nodes.push(Node { formula, world, literal, generation, expanded: false, parts });
        self.index.insert((formula, world), id);
        match (view, opposite) {
            (View::Forall(_) | View::Box(..), Some(opposite)) => self.add_clash(id, opposite, Vec::new()),
            (View::Exists(_) | View::Diamond(..), Some(opposite)) => self.add_clash(opposite, id, Vec::new()),
            _ => {}
        }
        let literal = match view {
            View::Box(_, body) | View::Diamond(_, body) => self.formulas.view(body),
            _ => view,
        };
        if let (Some(universe), View::Literal { atom, .. }) = (&mut self.universe, literal) {
            universe.add(&self.formulas.terms, atom, generation);
        }
        if let (Some(universe), View::Box(modality, _) | View::Diamond(modality, _)) =
            (&mut self.universe, view)
            && let Some(term) = modality.term()
        {
            universe.add(&self.formulas.terms, term, generation);
        }
        // These steps make no new world, and taking them now saves a round each.
        match view {
            View::Box(modality, body)
                if self.setting.frame.properties(modality).reflexive
                    && !self.formulas.is_literal(body)
                    && !is_rule(&self.formulas, formula) =>
            {
                deep(|| {
                    self.add_choices(id, &[(formula, Choice::World(world))], &[], (body, world), generation)
                })?;
            }
            View::Diamond(modality, body) if self.is_idle(modality, body) => {
                deep(|| self.expand(id))?;
            }
            _ => {}
        }
        Ok(id)
    }

    /// Adds: `premise` and the existence of `worlds` imply `conclusion`.
    fn add_clause(
        &mut self,
        premise: Lit,
        worlds: &[World],
        conclusion: Lit,
        step: impl FnOnce() -> Option<Step>,
    ) {
        self.size += 1;
        let tag = self.steps.as_mut().and_then(|steps| {
            steps.push(step()?);
            Some(steps.len() as Tag - 1)
        });
        let guards = worlds.iter().map(|world| !self.places[world.index()].exists);
        self.solver.add_tagged(guards.chain([!premise, conclusion]), tag);
    }

    fn conclude(
        &mut self,
        premise: Lit,
        worlds: &[World],
        conclusion: NodeId,
        step: impl FnOnce() -> Option<Step>,
    ) {
        if self.formulas.is_literal(self.node(conclusion).formula) {
            self.literal_steps.push((premise, conclusion));
        }
        self.add_clause(premise, worlds, self.node(conclusion).literal, step);
    }

    /// States a formula at the root: a statement with its position, or the query's denial.
    pub fn add_root(
        &mut self,
        formula: Formula,
        statement: Option<u32>,
        generation: Generation,
    ) -> Work<NodeId> {
        let node = self.add_node(formula, World::ROOT, generation)?;
        self.conclude(Solver::constant(true), &[], node, || statement.map(Step::Statement));
        Ok(node)
    }

    pub fn add_clash(&mut self, universal: NodeId, generator: NodeId, worlds: Vec<World>) {
        let (premise, conclusion) = (self.node(universal).literal, !self.node(generator).literal);
        self.add_clause(premise, &worlds, conclusion, || {
            Some(Step::Clash { universal, generator, worlds: worlds.clone() })
        });
    }

    /// Draws `conclusion` at `target` from `premise`, provided that `worlds` exist.
    pub fn add_choices(
        &mut self,
        premise: NodeId,
        links: &[(Formula, Choice)],
        worlds: &[World],
        (conclusion, target): (Formula, World),
        generation: Generation,
    ) -> Work<NodeId> {
        self.grow()?;
        let conclusion = self.add_node(conclusion, target, generation)?;
        let step = || Some(Step::Choices { premise, links: links.to_vec(), worlds: worlds.to_vec() });
        self.conclude(self.node(premise).literal, worlds, conclusion, step);
        Ok(conclusion)
    }

    /// Makes the witness or child of a generator, and gives the node of its body.
    pub fn expand(&mut self, generator: NodeId) -> Work<NodeId> {
        self.nodes[generator.0 as usize].expanded = true;
        let Node { formula, world, literal, generation, .. } = *self.node(generator);
        match self.formulas.view(formula) {
            View::Exists(body) => {
                let witness = self.new_witness();
                let body = self.formulas.substitute(body, &[witness]);
                if let Some(universe) = &mut self.universe {
                    universe.add(&self.formulas.terms, witness, generation);
                }
                self.add_choices(
                    generator,
                    &[(formula, Choice::Term(witness))],
                    &[],
                    (body, world),
                    generation,
                )
            }
            View::Diamond(modality, body) if self.is_idle(modality, body) => {
                let body = self.add_node(body, world, generation)?;
                self.conclude(literal, &[], body, || Some(Step::Collapse { diamond: generator, modality }));
                Ok(body)
            }
            View::Diamond(modality, body) => {
                let child = self.tree.add_child(world, modality);
                self.places.push(Place { exists: literal, generator: Some(generator), generation });
                self.solver.add([!literal, self.places[world.index()].exists]);
                self.add_choices(
                    generator,
                    &[(formula, Choice::World(child))],
                    &[],
                    (body, child),
                    generation,
                )
            }
            _ => unreachable!("only generators are expanded"),
        }
    }

    pub fn add_serial_child(&mut self, world: World, modality: Modality, generation: Generation) {
        self.size += 1;
        self.tree.add_child(world, modality);
        self.places.push(Place { exists: self.places[world.index()].exists, generator: None, generation });
    }

    /// Whether a box or diamond adds nothing to this body: the modality is S5, and the body fully modalised.
    pub fn is_idle(&self, modality: Modality, body: Formula) -> bool {
        self.setting.frame.properties(modality).reflexive
            && self.formulas.scope(body) == Scope::Cluster(modality)
    }
}
