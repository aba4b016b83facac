//! Turns the trace of a finished proof into a refutation. Whatever the proof left free is made ground first.

use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;
use mmlp_runtime::{IdMap, IdSet};

use crate::state::Machine;
use crate::store::{Cell, Frozen, Kind, Permissions, Special, Store};
use mmlp_engine::refutation::{Choice, Ground, GroundId, Instance, Refutation, World, WorldId};

impl Machine<'_> {
    /// Binds variables without waking them, so the proof must be left by backtracking.
    pub fn refutation(&mut self, residuals: &[Cell]) -> Refutation {
        for (number, variable) in (0..).zip(residuals) {
            let residual = self.store.intern(Cell::header(Kind::Residual, number, 0), &[]);
            self.store.assign(variable.address(), residual);
        }
        let (mut records, is_partial) = self.unreported_records();
        for &record in &records {
            for address in self.store.arguments(record).take(self.world_count(record)) {
                let world = self.store.memory.load(address);
                self.store
                    .open_ancestor(world)
                    .into_iter()
                    .for_each(|base| self.store.assign(base.address(), Cell::ROOT));
            }
        }
        let answers = self.store.special(Special::Answers);
        records.push(answers);
        let (mut frozen, mut variables) = (Frozen::default(), Vec::new());
        self.store.freeze(&records, Permissions::Lift, &mut frozen, &mut variables);
        if !variables.is_empty() {
            variables.iter().for_each(|variable| self.store.assign(variable.address(), Cell::NIL));
            self.store.freeze(&records, Permissions::Lift, &mut frozen, &mut variables);
        }
        // Every term is now static, so equal ones have equal cells.
        let mut reader = Reader {
            refutation: Refutation { worlds: vec![World::Root], is_partial, ..Refutation::default() },
            ..Reader::default()
        };
        let mut seen = IdSet::with_capacity_and_hasher(records.len(), Default::default());
        for &record in frozen.0.iter().take(records.len()).filter(|&&record| seen.insert(record)) {
            if self.store.fault.is_some()
                || reader.refutation.instances.len() % 4096 == 4095 && !self.store.may_continue(0)
            {
                break;
            }
            reader.read(&self.store, record, self.world_count(record) == 2);
        }
        reader.refutation
    }

    /// The records for a refutation, and whether those of earlier ones are left out. Otherwise answers that
    /// build on each other would take time and memory for their number times their depth.
    fn unreported_records(&mut self) -> (Vec<Cell>, bool) {
        let reported = &self.search.reported;
        let part = reported.is_long().then(|| self.trace_records(&reported.traces));
        let part = part.filter(|part| reported.is_worth_leaving_out(part.0.len()) && self.is_plain(&part.0));
        let is_partial = part.is_some();
        let (records, lasting) = part.unwrap_or_else(|| self.trace_records(&IdSet::default()));
        if is_partial || reported.is_long() && self.is_plain(&records) {
            self.search.reported.traces.extend(lasting);
        }
        let reported = &mut self.search.reported;
        reported.records += records.len();
        reported.latest = if is_partial { reported.latest } else { records.len() };
        (records, is_partial)
    }

    fn is_plain(&self, records: &[Cell]) -> bool {
        let generators = records.iter().map(|&it| self.store.functor(it)).filter(|it| it.is(Kind::Generator));
        self.are_first_boxes(generators.map(|header| bytemuck::cast(header.id())))
    }

    /// Whether these generators are all among the query's first boxes, whose children are the same for each answer.
    pub(super) fn are_first_boxes(&self, mut generators: impl Iterator<Item = FormulaId>) -> bool {
        let query = self.plan.problem.query;
        let body = |&id: &FormulaId| {
            if let Formula::Box(_, body) = query.syntax.formula(id) { Some(body) } else { None }
        };
        let boxes = std::iter::successors(Some(query.formula), body).filter(|id| body(id).is_some());
        let boxes: IdSet<_> = boxes.collect();
        generators.all(|generator| boxes.contains(&generator))
    }

    /// The records outside the `skipped` lists, and the lasting lists that were met. A table's answer adds its
    /// own trace as one item, which other items may share.
    fn trace_records(&self, skipped: &IdSet<Cell>) -> (Vec<Cell>, Vec<Cell>) {
        let mut pending = vec![self.store.special(Special::Trace)];
        let (mut seen, mut records, mut lasting) = (IdSet::default(), Vec::new(), Vec::new());
        while let Some(cell) = pending.pop() {
            if cell.is_structure() {
                records.push(cell);
            } else if cell.is_list() && !skipped.contains(&cell) && seen.insert(cell.address()) {
                lasting.extend(self.store.is_static(cell).then_some(cell));
                pending
                    .extend(self.store.arguments(cell).rev().map(|address| self.store.memory.load(address)));
            }
        }
        (records, lasting)
    }

    /// How many of a record's first fields are worlds: an instance's own, and its choice if that is one.
    fn world_count(&self, record: Cell) -> usize {
        let header = self.store.functor(record);
        if !header.is(Kind::Universal) && !header.is(Kind::Generator) {
            return 0;
        }
        let modal = matches!(
            self.plan.problem.query.syntax.formula(bytemuck::cast(header.id())),
            Formula::Box(..) | Formula::Diamond(..) | Formula::BoxOf(..) | Formula::DiamondOf(..)
        );
        1 + usize::from(modal)
    }
}

#[derive(Default)]
struct Reader {
    refutation: Refutation,
    terms: IdMap<Cell, GroundId>,
    worlds: IdMap<Cell, WorldId>,
}

impl Reader {
    fn read(&mut self, store: &Store, record: Cell, chooses_world: bool) {
        let header = store.functor(record);
        let mut fields = store.arguments(record).map(|address| store.memory.get(address));
        if header.is(Kind::Statement) {
            self.refutation.statements.push(header.id());
        } else if header.is(Kind::Record) {
            self.refutation.answer = fields.map(|term| self.term(store, term)).collect();
        } else if let (Some(world), Some(choice)) = (fields.next(), fields.next()) {
            let instance = Instance {
                formula: bytemuck::cast::<u32, FormulaId>(header.id()),
                universal: header.is(Kind::Universal),
                world: self.world(store, world),
                choice: if chooses_world {
                    Choice::World(self.world(store, choice))
                } else {
                    Choice::Term(self.term(store, choice))
                },
                values: fields.map(|term| self.term(store, term)).collect(),
            };
            self.refutation.instances.push(instance);
        }
    }

    fn world(&mut self, store: &Store, mut world: Cell) -> WorldId {
        let mut unseen = Vec::new();
        while let Some((modality, parent, _)) =
            store.child(world).filter(|_| !self.worlds.contains_key(&world))
        {
            unseen.push((std::mem::replace(&mut world, parent), modality));
        }
        let known = self.worlds.get(&world).copied().unwrap_or(WorldId(0));
        unseen.into_iter().rev().fold(known, |parent, (world, modality)| {
            let labelled =
                store.label(world).map(|label| World::ChildOf { parent, modality: self.term(store, label) });
            self.refutation.worlds.push(labelled.unwrap_or(World::Child { parent, modality }));
            *self.worlds.entry(world).or_insert(WorldId(self.refutation.worlds.len() as u32 - 1))
        })
    }

    fn term(&mut self, store: &Store, root: Cell) -> GroundId {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let (header, waiting) = (store.functor(term), pending.len());
            let arguments = if header.is(Kind::Function) { store.arguments(term) } else { 0..0 };
            let arguments = arguments.map(|address| store.memory.get(address));
            pending.extend(arguments.clone().filter(|argument| !self.terms.contains_key(argument)));
            if pending.len() > waiting {
                continue;
            }
            pending.pop();
            if !self.terms.contains_key(&term) {
                let id = GroundId(self.refutation.terms.len() as u32);
                self.refutation.terms.push(match () {
                    () if term.is_integer() => Ground::Integer(term.value()),
                    () if header.is(Kind::Rigid) => Ground::Rigid(Variable(header.id())),
                    () if header.is(Kind::Residual) => Ground::Residual(header.id()),
                    () if header.is(Kind::Parameter) => Ground::Witness(id.0),
                    () => Ground::Apply(
                        Name(header.id()),
                        arguments.map(|argument| self.terms[&argument]).collect(),
                    ),
                });
                self.terms.insert(term, id);
            }
        }
        self.terms[&root]
    }
}
