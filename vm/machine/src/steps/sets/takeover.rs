//! When sets take a call over from tables, and when they hand it back.

use mmlp_datalog::{Database, RelationId};
use mmlp_runtime::clause::Goal;
use mmlp_runtime::code::Reading;

use super::translate::FUEL_PER_ROW;
use crate::plan::{Effects, Plan, ProcedureId, Recursion};
use crate::state::Machine;
use crate::state::sets::{Offer, Relations};
use crate::store::Cell;

/// Translating a program and planning its joins costs about this much fuel, and this much more for each clause.
const FIRST_LOOK: u64 = 1 << 15;
const LOOK_PER_CLAUSE: u64 = 32;
/// Tables that forward answers take linear time where sets take quadratic. They have this many times as long.
const FORWARDING: u64 = 64;
/// Starting again throws work away, so at least one part in this many must have gone to tables and rows.
const DATA_SHARE: u64 = 4;

impl<'a> Machine<'a> {
    /// Lends `work` the relations. None if there are none.
    pub(super) fn with_relations<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Relations<'a>) -> Option<T>,
    ) -> Option<T> {
        let mut relations = self.sets.relations.take()?;
        let result = work(self, &mut relations);
        self.builtins.no_value = self.builtins.no_value.or(relations.database.no_value);
        self.sets.relations = Some(relations).filter(|_| !self.sets.is_abandoned);
        result
    }

    /// The search starts again at the next pause, with tables alone.
    pub(super) fn abandon_sets(&mut self) {
        (self.sets.is_abandoned, self.sets.wants_restart, self.sets.start) = (true, true, None);
        self.sets.next_look = u64::MAX;
        self.pause_soon();
    }

    /// The access for such calls, if it is time for sets to answer them.
    pub(super) fn offer_for(
        &mut self,
        relations: &mut Relations<'a>,
        call: (RelationId, u32),
    ) -> Option<usize> {
        let offer = match relations.offers.get(&call) {
            Some(&Offer::Taken(access)) => return Some(access),
            Some(Offer::Refused) => return None,
            Some(&Offer::Priced(price)) if self.charged < price => return None,
            _ => self.weigh(relations, call).unwrap_or(Offer::Refused),
        };
        relations.offers.insert(call, offer);
        if let Offer::Taken(access) = offer { Some(access) } else { None }
    }

    fn weigh(&mut self, relations: &mut Relations<'a>, (id, columns): (RelationId, u32)) -> Option<Offer> {
        let proposal = relations.database.propose(id, columns)?;
        self.charge(8 * proposal.relations.len() as i64);
        // Doubtful rows are only looked at once all rows are in.
        if proposal.is_endless && self.plan.effects.has(Effects::ASSUMES) {
            return None;
        }
        let unloaded = proposal.relations.iter().filter_map(|id| relations.unloaded.get(id));
        let rows: usize = unloaded.map(|unloaded| self.plan.problem.facts.row_count(unloaded.0)).sum();
        let price = FUEL_PER_ROW * rows as u64;
        let price = if proposal.forwards_answers { FORWARDING * (price + self.first_look()) } else { price };
        if self.charged < price {
            return Some(Offer::Priced(price));
        }
        if !proposal.relations.iter().all(|&id| self.load(relations, id)) {
            self.abandon_sets();
            return None;
        }
        relations.accesses.push(relations.database.install(proposal));
        Some(Offer::Taken(relations.accesses.len() - 1))
    }

    /// The same for a call with these terms: a world and arguments whose ground parts are closed.
    pub(super) fn offer_for_call(
        &mut self,
        relations: &mut Relations<'a>,
        procedure: ProcedureId,
        (world, arguments): (Cell, &[Cell]),
    ) -> Option<usize> {
        let planned = self.plan.procedure(procedure);
        let is_partial = arguments.iter().any(|argument| argument.is_open_compound());
        let is_wide = arguments.len() > Database::MOST_COLUMNS;
        if is_wide
            || is_partial && planned.effects.has(Effects::COMPUTES)
            || !self.is_tabled_anyway(procedure)
        {
            return None;
        }
        let columns =
            arguments.iter().rfold(0, |columns, argument| columns << 1 | u32::from(!argument.is_open()));
        let id = self.relation(relations, planned.goal, self.path_of(world)?);
        self.offer_for(relations, (id, columns))
    }

    /// Sets remember every call, so they must not take on recursion that runs best without tables.
    fn is_tabled_anyway(&self, procedure: ProcedureId) -> bool {
        self.strategy.recursion == Recursion::DepthFirst
            && !self.plan.procedure(procedure).effects.has(Effects::RECURS_FREELY)
    }

    fn first_look(&self) -> u64 {
        FIRST_LOOK + LOOK_PER_CLAUSE * self.plan.program.unit.clauses.len() as u64
    }

    /// Called between quanta. Sets `wants_restart` if sets should have what tables are working on.
    pub fn look_at_sets(&mut self) {
        if self.charged < self.sets.next_look.max(self.first_look()) || self.sets.start.is_some() {
            return;
        }
        let Plan { options, problem, .. } = self.plan;
        let is_definite =
            self.plan.reading == Reading::Definite && self.strategy.recursion != Recursion::Bounded;
        if !is_definite || !options.optimise || options.trace {
            self.sets.next_look = u64::MAX;
            return;
        }
        self.sets.next_look = self.charged + self.charged / 4;
        let has_data = self.tables.count() > 0 || !problem.object.program.rows.is_empty();
        if !has_data || self.charged < self.spent / DATA_SHARE {
            return;
        }
        let database = || Box::new(Relations::new(Database::new(&problem.query.syntax)));
        self.sets.relations.get_or_insert_with(database);
        self.with_relations(|this, relations| {
            this.take_start(relations).or_else(|| this.take_table(relations))
        });
    }

    fn take_start(&mut self, relations: &mut Relations<'a>) -> Option<()> {
        let suits = self.is_tabled_anyway(Plan::START) || self.saves_work();
        (suits && self.search.call.is_none() && !self.search.ran_constraints).then_some(())?;
        let id = self.relation(relations, Goal::START, self.path_of(Cell::ROOT)?);
        self.sets.start = Some(self.offer_for(relations, (id, 0))?);
        self.sets.wants_restart = true;
        Some(())
    }

    /// New calls go to sets as they are made, but a table that is already at work needs a fresh start.
    fn take_table(&mut self, relations: &mut Relations<'a>) -> Option<()> {
        let busy =
            [self.tables.driven, self.tables.owner].into_iter().flatten().filter(|_| self.tables.in_task);
        let access = busy.collect::<Vec<_>>().into_iter().find_map(|table| {
            let table = &self.tables.tables[table as usize];
            let (procedure, cells) = (table.procedure, self.tables.calls.get(table.call).to_vec());
            let start = self.store.thaw(&cells)?;
            let arguments = &cells[1..=self.plan.procedure(procedure).goal.arity.into()];
            self.offer_for_call(relations, procedure, (self.store.memory.load(start), arguments))
        })?;
        self.sets.wants_restart |= relations.restarted_for.insert(access);
        Some(())
    }

    /// Whether this is the tabled rival, and remembering calls spares it far more than it costs.
    pub fn saves_work(&self) -> bool {
        self.strategy.recursion == Recursion::Tabled
            && self.plan.effects.has(Effects::RECURS_FREELY)
            && (self.tables.savings.are_large() || self.sets.start.is_some())
    }
}
