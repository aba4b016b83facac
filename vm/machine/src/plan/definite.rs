//! The plan of the definite reading: the query's clauses, laid over the program's outline.

use std::rc::Rc;

use mmlp_compiler::{Failure, codegen, compile_query};
use mmlp_engine::Problem;
use mmlp_runtime::IdMap;
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::Reading;

use super::analysis::{Effects, Node, Planned, classify};
use super::cache::is_tabled;
use super::{Layout, Plan};
use crate::certificates::{Labels, Vocabulary};

impl Plan<'_> {
    pub(super) fn outlined(&self, goal: Goal) -> Option<Planned> {
        self.stored_id(goal).map(|id| self.outline.procedures[(id - Self::FIRST_STORED) as usize])
    }

    /// Unless the query is `refuted`, the layout is for its assumptions and questions alone.
    pub(super) fn lay_out_definitely(self, refuted: bool) -> Result<Layout, Failure> {
        let Problem { object, facts, budget, .. } = self.problem;
        let query = compile_query(
            object,
            facts.statement_count(),
            (self.problem.query, refuted),
            self.options,
            budget,
        )?;
        let (stored, asked) = (&self.outline.vocabulary, Vocabulary::of(&query));
        let mut layout = Layout {
            query_entries: codegen::entries(&query, Reading::Definite, |goal| goal.positive),
            query: Rc::new(query),
            has_parameters: stored.has_parameters || asked.has_parameters,
            labels: Rc::new(Labels::new(object, stored, asked)),
            horn: true,
            is_lower: !refuted,
            ..Layout::default()
        };
        let nodes = Plan { layout: &layout, ..self }.overlays()?;
        self.lay_over_outline(&nodes, &mut layout);
        Ok(layout)
    }

    /// A node for the start, and for each goal that the query has clauses for.
    fn overlays(self) -> Result<Vec<Node>, Failure> {
        let mut goals: Vec<_> = self.query_entries.keys().copied().chain([Goal::START]).collect();
        goals.sort_unstable();
        goals.dedup();
        let mut nodes = goals.iter().map(|&goal| self.overlay(goal)).collect::<Result<Vec<_>, _>>()?;
        let positions: IdMap<_, _> = goals.iter().copied().zip(0..).collect();
        let outside = |goal| self.outlined(goal).map(|planned| planned.effects).unwrap_or_default();
        classify(&mut nodes, |goal| positions.get(&goal).copied(), outside);
        Ok(nodes)
    }

    fn lay_over_outline(self, nodes: &[Node], layout: &mut Layout) {
        let constraints = self.outlined(Goal::START).unwrap_or(Planned::new(Goal::START));
        let (mut effects, mut of_children) = (constraints.effects, Effects::default());
        layout.own.insert(Self::CONSTRAINTS, constraints);
        for (fresh, node) in (Self::FIRST_STORED + self.program.procedures.len() as u32..).zip(nodes) {
            let (mut planned, goal) = (node.planned, node.planned.goal);
            let id = if goal == Goal::START { Self::START } else { self.stored_id(goal).unwrap_or(fresh) };
            if goal != Goal::START {
                planned.reordered |= self.outlined(goal).is_some_and(|stored| stored.reordered);
                layout.keeps_order |= self.outline.called.contains(&goal)
                    && planned.effects.has(Effects::EVALUATES)
                    && self.outlined(goal).is_none_or(|stored| stored.is_movable());
                let makes_child = matches!(goal.predicate, Predicate::Child(_));
                layout.is_constrained |= self.outline.constrained.contains(&goal)
                    || makes_child && constraints.effects.has(Effects::WALKS);
            }
            let is_child = matches!(goal.predicate, Predicate::Child(_));
            *if is_child { &mut of_children } else { &mut effects } |= planned.effects;
            layout.own.insert(id, planned);
            layout.own_ids.insert(goal, id);
        }
        if layout.is_lower {
            let is_question = |planned: &&Planned| matches!(planned.goal.predicate, Predicate::Question(_));
            let questions = self.outline.procedures.iter().rev().take_while(is_question);
            effects = questions.fold(effects, |all, planned| all | planned.effects);
        }
        // The child of `box[Who]` reads the answer, which would put it in the key of every table.
        if effects.has(Effects::OBLIGES | Effects::ASSUMES)
            || effects.has(Effects::WALKS) && layout.labels.has_detours()
        {
            effects |= of_children;
        }
        if effects.has(Effects::WALKS) && layout.labels.has_generators() {
            effects |= self.outline.child_effects | Effects::CHANGES_WORLD;
        }
        layout.take_effects(effects, self.options);
        let known = !layout.is_constrained && self.derived.is_consistent(self.problem.facts.version());
        layout.consistent.set(known || self.outlined(Goal::START).is_none());
    }

    fn overlay(&self, goal: Goal) -> Result<Node, Failure> {
        let mut node = Node::new(goal, self.query_part(goal, None)?.map(|part| part.1));
        if let Some(stored) = self.outlined(goal).filter(|_| goal != Goal::START) {
            node.planned = Planned { effects: node.planned.effects | stored.effects, ..stored };
        }
        // A cycle through the program's rules passes through one of the query's, so it is caught there.
        let calls_out = node.calls.iter().any(|callee| callee.predicate != Predicate::Case);
        node.planned.recursive |= calls_out && self.outline.called.contains(&goal);
        node.planned.needs_table |= is_tabled(&self.problem.object.theory, goal);
        Ok(node)
    }
}
