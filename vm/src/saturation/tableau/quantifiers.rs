//! Chooses and adds the instances of the true universal quantifiers.

use std::hash::BuildHasher;
use std::rc::Rc;

use mmlp_runtime::{IdHasher, IdMap};

use super::branch::Branch;
use super::graph::{Generation, Graph, NodeId};
use super::hints::Hints;
use super::knowledge::{Worlds, only};
use super::matching::{Collector, Matcher, Prices};
use super::rules::{self, Rule};
use crate::saturation::closure::Edge;
use crate::saturation::effort::Work;
use crate::saturation::formulas::{Formula, View};
use crate::saturation::terms::{SLOTS, Term, Terms};
use crate::saturation::trace::Choice;
use crate::saturation::tree::World;

/// One clause with many variables must not take up a whole round.
const STEPS_PER_CLAUSE: u32 = 20_000;

/// Says which values a node's first variables must not take.
pub type Veto<'a> = (NodeId, Box<dyn Fn(&Terms, &[Term]) -> bool + 'a>);

/// The hash of a node, one of its rules and values. A collision could cost a proof, never make one.
type Key = u64;

struct Candidate {
    key: Key,
    node: NodeId,
    rule: usize,
    values: Box<[Term]>,
    worlds: Worlds,
    cost: Generation,
    generation: Generation,
}

/// The cheapest new instances of one round.
struct Shortlist<'a, 'v> {
    done: &'a IdMap<Key, Worlds>,
    veto: Option<&'a Veto<'v>>,
    source: (NodeId, usize),
    candidates: Vec<Candidate>,
    costs: IdMap<Key, Generation>,
    room: usize,
    limit: Generation,
    passed: Option<Generation>,
}

impl Shortlist<'_, '_> {
    fn trim(&mut self) {
        self.candidates.sort_by_key(|candidate| candidate.cost);
        if let Some(first_out) = self.candidates.get(self.room) {
            self.limit = first_out.cost.saturating_sub(1);
            self.candidates.truncate(self.room);
        }
    }
}

impl Collector for Shortlist<'_, '_> {
    fn limit(&self) -> Generation {
        self.limit
    }

    fn pass(&mut self, cost: Generation) {
        self.passed = Some(self.passed.map_or(cost, |passed| passed.min(cost)));
    }

    fn take(
        &mut self,
        terms: &Terms,
        values: &[Term],
        worlds: Worlds,
        cost: Generation,
        generation: Generation,
    ) {
        let (node, rule) = self.source;
        let hash = IdHasher::default().hash_one((node, rule, values));
        let key = hash ^ hash >> 29;
        let worlds = worlds & !self.done.get(&key).unwrap_or(&0);
        if worlds == 0
            || self.costs.get(&key).is_some_and(|&known| known <= cost)
            || self.veto.is_some_and(|(vetoed, forbids)| *vetoed == node && forbids(terms, values))
        {
            return;
        }
        self.costs.insert(key, cost);
        self.candidates.push(Candidate { key, node, rule, values: values.into(), worlds, cost, generation });
        if self.candidates.len() >= 2 * self.room {
            self.trim();
        }
    }
}

pub struct Quantifiers<'a> {
    prices: Prices,
    pub veto: Option<Veto<'a>>,
    rules: IdMap<Formula, Rc<[Rule]>>,
    done: IdMap<Key, Worlds>,
    /// Instances that hold only while some further world exists.
    fragile: Vec<Key>,
    steps_per_clause: u32,
    rule_bytes: usize,
}

impl Quantifiers<'_> {
    pub fn new(prices: Prices) -> Self {
        let (veto, rules, done, fragile) = Default::default();
        Self { prices, veto, rules, done, fragile, steps_per_clause: STEPS_PER_CLAUSE, rule_bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.rule_bytes + self.done.capacity() * 18
    }

    pub fn start_round(&mut self, branch: &Branch) {
        if !branch.same_worlds {
            for key in self.fragile.drain(..) {
                self.done.remove(&key);
            }
        }
    }

    /// The true quantifiers, with those under boxes unless an earlier world has them already.
    fn universals(graph: &Graph, branch: &Branch) -> Vec<NodeId> {
        let is_news = |id: &NodeId| {
            let (node, View::Box(modality, _)) = (graph.node(*id), graph.view(*id)) else { return false };
            let is_earlier = |world| {
                world < node.world && graph.find_true(node.formula, world).is_some_and(|other| other != *id)
            };
            graph.is_true(*id)
                && rules::is_rule(&graph.formulas, node.formula)
                && !(graph.task.frame.properties(modality).transitive
                    && branch.predecessors(modality, node.world).any(is_earlier))
        };
        branch.foralls.iter().copied().chain(branch.boxes.iter().copied().filter(is_news)).collect()
    }

    fn rules_of(&mut self, graph: &mut Graph, branch: &mut Branch, id: NodeId) -> Work<Rc<[Rule]>> {
        let (formula, generation) = (graph.node(id).formula, graph.node(id).generation);
        if let Some(known) = self.rules.get(&formula) {
            return Ok(known.clone());
        }
        let rules = rules::rules(&mut graph.formulas, &graph.task.frame, &mut branch.effort, formula)?;
        let terms = &graph.formulas.terms;
        for clause in rules.iter().flat_map(|rule| &rule.clauses) {
            self.rule_bytes += 256 + clause.elements.len() * 64;
            let mut pending: Vec<_> =
                clause.literals.iter().flat_map(|literal| terms.arguments(literal.0)).copied().collect();
            pending.extend(clause.conditions.iter().flat_map(|condition| [condition.1, condition.2]));
            while let (Some(term), Some(universe)) = (pending.pop(), &mut graph.universe) {
                match terms.summary(term).slots {
                    0 => universe.add(terms, term, generation),
                    _ => pending.extend(terms.arguments(term)),
                }
            }
        }
        Ok(self.rules.entry(formula).or_insert(rules.into()).clone())
    }

    /// Adds the cheapest instances that cost at most `level`. If it finds none, it gives the level at which
    /// there may be some.
    pub fn instantiate(
        &mut self,
        graph: &mut Graph,
        branch: &mut Branch,
        level: Generation,
    ) -> Work<Option<Generation>> {
        let mut universals = Vec::new();
        for id in Self::universals(graph, branch) {
            universals.push((id, self.rules_of(graph, branch, id)?));
        }
        let mut hints = Hints::default();
        for (id, rules) in &universals {
            let literals = rules.iter().flat_map(|rule| &rule.clauses).flat_map(|clause| &clause.literals);
            literals.for_each(|&(atom, positive)| {
                hints.add(&graph.formulas.terms, atom, positive, graph.node(*id).generation)
            });
        }
        let first = graph.universe.as_ref().and_then(|universe| universe.individuals().next());
        let anyone = first.map_or_else(|| graph.new_witness(), |(_, term)| term);
        let sources: Vec<_> = universals.iter().map(|(id, _)| graph.node(*id).clone()).collect();
        let room = 40 + graph.size / crate::saturation::knob("ROOM", 10) as usize;
        let (Some(universe), Some(knowledge)) = (&mut graph.universe, &branch.knowledge) else {
            return Ok(None);
        };
        universe.add(&graph.formulas.terms, anyone, 0);
        let Some(&(first, _)) = universals.first() else { return Ok(None) };
        let (candidates, costs, passed) = Default::default();
        let (done, veto) = (&self.done, self.veto.as_ref());
        let mut shortlist =
            Shortlist { done, veto, source: (first, 0), candidates, costs, room, limit: level, passed };
        let mut cut_short = false;
        for ((id, rules), node) in universals.iter().zip(sources) {
            for (position, rule) in rules.iter().enumerate() {
                let worlds = rule.prefix.iter().fold(only(node.world), |worlds, &link| {
                    match graph.formulas.view(link) {
                        View::Box(modality, _) => knowledge.successors(modality, worlds),
                        _ => worlds,
                    }
                });
                shortlist.source = (*id, position);
                for clause in &rule.clauses {
                    let mut matcher = Matcher {
                        terms: &mut graph.formulas.terms,
                        universe,
                        knowledge,
                        hints: &hints,
                        prices: self.prices,
                        collector: &mut shortlist,
                        effort: &mut branch.effort,
                        clause,
                        variables: rule.variables,
                        own_slots: rule.slots(),
                        bindings: [anyone; SLOTS as usize],
                        steps: self.steps_per_clause,
                    };
                    matcher.run(worlds, node.generation)?;
                    cut_short |= matcher.steps == 0;
                }
            }
        }
        shortlist.trim();
        let Shortlist { candidates, passed, .. } = shortlist;
        if candidates.is_empty() {
            if cut_short {
                self.steps_per_clause = self.steps_per_clause.saturating_add(self.steps_per_clause / 2);
            }
            return Ok(passed.or(cut_short.then_some(level)));
        }
        for candidate in candidates {
            let rules = self.rules[&graph.node(candidate.node).formula].clone();
            self.add(graph, branch, &rules[candidate.rule], &candidate)?;
        }
        Ok(Some(level))
    }

    fn add(&mut self, graph: &mut Graph, branch: &Branch, rule: &Rule, candidate: &Candidate) -> Work<()> {
        let conclusion = graph.formulas.substitute(rule.matrix, &candidate.values);
        let mut layers = vec![vec![graph.node(candidate.node).world]];
        for &link in &rule.prefix {
            if let (View::Box(modality, _), Some(last)) = (graph.formulas.view(link), layers.last()) {
                let mut next: Vec<_> =
                    last.iter().flat_map(|&world| branch.successors(modality, world)).collect();
                next.sort_unstable();
                next.dedup();
                layers.push(next);
            }
            graph.grow()?;
        }
        // What follows at the first world tends to persist, and what is asked at the last to be decisive.
        let ends = 1 << candidate.worlds.trailing_zeros() | 1 << candidate.worlds.ilog2();
        let (mut done, mut concluded) = (ends, Vec::new());
        let targets = layers.pop().unwrap_or_default();
        for &target in targets.iter().filter(|&&target| only(target) & ends != 0) {
            let home = graph.home(conclusion, target);
            let is_known =
                !graph.formulas.is_literal(conclusion) && graph.find_true(conclusion, target).is_some();
            if is_known {
                self.fragile.push(candidate.key);
            }
            if !concluded.contains(&home) {
                let (links, worlds) = Self::path(graph, branch, rule, &candidate.values, &layers, target);
                if worlds.iter().any(|&world| !graph.tree.leads_to(world, target)) {
                    self.fragile.push(candidate.key);
                }
                graph.add_choices(
                    candidate.node,
                    &links,
                    &worlds,
                    (conclusion, target),
                    candidate.generation,
                )?;
                concluded.push(home);
            }
        }
        for target in
            targets.into_iter().filter(|&target| concluded.contains(&graph.home(conclusion, target)))
        {
            done |= only(target);
        }
        *self.done.entry(candidate.key).or_default() |= done;
        Ok(())
    }

    /// The choices that lead down the prefix to `target`, and the worlds that they need.
    fn path(
        graph: &Graph,
        branch: &Branch,
        rule: &Rule,
        values: &[Term],
        layers: &[Vec<World>],
        target: World,
    ) -> (Vec<(Formula, Choice)>, Vec<World>) {
        let (mut links, mut worlds) = (Vec::new(), Vec::new());
        let (mut values, mut layers, mut to) = (values.iter().rev(), layers.iter().rev(), target);
        for &link in rule.prefix.iter().rev() {
            if let View::Box(modality, _) = graph.formulas.view(link) {
                let mut edges = layers.next().into_iter().flatten().map(|&from| Edge { modality, from, to });
                let edge =
                    edges.find(|&edge| branch.closure.contains(edge)).expect("the layer before leads here");
                links.push((link, Choice::World(to)));
                worlds.push(to);
                worlds.extend(branch.closure.detours(edge));
                to = edge.from;
            } else {
                links.extend(values.next().map(|&value| (link, Choice::Term(value))));
            }
        }
        links.reverse();
        worlds.dedup();
        (links, worlds)
    }
}
