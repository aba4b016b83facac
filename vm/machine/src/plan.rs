//! The dependency analysis of one query: which procedures it can reach, and how each must be run.

use std::borrow::Cow;
use std::collections::BTreeSet;

use mmlp_compiler::codegen::{self, Entry, Order, Request};
use mmlp_compiler::{Failure, Options, compile_query};
use mmlp_runtime::IdMap;
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::{Procedure, Program, Unit};
use mmlp_runtime::instruction::Instruction;
use mmlp_runtime::name::Name;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::cache::{Derived, Vocabulary};
use super::certificates::{Certificates, Labels};
use mmlp_engine::Problem;

/// A position in [`Plan::procedures`].
pub type ProcedureId = u32;

/// Procedures that call each other, and whether there is a cycle among them.
type Component = (Vec<NodeIndex>, bool);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Query,
    Program,
}

pub struct Planned<'a> {
    pub goal: Goal,
    /// The query's clauses for the goal, then the program's.
    pub parts: Vec<(Origin, Cow<'a, Procedure>)>,
    pub complement: Option<ProcedureId>,
    pub recursive: bool,
    /// Neither it nor anything it calls can close against a goal on the branch.
    pub pure: bool,
    /// It or something it calls can make new data.
    pub computes: bool,
    /// Depth-first search would loop on it where tables would not.
    pub needs_table: bool,
}

pub struct Plan<'a> {
    pub problem: Problem<'a>,
    pub options: Options,
    pub program: &'a Program,
    pub derived: &'a Derived,
    pub query: Unit,
    query_entries: IdMap<Goal, Vec<Entry>>,
    pub labels: Labels,
    /// The first is the start.
    pub procedures: Vec<Planned<'a>>,
    ids: IdMap<Goal, ProcedureId>,
    /// Only positive goals are reached, so the proof has no case split.
    pub horn: bool,
    /// Without this, every goal is at the root and the world register is left alone.
    pub changes_world: bool,
    /// A clause other than a start reads the answer variables.
    pub shares_answers: bool,
    pub has_parameters: bool,
    pub has_arithmetic: bool,
}

impl<'a> Plan<'a> {
    pub const START: ProcedureId = 0;

    pub fn new(
        problem: Problem<'a>,
        options: Options,
        program: &'a Program,
        derived: &'a Derived,
    ) -> Result<Self, Failure> {
        let first = problem.facts.statement_count();
        let query = compile_query(problem.object, first, problem.query, options, problem.budget)?;
        let (stored, asked) = (derived.vocabulary(program), Vocabulary::of(&query));
        let mut plan = Self {
            problem,
            options,
            program,
            derived,
            query_entries: codegen::entries(&query, |_| true),
            query,
            labels: Labels::default(),
            procedures: Vec::new(),
            ids: IdMap::default(),
            horn: true,
            changes_world: !options.optimise,
            shares_answers: false,
            has_arithmetic: false,
            has_parameters: stored.has_parameters || asked.has_parameters,
        };
        let labels = stored.labels(&asked, problem.object);
        plan.explore(&labels)?;
        plan.classify();
        Ok(Self { labels, ..plan })
    }

    pub fn id(&self, goal: Goal) -> Option<ProcedureId> {
        self.ids.get(&goal).copied()
    }

    pub fn procedure(&self, id: ProcedureId) -> &Planned<'a> {
        &self.procedures[id as usize]
    }

    pub fn unit(&self, origin: Origin) -> &Unit {
        if origin == Origin::Query { &self.query } else { &self.program.unit }
    }

    pub fn parts(&self, goal: Goal, order: Order) -> Result<Vec<(Origin, Cow<'a, Procedure>)>, Failure> {
        let stored = self.program.procedure(goal);
        let generate = |origin, entries, rows| {
            let (syntax, unit) = (&self.problem.query.syntax, self.unit(origin));
            let request = Request { syntax, unit, goal, entries, rows, order, index: self.options.optimise };
            codegen::procedure(request, self.problem.budget).map(|procedure| (origin, Cow::Owned(procedure)))
        };
        let mut parts = Vec::new();
        if let Some(entries) = self.query_entries.get(&goal) {
            parts.push(generate(Origin::Query, entries, &[])?);
        }
        if goal.positive && matches!(order, Order::Source) {
            parts.extend(stored.map(|procedure| (Origin::Program, Cow::Borrowed(procedure))));
        } else {
            let (entries, rows) =
                (self.derived.entries(self.program, goal), stored.map_or(&[][..], |stored| &stored.rows));
            if !entries.is_empty() || !rows.is_empty() {
                parts.push(generate(Origin::Program, entries, rows)?);
            }
        }
        Ok(parts)
    }

    /// A new start on assuming a child is live only once some reached clause may need a child of that modality.
    fn explore(&mut self, labels: &Labels) -> Result<(), Failure> {
        let object = self.problem.object;
        let mut certificates = Certificates::new(&object.theory.module, &object.automata, labels);
        let (mut examined, mut denied) = (BTreeSet::new(), BTreeSet::<Name>::new());
        let mut pending = vec![Goal::START];
        while let Some(goal) = pending.pop() {
            if self.ids.contains_key(&goal) {
                continue;
            }
            if let Some(modality) = goal.denied_child().filter(|_| self.id(goal.complement()).is_none()) {
                denied.insert(modality);
                continue;
            }
            if matches!(goal.predicate, Predicate::Child(modality) if denied.remove(&modality)) {
                pending.push(goal.complement());
            }
            self.problem.budget.check()?;
            let parts = self.parts(goal, Order::Source)?;
            for (_, part) in &parts {
                self.changes_world |= part.changes_world;
                let mut walks: Vec<_> =
                    part.rows.iter().filter_map(|group| Some((group.context?, false))).collect();
                for instruction in &part.code {
                    match *instruction {
                        Instruction::Certify { modality, .. } => walks.push((modality, false)),
                        Instruction::Exists { modality, .. } => walks.push((modality, true)),
                        Instruction::Evaluate(..) => self.has_arithmetic = true,
                        Instruction::Answer(..) => self.shares_answers |= goal != Goal::START,
                        _ => pending.extend(instruction.callee()),
                    }
                }
                for (modality, must_exist) in walks {
                    if !labels.generated.is_empty() && examined.insert((modality, must_exist)) {
                        let language = certificates.of(modality);
                        let profile = certificates.profile(language);
                        let visited = profile.descents.iter().filter(|_| must_exist || profile.climbs);
                        pending.extend(
                            visited
                                .filter(|label| labels.generated.contains(label))
                                .map(|&label| Goal::child(label)),
                        );
                    }
                }
            }
            self.horn &= goal.positive;
            self.changes_world |= matches!(goal.predicate, Predicate::Child(_));
            self.ids.insert(goal, self.procedures.len() as ProcedureId);
            let (complement, recursive, pure, computes, needs_table) = (None, false, true, false, false);
            self.procedures.push(Planned { goal, parts, complement, recursive, pure, computes, needs_table });
        }
        Ok(())
    }

    /// The strongly connected components, callees first.
    fn components(&self, calls: impl Fn(&Procedure) -> Vec<Goal>) -> (DiGraph<(), ()>, Vec<Component>) {
        let mut graph = DiGraph::new();
        let nodes: Vec<_> = self.procedures.iter().map(|_| graph.add_node(())).collect();
        for (&caller, planned) in nodes.iter().zip(&self.procedures) {
            let restart = planned.goal.denied_child().map(|_| Goal::START);
            let goals = planned.parts.iter().flat_map(|part| calls(&part.1)).chain(restart);
            let callees: BTreeSet<_> = goals.filter_map(|goal| self.id(goal)).collect();
            graph.extend_with_edges(callees.into_iter().map(|callee| (caller, nodes[callee as usize])));
        }
        let cyclic = |members: Vec<NodeIndex>| {
            let cyclic = members.len() > 1 || graph.contains_edge(members[0], members[0]);
            (members, cyclic)
        };
        let components = kosaraju_scc(&graph).into_iter().map(cyclic).collect();
        (graph, components)
    }

    fn classify(&mut self) {
        let (_, idle) = self.components(|procedure| procedure.idle_calls.clone());
        let left_recursive: BTreeSet<_> =
            idle.into_iter().filter(|component| component.1).flat_map(|component| component.0).collect();
        for id in 0..self.procedures.len() {
            let complement = self.id(self.procedures[id].goal.complement());
            let planned = &mut self.procedures[id];
            planned.computes = planned.parts.iter().any(|part| part.1.computes);
            (planned.complement, planned.pure) = (complement, complement.is_none());
        }
        let (graph, components) =
            self.components(|procedure| procedure.code.iter().filter_map(Instruction::callee).collect());
        for (members, recursive) in components {
            let involved = || {
                let nodes = members.iter().flat_map(|&member| graph.neighbors(member).chain([member]));
                nodes.map(|node| &self.procedures[node.index()])
            };
            let (pure, computes) =
                (involved().all(|other| other.pure), involved().any(|other| other.computes));
            let needs_table =
                recursive && (!computes || members.iter().any(|member| left_recursive.contains(member)));
            for member in members {
                let planned = &mut self.procedures[member.index()];
                (planned.recursive, planned.pure, planned.computes, planned.needs_table) =
                    (recursive, pure, computes, needs_table);
            }
        }
    }
}
