//! The rule that answers a question: its own predicate holds of whatever makes its goal hold.

use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::clause::{Goal, Item, Literal, PatternId};

use super::clause_set::ClauseSet;
use super::{Clausifier, Place};
use crate::Failure;

impl Clausifier<'_> {
    /// The predicate's arguments are the parameters and then the locals.
    pub fn question(&mut self, id: QuestionId) -> Result<(), Failure> {
        let question = self.syntax.question(id);
        let variables = question.parameters.iter().chain(&question.locals);
        let arguments: Box<[_]> = variables.clone().map(|_| self.new_variable()).collect();
        self.values.extend(variables.copied().zip(arguments.iter().copied()));
        (self.statement, self.is_statement) = (0, false);
        let place = Place { first_inner: self.unit.patterns.next(), ..Place::at(PatternId::ROOT) };
        let head = Literal { goal: Goal::question(id, arguments.len()), world: PatternId::ROOT, arguments };
        let body = self.formula(question.goal, false, place)?;
        let set = self.disjunction(vec![body, ClauseSet::unit(Item::Literal(head))], place);
        set.clauses.into_iter().for_each(|clause| self.emit(clause));
        if self.too_large { Err(Failure::TooLarge { statement: 0 }) } else { Ok(()) }
    }
}
