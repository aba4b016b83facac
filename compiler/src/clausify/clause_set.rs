//! The clauses of one subformula, and the definitions that keep them from being multiplied out.

use std::collections::VecDeque;

use mmlp_runtime::clause::{Access, Clause, Goal, Item, Literal, PatternId, Predicate};
use mmlp_runtime::name::Name;

use super::{Clausifier, Place};

/// Several clauses are given a name once each has had this much added to it, so copying stays linear.
const SHARED_LOAD: usize = 12;
const SINGLE_LOAD: usize = 48;
/// The most items that one step adds to a clause.
pub const WIDTH: usize = 48;

/// A conjunction of clauses. With none it is true.
#[derive(Default)]
pub struct ClauseSet {
    pub clauses: VecDeque<Clause>,
    /// A bound on the size of each clause.
    load: usize,
}

impl ClauseSet {
    pub fn contradiction() -> Self {
        Self { clauses: [Clause::default()].into(), load: 0 }
    }

    pub fn unit(item: Item) -> Self {
        Self { clauses: [Clause { items: vec![item], ..Clause::default() }].into(), load: 1 }
    }

    /// Moves the smaller set, so that long chains of conjunctions take linear time.
    pub fn and(mut self, mut other: Self) -> Self {
        let load = self.load.max(other.load);
        if self.clauses.len() >= other.clauses.len() {
            self.clauses.append(&mut other.clauses);
            return Self { load, ..self };
        }
        self.clauses.into_iter().rev().for_each(|clause| other.clauses.push_front(clause));
        Self { load, ..other }
    }

    /// Every pair of clauses, joined. All but one of the sets that meet here have a single clause.
    fn or(self, other: Self) -> Self {
        let mut clauses = VecDeque::new();
        for left in &self.clauses {
            for right in &other.clauses {
                let mut clause = left.clone();
                clause.items.extend(right.items.iter().filter(|item| !left.items.contains(item)).cloned());
                clause.accesses.extend(&right.accesses);
                clause.trace.extend(&right.trace);
                clauses.push_back(clause);
            }
        }
        Self { clauses, load: self.load + other.load }
    }

    fn has_start(&self) -> bool {
        self.clauses.iter().any(Clause::is_start)
    }

    fn has_negative_literal(&self) -> bool {
        self.clauses.iter().flat_map(Clause::literals).any(|(_, literal)| !literal.goal.positive)
    }
}

impl Clausifier<'_> {
    /// Adds a condition to every clause. `place` is where the set's formula stands.
    pub(super) fn condition(&mut self, set: ClauseSet, place: Place, add: impl Fn(&mut Clause)) -> ClauseSet {
        let mut set = self.lighten(set, place);
        set.clauses.iter_mut().for_each(add);
        ClauseSet { load: set.load + 1, ..set }
    }

    fn lighten(&mut self, set: ClauseSet, place: Place) -> ClauseSet {
        let limit = if set.clauses.len() > 1 { SHARED_LOAD } else { SINGLE_LOAD };
        if set.load > limit { self.name(set, place) } else { set }
    }

    pub(super) fn disjunction(&mut self, mut parts: Vec<ClauseSet>, place: Place) -> ClauseSet {
        if parts.iter().any(|part| part.clauses.is_empty()) {
            return ClauseSet::default();
        }
        parts = parts.into_iter().map(|part| self.lighten(part, place)).collect();
        while parts.len() > 1 && parts.iter().map(|part| part.load.max(1)).sum::<usize>() > 2 * WIDTH {
            parts = self.name_in_runs(parts, place);
        }
        let spread = self.part_to_spread(&parts);
        let mut joined = ClauseSet::contradiction();
        for (position, part) in parts.into_iter().enumerate() {
            let kept = part.clauses.len() == 1 || spread == Some(position);
            joined = joined.or(if kept { part } else { self.name(part, place) });
        }
        joined
    }

    /// Replaces each run of disjuncts by its name.
    fn name_in_runs(&mut self, parts: Vec<ClauseSet>, place: Place) -> Vec<ClauseSet> {
        let (mut named, mut run, mut load) = (Vec::new(), Vec::new(), 0);
        let mut parts = parts.into_iter().peekable();
        while let Some(part) = parts.next() {
            load += part.load.max(1);
            run.push(part);
            if load >= WIDTH || parts.peek().is_none() {
                let set = self.disjunction(std::mem::take(&mut run), place);
                named.push(self.name(set, place));
                load = 0;
            }
        }
        named
    }

    /// The one conjunction, if any, over which the other disjuncts are copied. A disjunction in a rule's
    /// body is not it, or the body's other goals would be proved once for each case.
    fn part_to_spread(&self, parts: &[ClauseSet]) -> Option<usize> {
        let with_goals = parts.iter().filter(|part| part.has_negative_literal()).count();
        let total: usize = parts.iter().map(|part| part.load).sum();
        parts.iter().position(|part| {
            let others_have_goals = with_goals > usize::from(part.has_negative_literal());
            let cheap = total - part.load <= SHARED_LOAD || part.clauses.len() == 2;
            part.clauses.len() > 1 && cheap && !(others_have_goals && part.has_start())
        })
    }

    /// A literal that implies the set.
    fn name(&mut self, set: ClauseSet, place: Place) -> ClauseSet {
        let mut outer = self.unit.patterns.variables(set.clauses.iter().flat_map(Clause::patterns));
        let in_world = self.unit.patterns.variables([place.world]);
        outer.retain(|variable| *variable < place.first_inner && in_world.binary_search(variable).is_err());
        let goal = self.define(set, place, &outer);
        ClauseSet::unit(Item::Literal(Literal { goal, world: place.world, arguments: outer.into() }))
    }

    /// Emits the set as the definition of a new predicate, and gives the goal of a literal that implies it.
    /// The sign is chosen so that definite clauses stay definite.
    pub(super) fn define(&mut self, set: ClauseSet, place: Place, arguments: &[PatternId]) -> Goal {
        self.definitions += 1;
        self.too_large |= arguments.len() > mmlp_runtime::limits::COMPILED_ARITY;
        let predicate = Predicate::Defined { number: self.definitions, in_query: self.in_query };
        let goal = Goal { predicate, arity: arguments.len() as u16, positive: !set.has_start() };
        let literal = Literal { goal: goal.complement(), world: place.world, arguments: arguments.into() };
        // A goal may take its own world for granted, so whoever calls the name must answer for that world.
        let worlds =
            [Some(place.world), place.class.map(|class| class.1).filter(|&anchor| anchor != place.world)];
        let exists =
            worlds.into_iter().flatten().filter(|&world| world != PatternId::ROOT).map(|target| Access {
                modality: Name::EVERYWHERE,
                label: None,
                source: PatternId::ROOT,
                target,
                certify: false,
                downward: true,
            });
        for mut clause in set.clauses {
            clause.items.insert(0, Item::Literal(literal.clone()));
            clause.accesses.extend(exists.clone());
            self.emit(clause);
        }
        goal
    }
}
