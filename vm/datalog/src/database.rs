//! The relations, the joins installed over them, and the calls that read them.

use mmlp_runtime::IdMap;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use crate::agenda::{Agenda, Job, Task};
use crate::demand::{Columns, Demands, Expansion, Proposal};
use crate::join::{Halt, Join, Planner, Run};
use crate::order::UNKNOWN_SIZE;
use crate::rules::{Definition, Item, RelationId};
use crate::storage::{DOUBT, Index, Relation, Truth};
use crate::values::{Value, Values};

/// A relation's turn ends after so many rows, so that answers come long before the first relation is done.
const BATCH: u32 = 1024;
const FUEL_PER_ENTRY: i64 = 4;
/// Roughly what a join holds.
const JOIN_BYTES: usize = 1024;

/// One kind of call, whose rules are installed.
#[derive(Clone, Copy)]
pub struct Access {
    relation: RelationId,
    columns: Columns,
    /// None if every row is there, or on its way.
    demand: Option<RelationId>,
}

impl Access {
    /// Whether the call leaves this column for the rows to fill.
    pub fn is_free(self, column: usize) -> bool {
        self.columns >> column & 1 == 0
    }
}

#[derive(PartialEq, Eq, Debug)]
pub enum Read {
    Row,
    /// The position holds no row of the kind wanted.
    Other,
    /// There is none so far.
    End,
}

#[derive(Default)]
struct Wiring {
    level: usize,
    /// The joins that it triggers.
    users: Vec<usize>,
    is_queued: bool,
    is_demand: bool,
}

pub struct Database<'a> {
    pub values: Values<'a>,
    /// The name and arity of the first term without a value that arithmetic met.
    pub no_value: Option<(Name, usize)>,
    definitions: Vec<Option<Definition>>,
    relations: Vec<Relation>,
    wiring: Vec<Wiring>,
    demands: Demands,
    indexes: Vec<Index>,
    indexed: Vec<RelationId>,
    index_ids: IdMap<(RelationId, Columns), usize>,
    joins: Vec<Join>,
    agenda: Agenda,
    is_endless: bool,
    /// For the job under way.
    slots: Vec<Value>,
    positions: Vec<usize>,
    row: Vec<Value>,
}

impl Planner for Database<'_> {
    fn size(&self, relation: RelationId) -> usize {
        if self.is_fixed(relation) { self.relations[relation].count() as usize } else { UNKNOWN_SIZE }
    }

    fn index(&mut self, relation: RelationId, columns: Columns) -> (usize, Vec<usize>) {
        let id = self.index_id(relation, columns);
        (id, self.indexes[id].columns.clone())
    }
}

impl<'a> Database<'a> {
    /// No relation may have more columns, and no rule more variables.
    pub const MOST_COLUMNS: usize = Columns::BITS as usize;

    pub fn new(syntax: &'a Syntax) -> Self {
        let (no_value, definitions, relations, wiring, demands, indexes, indexed) = Default::default();
        let (index_ids, joins, agenda, is_endless, slots, positions, row) = Default::default();
        let values = Values::new(syntax);
        Self {
            values,
            no_value,
            definitions,
            relations,
            wiring,
            demands,
            indexes,
            indexed,
            index_ids,
            joins,
            agenda,
            is_endless,
            slots,
            positions,
            row,
        }
    }

    pub fn bytes(&self) -> usize {
        let rows: usize = self.relations.iter().map(Relation::bytes).sum();
        let indexes: usize = self.indexes.iter().map(Index::bytes).sum();
        rows + indexes + self.values.bytes() + JOIN_BYTES * (self.joins.len() + self.relations.len())
    }

    /// A call that reaches it is refused until it is defined.
    pub fn declare(&mut self, arity: usize) -> RelationId {
        self.relations.push(Relation::new(arity));
        self.definitions.push(None);
        self.wiring.push(Wiring::default());
        self.relations.len() - 1
    }

    pub fn define(&mut self, relation: RelationId, definition: Definition) {
        self.definitions[relation] = Some(definition);
    }

    fn is_fixed(&self, relation: RelationId) -> bool {
        self.definitions[relation].as_ref().is_some_and(|definition| definition.rules.is_empty())
    }

    /// All of a relation's given rows come before any proposal that reaches it is installed.
    pub fn give(&mut self, relation: RelationId, row: &[Value], is_doubtful: bool) {
        let relation = &mut self.relations[relation];
        relation.insert(row, if is_doubtful { DOUBT } else { 0 });
        relation.visible = relation.count();
    }

    /// None if such calls cannot be answered with ground rows. It must be installed or dropped before anything
    /// else is declared.
    pub fn propose(&self, relation: RelationId, columns: Columns) -> Option<Proposal> {
        let whole = self.demands.get(&(relation, 0));
        if whole.is_some_and(|&demand| self.relations[demand].count() > 0) && self.is_flat(relation) {
            return Some(Proposal { call: (relation, columns), ..Proposal::default() });
        }
        Expansion::propose(&self.definitions, &self.demands, (relation, columns))
    }

    fn is_flat(&self, relation: RelationId) -> bool {
        self.definitions[relation].as_ref().is_some_and(|definition| !definition.computes)
    }

    pub fn install(&mut self, proposal: Proposal) -> Access {
        let Proposal { call: (relation, columns), rules, demands, added, levels, is_endless, .. } = proposal;
        self.is_endless |= is_endless;
        levels.iter().for_each(|(&relation, &level)| self.wiring[relation].level = level);
        let first_added = self.relations.len();
        for (arity, served) in added {
            let added = self.declare(arity);
            self.wiring[added].level = levels[&served];
        }
        demands.values().for_each(|&demand| self.wiring[demand].is_demand = true);
        self.demands.extend(demands);
        // Each rule has a goal over an added relation, so no rows have met that it should have joined.
        for rule in &rules {
            debug_assert!(rule.body.iter().filter_map(Item::atom).any(|atom| atom.relation >= first_added));
            for (position, item) in rule.body.iter().enumerate() {
                if item.atom().is_some_and(|atom| !self.is_fixed(atom.relation))
                    && let Some(join) =
                        Join::new(rule, position, self.wiring[rule.head.relation].is_demand, self)
                {
                    self.wiring[join.trigger].users.push(self.joins.len());
                    self.joins.push(join);
                }
            }
        }
        Access { relation, columns, demand: self.demands.get(&(relation, columns)).copied() }
    }

    fn index_id(&mut self, relation: RelationId, columns: Columns) -> usize {
        *self.index_ids.entry((relation, columns)).or_insert_with(|| {
            let arity = self.relations[relation].arity;
            self.indexes.push(Index::new(arity, (0..arity).filter(|at| columns >> at & 1 == 1).collect()));
            self.indexed.push(relation);
            self.indexes.len() - 1
        })
    }

    /// Asks for the rows that have `key` in the bound columns.
    pub fn call(&mut self, access: Access, key: &[Value]) {
        if let Some(demand) = access.demand {
            self.relations[demand].insert(key, 0);
            self.enqueue(demand);
        }
    }

    pub fn has_doubts(&self, access: Access) -> bool {
        self.relations[access.relation].has_doubts()
    }

    /// Puts in `row` the call's row at a position, if it is certain, or with `doubtful` if it is still not.
    pub fn read(
        &mut self,
        (access, key): (Access, &[Value]),
        position: u32,
        doubtful: bool,
        row: &mut Vec<Value>,
    ) -> Read {
        let Access { relation: id, columns, .. } = access;
        let wanted = if doubtful { Truth::Doubtful } else { Truth::Certain };
        row.clear();
        if key.len() == self.relations[id].arity {
            row.extend(key);
            return if position == 0 && self.relations[id].truth(key) == wanted {
                Read::Row
            } else {
                Read::End
            };
        }
        let found = if columns == 0 {
            let relation = &self.relations[id];
            (position < relation.count()).then(|| relation.row(position)).map(|cells| {
                row.extend(cells.iter().map(|cell| cell & !DOUBT));
                Some(cells[0])
            })
        } else {
            self.read_entry((access, key), position, row)
        };
        match found {
            None => Read::End,
            Some(Some(first)) if !doubtful && first & DOUBT == 0 => Read::Row,
            Some(Some(first))
                if doubtful && first & DOUBT != 0 && self.relations[id].truth(row) == wanted =>
            {
                Read::Row
            }
            Some(_) => Read::Other,
        }
    }

    /// The entry's first cell, unless the entry only shares the key's hash.
    fn read_entry(
        &mut self,
        (access, key): (Access, &[Value]),
        position: u32,
        row: &mut Vec<Value>,
    ) -> Option<Option<u32>> {
        let index = self.index_id(access.relation, access.columns);
        let (index, relation) = (&mut self.indexes[index], &self.relations[access.relation]);
        index.catch_up(relation, &mut self.row);
        let entry = index.entries(key).chunks_exact(index.columns.len()).nth(position as usize)?;
        let keyed = (0..relation.arity).filter(|column| access.columns >> column & 1 == 1).zip(key);
        row.resize(relation.arity, 0);
        keyed.clone().for_each(|(column, &value)| row[column] = value);
        index.columns.iter().zip(entry).for_each(|(&column, cell)| row[column] = cell & !DOUBT);
        Some(keyed.into_iter().all(|(column, &value)| row[column] == value).then_some(entry[0]))
    }

    /// Whether every call so far has all its rows.
    pub fn is_complete(&self) -> bool {
        self.agenda.is_empty()
    }

    /// Whether the calls so far could keep any later one from being complete.
    pub fn may_never_end(&self) -> bool {
        self.is_endless && !self.is_complete()
    }

    fn enqueue(&mut self, id: RelationId) {
        let (relation, wiring) = (&self.relations[id], &mut self.wiring[id]);
        if relation.visible < relation.count() && !std::mem::replace(&mut wiring.is_queued, true) {
            self.agenda.push(wiring.level, Task::Reveal(id));
        }
    }

    /// Derives rows until every call is complete.
    pub fn run(&mut self, fuel: &mut i64) -> Result<(), Halt> {
        loop {
            while let Some(mut job) = self.agenda.jobs.pop_front() {
                let outcome = self.work(&mut job, fuel);
                self.enqueue(self.joins[job.join].head.relation);
                outcome.inspect_err(|_| self.agenda.jobs.push_front(job))?;
            }
            match self.agenda.pop() {
                None => return Ok(()),
                Some(Task::Ask(job)) => self.agenda.jobs.push_back(job),
                Some(Task::Reveal(relation)) => self.reveal(relation),
            }
        }
    }

    fn reveal(&mut self, id: RelationId) {
        let relation = &mut self.relations[id];
        let rows = relation.visible..relation.count().min(relation.visible + BATCH);
        (relation.visible, self.wiring[id].is_queued) = (rows.end, false);
        for &join in &self.wiring[id].users {
            let job = Job { join, rows: rows.clone() };
            if self.joins[join].asks() {
                self.agenda.push(self.wiring[id].level, Task::Ask(job));
            } else {
                self.agenda.jobs.push_back(job);
            }
        }
        self.enqueue(id);
    }

    fn work(&mut self, job: &mut Job, fuel: &mut i64) -> Result<(), Halt> {
        let Self { values, no_value, relations, indexes, slots, positions, row, .. } = self;
        let join = &self.joins[job.join];
        for index in join.indexes() {
            *fuel -=
                FUEL_PER_ENTRY * i64::from(indexes[index].catch_up(&relations[self.indexed[index]], row));
        }
        slots.clone_from(&join.slots);
        positions.resize(positions.len().max(join.steps.len()), 0);
        let mut run = Run { join, relations, indexes, values, slots, positions, row, no_value, fuel: *fuel };
        let outcome = run.over(&mut job.rows);
        *fuel = run.fuel;
        outcome
    }
}
