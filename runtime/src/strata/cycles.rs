//! Questions that bear on themselves.
//!
//! One graph of all goals, in which every clause takes part, finds the suspects in linear time. In a program of
//! definite rules they are all guilty. Each is then tried with just what bears on it.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::bearing::{ClauseId, Extent, Layers};
use super::symbol::{Literal, Symbol};
use crate::budget::Exhausted;
use crate::builtin::QuestionId;
use crate::{IdMap, IdSet, deep};

/// The goals that any question can lead to.
#[derive(Default)]
pub struct Goals {
    graph: DiGraph<Option<QuestionId>, ()>,
    nodes: IdMap<Literal, NodeIndex>,
}

/// For each position in a clause, nodes that lead to the goals before it and to those after it. So the edges are
/// linear in the clause's width.
type Sides = Vec<[NodeIndex; 2]>;

impl Goals {
    pub fn new(layers: Layers) -> Result<Self, Exhausted> {
        let (mut goals, mut meter) = (Self::default(), layers.budget.meter());
        let mut questions: Vec<_> =
            layers.layers.iter().flat_map(|clauses| clauses.questions.keys()).collect();
        questions.sort_unstable();
        let mut pending: Vec<_> = questions.into_iter().map(|&id| Symbol::Question(id).stated()).collect();
        let (mut sides, mut seen) = (IdMap::<ClauseId, (Sides, Option<usize>)>::default(), IdSet::default());
        while let Some(goal) = pending.pop() {
            if !seen.insert(goal) {
                continue;
            }
            for (id, clause, entry) in layers.entries(goal) {
                meter.step()?;
                let literals = || clause.parts.iter().map(|part| part.literal);
                let (sides, first) = sides.entry(id).or_insert_with(|| {
                    pending.extend(
                        literals()
                            .enumerate()
                            .filter(|part| part.0 != entry)
                            .filter_map(|part| part.1.goal()),
                    );
                    (goals.sides(&literals().collect::<Vec<_>>()), Some(entry))
                });
                pending.extend(
                    first
                        .take_if(|first| *first != entry)
                        .and_then(|first| clause.parts[first].literal.goal()),
                );
                let from = goals.node(goal);
                goals.graph.extend_with_edges(sides[entry].map(|side| (from, side)));
            }
        }
        goals.nodes.retain(|goal, _| seen.contains(goal));
        Ok(goals)
    }

    fn node(&mut self, goal: Literal) -> NodeIndex {
        let question = if let Symbol::Question(id) = goal.symbol { Some(id) } else { None };
        *self.nodes.entry(goal).or_insert_with(|| self.graph.add_node(question))
    }

    fn sides(&mut self, literals: &[Literal]) -> Sides {
        let sides: Sides = literals.iter().map(|_| [(); 2].map(|()| self.graph.add_node(None))).collect();
        for (pair, literals) in sides.windows(2).zip(literals.windows(2)) {
            let (left, right) = (pair[0], pair[1]);
            for (from, rest, literal) in [(right[0], left[0], literals[0]), (left[1], right[1], literals[1])]
            {
                let goal = literal.goal().map(|goal| self.node(goal));
                self.graph.extend_with_edges(goal.into_iter().chain([rest]).map(|to| (from, to)));
            }
        }
        sides
    }

    pub fn has(&self, goal: Literal) -> bool {
        self.nodes.contains_key(&goal)
    }

    /// A cycle from each group of suspects that has one: a question, and the goals that lead back to it.
    pub fn cycles(&self, layers: Layers) -> Result<Vec<(QuestionId, Vec<Literal>)>, Exhausted> {
        let mut cycles = Vec::new();
        for component in kosaraju_scc(&self.graph).into_iter().filter(|component| component.len() > 1) {
            let mut suspects: Vec<_> = component.into_iter().filter_map(|node| self.graph[node]).collect();
            suspects.sort_unstable();
            let mut trial = Trial {
                layers,
                untried: suspects.iter().copied().collect(),
                open: IdMap::default(),
                path: Vec::new(),
            };
            let first = suspects.into_iter().find_map(|suspect| trial.cycle_from(suspect).transpose());
            cycles.extend(
                first.transpose()?.map(|question| (question, trial.path.split_off(trial.open[&question]))),
            );
        }
        Ok(cycles)
    }
}

/// A depth-first search among suspects.
struct Trial<'a> {
    layers: Layers<'a>,
    untried: IdSet<QuestionId>,
    /// The questions on the path, with their positions.
    open: IdMap<QuestionId, usize>,
    path: Vec<Literal>,
}

impl Trial<'_> {
    /// The question on the path that it comes back to.
    fn cycle_from(&mut self, question: QuestionId) -> Result<Option<QuestionId>, Exhausted> {
        if !self.untried.remove(&question) {
            return Ok(self.open.contains_key(&question).then_some(question));
        }
        self.layers.budget.check()?;
        let (bearing, start) =
            (self.layers.bearing(&[Symbol::Question(question)], None, Extent::Stratum)?, self.path.len());
        self.open.insert(question, start);
        // A way straight back is tried first, which keeps the cycle short and the search linear.
        let back = bearing.questions.iter().find(|asked| self.open.contains_key(&asked.0));
        for &(next, asked_for) in back.into_iter().chain(&bearing.questions) {
            if !self.untried.contains(&next) && !self.open.contains_key(&next) {
                continue;
            }
            self.path.extend(bearing.trail(asked_for));
            self.path[start..].reverse();
            if let Some(met) = deep(|| self.cycle_from(next))? {
                return Ok(Some(met));
            }
            self.path.truncate(start);
        }
        self.open.remove(&question);
        Ok(None)
    }
}
