//! What can be said of each procedure from the calls among them.

use std::ops::{BitOr, BitOrAssign};

use mmlp_runtime::builtin::Builtin;
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::Procedure;
use mmlp_runtime::instruction::Instruction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::certificates::walk;

pub type ProcedureId = u32;

/// What a procedure, or anything that it calls, may do.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Effects(u16);

impl Effects {
    /// Make new data.
    pub const COMPUTES: Self = Self(1);
    /// Ask a built-in that can raise an error.
    pub const EVALUATES: Self = Self(1 << 1);
    pub const ASKS_QUESTIONS: Self = Self(1 << 2);
    pub const CHANGES_WORLD: Self = Self(1 << 3);
    /// Ask for a walk between worlds, which may need proof that a child exists.
    pub const WALKS: Self = Self(1 << 4);
    /// Read the answer variables, other than in a start.
    pub const SHARES_ANSWERS: Self = Self(1 << 5);
    /// Assume a case of a disjunction.
    pub const ASSUMES: Self = Self(1 << 6);
    /// Close against a goal on the branch.
    pub const REDUCES: Self = Self(1 << 7);
    pub const RECURS: Self = Self(1 << 8);
    /// Recur where depth-first search has no table.
    pub const RECURS_FREELY: Self = Self(1 << 9);
    /// Ask for proof that a world exists.
    pub const OBLIGES: Self = Self(1 << 15);

    /// Whether it has any of these.
    pub fn has(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::default() }
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Clone, Copy)]
pub struct Planned {
    pub goal: Goal,
    pub complement: Option<ProcedureId>,
    pub effects: Effects,
    pub recursive: bool,
    /// Depth-first search would loop on it where tables would not, or `:- table` names it.
    pub needs_table: bool,
    /// Its goals are put in order for each set of bound arguments.
    pub reordered: bool,
}

impl Planned {
    pub fn new(goal: Goal) -> Self {
        let effects = Effects::default();
        Self { goal, complement: None, effects, recursive: false, needs_table: false, reordered: false }
    }

    /// Whether a call of it may change places with another.
    pub fn is_movable(&self) -> bool {
        !self.effects.has(Effects::COMPUTES | Effects::EVALUATES)
    }
}

/// A procedure with its own effects and calls, before those of its callees are added.
pub struct Node {
    pub planned: Planned,
    pub calls: Vec<Goal>,
    idle_calls: Vec<Goal>,
    /// Whether some clause has two goals to order.
    has_sequence: bool,
}

impl Node {
    pub fn new<'a>(goal: Goal, parts: impl IntoIterator<Item = &'a Procedure>) -> Self {
        let (calls, idle_calls) = Default::default();
        let mut node = Self { planned: Planned::new(goal), calls, idle_calls, has_sequence: false };
        for part in parts {
            node.idle_calls.extend(&part.idle_calls);
            node.planned.effects |= Effects::COMPUTES.when(part.computes)
                | Effects::CHANGES_WORLD.when(part.changes_world)
                | Effects::WALKS.when(part.rows.iter().any(|group| group.context.is_some()));
            let mut after_call = false;
            for instruction in &part.code {
                let callee = instruction.callee();
                node.has_sequence |=
                    after_call && callee.is_some_and(|goal| goal.predicate != Predicate::Case);
                after_call = instruction.falls_through() && (after_call || callee.is_some());
                node.calls.extend(callee.filter(|callee| node.calls.last() != Some(callee)));
                node.planned.effects |= effects(instruction, goal);
            }
        }
        node.calls.extend(goal.denied_child().map(|_| Goal::START));
        node.calls.sort_unstable();
        node.calls.dedup();
        node
    }
}

fn effects(instruction: &Instruction, goal: Goal) -> Effects {
    match (instruction, instruction.callee()) {
        (_, Some(Goal::REACH)) => Effects::WALKS | Effects::CHANGES_WORLD,
        (_, Some(callee)) => Effects::ASSUMES.when(callee.predicate == Predicate::Case),
        (Instruction::Ask(Builtin::Same | Builtin::Different, ..), _) => Effects::default(),
        (Instruction::Ask(Builtin::Question(_), ..), _) => Effects::EVALUATES | Effects::ASKS_QUESTIONS,
        (Instruction::Ask(..) | Instruction::Evaluate(..), _) => Effects::EVALUATES,
        (Instruction::Exists { .. }, _) => Effects::WALKS | Effects::OBLIGES,
        (Instruction::Answer(..), _) => Effects::SHARES_ANSWERS.when(goal != Goal::START),
        _ => Effects::WALKS.when(walk(instruction).is_some()),
    }
}

/// The strongly connected components, callees first, each with whether it has a cycle.
fn components(
    nodes: &[Node],
    calls: impl Fn(&Node) -> &[Goal],
    position: &impl Fn(Goal) -> Option<usize>,
) -> Vec<(Vec<NodeIndex>, bool)> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes.len(), 0);
    nodes.iter().for_each(|_| _ = graph.add_node(()));
    for (caller, node) in nodes.iter().enumerate() {
        let callees = calls(node).iter().filter_map(|&goal| position(goal));
        graph.extend_with_edges(callees.map(|callee| (caller as u32, callee as u32)));
    }
    let cyclic = |members: Vec<NodeIndex>| {
        let cyclic = members.len() > 1 || graph.contains_edge(members[0], members[0]);
        (members, cyclic)
    };
    kosaraju_scc(&graph).into_iter().map(cyclic).collect()
}

/// Completes each node. A goal with no `position` among them has the effects that `outside` gives.
/// A node that is already marked recursive, or as needing a table, stays so.
pub fn classify(
    nodes: &mut [Node],
    position: impl Fn(Goal) -> Option<usize>,
    outside: impl Fn(Goal) -> Effects,
) {
    let mut left_recursive = vec![false; nodes.len()];
    for (members, cyclic) in components(nodes, |node| &node.idle_calls, &position) {
        members.iter().for_each(|member| left_recursive[member.index()] = cyclic);
    }
    for (members, cyclic) in components(nodes, |node| &node.calls, &position) {
        let mut effects = Effects::default();
        for node in members.iter().map(|member| &nodes[member.index()]) {
            let callee = |&goal| position(goal).map_or_else(|| outside(goal), |at| nodes[at].planned.effects);
            effects = node.calls.iter().map(callee).fold(effects | node.planned.effects, BitOr::bitor);
        }
        let computes = effects.has(Effects::COMPUTES);
        let tabled = !computes || members.iter().any(|member| left_recursive[member.index()]);
        for member in &members {
            let Node { planned, has_sequence, .. } = &mut nodes[member.index()];
            // The end of a proof calls a child's procedure, and again for each child that this call needs.
            let is_child = matches!(planned.goal.predicate, Predicate::Child(_));
            planned.needs_table |= (cyclic || planned.recursive) && tabled;
            planned.recursive |= cyclic || planned.needs_table || is_child && effects.has(Effects::WALKS);
            // Where clauses compute, the programmer's order is the plan.
            planned.reordered =
                *has_sequence && !effects.has(Effects::REDUCES) && (!computes || planned.goal == Goal::START);
            effects |= Effects::RECURS.when(planned.recursive)
                | Effects::RECURS_FREELY.when(planned.recursive && !planned.needs_table);
        }
        members.iter().for_each(|member| nodes[member.index()].planned.effects = effects);
    }
}
