//! What the machine works out once for a program, and keeps between queries.

use std::hash::Hash;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use mmlp_compiler::codegen::{self, Entry};
use mmlp_compiler::{Failure, Options, compile_program};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::{Procedure, Program, Reading};
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::Theory;
use mmlp_runtime::{IdMap, IdSet};

use super::analysis::{Effects, Node, Planned, classify};
use crate::certificates::Vocabulary;

/// Values that are made when first asked for, and stay where they are.
pub struct Shelf<K, V> {
    values: boxcar::Vec<V>,
    positions: Mutex<IdMap<K, usize>>,
}

impl<K, V> Default for Shelf<K, V> {
    fn default() -> Self {
        Self { values: boxcar::Vec::new(), positions: Mutex::default() }
    }
}

impl<K: Hash + Eq, V> Shelf<K, V> {
    fn positions(&self) -> MutexGuard<'_, IdMap<K, usize>> {
        self.positions.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// No lock is held while `make` runs, so one query's limits never hold up another.
    pub fn get<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<&V, E> {
        if let Some(&position) = self.positions().get(&key) {
            return Ok(&self.values[position]);
        }
        let value = make()?;
        Ok(&self.values[*self.positions().entry(key).or_insert_with(|| self.values.push(value))])
    }
}

#[derive(Default)]
pub struct Cache {
    stored: Derived,
    /// The program compiled again under other options, as evidence needs.
    variants: Shelf<Options, (Program, Derived)>,
}

impl Cache {
    pub(crate) fn program<'a>(
        &'a self,
        object: &'a Object,
        options: Options,
        budget: &Budget,
    ) -> Result<(&'a Program, &'a Derived), Failure> {
        if options == Options::STORED {
            return Ok((&object.program, &self.stored));
        }
        let compile = || compile_program(&object.theory, &object.automata, options, budget);
        let variant =
            self.variants.get(options, || compile().map(|program| (program, Derived::default())))?;
        Ok((&variant.0, &variant.1))
    }
}

/// What is worked out from a compiled program when a query first needs it.
#[derive(Default)]
pub struct Derived {
    outline: OnceLock<Outline>,
    entries: [OnceLock<IdMap<Goal, Vec<Entry>>>; 2],
    disjuncts: OnceLock<IdSet<Goal>>,
    /// Procedures that the object does not hold, by the set of bound arguments that they are ordered for.
    pub generated: Shelf<(Goal, Reading, Option<u32>), Procedure>,
    /// One more than the last version of the facts that the constraints were seen not to contradict.
    consistent: AtomicU64,
}

/// The analysis of the whole program, in its definite reading.
pub struct Outline {
    /// One for each stored procedure.
    pub procedures: Vec<Planned>,
    /// Those of the procedures that show children to exist.
    pub child_effects: Effects,
    /// The goals that any clause calls, and those that the constraints can come to call.
    pub called: IdSet<Goal>,
    pub constrained: IdSet<Goal>,
    pub vocabulary: Arc<Vocabulary>,
    pub has_disjunctions: bool,
}

impl Derived {
    pub fn outline(&self, program: &Program, theory: &Theory) -> &Outline {
        self.outline.get_or_init(|| Outline::new(program, theory))
    }

    pub fn entries(&self, program: &Program, reading: Reading, goal: Goal) -> &[Entry] {
        let wanted = |goal: Goal| goal.positive || reading == Reading::Full;
        let entries =
            self.entries[reading as usize].get_or_init(|| codegen::entries(&program.unit, reading, wanted));
        entries.get(&goal).map_or(&[], Vec::as_slice)
    }

    /// Whether the goal heads a disjunctive clause, so that the two readings differ on it.
    pub fn is_disjunct(&self, program: &Program, goal: Goal) -> bool {
        let clauses = program.unit.clauses.iter().filter(|clause| clause.is_disjunctive());
        let goals = clauses.flat_map(|clause| clause.literals()).map(|(_, literal)| literal.goal);
        self.disjuncts.get_or_init(|| goals.collect()).contains(&goal)
    }

    pub fn is_consistent(&self, version: u64) -> bool {
        self.consistent.load(Relaxed) == version + 1
    }

    pub fn set_consistent(&self, version: u64) {
        self.consistent.store(version + 1, Relaxed);
    }
}

pub fn is_tabled(theory: &Theory, goal: Goal) -> bool {
    matches!(goal.predicate, Predicate::Named(name) if theory.tabled.contains(&(name, goal.arity)))
}

impl Outline {
    fn new(program: &Program, theory: &Theory) -> Self {
        let position = |goal| program.procedures.binary_search_by_key(&goal, |procedure| procedure.goal).ok();
        let mut nodes: Vec<_> = program.procedures.iter().map(|part| Node::new(part.goal, [part])).collect();
        nodes.iter_mut().for_each(|node| node.planned.needs_table = is_tabled(theory, node.planned.goal));
        classify(&mut nodes, position, |_| Effects::default());

        let children = nodes.iter().filter(|node| matches!(node.planned.goal.predicate, Predicate::Child(_)));
        let child_effects = children.clone().fold(Effects::default(), |all, node| all | node.planned.effects);
        let (mut constrained, mut pending) = (IdSet::default(), vec![Goal::START]);
        if position(Goal::START).is_some_and(|at| nodes[at].planned.effects.has(Effects::WALKS)) {
            pending.extend(children.map(|node| node.planned.goal));
        }
        while let Some(goal) = pending.pop() {
            if constrained.insert(goal) {
                pending.extend(position(goal).into_iter().flat_map(|at| &nodes[at].calls));
            }
        }
        Self {
            procedures: nodes.iter().map(|node| node.planned).collect(),
            child_effects,
            called: nodes.iter().flat_map(|node| &node.calls).copied().collect(),
            constrained,
            vocabulary: Arc::new(Vocabulary::of(&program.unit)),
            has_disjunctions: program.unit.clauses.iter().any(|clause| clause.is_case()),
        }
    }
}
