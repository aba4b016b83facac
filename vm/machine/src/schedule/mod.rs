//! Runs a search's strategies in turn, each on a machine of its own, until one has settled it.
//!
//! Depth-first search of the definite reading starts alone. Its rivals join when there is a reason, and from
//! then on each has a fixed share of the fuel, so none can be starved.

mod restart;

use mmlp_engine::answer::Answer;
use mmlp_engine::{Board, Ending, Statistics};
use mmlp_runtime::IdSet;
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::code::Reading;

use crate::plan::{Effects, Plan, ProcedureId, Recursion, Strategy};
use crate::state::Machine;
use crate::state::search::Call;

/// The fuel that the first strategy has to itself.
const HEAD_START: u64 = 50_000;
/// Once it has assumed a case, it also has this much for each clause and fact before proofs by cases begin.
const FUEL_PER_STATEMENT: u64 = 256;
const FUEL_PER_TURN: u64 = 1 << 15;
/// What the tabled rival may take before the first strategy's own appetite counts.
const RIVAL_BYTES: usize = 16 << 20;
/// The tabled rival has a larger share of this first fuel, in which it can show what tables save.
const TRIAL: u64 = 1 << 17;
const FIRST: Strategy = Strategy::complete(Recursion::DepthFirst, 256);

struct Runner<'a> {
    plan: Plan<'a>,
    strategy: Strategy,
    /// Made when its first turn comes.
    machine: Option<Box<Machine<'a>>>,
    /// The fuel burnt, divided by the weight.
    clock: u64,
    bytes: usize,
}

/// Where the search is, apart from its runners.
#[derive(Default)]
struct Stage {
    spent: u64,
    /// The part of it that the tabled rival burnt.
    tabled: u64,
    /// Whether it has the head start and then an equal share, and what it had kept from earlier searches.
    tables_lead: bool,
    kept_bytes: usize,
    tables_had_last_turn: bool,
    has_tabled_rival: bool,
    has_complete_rival: bool,
    /// What the definite strategies have met.
    assumed: bool,
    /// The fuel that had been burnt when sets last had the query to themselves.
    by_sets: u64,
    lost: bool,
    cut_off: bool,
    /// Whether some strategy has run out of memory.
    ran_out: bool,
}

pub struct Schedule<'a> {
    plan: Plan<'a>,
    board: &'a dyn Board,
    call: Option<Call>,
    runners: Vec<Runner<'a>>,
    /// The tabled rival of an earlier call, and the procedures whose latest call it settled.
    resting: Option<Runner<'a>>,
    won_by_tables: IdSet<Option<ProcedureId>>,
    stage: Stage,
    /// The figures of the machines that have ended, and the answers to the call that they left.
    retired: Statistics,
    untaken: Vec<Answer>,
}

pub fn run<'a>(plan: Plan<'a>, board: &'a dyn Board) -> (Ending, Statistics) {
    let (mut schedule, mut meter) = (Schedule::new(plan, board), plan.problem.budget.meter());
    loop {
        let mut ending = schedule.turn();
        let held = meter.hold(schedule.bytes());
        if ending.is_none() {
            board.progress(&schedule.statistics());
            ending = match held {
                Ok(()) => None,
                Err(Exhausted::Memory) => schedule.retire_largest(),
                Err(reason) => Some(Ending::Exhausted(reason)),
            };
        }
        if let Some(ending) = ending {
            return (ending, schedule.statistics());
        }
    }
}

impl<'a> Schedule<'a> {
    pub fn new(plan: Plan<'a>, board: &'a dyn Board) -> Self {
        let (call, runners, resting, won_by_tables, stage, retired, untaken) = Default::default();
        let mut schedule =
            Self { plan, board, call, runners, resting, won_by_tables, stage, retired, untaken };
        schedule.enlist(plan, FIRST);
        schedule
    }

    /// An answer to the call. The strategies may each give the same.
    pub fn take_answer(&mut self) -> Option<Answer> {
        let mut machines = self.runners.iter_mut().flat_map(|runner| &mut runner.machine);
        self.untaken.pop().or_else(|| machines.find_map(|machine| machine.search.untaken.pop_front()))
    }

    pub fn spent(&self) -> u64 {
        self.stage.spent
    }

    pub fn bytes(&self) -> usize {
        self.runners.iter().chain(&self.resting).map(|runner| runner.bytes).sum()
    }

    fn statistics(&self) -> Statistics {
        let mut total =
            Statistics { steps: self.stage.spent, definite: !self.stage.has_complete_rival, ..self.retired };
        self.runners.iter().flat_map(|runner| &runner.machine).for_each(|machine| machine.count(&mut total));
        total
    }

    fn enlist(&mut self, plan: Plan<'a>, strategy: Strategy) {
        let clock = self.runners.iter().map(|runner| runner.clock).min().unwrap_or(0);
        self.runners.push(Runner { plan, strategy, machine: None, clock, bytes: 0 });
    }

    /// Gives the strategy that is furthest behind its turn. Gives the ending once there is one.
    pub fn turn(&mut self) -> Option<Ending> {
        let turn = self.next_turn();
        match self.take_turn(turn) {
            None => {}
            Some(Ending::GaveUp) => self.retire_given_up(turn),
            Some(Ending::Exhausted(Exhausted::Memory)) => self.retire(turn, true),
            // It may come from a task that an earlier call left, and that this one does not need.
            Some(Ending::Error(_)) if self.runners[turn].has_earlier_tasks() => {
                self.runners[turn].machine = None
            }
            ending => return ending,
        }
        self.enlist_rivals()
    }

    /// When memory runs out, the strategy that has taken most gives way.
    fn retire_largest(&mut self) -> Option<Ending> {
        self.retire((0..self.runners.len()).max_by_key(|&rank| self.runners[rank].bytes)?, true);
        self.enlist_rivals()
    }

    /// What one definite strategy cannot settle, the other cannot.
    fn retire_given_up(&mut self, turn: usize) {
        if self.runners[turn].plan.reading == Reading::Full || !self.stage.assumed && !self.stage.lost {
            return self.retire(turn, false);
        }
        (self.stage.lost, self.stage.has_tabled_rival) = (true, true);
        while let Some(rank) = self.runners.iter().position(|runner| runner.plan.reading == Reading::Definite)
        {
            self.retire(rank, false);
        }
    }

    fn retire(&mut self, rank: usize, ran_out: bool) {
        self.stage.ran_out |= ran_out;
        if let Some(mut machine) = self.runners.remove(rank).machine {
            machine.count(&mut self.retired);
            self.untaken.extend(machine.search.untaken.drain(..));
        }
    }

    fn enlist_rivals(&mut self) -> Option<Ending> {
        let (plan, alone) = (self.plan, self.runners.is_empty());
        if !self.stage.has_tabled_rival
            && plan.effects.has(Effects::RECURS)
            && (alone || self.stage.spent > HEAD_START)
        {
            self.enlist_tabled();
        }
        let Stage { assumed, lost, cut_off, spent, by_sets, .. } = self.stage;
        let statements =
            || plan.problem.facts.statement_count() as u64 + plan.program.unit.clauses.len() as u64;
        let by_cases = lost
            || assumed
                && (self.runners.is_empty()
                    || spent > 2 * by_sets + HEAD_START + FUEL_PER_STATEMENT * statements());
        // A call has no start to go back to, so its proof by cases is left to whoever asked.
        let can_help = self.call.is_none() || !by_cases;
        if !self.stage.has_complete_rival && can_help && (by_cases || cut_off && spent > HEAD_START) {
            self.stage.has_complete_rival = true;
            match if self.call.is_some() { Ok(plan) } else { plan.full() } {
                Ok(full) => self.enlist_complete(full),
                Err(failure) => return Some(crate::ending(failure)),
            }
        }
        if by_cases && !can_help {
            return Some(Ending::GaveUp);
        }
        let ending = if self.stage.ran_out { Ending::Exhausted(Exhausted::Memory) } else { Ending::GaveUp };
        self.runners.is_empty().then_some(ending)
    }

    fn enlist_complete(&mut self, full: Plan<'a>) {
        self.enlist(full, Strategy::DEEPENING);
        if full.horn {
            return;
        }
        self.enlist(full, Strategy::RESTRICTED);
        if full.has_pure_recursion() {
            self.enlist(full, Strategy::complete(Recursion::DepthFirst, 16));
        }
        // Where formulas make individuals and worlds and nothing is calculated, the definite search seldom ends.
        let is_program = self.plan.effects.has(Effects::EVALUATES)
            || !self.plan.has_parameters
            || !self.plan.program.rows.is_empty();
        let weight = if is_program && !self.stage.lost { 64 } else { 2 };
        let definite = self.runners.iter_mut().filter(|runner| runner.plan.reading == Reading::Definite);
        definite.for_each(|runner| runner.strategy.weight = runner.strategy.weight.min(weight));
    }

    /// The tabled rival waits while its tables are out of proportion, and is kept level so that it is owed no
    /// time. Its allowance grows with the fuel burnt, so it never waits for ever.
    fn next_turn(&mut self) -> usize {
        if self.stage.tables_lead
            && self.stage.spent <= HEAD_START
            && let Some(rank) = self.runners.iter().position(Runner::is_tabled)
        {
            return rank;
        }
        if let [first, rivals @ ..] = &mut self.runners[..] {
            let allowance =
                RIVAL_BYTES.saturating_add(4 * first.bytes).saturating_add((self.stage.spent / 32) as usize);
            let waits = |rival: &&mut Runner| {
                rival.is_tabled()
                    && rival.bytes.saturating_sub(self.stage.kept_bytes) > allowance
                    && !rival.saves_work()
            };
            rivals.iter_mut().filter(waits).for_each(|rival| rival.clock = rival.clock.max(first.clock + 1));
        }
        (0..self.runners.len()).min_by_key(|&rank| self.runners[rank].clock).unwrap_or(0)
    }

    fn take_turn(&mut self, turn: usize) -> Option<Ending> {
        let runner = &mut self.runners[turn];
        let is_tabled = runner.is_tabled();
        let machine = match &mut runner.machine {
            Some(machine) => machine,
            none => match Machine::new(runner.plan, runner.strategy, self.board, self.call.clone()) {
                Ok(machine) => none.insert(Box::new(machine)),
                Err(reason) => return Some(Ending::Exhausted(reason)),
            },
        };
        let (start, repeated, before) =
            (machine.spent, machine.repeated_answers, machine.choices.stack.len());
        let mut ending = machine.advance();
        while ending.is_none() && machine.spent - start < FUEL_PER_TURN && machine.search.untaken.is_empty() {
            ending = machine.store.budget.check().err().map(Ending::Exhausted).or_else(|| machine.advance());
        }
        let (spent, stage) = (machine.spent - start, &mut self.stage);
        (stage.spent, stage.tables_had_last_turn) = (stage.spent + spent, is_tabled);
        stage.tabled += if is_tabled { spent } else { 0 };
        (stage.assumed, stage.lost) =
            (stage.assumed || machine.search.assumed, stage.lost || machine.search.lost);
        if machine.sets.start.is_some() && !machine.search.assumed {
            stage.by_sets = stage.spent;
        }
        stage.cut_off |= machine.cut_off || machine.round > 0;
        // Repeated answers, and choice points that only pile up, are the signs of a search in a loop.
        let piling = machine.choices.stack.len() > 1 << 18 && machine.choices.stack.len() > before;
        let loops = turn == 0
            && self.plan.effects.has(Effects::RECURS_FREELY)
            && (piling || machine.repeated_answers > repeated);
        runner.bytes = machine.bytes();
        let weight = match runner.strategy.weight {
            _ if runner.saves_work() && !stage.has_complete_rival => 4 * FIRST.weight,
            _ if is_tabled && stage.tables_lead => FIRST.weight,
            _ if is_tabled && stage.tabled < TRIAL => FIRST.weight / 8,
            weight if loops => weight.min(4),
            weight => weight,
        };
        runner.clock += (spent * 256).div_ceil(weight);
        ending
    }
}

impl Runner<'_> {
    fn is_tabled(&self) -> bool {
        self.strategy.recursion == Recursion::Tabled
    }

    fn has_earlier_tasks(&self) -> bool {
        self.machine.as_ref().is_some_and(|machine| machine.tables.kept_until.is_some())
    }

    fn saves_work(&self) -> bool {
        self.machine.as_ref().is_some_and(|machine| machine.saves_work())
    }
}
