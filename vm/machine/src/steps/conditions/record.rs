//! Takes a case as a condition, and turns a proof that has conditions into a rule or a schema.
//!
//! A condition is a record whose id is its group's source. Its fields are the case, the number of cases, how
//! many of the values are data, and the values.

use crate::code::{Position, fixed};
use crate::plan::{ProcedureId, Recursion};
use crate::state::Machine;
use crate::state::blocks::BlockId;
use crate::state::rules::Atom;
use crate::steps::constraints::Constraint;
use crate::store::{Cell, Permissions, Special};

/// The fields before the values.
const SIZES: usize = 3;

/// A condition, taken apart.
pub(super) struct Condition {
    source: u32,
    case: u32,
    cases: u32,
    data: usize,
    pub values: Vec<Cell>,
}

impl Machine<'_> {
    pub fn assume(&mut self, procedure: ProcedureId) -> Position {
        let arguments = self.registers(u32::from(self.plan.procedure(procedure).goal.arity) + 1);
        self.search.assumed = true;
        // Altered code may pass anything.
        let sizes = match arguments[1..] {
            [number, case, cases, data, ref values @ ..] => {
                [number, case, cases, data].iter().all(|cell| cell.is_integer() && cell.value() >= 0)
                    && (case.value() + 1..=256).contains(&cases.value())
                    && data.value() as usize <= values.len()
            }
            _ => false,
        };
        // Lemmas and pruning on a branch know nothing of conditions.
        if !sizes || self.strategy.recursion == Recursion::Bounded {
            self.search.lost = true;
            return fixed::FAIL;
        }
        let condition = self.store.record((arguments[1].value() as u32) << 1, &arguments[2..]);
        self.store.push_on(Special::Conditions, condition);
        fixed::PROCEED
    }

    pub fn is_conditional(&self) -> bool {
        self.store.special(Special::Conditions) != Cell::NIL
    }

    /// The condition that a table's conditional answer holds for these values of its variables.
    pub fn lemma(&mut self, answer: BlockId, variables: &[Cell]) -> Cell {
        let fields = [&[0, 1, 0].map(Cell::number), variables].concat();
        self.store.record(answer.0 << 1 | 1, &fields)
    }

    /// Goes on to record that the conditions give `head`: a lemma, or with `[]` the query's answer.
    pub fn conclude_conditionally(&mut self, head: Cell) -> Position {
        self.push_frame(fixed::RECORD_RULE, &[head]);
        fixed::PROCEED
    }

    pub(super) fn condition(&self, record: Cell) -> Condition {
        let [case, cases, data] = self.store.fields(record).map(|field| field.value() as u32);
        let values = self.store.arguments(record).skip(SIZES).map(|at| self.store.memory.load(at)).collect();
        Condition { source: self.store.functor(record).id(), case, cases, data: data as usize, values }
    }

    /// The groups of the current frame's proof: its lemma, if it has one, and then its conditions.
    fn groups(&self) -> (bool, Vec<Cell>) {
        let [_, head] = self.store.fields(self.continuation);
        let conditions = self.store.items(self.store.special(Special::Conditions));
        (
            head != Cell::NIL,
            Some(head).filter(|&head| head != Cell::NIL).into_iter().chain(conditions).collect(),
        )
    }

    /// Leaves the values in the tables' buffer if they are ground.
    fn freeze_ground(&mut self, values: &[Cell]) -> bool {
        self.freeze(values, Permissions::Lift) && self.tables.variables.is_empty()
    }

    fn ground_atom(&mut self, record: Cell) -> Option<Atom> {
        let Condition { source, case, cases, data, values } = self.condition(record);
        self.freeze_ground(&values)
            .then(|| self.search.conditionals.group(source, &self.tables.frozen.0, cases, data as u32) + case)
    }

    /// The head and the sorted body, from the atoms of the proof's groups.
    fn rule(&mut self, has_lemma: bool, mut atoms: Vec<Atom>) -> Option<(Atom, Vec<Atom>)> {
        let head = if has_lemma {
            atoms.remove(0)
        } else {
            let answer = self.project(usize::MAX)?.0;
            self.search.conditionals.candidate(answer)
        };
        atoms.sort_unstable();
        atoms.dedup();
        Some((head, atoms))
    }

    fn ground_rule(&mut self) -> Option<(Atom, Vec<Atom>)> {
        let (has_lemma, groups) = self.groups();
        let atoms = groups.into_iter().map(|group| self.ground_atom(group)).collect::<Option<_>>()?;
        self.rule(has_lemma, atoms)
    }

    /// Whether the rule that the current frame would record is already there.
    pub fn rule_is_known(&mut self) -> bool {
        self.ground_rule().is_some_and(|(head, body)| self.search.conditionals.has_rule(head, &body))
    }

    pub fn record_rule(&mut self) -> Position {
        let pending = self.pending();
        let waits = self.waiting(pending).any(|waiting| matches!(waiting.1, Constraint::Builtin(..)));
        let Some((head, body)) = self.ground_rule().filter(|_| !waits) else { return self.record_schema() };
        if pending != Cell::NIL
            && !self.search.conditionals.has_rule(head, &body)
            && let Some(step) = self.label()
        {
            return step;
        }
        if let Some(rule) = self.search.conditionals.add_rule(head, &body).filter(|_| self.plan.options.trace)
        {
            self.freeze(
                &[Special::Answers, Special::Trace].map(|special| self.store.special(special)),
                Permissions::Lift,
            );
            self.search.conditionals.traces.push(rule, &self.tables.frozen.0);
        }
        fixed::FAIL
    }

    fn record_schema(&mut self) -> Position {
        let ((has_lemma, groups), residue) = (self.groups(), self.residue());
        let [answers, trace] = [Special::Answers, Special::Trace].map(|special| self.store.special(special));
        let state = [
            &[Cell::number(groups.len()), Cell::number(has_lemma.into()), residue, answers, trace],
            &groups[..],
        ]
        .concat();
        if !self.freeze(&state, Permissions::Keep) {
            return fixed::FAIL;
        }
        let Ok(schema) = self.search.conditionals.schemas.insert(0, &self.tables.frozen.0) else {
            return fixed::FAIL;
        };
        let atom = |(position, &group)| {
            self.ground_atom(group).unwrap_or_else(|| self.widen(group, (schema, position)))
        };
        let atoms = (0..).zip(&groups).map(atom).collect();
        if let Some((head, body)) = self.rule(has_lemma, atoms) {
            self.search.conditionals.add_widened(head, &body);
        }
        fixed::FAIL
    }

    /// The atom of the open group's class, which gains this place in a schema.
    fn widen(&mut self, group: Cell, place: (BlockId, u32)) -> Atom {
        let Condition { source, case, cases, data, values } = self.condition(group);
        let data = if self.freeze_ground(&values[..data]) { &self.tables.frozen.0[..] } else { &[] };
        let class = self.search.conditionals.class(source, data, cases);
        class.schemas.push(place);
        let (atom, members) = (class.first + case, class.members.clone());
        self.search
            .conditionals
            .pairings
            .extend(members.into_iter().map(|member| (place.0, place.1, member)));
        atom
    }
}
