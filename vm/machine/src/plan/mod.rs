//! The procedures that one query can call, and how each must be run.
//!
//! The plan of the definite reading lays the query's own clauses over the program's outline, so making it costs
//! nothing that grows with the program. The plan of the full reading is made only when a search needs it.

mod analysis;
mod cache;
mod definite;
mod full;
mod parts;
mod strategy;

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use mmlp_compiler::codegen::Entry;
use mmlp_compiler::{Failure, Options};
use mmlp_engine::Problem;
use mmlp_runtime::IdMap;
use mmlp_runtime::clause::{Goal, Predicate};
use mmlp_runtime::code::{Procedure, Program, Reading, Unit};

pub use self::analysis::{Effects, Planned, ProcedureId};
pub use self::cache::Cache;
use self::cache::{Derived, Outline, Shelf};
pub use self::strategy::{Control, OPEN_GOAL, Recursion, Strategy};
use crate::certificates::Labels;
use crate::store::Memo;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Query,
    Program,
}

#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub problem: Problem<'a>,
    pub options: Options,
    pub program: &'a Program,
    derived: &'a Derived,
    outline: &'a Outline,
    pub layout: &'a Layout,
}

/// The part of a plan that is made for the query. It borrows nothing, so one can own the plans made from it.
#[derive(Default)]
pub struct Layout {
    pub reading: Reading,
    query: Rc<Unit>,
    query_entries: IdMap<Goal, Vec<Entry>>,
    /// The procedures made for this plan alone, by the set of bound arguments that they are ordered for.
    generated: Shelf<(Origin, Goal, Option<u32>), Procedure>,
    pub labels: Rc<Labels>,
    /// The procedures that the outline lacks, or that the query's clauses change.
    own: IdMap<ProcedureId, Planned>,
    own_ids: IdMap<Goal, ProcedureId>,
    /// Those of everything in reach.
    pub effects: Effects,
    /// Only positive goals are reached, so no goal needs its branch.
    pub horn: bool,
    /// Without this, every goal is at the root and the world register is left alone.
    pub changes_world: bool,
    pub shares_answers: bool,
    pub has_parameters: bool,
    /// Whether the query has rules that the outline's order of goals does not allow for.
    keeps_order: bool,
    /// Whether the query's clauses can take part in breaking one of the program's constraints.
    is_constrained: bool,
    is_lower: bool,
    consistent: Cell<bool>,
    full: OnceCell<Box<Layout>>,
    lower: OnceCell<Box<Layout>>,
    /// Only a lower plan's is used.
    pub memo: RefCell<Memo>,
}

impl Deref for Plan<'_> {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        self.layout
    }
}

impl<'a> Plan<'a> {
    /// The query's starts. In the full reading, the program's too.
    pub const START: ProcedureId = 0;
    /// The program's starts, in the definite reading.
    pub const CONSTRAINTS: ProcedureId = 1;
    const FIRST_STORED: ProcedureId = 2;
    /// A case's id is this plus its arity.
    const FIRST_CASE: ProcedureId = 1 << 30;

    /// Hands `run` the plan of the definite reading.
    pub fn make<T>(
        problem: Problem,
        options: Options,
        cache: &Cache,
        run: impl FnOnce(Plan) -> T,
    ) -> Result<T, Failure> {
        let (program, derived) = cache.program(problem.object, options, problem.budget)?;
        let outline = derived.outline(program, &problem.object.theory);
        let bare = Plan { problem, options, program, derived, outline, layout: &Layout::default() };
        Ok(run(Plan { layout: &bare.lay_out_definitely(true)?, ..bare }))
    }

    /// The plan in which disjunctions are proved by cases on the branch. Without any, that is this one.
    pub fn full(self) -> Result<Self, Failure> {
        if !self.outline.has_disjunctions && !self.query.clauses.iter().any(|clause| clause.is_case()) {
            return Ok(self);
        }
        self.derive(&self.layout.full, || self.lay_out_fully())
    }

    /// The plan on which questions are answered. It does not assume that the query fails.
    pub fn lower(self) -> Result<Self, Failure> {
        if self.is_lower {
            return Ok(self);
        }
        self.derive(&self.layout.lower, || self.lay_out_definitely(false))
    }

    fn derive(
        self,
        cell: &'a OnceCell<Box<Layout>>,
        make: impl FnOnce() -> Result<Layout, Failure>,
    ) -> Result<Self, Failure> {
        if let Some(layout) = cell.get() {
            return Ok(Self { layout, ..self });
        }
        let made = Box::new(make()?);
        Ok(Self { layout: cell.get_or_init(|| made), ..self })
    }

    pub fn id(&self, goal: Goal) -> Option<ProcedureId> {
        if goal.predicate == Predicate::Case {
            return Some(Self::FIRST_CASE + u32::from(goal.arity));
        }
        self.own_ids
            .get(&goal)
            .copied()
            .or_else(|| self.stored_id(goal).filter(|_| self.reading == Reading::Definite))
    }

    fn stored_id(&self, goal: Goal) -> Option<ProcedureId> {
        let position = self.program.procedures.binary_search_by_key(&goal, |procedure| procedure.goal).ok();
        position.map(|at| Self::FIRST_STORED + at as u32)
    }

    pub fn procedure(&self, id: ProcedureId) -> Planned {
        let planned = match (self.own.get(&id), id.checked_sub(Self::FIRST_CASE)) {
            (Some(&own), _) => own,
            (None, Some(arity)) => Planned::new(Goal::case(arity as usize)),
            (None, None) => self.outline.procedures[(id - Self::FIRST_STORED) as usize],
        };
        Planned { reordered: planned.reordered && !self.keeps_order, ..planned }
    }

    /// Whether some recursion in reach never looks at the branch.
    pub fn has_pure_recursion(&self) -> bool {
        self.own.values().any(|planned| planned.recursive && !planned.effects.has(Effects::REDUCES))
    }

    pub fn unit(&self, origin: Origin) -> &'a Unit {
        if origin == Origin::Query { &self.layout.query } else { &self.program.unit }
    }

    /// Whether the constraints are known not to contradict the rest.
    pub fn is_consistent(&self) -> bool {
        self.consistent.get()
    }

    pub fn set_consistent(&self) {
        self.consistent.set(true);
        if !self.is_constrained {
            self.derived.set_consistent(self.problem.facts.version());
        }
    }
}

impl Layout {
    fn take_effects(&mut self, effects: Effects, options: Options) {
        self.effects = effects;
        self.changes_world = !options.optimise || effects.has(Effects::CHANGES_WORLD);
        self.shares_answers = effects.has(Effects::SHARES_ANSWERS);
        self.keeps_order |= !options.optimise;
    }
}
