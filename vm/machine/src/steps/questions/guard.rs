//! Questions that only test built-ins, such as the "else" of `X < Y`. They need no solver and no memo.

use mmlp_runtime::builtin::{self, Builtin, Shape, Stuck, Terms};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::question::{Question, Summary};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use crate::steps::builtins::View;
use crate::store::Cell;

pub fn is_guard(syntax: &Syntax, question: &Question) -> bool {
    matches!(question.summary, Summary::Absent | Summary::Present)
        && question.locals.is_empty()
        && syntax.subformulas(question.goal).all(|(_, formula)| match formula {
            Formula::Builtin(builtin, ..) => !matches!(builtin, Builtin::Question(_)),
            _ => matches!(formula, Formula::True | Formula::False | Formula::And(_) | Formula::Or(_)),
        })
}

/// `values` lists the guard's parameters.
pub fn holds(view: &View, question: &Question, values: Cell) -> Result<bool, Stuck<Cell>> {
    view.store.items(values).try_for_each(|value| builtin::ground(view, value))?;
    match (Instance { view, question, values }).follows(question.goal) {
        Ok(follows) => Ok(follows == (question.summary == Summary::Present)),
        Err(Stuck::Error(undefined)) => Err(Stuck::Error(undefined)),
        Err(_) => Err(Stuck::Interrupted),
    }
}

/// The goal's terms, with values for its parameters.
struct Instance<'a> {
    view: &'a View<'a>,
    question: &'a Question,
    values: Cell,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Source(TermId),
    Value(Cell),
}

impl Instance<'_> {
    fn follows(&self, formula: FormulaId) -> Result<bool, Stuck<Part>> {
        let (parts, decisive) = match self.syntax().formula(formula) {
            Formula::Builtin(builtin, left, right) => {
                return builtin::decide(self, builtin, self.part(left), self.part(right));
            }
            Formula::And(parts) => (parts, false),
            Formula::Or(parts) => (parts, true),
            constant => return Ok(constant == Formula::True),
        };
        for &part in parts {
            if deep(|| self.follows(part))? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    fn part(&self, term: TermId) -> Part {
        let Term::Variable(variable) = self.syntax().term(term) else { return Part::Source(term) };
        let mut values = self.question.parameters.iter().zip(self.view.store.items(self.values));
        Part::Value(values.find(|value| *value.0 == variable).map_or(Cell::NIL, |value| value.1))
    }
}

impl Terms for Instance<'_> {
    type Term = Part;

    fn syntax(&self) -> &Syntax {
        self.view.syntax
    }

    fn shape(&self, term: Part) -> Shape {
        match term {
            Part::Source(term) => self.syntax().shape(term),
            Part::Value(cell) => self.view.shape(cell),
        }
    }

    fn argument(&self, term: Part, position: usize) -> Part {
        match term {
            Part::Source(term) => self.part(self.syntax().argument(term, position)),
            Part::Value(cell) => Part::Value(self.view.argument(cell, position)),
        }
    }

    fn is_surely_ground(&self, _: Part) -> bool {
        true
    }

    fn step(&self) -> bool {
        self.view.step()
    }
}
