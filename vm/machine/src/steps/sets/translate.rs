//! Defines a relation for a goal at a path, and for everything that its clauses call.

use mmlp_datalog::{Atom, Database, Definition, Item, RelationId, Rule};
use mmlp_runtime::builtin::{Builtin, QuestionId};
use mmlp_runtime::clause::{self, Clause, Goal, Literal, PatternId, Predicate};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;

use super::flatten::Flat;
use super::paths::Depths;
use crate::plan::{Effects, Origin};
use crate::state::Machine;
use crate::state::sets::{Path, Relations, Subject};

const FUEL_PER_CLAUSE: i64 = 64;
pub const FUEL_PER_ROW: u64 = 4;
/// Loading polls the budget after so many rows.
const ROWS_BETWEEN_POLLS: usize = 1 << 16;

/// The relations, and those among them that are declared but not yet defined.
struct Translation<'r, 'a> {
    relations: &'r mut Relations<'a>,
    pending: Vec<(RelationId, Subject)>,
}

impl Translation<'_, '_> {
    fn relation(&mut self, subject: Subject, arity: usize) -> RelationId {
        *self.relations.ids.entry(subject).or_insert_with_key(|subject| {
            let id = self.relations.database.declare(arity);
            self.pending.extend((arity <= Database::MOST_COLUMNS).then(|| (id, subject.clone())));
            id
        })
    }
}

impl<'a> Machine<'a> {
    pub(super) fn relation(&mut self, relations: &mut Relations<'a>, goal: Goal, path: Path) -> RelationId {
        let mut translation = Translation { relations, pending: Vec::new() };
        let root = translation.relation(Subject { goal, path, is_lower: false }, self.columns(goal));
        while let Some((id, subject)) = translation.pending.pop() {
            if let Some(definition) = self.definition(&mut translation, id, &subject) {
                translation.relations.database.define(id, definition);
            }
        }
        root
    }

    /// The start has the answer variables. A question only says for which parameters its goal has an answer.
    fn columns(&self, goal: Goal) -> usize {
        let query = self.plan.problem.query;
        match goal.predicate {
            Predicate::Start => query.answers.len(),
            Predicate::Question(id) => query.syntax.question(id).parameters.len(),
            _ => goal.arity.into(),
        }
    }

    fn definition(&mut self, to: &mut Translation, id: RelationId, subject: &Subject) -> Option<Definition> {
        let Subject { goal, ref path, is_lower } = *subject;
        let plan = if is_lower { self.plan.lower().ok()? } else { self.plan };
        let planned = plan.id(goal).map(|id| plan.procedure(id));
        let computes = planned.is_some_and(|planned| planned.effects.has(Effects::COMPUTES));
        let is_endless = computes && planned.is_some_and(|planned| planned.recursive);
        let mut definition = Definition { computes, is_endless, ..Definition::default() };
        if goal == Goal::REACH || matches!(goal.predicate, Predicate::Child(_)) {
            return None;
        }
        for (origin, clause, head) in plan.clauses(goal) {
            self.charge(FUEL_PER_CLAUSE);
            let (mut depths, world) = (Depths::default(), head.map_or(PatternId::ROOT, |head| head.world));
            if !self.holds_along((origin, clause), world, path, &mut depths)? {
                continue;
            }
            let rule = self.flat_rule(to, (id, subject), (origin, clause, head), &depths)?;
            let row: Option<Vec<_>> = rule.head.arguments.iter().map(|&slot| rule.constants[slot]).collect();
            match row.filter(|_| rule.body.is_empty()) {
                Some(row) => to.relations.database.give(id, &row, rule.is_doubtful),
                None => definition.rules.push(rule),
            }
            definition.size += 1;
        }
        let (facts, mut contexts) = (plan.problem.facts, Vec::new());
        for group in (0..facts.segment_count()).flat_map(|number| facts.segment(goal, number).groups) {
            if group.context.map_or(Some(path.is_empty()), |modality| self.leads_along(modality, path))? {
                definition.size += (group.end - group.start) as usize;
                contexts.push(group.context);
            }
        }
        contexts.sort_unstable();
        to.relations.unloaded.extend((!contexts.is_empty()).then_some((id, (goal, contexts))));
        Some(definition)
    }

    fn flat_rule(
        &mut self,
        to: &mut Translation,
        (relation, subject): (RelationId, &Subject),
        (origin, clause, head): (Origin, &Clause, Option<&Literal>),
        depths: &Depths,
    ) -> Option<Rule> {
        let columns = self.columns(subject.goal);
        let mut flat = Flat::new(&self.plan.unit(origin).patterns, if head.is_none() { columns } else { 0 });
        for item in &clause.items {
            match *item {
                // The case itself is left to the machine, unless it is lost to the definite reading.
                clause::Item::Literal(Literal { goal, .. }) if goal.predicate == Predicate::Case => {
                    (goal.arity > 0).then_some(())?
                }
                clause::Item::Literal(Literal { goal, .. }) if goal.positive => {}
                clause::Item::Literal(Literal { goal, world, ref arguments }) => {
                    let arguments = flat.terms(&mut to.relations.database.values, arguments)?;
                    let path = self.path_in_body((origin, world), &subject.path, depths)?;
                    let callee = Subject { goal: goal.complement(), path, ..*subject };
                    // Only altered code calls a start or a question.
                    (self.columns(callee.goal) == arguments.len()).then_some(())?;
                    flat.body.push(Item::Holds(Atom {
                        relation: to.relation(callee, arguments.len()),
                        arguments,
                    }));
                }
                clause::Item::Builtin(Builtin::Question(id), parameters, _) => {
                    self.add_question(to, &mut flat, id, parameters)?
                }
                clause::Item::Builtin(builtin, left, right) => {
                    flat.builtin(&mut to.relations.database.values, builtin, [left, right])?
                }
            }
        }
        let arguments = match head {
            Some(head) => flat.terms(&mut to.relations.database.values, head.arguments.get(..columns)?)?,
            None => (0..columns).collect(),
        };
        flat.is_small().then_some(())?;
        let (head, is_doubtful) = (Atom { relation, arguments }, clause.is_case());
        Some(Rule { head, body: flat.body, constants: flat.constants, is_doubtful })
    }

    fn add_question(
        &self,
        to: &mut Translation,
        flat: &mut Flat,
        id: QuestionId,
        parameters: PatternId,
    ) -> Option<()> {
        let question = self.plan.problem.query.syntax.question(id);
        let arguments = flat.items(&mut to.relations.database.values, parameters)?;
        let is_test = matches!(question.summary, Summary::Absent | Summary::Present);
        (is_test && arguments.len() == question.parameters.len()).then_some(())?;
        let goal = Goal::question(id, arguments.len() + question.locals.len());
        let subject =
            Subject { goal, path: Path::from([] as [Name; 0]), is_lower: self.plan.query_has_rules() };
        let atom = Atom { relation: to.relation(subject, arguments.len()), arguments };
        flat.body.push(Item::Asks(atom, question.summary == Summary::Present));
        Some(())
    }

    /// Gives the relation its rows, if it lacks them. False if the run has stopped or they would not fit.
    pub(super) fn load(&mut self, relations: &mut Relations, id: RelationId) -> bool {
        let Some((goal, contexts)) = relations.unloaded.remove(&id) else { return true };
        let (facts, mut row) = (self.plan.problem.facts, Vec::new());
        let wanted = facts.rows(goal).filter(|fact| contexts.binary_search(&fact.context).is_ok());
        for (count, fact) in (1usize..).zip(wanted) {
            row.clear();
            row.extend(facts.syntax().atom(fact.atom).1.iter().map(|&id| relations.database.values.term(id)));
            relations.database.give(id, &row, false);
            self.charge(FUEL_PER_ROW as i64);
            if count.is_multiple_of(ROWS_BETWEEN_POLLS)
                && !(self.store.may_continue(0) && self.sets_fit(relations))
            {
                return false;
            }
        }
        true
    }

    /// Tables may yet do with less, so sets leave them room to try.
    pub(super) fn sets_fit(&self, relations: &mut Relations) -> bool {
        let held = relations.bytes;
        relations.measure();
        relations.bytes < (self.store.budget.memory_left().saturating_add(held)) / 2
    }
}
