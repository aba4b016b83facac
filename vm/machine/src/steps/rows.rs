//! Proves a goal from a table of ground facts, by any bound argument and by the modal context.

use std::ops::Range;

use mmlp_engine::facts::{Key, Row, Segment};
use mmlp_runtime::clause::Goal;
use mmlp_runtime::code::RowGroup;
use mmlp_runtime::name::Name;

use crate::code::{Position, Redo, fixed, term_functor};
use crate::plan::ProcedureId;
use crate::state::Machine;
use crate::state::row_index;
use crate::store::{Cell, Kind, Special};

/// The rows looked at before the machine gets its turn back.
const PATIENCE: usize = 4096;
/// Looking for a further row saves a choice point, but must not cost a scan.
const LOOK_AHEAD: usize = 8;
/// Up to this many modal contexts, each is simply tried.
const FEW_GROUPS: usize = 4;
/// What a choice point keeps of a scan, after the arguments.
const SAVED: u32 = 5;

/// The rows still to be tried: a range of an index's entries or of a segment, and then the later segments.
struct Scan<'a> {
    procedure: ProcedureId,
    goal: Goal,
    segment: Segment<'a>,
    index: Option<usize>,
    range: Range<u32>,
}

impl<'a> Machine<'a> {
    pub fn enter_rows(&mut self, procedure: ProcedureId) -> Position {
        let scan = self.open_segment(procedure, 0);
        self.try_rows(scan)
    }

    pub fn next_row(&mut self) -> Position {
        let (memory, live) = (self.store.memory, self.choices.newest().live);
        self.choices.pop(&mut self.store);
        let [procedure, segment, index, start, end] =
            std::array::from_fn(|field| memory.at(live - SAVED, field).value());
        let (index, range) = (usize::try_from(index).ok(), start as u32..end as u32);
        self.try_rows(Scan { index, range, ..self.whole_segment(procedure as ProcedureId, segment as u32) })
    }

    fn whole_segment(&self, procedure: ProcedureId, number: u32) -> Scan<'a> {
        let goal = self.plan.procedure(procedure).goal;
        let segment = self.plan.problem.facts.segment(goal, number);
        Scan { procedure, goal, segment, index: None, range: segment.range() }
    }

    /// The rows of a segment that may have the arguments in the registers.
    fn open_segment(&mut self, procedure: ProcedureId, number: u32) -> Scan<'a> {
        let mut scan = self.whole_segment(procedure, number);
        if scan.range.is_empty() {
            return scan;
        }
        let key = row_index::key(&self.store, scan.goal.arity.into());
        let (budget, used, name) =
            (self.plan.problem.budget, &mut self.row_indexes, (procedure, number, key.given));
        scan.index = used.numbers.get(&name).copied().or_else(|| {
            used.indexes.push(scan.segment.index(key.given, budget)?);
            Some(*used.numbers.entry(name).or_insert(used.indexes.len() - 1))
        });
        Scan { range: scan.index.map_or(scan.range, |index| used.indexes[index].bucket(key)), ..scan }
    }

    /// Moves on to a segment that has rows left, if there is one.
    fn has_rows(&mut self, scan: &mut Scan<'a>) -> bool {
        while scan.range.is_empty() && scan.segment.number + 1 < self.plan.problem.facts.segment_count() {
            *scan = self.open_segment(scan.procedure, scan.segment.number + 1);
        }
        !scan.range.is_empty()
    }

    fn try_rows(&mut self, mut scan: Scan<'a>) -> Position {
        let Some(row) = self.seek(&mut scan, PATIENCE) else {
            self.leave_choice(scan);
            return fixed::FAIL;
        };
        scan.range.start += 1;
        self.seek(&mut scan, LOOK_AHEAD);
        self.leave_choice(scan);
        let (memory, syntax) = (self.store.memory, &**self.plan.problem.facts.syntax());
        let world = memory.load(0);
        let matched = (1..).zip(syntax.atom(row.atom).1).all(|(register, &argument)| {
            let cell = self.code.constants.term(&mut self.store, syntax, argument);
            self.store.unify(memory.get(register), cell)
        });
        if self.plan.options.trace {
            self.trace_row(row, world);
        }
        if !self.settle(matched && self.store.fault.is_none()) {
            return fixed::FAIL;
        }
        match row.context {
            None => Self::proceed_if(self.unify(world, Cell::ROOT)),
            Some(modality) => self.hold_under(modality, world),
        }
    }

    /// Records the row's statement, and the instance of its box.
    fn trace_row(&mut self, row: Row, world: Cell) {
        let facts = self.plan.problem.facts;
        let position = facts.statement_of(row);
        let record = self.store.build(Cell::header(Kind::Statement, position, 0), &[]);
        self.store.push_on(Special::Trace, record);
        if row.context.is_some() {
            let header = Cell::header(Kind::Universal, bytemuck::cast(facts.statement(position).formula), 2);
            let record = self.store.build(header, &[Cell::ROOT, world]);
            self.store.push_on(Special::Trace, record);
        }
    }

    fn leave_choice(&mut self, mut scan: Scan<'a>) {
        if self.has_rows(&mut scan) {
            let (arity, index) = (u32::from(scan.goal.arity), scan.index.map_or(-1, |index| index as i64));
            let Range { start, end } = scan.range;
            let state = [scan.procedure.into(), scan.segment.number.into(), index, start.into(), end.into()];
            (1..)
                .zip(state)
                .for_each(|(offset, value)| self.store.memory.set_at(arity, offset, Cell::integer(value)));
            self.choices.push(&mut self.store, fixed::redo(Redo::Row), arity + 1 + SAVED, self.continuation);
        }
    }

    /// Moves to the next live row that may fit, looking at no more than `effort`.
    fn seek(&mut self, scan: &mut Scan<'a>, effort: usize) -> Option<Row> {
        let (memory, facts) = (self.store.memory, self.plan.problem.facts);
        for _ in 0..effort {
            let entry = self.has_rows(scan).then_some(scan.range.start)?;
            let position =
                scan.index.map_or(entry, |index| self.row_indexes.indexes[index].positions[entry as usize]);
            self.charge(1);
            let fits =
                (1..=Key::ARGUMENTS).zip(scan.segment.arguments(position)).all(|(register, &argument)| {
                    let given = memory.load(register);
                    given.is_variable()
                        || self.store.functor(given) == term_functor(facts.syntax().term(argument))
                });
            if fits {
                let group @ RowGroup { context, .. } = *scan.segment.group(position);
                if !self.may_hold(context) {
                    let next = self.next_group(scan.segment, group);
                    self.skip_to(scan, next);
                    continue;
                }
                let row = scan.segment.row(position, context);
                if facts.is_live(row) {
                    return Some(row);
                }
            }
            scan.range.start += 1;
        }
        None
    }

    /// Passes over the rows before a position.
    fn skip_to(&self, scan: &mut Scan, position: u32) {
        scan.range.start = scan.index.map_or(position, |index| {
            let rest = &self.row_indexes.indexes[index].positions
                [scan.range.start as usize..scan.range.end as usize];
            scan.range.start + rest.partition_point(|&other| other < position) as u32
        });
    }

    /// False if facts in this context cannot hold at the goal's world.
    fn may_hold(&mut self, context: Option<Name>) -> bool {
        let world = self.store.memory.load(0);
        match context {
            None => world == Cell::ROOT || world.is_variable(),
            Some(modality) => self.may_hold_under(modality, world),
        }
    }

    /// Where the first group after `group` starts whose modality may lead to the goal's world.
    fn next_group(&mut self, segment: Segment, group: RowGroup) -> u32 {
        let has_many = segment.groups.len() > FEW_GROUPS;
        let reaching = has_many.then(|| self.modalities_reaching(self.store.memory.load(0))).flatten();
        let Some(reaching) = reaching else { return group.end };
        let next = reaching.get(reaching.partition_point(|&modality| Some(modality) <= group.context));
        let rest = next.map(|&next| segment.groups.partition_point(|other| other.context < Some(next)));
        rest.and_then(|rest| segment.groups.get(rest))
            .map_or(segment.range().end, |next| next.start)
            .max(group.end)
    }
}
