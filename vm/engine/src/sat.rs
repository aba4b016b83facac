//! The SAT solver, interruptible, and the clauses that a contradiction needs.

use std::cell::Cell;

pub use batsat::Lit;
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, Var, lbool};
use mmlp_runtime::budget::{Budget, Exhausted};

/// What a conflict is taken to cost until the solver has met some.
const STEPS_PER_CONFLICT: u64 = 100;
/// A pause restarts the descent, so a call that has hardly met a conflict is let finish.
const FEWEST_CONFLICTS: u64 = 8;

/// A solver that outgrows the processor's cache takes longer over each propagation.
const LITERALS_IN_CACHE: usize = 1 << 20;

/// When a call gives up.
#[derive(Clone, Copy)]
pub enum Limit {
    Never,
    Conflicts(u64),
    /// At about this reading of the budget's steps.
    Until(u64),
}

struct Interrupt {
    budget: Budget,
    most_conflicts: u64,
    conflicts: u64,
    learnt_literals: usize,
    polls: Cell<u32>,
    stopped: Cell<bool>,
}

impl Callbacks for Interrupt {
    fn on_new_clause(&mut self, clause: &[Lit], _: ClauseKind) {
        self.conflicts += 1;
        self.learnt_literals += clause.len();
    }

    fn on_delete_clause(&mut self, clause: &[Lit]) {
        self.learnt_literals = self.learnt_literals.saturating_sub(clause.len());
    }

    /// batsat takes one "yes" as a reason to restart, and returns only if it gets another.
    fn stop(&self) -> bool {
        self.polls.set(self.polls.get().wrapping_add(1));
        if self.conflicts > self.most_conflicts
            || self.polls.get().is_multiple_of(64) && self.budget.check().is_err()
        {
            self.stopped.set(true);
        }
        self.stopped.get()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Solved {
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

/// Why a clause was added, as a position in its owner's list.
pub type Tag = u32;

#[derive(Default)]
struct Log {
    literals: Vec<Lit>,
    /// Where each clause ends.
    clauses: Vec<(usize, Option<Tag>)>,
}

pub struct Solver {
    inner: batsat::Solver<Interrupt>,
    clause: Vec<Lit>,
    literals: usize,
    /// Those that have been counted as work.
    counted_literals: usize,
    /// The steps of the calls that met conflicts, and how many they met.
    pace: (u64, u64),
    log: Option<Log>,
}

impl Solver {
    /// Only a `logged` solver can be replayed.
    pub fn new(budget: &Budget, logged: bool) -> Self {
        let (most_conflicts, conflicts, learnt_literals, polls, stopped) = Default::default();
        let interrupt =
            Interrupt { budget: budget.clone(), most_conflicts, conflicts, learnt_literals, polls, stopped };
        let inner =
            batsat::Solver::new(SolverOpts { min_learnts_lim: 2000, ..SolverOpts::default() }, interrupt);
        let mut solver = Self {
            inner,
            clause: Vec::new(),
            literals: 0,
            counted_literals: 0,
            pace: (STEPS_PER_CONFLICT, 1),
            log: logged.then(Log::default),
        };
        let truth = solver.variable();
        solver.release_reserve(truth);
        solver.add([truth]);
        solver.inner.simplify();
        solver
    }

    /// batsat reserves 4 MiB for clauses, and gives it back only when it collects a learnt one. This makes it
    /// learn one that `truth` satisfies.
    fn release_reserve(&mut self, truth: Lit) {
        let [cause, clash] = [(); 2].map(|()| self.derived_variable());
        for last in [clash, !clash] {
            self.inner.add_clause_reuse(&mut vec![truth, !cause, last]);
        }
        self.inner.solve_limited(&[!truth, cause]);
        for unit in [!cause, !clash] {
            self.inner.add_clause_reuse(&mut vec![unit]);
        }
    }

    pub fn constant(truth: bool) -> Lit {
        Lit::new(Var::unsafe_from_idx(0), truth)
    }

    /// A variable that keeps its last value when it is free to.
    pub fn variable(&mut self) -> Lit {
        Lit::new(self.inner.new_var_default(), true)
    }

    /// A variable that is false unless the clauses force it.
    pub fn reluctant_variable(&mut self) -> Lit {
        Lit::new(self.inner.new_var(lbool::FALSE, true), true)
    }

    /// A variable that is true only by propagation, and else has no value. Taking it as false then satisfies each
    /// clause that has at most one such variable unnegated.
    pub fn derived_variable(&mut self) -> Lit {
        Lit::new(self.inner.new_var(lbool::FALSE, false), true)
    }

    /// A variable that is true unless the clauses forbid it.
    pub fn eager_variable(&mut self) -> Lit {
        !self.reluctant_variable()
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.add_tagged(clause, None);
    }

    pub fn add_tagged(&mut self, clause: impl IntoIterator<Item = Lit>, tag: Option<Tag>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.literals += self.clause.len() + 6;
        if let Some(log) = &mut self.log {
            log.literals.extend_from_slice(&self.clause);
            log.clauses.push((log.literals.len(), tag));
        }
        self.inner.add_clause_reuse(&mut self.clause);
    }

    pub fn solve(&mut self, assumptions: &[Lit], limit: Limit) -> Result<Solved, Exhausted> {
        let (interrupt, (steps, conflicts)) = (self.inner.cb_mut(), self.pace);
        let conflicts_in = |allowed: u64| (allowed / steps.div_ceil(conflicts).max(1)).max(FEWEST_CONFLICTS);
        interrupt.most_conflicts = match limit {
            Limit::Never => u64::MAX,
            Limit::Conflicts(most) => most,
            Limit::Until(until) => conflicts_in(until.saturating_sub(interrupt.budget.steps())),
        };
        interrupt.conflicts = 0;
        interrupt.stopped.set(false);
        let before = self.search_steps();
        let result = self.inner.solve_limited(assumptions);
        let slowness = (1 + self.literals / LITERALS_IN_CACHE).min(4) as u64;
        let (searched, interrupt) = ((self.search_steps() - before) * slowness, self.inner.cb());
        if interrupt.conflicts > FEWEST_CONFLICTS {
            self.pace = (steps / 2 + searched, conflicts / 2 + interrupt.conflicts);
        }
        let added = self.literals - std::mem::replace(&mut self.counted_literals, self.literals);
        interrupt.budget.spend(10 + searched + added as u64 / 4 + u64::from(self.inner.num_vars()) / 8);
        interrupt.budget.check()?;
        Ok(match result {
            _ if result == lbool::TRUE => Solved::Satisfiable,
            _ if result == lbool::FALSE => Solved::Unsatisfiable,
            _ => Solved::Unknown,
        })
    }

    fn search_steps(&self) -> u64 {
        self.inner.num_propagations() + self.inner.num_decisions() + 40 * self.inner.num_conflicts()
    }

    /// Whether the last model makes `literal` true. A later variable has no value there.
    #[inline]
    pub fn is_true(&self, literal: Lit) -> bool {
        self.inner.value_lit(literal) == lbool::TRUE
    }

    /// Whether the last contradiction used this assumption.
    pub fn blames(&self, assumption: Lit) -> bool {
        self.inner.unsat_core_contains_lit(!assumption)
    }

    pub fn bytes(&self) -> usize {
        let per_literal = if self.log.is_some() { 16 } else { 8 };
        self.inner.num_vars() as usize * 200 + (self.literals + self.inner.cb().learnt_literals) * per_literal
    }

    /// The same clauses, with a switch on each tagged one. Tags must have been given in rising order.
    pub fn replay(&self) -> Result<Replay, Exhausted> {
        let budget = &self.inner.cb().budget;
        let mut replay = Replay { solver: Solver::new(budget, false), switches: Vec::new() };
        for _ in replay.solver.inner.num_vars()..self.inner.num_vars() {
            replay.solver.variable();
        }
        let log = self.log.as_ref().expect("only a logged solver is replayed");
        let mut start = 0;
        for (position, &(end, tag)) in log.clauses.iter().enumerate() {
            if position.is_multiple_of(1024) {
                budget.check()?;
            }
            let switch = tag.map(|tag| {
                let switch = replay.solver.reluctant_variable();
                replay.switches.push((tag, switch));
                !switch
            });
            replay.solver.add(log.literals[start..end].iter().copied().chain(switch));
            start = end;
        }
        Ok(replay)
    }
}

pub struct Replay {
    solver: Solver,
    switches: Vec<(Tag, Lit)>,
}

impl Replay {
    /// Few of the clauses tagged below `end`, which together contradict `assumptions`. It spends up to
    /// `patience` on making them fewer.
    pub fn needed(&mut self, assumptions: &[Lit], end: Tag, patience: u64) -> Result<Vec<Tag>, Exhausted> {
        let mut kept: Vec<_> = self.switches.iter().copied().take_while(|switch| switch.0 < end).collect();
        let contradictory = self.shrink(assumptions, &mut kept, Limit::Never)?;
        assert!(contradictory, "the clauses were contradictory before");
        let budget = self.solver.inner.cb().budget.clone();
        let until = budget.steps() + patience;
        // Late clauses go first, since they tend to be the far-fetched ones.
        let mut below = end;
        while let Some(position) = kept.iter().rposition(|switch| switch.0 < below)
            && budget.steps() < until
        {
            let mut fewer = kept.clone();
            below = fewer.remove(position).0;
            if self.shrink(assumptions, &mut fewer, Limit::Until(until))? {
                kept = fewer;
            }
        }
        Ok(kept.into_iter().map(|switch| switch.0).collect())
    }

    /// If `kept` is contradictory, cuts it down to what was used.
    fn shrink(
        &mut self,
        assumptions: &[Lit],
        kept: &mut Vec<(Tag, Lit)>,
        limit: Limit,
    ) -> Result<bool, Exhausted> {
        let all: Vec<_> = assumptions.iter().copied().chain(kept.iter().map(|switch| switch.1)).collect();
        let contradictory = self.solver.solve(&all, limit)? == Solved::Unsatisfiable;
        if contradictory {
            kept.retain(|switch| self.solver.blames(switch.1));
        }
        Ok(contradictory)
    }
}
