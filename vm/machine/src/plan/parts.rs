//! The bytecode of a planned procedure: stored if the object has it, and else generated once.

use mmlp_compiler::Failure;
use mmlp_compiler::codegen::{self, Entry, Order, Request};
use mmlp_runtime::clause::{Clause, Goal, Item, Literal, Predicate};
use mmlp_runtime::code::{Procedure, Reading, RowGroup};

use super::{Origin, Plan, ProcedureId};

type Part<'p> = (Origin, &'p Procedure);

impl<'a> Plan<'a> {
    /// The query's clauses for the goal, then the program's. With `bound`, which has a bit for each argument
    /// that the caller gives, their goals are ordered to suit.
    pub fn parts(&self, id: ProcedureId, bound: Option<u32>) -> Result<Vec<Part<'a>>, Failure> {
        let goal = self.procedure(id).goal;
        let only_query = id == Self::START && self.reading == Reading::Definite;
        let query = if id == Self::CONSTRAINTS { None } else { self.query_part(goal, bound)? };
        let program = if only_query { None } else { self.program_part(goal, bound)? };
        Ok(query.into_iter().chain(program).collect())
    }

    /// The clauses behind those parts, each with the literal at which it is entered. For the start, only the query's.
    pub fn clauses(self, goal: Goal) -> impl Iterator<Item = (Origin, &'a Clause, Option<&'a Literal>)> {
        let asked = self.layout.query_entries.get(&goal).map_or(&[][..], Vec::as_slice);
        let stored =
            if goal == Goal::START { &[] } else { self.derived.entries(self.program, self.reading, goal) };
        let entries = [(Origin::Query, asked), (Origin::Program, stored)].into_iter();
        entries.flat_map(move |(origin, entries)| {
            entries.iter().map(move |entry| {
                let clause = &self.unit(origin).clauses[entry.clause as usize];
                match entry.head.map(|head| &clause.items[usize::from(head)]) {
                    Some(Item::Literal(head)) => (origin, clause, Some(head)),
                    _ => (origin, clause, None),
                }
            })
        })
    }

    /// Whether the lower plan may lack some of this one's rules.
    pub fn query_has_rules(&self) -> bool {
        !self.is_lower && self.query_entries.keys().any(|goal| matches!(goal.predicate, Predicate::Named(_)))
    }

    pub(super) fn query_part(&self, goal: Goal, bound: Option<u32>) -> Result<Option<Part<'a>>, Failure> {
        let Some(entries) = self.query_entries.get(&goal) else { return Ok(None) };
        let generate = || self.generate(Origin::Query, goal, (entries, &[]), bound);
        Ok(Some((Origin::Query, self.layout.generated.get((Origin::Query, goal, bound), generate)?)))
    }

    pub(super) fn program_part(&self, goal: Goal, bound: Option<u32>) -> Result<Option<Part<'a>>, Failure> {
        let (stored, definite) = (self.program.procedure(goal), self.reading == Reading::Definite);
        let as_stored = definite || goal.positive && !self.derived.is_disjunct(self.program, goal);
        if as_stored && (bound.is_none() || stored.is_none()) {
            return Ok(stored.map(|stored| (Origin::Program, stored)));
        }
        let rows = stored.map_or(&[][..], |stored| &stored.rows);
        let entries = self.derived.entries(self.program, self.reading, goal);
        if entries.is_empty() && rows.is_empty() {
            return Ok(None);
        }
        let generate = || self.generate(Origin::Program, goal, (entries, rows), bound);
        // Which goals may move in the full reading depends on the query.
        let part = if definite || bound.is_none() {
            self.derived.generated.get((goal, self.reading, bound), generate)?
        } else {
            self.layout.generated.get((Origin::Program, goal, bound), generate)?
        };
        Ok(Some((Origin::Program, part)))
    }

    fn generate(
        &self,
        origin: Origin,
        goal: Goal,
        (entries, rows): (&[Entry], &[RowGroup]),
        bound: Option<u32>,
    ) -> Result<Procedure, Failure> {
        let shared = origin == Origin::Program && self.reading == Reading::Definite;
        let movable = |goal: Goal| match self.id(goal) {
            _ if goal == Goal::REACH || goal.predicate == Predicate::Case => false,
            _ if shared => self.outlined(goal).is_none_or(|planned| planned.is_movable()),
            id => id.is_none_or(|id| self.procedure(id).is_movable()),
        };
        let order = bound.map_or(Order::Source, |bound| Order::ByBinding { bound, movable: &movable });
        let (syntax, unit) = (&self.problem.query.syntax, self.unit(origin));
        let request = Request { syntax, unit, goal, entries, rows, order, index: self.options.optimise };
        codegen::procedure(request, self.problem.budget)
    }
}
