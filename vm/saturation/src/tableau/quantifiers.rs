//! Chooses and adds the instances of the true universal quantifiers.

use std::rc::Rc;

use mmlp_runtime::IdMap;

use super::hints::Hints;
use super::knowledge::{Worlds, only};
use super::matching::{Matcher, Prices};
use super::nodes::{Generation, Graph, NodeId};
use super::open_branch::Branch;
use super::rules::{self, Rule};
use super::shortlist::{Candidate, Key, Shortlist, Veto};
use crate::logic::formulas::{Formula, View};
use crate::logic::terms::{SLOTS, Term};
use crate::logic::tree::{Edge, World};
use crate::proof::Choice;
use crate::work::{Steps, Work};

/// One clause with many variables must not take up a whole round.
const STEPS_PER_CLAUSE: u32 = 20_000;

/// A rule rests for a round for each so many steps that its matching took, unless nothing else is to be done.
const STEPS_PER_REST: u32 = 1000;
/// A fair price for one instance.
const STEPS_PER_INSTANCE: usize = 2000;
/// How many instances a round may add, besides a share of those there are.
const LEAST_ROOM: usize = 40;

#[derive(Clone, Copy, Default)]
struct History {
    instances: u32,
    rests_until: u32,
}

pub struct Quantifiers<'a> {
    prices: Prices,
    pub veto: Option<Veto<'a>>,
    rules: IdMap<Formula, Rc<[Rule]>>,
    histories: IdMap<(NodeId, usize), History>,
    round: u32,
    done: IdMap<Key, Worlds>,
    /// Instances that hold only while some further world exists.
    fragile: Vec<Key>,
    steps_per_clause: u32,
    rule_bytes: usize,
}

impl Quantifiers<'_> {
    pub fn new(prices: Prices) -> Self {
        let (veto, rules, histories, round, done, fragile) = Default::default();
        Self {
            prices,
            veto,
            rules,
            histories,
            round,
            done,
            fragile,
            steps_per_clause: STEPS_PER_CLAUSE,
            rule_bytes: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.rule_bytes + self.done.capacity() * 18
    }

    pub fn start_round(&mut self, branch: &Branch) {
        self.round += 1;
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
                && !(graph.setting.frame.properties(modality).transitive
                    && branch.predecessors(modality, node.world).any(is_earlier))
        };
        branch.foralls.iter().copied().chain(branch.boxes.iter().copied().filter(is_news)).collect()
    }

    fn rules_of(&mut self, graph: &mut Graph, branch: &mut Branch, id: NodeId) -> Work<Rc<[Rule]>> {
        let (formula, generation) = (graph.node(id).formula, graph.node(id).generation);
        if let Some(known) = self.rules.get(&formula) {
            return Ok(known.clone());
        }
        let rules = rules::rules(&mut graph.formulas, &graph.setting.frame, &mut branch.meter, formula)?;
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

    /// Adds the cheapest instances that cost at most `level`, and gives the level to go on with. That is
    /// `None` if the branch satisfies every instance.
    pub fn instantiate(
        &mut self,
        graph: &mut Graph,
        branch: &mut Branch,
        level: Generation,
    ) -> Work<Option<Generation>> {
        let (mut universals, mut hints) = (Vec::new(), Hints::default());
        for id in Self::universals(graph, branch) {
            let rules = self.rules_of(graph, branch, id)?;
            for &(atom, positive) in
                rules.iter().flat_map(|rule| &rule.clauses).flat_map(|clause| &clause.literals)
            {
                hints.add(&graph.formulas.terms, atom, positive, graph.node(id).generation);
            }
            universals.push((id, graph.node(id).clone(), rules));
        }
        let first = graph.universe.as_ref().and_then(|universe| universe.individuals().next());
        let anyone = first.map_or_else(|| graph.new_witness(), |(_, term)| term);
        let room = LEAST_ROOM + graph.size / 10;
        let (Some(universe), Some(knowledge)) = (&mut graph.universe, &branch.knowledge) else {
            return Ok(None);
        };
        universe.add(&graph.formulas.terms, anyone, 0);
        for (atom, positive) in knowledge.literals() {
            universe.add(&graph.formulas.terms, atom, level);
            universe.list(&graph.formulas.terms, atom, positive);
        }
        let mut shortlist = Shortlist::new(&self.done, self.veto.as_ref(), room, level);
        let (mut cut_short, mut within_reach, mut total) = (false, 0, 0_u32);
        for world in branch.worlds() {
            match graph.places[world.index()].generation {
                generation if generation <= level => within_reach |= only(world),
                generation => shortlist.pass(generation),
            }
        }
        let rules = universals.iter().flat_map(|(id, node, rules)| {
            (0..).zip(&rules[..]).map(move |(position, rule)| ((*id, position), node, rule))
        });
        let (mut rules, resting): (Vec<_>, Vec<_>) = rules.partition(|(source, ..)| {
            self.histories.get(source).is_none_or(|history| history.rests_until <= self.round)
        });
        let fresh = rules.len();
        rules.extend(resting);
        for (position, (source, node, rule)) in rules.into_iter().enumerate() {
            if position == fresh && !shortlist.candidates.is_empty() {
                break;
            }
            let worlds =
                rule.prefix.iter().fold(only(node.world), |worlds, &link| match graph.formulas.view(link) {
                    View::Box(modality, _) => knowledge.successors(modality, worlds),
                    _ => worlds,
                });
            shortlist.source = source;
            let (history, mut steps) = (self.histories.entry(source).or_default(), 0_u32);
            for clause in &rule.clauses {
                branch.meter.spend(4 + clause.literals.len() as u64)?;
                let mut matcher = Matcher {
                    context: &graph.formulas.context,
                    terms: &mut graph.formulas.terms,
                    universe,
                    knowledge,
                    hints: &hints,
                    prices: self.prices,
                    shortlist: &mut shortlist,
                    meter: &mut branch.meter,
                    clause,
                    variables: rule.variables,
                    own_slots: rule.slots(),
                    bindings: [anyone; SLOTS as usize],
                    steps: self.steps_per_clause,
                };
                matcher.run(worlds & within_reach, node.generation, history.instances)?;
                cut_short |= matcher.steps == 0;
                steps = steps.saturating_add(self.steps_per_clause - matcher.steps);
            }
            history.rests_until = self.round + steps / STEPS_PER_REST;
            total = total.saturating_add(steps);
        }
        shortlist.trim();
        let Shortlist { candidates, passed, .. } = shortlist;
        if candidates.is_empty() && cut_short {
            self.steps_per_clause = self.steps_per_clause.saturating_add(self.steps_per_clause / 2);
            return Ok(passed.or(Some(level)));
        }
        // Much matching for few instances means that this level is nearly used up.
        let is_meagre = candidates.len() * STEPS_PER_INSTANCE < total as usize && candidates.len() < room / 4;
        let next = if candidates.is_empty() { passed } else { Some(level + Generation::from(is_meagre)) };
        for candidate in candidates {
            self.histories.entry((candidate.node, candidate.rule)).or_default().instances += 1;
            let rules = self.rules[&graph.node(candidate.node).formula].clone();
            self.add(graph, branch, &rules[candidate.rule], &candidate)?;
        }
        Ok(next)
    }

    fn add(&mut self, graph: &mut Graph, branch: &Branch, rule: &Rule, candidate: &Candidate) -> Work<()> {
        let conclusion = graph.formulas.substitute(rule.matrix, &candidate.values);
        let mut layers = vec![vec![graph.node(candidate.node).world]];
        for &link in &rule.prefix {
            if let (View::Box(modality, _), Some(last)) = (graph.formulas.view(link), layers.last()) {
                let mut next: Vec<_> =
                    last.iter().flat_map(|&world| branch.successors(modality, world)).collect();
                graph.setting.budget.spend(next.len() as Steps / 2);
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

            if !concluded.contains(&home) {
                let (links, worlds) = Self::path(graph, branch, rule, &candidate.values, &layers, target);
                if worlds.iter().any(|&world| !graph.tree.leads_to(world, target)) {
                    self.fragile.push(candidate.key);
                }
                let generation = candidate.generation.max(graph.places[target.index()].generation + 1);
                graph.add_choices(candidate.node, &links, &worlds, (conclusion, target), generation)?;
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
