//! Runs a query's strategies in turn, each on a machine of its own, until one has settled it.

use mmlp_runtime::budget::Exhausted;

use super::plan::Plan;
use super::state::Machine;
use super::strategy::{Recursion, Strategy};
use mmlp_engine::{Board, Ending, Statistics};

/// The fuel that the first strategy has to itself.
const HEAD_START: u64 = 50_000;
const FUEL_PER_TURN: u64 = 1 << 15;
/// A search without choice points skips nothing, so it needs a fair rival only to notice that it loops.
const PATIENCE: u64 = 50_000_000;
/// What a rival's tables may take before the first strategy's own appetite counts.
const RIVAL_BYTES: usize = 16 << 20;

struct Runner<'a> {
    strategy: Strategy,
    /// Made when its first turn comes.
    machine: Option<Box<Machine<'a>>>,
    /// The fuel burnt, divided by the weight.
    clock: u64,
    bytes: usize,
}

struct Schedule<'a> {
    plan: &'a Plan<'a>,
    board: &'a dyn Board,
    runners: Vec<Runner<'a>>,
    /// The figures of the machines that have ended.
    retired: Statistics,
}

pub fn run<'a>(plan: &'a Plan<'a>, board: &'a dyn Board) -> (Ending, Statistics) {
    let runner = |(rank, strategy)| Runner {
        strategy,
        machine: None,
        clock: if rank == 0 { 0 } else { HEAD_START },
        bytes: 0,
    };
    let runners = Strategy::schedule(plan).into_iter().enumerate().map(runner).collect();
    let retired = Statistics { calculating: plan.horn && plan.has_arithmetic, ..Statistics::default() };
    let mut schedule = Schedule { plan, board, runners, retired };
    let ending = schedule.search();
    (ending, schedule.statistics())
}

impl Schedule<'_> {
    fn statistics(&self) -> Statistics {
        let mut total = self.retired;
        self.runners.iter().flat_map(|runner| &runner.machine).for_each(|machine| machine.count(&mut total));
        total
    }

    fn search(&mut self) -> Ending {
        let (mut meter, mut ending) = (self.plan.problem.budget.meter(), Ending::GaveUp);
        while let Some(turn) = self.next_turn() {
            let mut ended = self.take_turn(turn).map(|ending| (turn, ending));
            if ended.is_none() {
                // When memory runs out, the strategy that has taken most gives way.
                let largest =
                    (0..self.runners.len()).max_by_key(|&rank| self.runners[rank].bytes).unwrap_or(turn);
                let held = meter.hold(self.runners.iter().map(|runner| runner.bytes).sum());
                ended = held.err().map(|reason| (largest, Ending::Exhausted(reason)));
                self.board.progress(&self.statistics());
            }
            match ended {
                None => {}
                Some((rank, reason @ (Ending::GaveUp | Ending::Exhausted(Exhausted::Memory)))) => {
                    self.runners.remove(rank).machine.inspect(|machine| machine.count(&mut self.retired));
                    ending = if reason == Ending::GaveUp { ending } else { reason };
                    if meter.hold(self.runners.iter().map(|runner| runner.bytes).sum())
                        == Err(Exhausted::Time)
                    {
                        return Ending::Exhausted(Exhausted::Time);
                    }
                }
                Some((_, ending)) => {
                    meter.hold(self.runners.iter().map(|runner| runner.bytes).sum()).ok();
                    return ending;
                }
            }
        }
        ending
    }

    /// The strategy furthest behind. One that has no reason to run yet is kept level, so that it owes no time.
    fn next_turn(&mut self) -> Option<usize> {
        let first = self.runners.first()?;
        // Where Prolog's own search has run out of memory, deepening would only run out of time.
        if self.plan.horn && first.strategy.recursion == Recursion::Bounded && first.machine.is_none() {
            return None;
        }
        let clock = first.clock;
        for rank in 1..self.runners.len() {
            if self.plan.horn && !self.is_needed(&self.runners[rank]) {
                self.runners[rank].clock = self.runners[rank].clock.max(clock);
            }
        }
        (0..self.runners.len()).min_by_key(|&rank| self.runners[rank].clock)
    }

    fn is_needed(&self, rival: &Runner) -> bool {
        let Some(first) = &self.runners[0].machine else { return false };
        if rival.strategy.recursion == Recursion::Bounded {
            return self
                .runners
                .iter()
                .flat_map(|runner| &runner.machine)
                .any(|machine| machine.cut_off || machine.round > 0);
        }
        let allowance = RIVAL_BYTES + 4 * self.runners[0].bytes + first.spent as usize / 32;
        (first.choices.stack.len() > 1 || first.spent > PATIENCE) && rival.bytes < allowance
    }

    fn take_turn(&mut self, turn: usize) -> Option<Ending> {
        let runner = &mut self.runners[turn];
        let machine = match &mut runner.machine {
            Some(machine) => machine,
            none => match Machine::new(self.plan, runner.strategy, self.board) {
                Ok(machine) => none.insert(Box::new(machine)),
                Err(reason) => return Some(Ending::Exhausted(reason)),
            },
        };
        let (start, repeated, before) =
            (machine.spent, machine.repeated_answers, machine.choices.stack.len());
        let mut ending = None;
        while ending.is_none() && machine.spent - start < FUEL_PER_TURN {
            ending = machine.advance().or_else(|| machine.store.budget.check().err().map(Ending::Exhausted));
        }
        // Repeated answers, and choice points that only pile up, are the signs of a search in a loop.
        let piling = machine.choices.stack.len() > 1 << 18 && machine.choices.stack.len() > before;
        let loops = turn == 0 && (piling || machine.repeated_answers > repeated);
        let weight = if loops { runner.strategy.weight.min(4) } else { runner.strategy.weight };
        runner.clock += (machine.spent - start) * 256 / weight;
        runner.bytes = machine.bytes();
        ending
    }
}
