//! A machine's rounds of search. Each tries the query's starts, then the program's constraints, then the
//! instances of conditional proofs. One that nothing cut off is the last.

use mmlp_engine::Ending;
use mmlp_runtime::clause::Goal;
use mmlp_runtime::code::Reading;

use crate::code::{Position, Redo, fixed};
use crate::plan::{Effects, OPEN_GOAL, Plan, Recursion};
use crate::state::search::Call;
use crate::state::tables::Tables;
use crate::state::{Machine, Pause};
use crate::steps::conditions::Decided;
use crate::store::{Cell, Level, Special};

/// The steps between two looks at the clock.
const QUANTUM: i64 = 4096;
/// Conditional answers are not drawn before this much fuel is burnt, unless the search ends.
const FIRST_DECISION: u64 = 1 << 16;

/// Unfinished tables outlast their search by this much fuel, and so many times what that search burnt.
const LEAST_CREDIT: u64 = 1 << 16;
const CREDIT_FACTOR: u64 = 2;

impl Machine<'_> {
    pub fn initial_slack(&self) -> Cell {
        let bounded = self.strategy.recursion == Recursion::Bounded || !self.plan.horn;
        Cell::integer(i64::from(if bounded { self.round / 2 } else { self.round + 1 }))
    }

    /// Drops the search under way for another. Tables stay if nothing was left out of them.
    pub fn restart(&mut self, call: &Call) {
        let search = &self.search;
        if self.cut_off || self.floundered || search.lost || search.concluded_conditionally {
            self.tables = Tables::default();
            self.search.forget_conditionals();
        }
        self.tables.leave_search();
        // The tasks that are left may have no end, so later searches bear them only in proportion to what they cost.
        let credit = LEAST_CREDIT + CREDIT_FACTOR * (self.spent - self.search.began);
        let until = self.tables.kept_until.unwrap_or(self.spent + credit);
        (self.tables.kept_until, self.search.began) = ((!self.tables.is_idle()).then_some(until), self.spent);
        if self.sets.relations.as_ref().is_some_and(|relations| relations.database.may_never_end()) {
            self.sets.relations = None;
        }
        self.choices.cut(&mut self.store, 1);
        self.backtrack();
        (self.round, self.depth_limit, self.depth_step) = (0, OPEN_GOAL, OPEN_GOAL);
        (self.cut_off, self.floundered, self.has_answers) = Default::default();
        let own = self.search.call.get_or_insert_default();
        (own.procedure, own.wanted) = (call.procedure, call.wanted);
        own.given.clone_from(&call.given);
        if !self.search.found.is_empty() {
            self.search.found.clear();
            self.search.found.shrink_to(16);
            self.search.untaken.clear();
        }
        self.begin_round();
    }

    pub fn begin_round(&mut self) {
        let level = if self.plan.has_parameters { Level::ANSWER } else { Level::UNRESTRICTED };
        let values: Vec<_> = (0..self.answer_width()).map(|_| self.store.new_variable(level)).collect();
        let answers = self.store.record(0, &values);
        self.store.set_special(Special::Answers, answers);
        self.store.set_special(Special::Slack, self.initial_slack());
        (self.continuation, self.search.ran_constraints) = (Cell::NIL, false);
        let made = self.choices.made;
        if self.plan.effects.has(Effects::ASSUMES) && self.strategy.recursion != Recursion::Bounded {
            self.choose(Redo::Instance, &[Cell::ROOT]);
        }
        if self.strategy.recursion == Recursion::Tabled {
            self.start_as_task();
        }
        if self.plan.reading == Reading::Definite && self.plan.program.procedure(Goal::START).is_some() {
            self.choose(Redo::Constraints, &[Cell::ROOT]);
        }
        self.choices.made = made;
        self.push_frame(fixed::CONCLUDE, &[Cell::number(0)]);
        self.store.memory.set(0, Cell::ROOT);
        let mut start = Some(Plan::START);
        if let Some(call) = self.search.call.take() {
            let (memo, memory) = (self.plan.layout.memo.borrow(), self.store.memory);
            let given = call.given.iter().map(|&cell| self.import(&memo, cell));
            (1..).zip(given.chain(values)).for_each(|(at, cell)| memory.set(at, cell));
            start = self.search.call.insert(call).procedure;
        }
        let start = start.filter(|_| self.store.fault.is_none());
        self.resume = start.map_or(fixed::FAIL, |id| self.start_by_sets().unwrap_or_else(|| self.entry(id)));
    }

    /// Constraints that are known to hold matter only to a proof by cases, where they may rule one out.
    pub fn enter_constraints(&mut self) -> Position {
        self.take_choice::<1>();
        let effects = self.plan.procedure(Plan::CONSTRAINTS).effects;
        // If a lower stratum contradicts itself, the query that asks of it follows whatever the reply.
        let is_immaterial =
            self.search.call.is_some() && !(effects.has(Effects::WALKS) && self.plan.labels.has_generators());
        let needs_cases = if self.strategy.recursion == Recursion::Tabled {
            self.plan.effects.has(Effects::ASSUMES)
        } else {
            self.search.concluded_conditionally
                && self.decide(false) != Decided::Wholly
                && self.has_open_conclusions()
        };
        if !needs_cases && (is_immaterial || self.plan.is_consistent()) || self.store.fault.is_some() {
            return fixed::FAIL;
        }
        if self.search.call.is_some() && effects.has(Effects::ASKS_QUESTIONS) {
            self.search.lost = true;
            return fixed::FAIL;
        }
        self.search.ran_constraints = true;
        self.push_frame(fixed::CONCLUDE, &[Cell::number(1)]);
        self.entry(Plan::CONSTRAINTS)
    }

    /// The limit grows geometrically while rounds stay cheap, so a long thin proof is not quadratic.
    fn next_round(&mut self) {
        let cost = self.spent - self.round_costs.0;
        let thin = self.round >= 8
            && cost < self.round_costs.1.saturating_mul(if self.depth_step > OPEN_GOAL { 5 } else { 2 });
        self.depth_step = if thin { self.depth_step.saturating_mul(2) } else { OPEN_GOAL };
        self.depth_limit = self.depth_limit.saturating_add(self.depth_step);
        (self.round, self.round_costs, self.cut_off) =
            (self.round.saturating_add(1), (self.spent, cost), false);
        self.repeat_round();
    }

    /// Begins the round afresh, with no tables.
    pub fn repeat_round(&mut self) {
        self.choices.cut(&mut self.store, 1);
        self.backtrack();
        (self.tables, self.sets.wants_restart) = (Tables::default(), false);
        self.search.forget_conditionals();
        self.begin_round();
    }

    /// Runs for a moment. Gives the ending once this strategy has nothing more to do.
    pub fn advance(&mut self) -> Option<Ending> {
        (self.fuel, self.search.quantum) = (QUANTUM, QUANTUM);
        self.charge(1);
        let pause = self.interpret();
        self.settle_fuel();
        self.heap_peak = self.heap_peak.max(self.store.top);
        if let Pause::Poll { live } = pause {
            self.choose_at_pause(live);
        }
        if !matches!(pause, Pause::Exhausted) || self.search.call.is_some() {
            self.look_at_sets();
        }
        let mut ending = None;
        match pause {
            Pause::Poll { .. } | Pause::Exhausted if self.sets.wants_restart => self.repeat_round(),
            Pause::Poll { .. } if self.tables.kept_until.is_some_and(|until| self.spent > until) => {
                self.repeat_round()
            }
            Pause::Poll { live } if self.store.top > self.heap_trigger => self.collect(live),
            Pause::Poll { .. } if self.is_time_to_decide() => {
                self.decide(false);
                self.search.next_decision = 4 * self.spent;
            }
            Pause::Poll { .. } | Pause::Fault => {}
            Pause::Exhausted => ending = self.end_round(),
        }
        self.settle_fuel();
        self.store.fault.clone().or(ending)
    }

    fn settle_fuel(&mut self) {
        self.spent += (self.search.quantum - self.fuel) as u64;
        self.search.quantum = self.fuel;
    }

    /// Ends the quantum at the next call.
    pub fn pause_soon(&mut self) {
        self.search.quantum -= self.fuel + 1;
        self.fuel = -1;
    }

    fn is_time_to_decide(&self) -> bool {
        self.search.concluded_conditionally
            && self.spent > self.search.next_decision.max(FIRST_DECISION)
            && self.search.conditionals.size() > self.search.decided_size
    }

    fn end_round(&mut self) -> Option<Ending> {
        let decided =
            if self.search.concluded_conditionally { self.decide(!self.cut_off) } else { Decided::Wholly };
        self.resume = fixed::EXHAUSTED;
        match decided {
            _ if self.store.fault.is_some() => {}
            _ if self.cut_off => self.next_round(),
            Decided::NotYet => {}
            Decided::Partly => return Some(Ending::GaveUp),
            Decided::Wholly if self.search.lost || self.strategy.is_restricted => {
                return Some(Ending::GaveUp);
            }
            Decided::Wholly if self.floundered => return Some(Ending::Waiting),
            Decided::Wholly => {
                if self.search.ran_constraints && !self.search.contradicted {
                    self.plan.set_consistent();
                }
                return Some(Ending::Complete);
            }
        }
        None
    }
}
