//! Proves a goal from a table of ground facts, by any bound argument and by the modal context.

use std::ops::Range;
use std::sync::Arc;

use mmlp_runtime::IdMap;
use mmlp_runtime::code::RowGroup;
use mmlp_runtime::name::Name;

use super::certificates::Language;
use super::code::{Position, Redo, fixed};
use super::plan::ProcedureId;
use super::row_index::{self, Index};
use super::state::Machine;
use super::store::{Cell, Kind, Shape, Special};

/// The arguments beyond these take no part in choosing rows.
const INDEXED_ARGUMENTS: u32 = 16;
/// Looking for a further row saves a choice point, but must not cost a scan.
const LOOK_AHEAD: usize = 8;

/// The indexes that this run has used.
#[derive(Default)]
pub struct RowIndexes {
    numbers: IdMap<(ProcedureId, u32), usize>,
    indexes: Vec<Arc<Index>>,
}

/// The rows still to be tried: a range of an index's entries, or of the table itself.
struct Scan<'a> {
    procedure: ProcedureId,
    groups: &'a [RowGroup],
    arity: u32,
    index: Option<usize>,
    range: Range<u32>,
}

impl<'a> Machine<'a> {
    fn scan(&self, procedure: ProcedureId) -> Scan<'a> {
        let planned = self.plan.procedure(procedure);
        let groups = planned.parts.last().map_or(&[][..], |part| &part.1.rows);
        let range = groups.first().zip(groups.last()).map_or(0..0, |(first, last)| first.start..last.end);
        Scan { procedure, groups, arity: planned.goal.arity.into(), index: None, range }
    }

    pub fn enter_rows(&mut self, procedure: ProcedureId) -> Position {
        let (mut scan, mut bound, mut hash) = (self.scan(procedure), 0, 0);
        for position in 0..scan.arity.min(INDEXED_ARGUMENTS) {
            if let Some(state) =
                row_index::hash_argument(hash, &self.store, self.store.memory.get(position + 1))
            {
                (bound, hash) = (bound | 1 << position, state);
            }
        }
        if bound != 0 && !scan.range.is_empty() {
            let (plan, used) = (self.plan, &mut self.row_indexes);
            scan.index = used.numbers.get(&(procedure, bound)).copied().or_else(|| {
                let syntax = &plan.problem.object.theory.syntax;
                used.indexes.push(plan.derived.indexes.get(
                    plan.program,
                    syntax,
                    scan.range.clone(),
                    bound,
                    plan.problem.budget,
                )?);
                Some(*used.numbers.entry((procedure, bound)).or_insert(used.indexes.len() - 1))
            });
            scan.range = scan.index.map_or(scan.range, |index| used.indexes[index].bucket(hash));
        }
        self.try_rows(scan)
    }

    pub fn next_row(&mut self) -> Position {
        let (memory, live) = (self.store.memory, self.choices.newest().live);
        self.choices.pop(&mut self.store);
        let [procedure, index, start, end] = std::array::from_fn(|field| memory.at(live - 4, field).value());
        let (index, range) = (usize::try_from(index).ok(), start as u32..end as u32);
        self.try_rows(Scan { index, range, ..self.scan(procedure as ProcedureId) })
    }

    fn try_rows(&mut self, mut scan: Scan) -> Position {
        let Some((row, context)) = self.seek(&mut scan, 4096) else {
            self.leave_choice(&scan);
            return fixed::FAIL;
        };
        scan.range.start += 1;
        self.seek(&mut scan, LOOK_AHEAD);
        self.leave_choice(&scan);
        let (memory, program, syntax) =
            (self.store.memory, self.plan.program, &self.plan.problem.object.theory.syntax);
        let world = memory.load(0);
        let matched = (1..).zip(syntax.atom(program.row(row)).1).all(|(register, &argument)| {
            let cell = self.code.constants.term(&mut self.store, syntax, argument);
            self.store.unify(memory.get(register), cell)
        });
        if let Some(&statement) = program.row_statements.get(row as usize) {
            let record = self.store.build(Cell::header(Kind::Statement, statement, 0), &[]);
            self.store.push_on(Special::Trace, record);
        }
        let holds = self.settle(matched && self.store.fault.is_none())
            && match context {
                None => self.unify(world, Cell::ROOT),
                Some(modality) => self
                    .row_language(modality)
                    .is_none_or(|language| self.certify_now(language, Cell::ROOT, world)),
            };
        Self::proceed_if(holds)
    }

    fn leave_choice(&mut self, scan: &Scan) {
        if !scan.range.is_empty() {
            let index = scan.index.map_or(-1, |index| index as i64);
            let state = [scan.procedure.into(), index, scan.range.start.into(), scan.range.end.into()];
            (1..).zip(state).for_each(|(offset, value)| {
                self.store.memory.set_at(scan.arity, offset, Cell::integer(value))
            });
            self.choices.push(&mut self.store, fixed::redo(Redo::Row), scan.arity + 5, self.continuation);
        }
    }

    fn row_language(&mut self, modality: Name) -> Option<Language> {
        (modality != Name::EVERYWHERE).then(|| self.certificates.of(modality))
    }

    /// Moves to the next row that may fit, looking at no more than `effort`. Gives it with its context.
    fn seek(&mut self, scan: &mut Scan, effort: usize) -> Option<(u32, Option<Name>)> {
        let (memory, program, syntax) =
            (self.store.memory, self.plan.program, &*self.plan.problem.object.theory.syntax);
        let mut open_group: Option<&RowGroup> = None;
        for _ in 0..effort {
            let position = scan.range.clone().next()?;
            let row =
                scan.index.map_or(position, |index| self.row_indexes.indexes[index].rows[position as usize]);
            self.charge(1);
            let fits =
                (1..=INDEXED_ARGUMENTS).zip(syntax.atom(program.row(row)).1).all(|(register, &argument)| {
                    let given = memory.load(register);
                    given.is_variable()
                        || self.store.functor(given) == row_index::functor(syntax.term(argument))
                });
            if !fits {
                scan.range.start += 1;
                continue;
            }
            let group = open_group.filter(|group| row < group.end);
            let group = *open_group.insert(
                group.unwrap_or_else(|| &scan.groups[scan.groups.partition_point(|group| group.end <= row)]),
            );
            if self.may_hold(group.context) {
                return Some((row, group.context));
            }
            scan.range.start = scan.index.map_or(group.end, |index| {
                let rest = &self.row_indexes.indexes[index].rows[position as usize..scan.range.end as usize];
                position + rest.partition_point(|&row| row < group.end) as u32
            });
        }
        None
    }

    /// False if facts in this context cannot hold at the goal's world.
    fn may_hold(&mut self, context: Option<Name>) -> bool {
        let world = self.store.memory.load(0);
        let Some(modality) = context else { return world == Cell::ROOT || world.is_variable() };
        match (self.row_language(modality), self.store.locate(world)) {
            (Some(language), Ok(shape)) => self.meeting(language, (Shape::ROOT, shape)).is_some(),
            _ => true,
        }
    }
}
