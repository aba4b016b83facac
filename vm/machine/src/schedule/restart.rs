//! Goes on from one call to the next, with the machines whose tables may serve again.

use mmlp_runtime::code::Reading;

use super::{FIRST, Runner, Schedule, Stage};
use crate::plan::{Recursion, Strategy};
use crate::state::search::Call;

/// The tabled rival is kept for the next call unless it holds more than one part in this many of the memory.
const RESTING_SHARE: usize = 4;

impl Schedule<'_> {
    /// Drops the search under way, for one of the goal that `describe` fills in.
    pub fn restart(&mut self, describe: impl FnOnce(&mut Call)) {
        let call = self.call.get_or_insert_default();
        if self.stage.tables_had_last_turn {
            self.won_by_tables.insert(call.procedure);
        } else {
            self.won_by_tables.remove(&call.procedure);
        }
        describe(call);
        self.runners.retain(|runner| {
            runner.plan.reading == Reading::Definite
                && runner.machine.as_ref().is_some_and(|machine| machine.store.fault.is_none())
        });
        if let Some(rank) = self.runners.iter().position(Runner::is_tabled) {
            let most_bytes = self.plan.problem.budget.memory() / RESTING_SHARE;
            self.resting = Some(self.runners.remove(rank)).filter(|rival| rival.bytes <= most_bytes);
        }
        self.runners.retain(|runner| runner.strategy.recursion == FIRST.recursion);
        self.stage = Stage { tables_lead: self.won_by_tables.contains(&call.procedure), ..Stage::default() };
        self.untaken.clear();
        match self.runners.first_mut() {
            Some(Runner { machine: Some(machine), clock, strategy, .. }) => {
                (*clock, *strategy) = (0, FIRST);
                machine.restart(call);
            }
            _ => self.enlist(self.plan, FIRST),
        }
        if self.stage.tables_lead {
            self.enlist_tabled();
        }
    }

    /// On the machine that rests, if there is one.
    pub(super) fn enlist_tabled(&mut self) {
        self.stage.has_tabled_rival = true;
        self.enlist(self.plan, Strategy::complete(Recursion::Tabled, 1));
        if let Some(Runner { machine: Some(mut machine), bytes, .. }) = self.resting.take()
            && let (Some(call), Some(rival)) = (&self.call, self.runners.last_mut())
        {
            machine.restart(call);
            (rival.machine, rival.bytes, self.stage.kept_bytes) = (Some(machine), bytes, bytes);
        }
    }
}
