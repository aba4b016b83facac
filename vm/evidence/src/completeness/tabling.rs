//! Evaluates the kernel's definite clauses with a table for every call, and writes the tables that are needed.

use mmlp_engine::question::Asked;
use mmlp_kernel::format::{Reading, Term, TermId};
use mmlp_kernel::search::{Next, Resolver};
use mmlp_kernel::tables::Tables;
use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::{IdMap, IdSet, deep};

use super::scratch::{Scratch, Target};
use crate::error::Built;

/// What one step of resolution counts for in the budget.
const STEPS_EACH: u64 = 64;

/// A call, or a query.
#[derive(Default)]
struct Table {
    /// `None` for a query.
    call: Option<TermId>,
    answers: Vec<TermId>,
    callees: Vec<TableId>,
    relied_on: Vec<Asked>,
    /// The states that take its answers, each with its own table and the position of its goal.
    consumers: Vec<(TableId, TermId, usize)>,
    written: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TableId(usize);

enum Work {
    Advance(TableId, TermId),
    Resume((TableId, TermId, usize), TermId),
}

/// A query to evaluate.
#[derive(Clone, Copy)]
pub struct Root<'a> {
    pub target: &'a Target,
    pub unfolds: bool,
    /// Only these are of interest, if given.
    pub among: Option<&'a Uncovered>,
    /// Whether it may have solutions that no answer covers.
    pub is_lenient: bool,
}

/// Solutions that no answer covers, on their way from one search to the next.
pub struct Uncovered {
    tables: Tables,
    pub solutions: Vec<TermId>,
}

pub struct Tabling<'s, 'a> {
    pub scratch: Scratch<'s, 'a>,
    resolver: Resolver,
    /// Between evaluations, all are complete.
    tables: Vec<Table>,
    by_call: IdMap<TermId, TableId>,
    /// Whether the latest evaluation reached a world with no room for children.
    pub reached_depth: bool,
    /// The file's copy of each term that has been written.
    copies: IdMap<TermId, TermId>,
    meter: Meter,
    /// About what the tables hold.
    bytes: usize,
}

impl<'s, 'a> Tabling<'s, 'a> {
    pub fn new(mut scratch: Scratch<'s, 'a>, reading: Reading, meter: Meter) -> Built<Self> {
        let resolver = Resolver::new(&mut scratch.context(), reading)?;
        let (tables, by_call, copies) = Default::default();
        Ok(Self { scratch, resolver, tables, by_call, reached_depth: false, copies, meter, bytes: 0 })
    }

    /// The table of a query, or else of `false`. `None` if it has a solution that it must not have.
    pub fn evaluate(&mut self, query: Option<Root>, budget: &Budget) -> Built<Option<TableId>> {
        let first = self.tables.len();
        self.scratch.charge_to(budget);
        self.reached_depth = false;
        let found = self.run(query, budget);
        if !matches!(found, Ok(Some(_))) {
            for call in self.tables.drain(first..).filter_map(|table| table.call) {
                self.by_call.remove(&call);
            }
        }
        self.tables[first..].iter_mut().for_each(|table| table.consumers = Vec::new());
        found
    }

    fn run(&mut self, query: Option<Root>, budget: &Budget) -> Built<Option<TableId>> {
        let (root, mut pending, mut seen) = (TableId(self.tables.len()), Vec::new(), IdSet::default());
        let mut steps = budget.meter();
        if let Some(Root { target, unfolds, among, .. }) = query {
            self.tables.push(Table::default());
            let tables = &mut self.scratch.tables;
            let among = among.map(|among| copy_all(&among.tables, tables, &among.solutions));
            let states = self.resolver.start_query(tables, target.goal(), unfolds, among.as_deref())?;
            pending.extend(states.into_iter().map(|state| Work::Advance(root, state)));
        } else {
            let absurd = self.scratch.tables.apply("false", &[]);
            self.open(absurd, &mut pending)?;
        }
        while let Some(work) = pending.pop() {
            steps.spend(STEPS_EACH)?;
            self.meter
                .grow(|| self.scratch.tables.bytes() + self.bytes + 48 * (seen.len() + pending.len()))?;
            let (table, state) = match work {
                Work::Advance(table, state) => (table, Some(state)),
                Work::Resume((table, state, position), answer) => {
                    (table, self.resolver.resolve(&mut self.scratch.tables, state, position, answer)?)
                }
            };
            let Some(state) = state.filter(|&state| seen.insert((table, state))) else { continue };
            match self.resolver.next(&mut self.scratch.context(), state)? {
                Next::States(states) => {
                    pending.extend(states.into_iter().map(|state| Work::Advance(table, state)))
                }
                Next::Answer if table == root => match query {
                    Some(query) if Resolver::is_covered(&self.scratch.tables, &query.target.cover, state) => {
                    }
                    Some(Root { is_lenient: true, .. }) => self.tables[root.0].answers.push(state),
                    _ => return budget.check().map(|()| None).map_err(Into::into),
                },
                Next::Answer => {
                    self.tables[table.0].answers.push(state);
                    pending.extend(self.tables[table.0].consumers.iter().map(|&it| Work::Resume(it, state)));
                }
                Next::Call(call, position) => {
                    let (callee, consumer) = (self.open(call, &mut pending)?, (table, state, position));
                    pending
                        .extend(self.tables[callee.0].answers.iter().map(|&it| Work::Resume(consumer, it)));
                    self.tables[callee.0].consumers.extend((callee.0 >= root.0).then_some(consumer));
                    self.tables[table.0].callees.push(callee);
                }
            }
            self.bytes += 48 + 96 * self.scratch.replies.relied_on.len();
            self.tables[table.0].relied_on.append(&mut self.scratch.replies.relied_on);
        }
        // A question that ran out of steps was taken to have any result.
        budget.check()?;
        Ok(Some(root))
    }

    fn open(&mut self, call: TermId, pending: &mut Vec<Work>) -> Built<TableId> {
        let terms = &self.scratch.tables;
        let room =
            terms.term(call).arguments().last().and_then(|&world| terms.term(world).arguments().first());
        self.reached_depth |= room.is_some_and(|&room| *terms.term(room) == Term::Integer(0));
        if let Some(&table) = self.by_call.get(&call) {
            return Ok(table);
        }
        let table = TableId(self.tables.len());
        self.tables.push(Table { call: Some(call), ..Table::default() });
        self.by_call.insert(call, table);
        self.bytes += 2 * size_of::<Table>();
        let states = self.resolver.start(&mut self.scratch.context(), call)?;
        pending.extend(states.into_iter().rev().map(|state| Work::Advance(table, state)));
        Ok(table)
    }

    pub fn uncovered(&self, root: TableId) -> Uncovered {
        let mut tables = Tables::default();
        let solutions = copy_all(&self.scratch.tables, &mut tables, &self.tables[root.0].answers);
        Uncovered { tables, solutions }
    }

    /// `root` and the tables that it rests on, but for those that are written.
    fn unwritten(&self, root: TableId) -> Vec<TableId> {
        let (mut pending, mut seen, mut found) = (vec![root], IdSet::default(), Vec::new());
        while let Some(table) = pending.pop() {
            if !self.tables[table.0].written && seen.insert(table) {
                found.push(table);
                pending.extend(&self.tables[table.0].callees);
            }
        }
        found
    }

    /// The questions that must be settled before `root` is written.
    pub fn relied_on(&self, root: TableId) -> Vec<Asked> {
        self.unwritten(root).into_iter().flat_map(|table| self.tables[table.0].relied_on.clone()).collect()
    }

    pub fn write(&mut self, root: TableId, file: &mut Tables, calls: &mut Vec<(TermId, Vec<TermId>)>) {
        for table in self.unwritten(root) {
            self.tables[table.0].written = true;
            let Table { call: Some(call), answers, .. } = &self.tables[table.0] else { continue };
            let mut write = |&term: &TermId| copy(&self.scratch.tables, file, &mut self.copies, term);
            calls.push((write(call), answers.iter().map(write).collect()));
        }
    }
}

fn copy_all(from: &Tables, to: &mut Tables, terms: &[TermId]) -> Vec<TermId> {
    let copies = &mut IdMap::default();
    terms.iter().map(|&term| copy(from, to, copies, term)).collect()
}

/// The term must have no variables but slots.
fn copy(from: &Tables, to: &mut Tables, copies: &mut IdMap<TermId, TermId>, id: TermId) -> TermId {
    if let Some(&known) = copies.get(&id) {
        return known;
    }
    let arguments: Vec<_> =
        from.term(id).arguments().iter().map(|&it| deep(|| copy(from, to, copies, it))).collect();
    *copies.entry(id).or_insert(to.add_term(from.term(id).with(arguments)))
}
