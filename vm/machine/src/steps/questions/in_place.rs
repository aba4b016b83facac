//! Questions that only test built-ins and rows, such as the "else" of `X < Y` or `\+ blocked(U, _)`. They need no
//! solver and no memo.

use std::rc::Rc;

use mmlp_engine::facts::Facts;
use mmlp_runtime::IdSet;
use mmlp_runtime::builtin::{self, Builtin, Shape, Stuck, Terms};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::question::{Question, Summary};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use super::look_up;
use crate::plan::Plan;
use crate::state::questions::LookUp;
use crate::steps::builtins::View;
use crate::store::Cell;

/// A look-up for each atom of the goal, or none if the question needs a solver.
pub fn prepare<'a>(plan: Plan<'a>, question: &Question) -> Option<Rc<[LookUp<'a>]>> {
    matches!(question.summary, Summary::Absent | Summary::Present).then_some(())?;
    let (syntax, mut look_ups, mut locals) = (&plan.problem.query.syntax, Vec::new(), IdSet::default());
    let locals_in = |term| {
        syntax.subterms(term).filter_map(|part| match part {
            Term::Variable(variable) => question.locals.contains(&variable).then_some(variable),
            _ => None,
        })
    };
    for (_, formula) in syntax.subformulas(question.goal) {
        let is_test = match formula {
            Formula::Builtin(Builtin::Question(_), ..) => false,
            Formula::Builtin(_, left, right) => locals_in(left).chain(locals_in(right)).next().is_none(),
            Formula::Atom(atom) => {
                look_ups.push(look_up::prepare(plan.lower().ok()?, question, atom)?);
                locals_in(atom).all(|local| locals.insert(local))
            }
            _ => matches!(formula, Formula::True | Formula::False | Formula::And(_) | Formula::Or(_)),
        };
        is_test.then_some(())?;
    }
    Some(look_ups.into())
}

/// `values` lists the question's parameters.
pub fn holds(
    view: &View,
    question: &Question,
    rows: (&Facts, &[LookUp]),
    values: Cell,
) -> Result<bool, Stuck<Cell>> {
    view.store.items(values).try_for_each(|value| builtin::ground(view, value))?;
    match (Instance { view, question, rows, values }).follows(question.goal) {
        Ok(follows) => Ok(follows == (question.summary == Summary::Present)),
        Err(Stuck::Error(undefined)) => Err(Stuck::Error(undefined)),
        Err(_) => Err(Stuck::Interrupted),
    }
}

/// The goal's terms, with values for its parameters.
struct Instance<'a> {
    view: &'a View<'a>,
    question: &'a Question,
    rows: (&'a Facts, &'a [LookUp<'a>]),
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
            Formula::Atom(atom) => {
                let look_up = self.rows.1.iter().find(|look_up| look_up.atom == atom);
                return look_up.map_or(Ok(false), |look_up| self.has_row(look_up));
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

    fn has_row(&self, LookUp { given, segments, .. }: &LookUp) -> Result<bool, Stuck<Part>> {
        let given = || given.iter().map(|&(position, term)| (position, self.part(term)));
        let key = look_up::key(self, given());
        for (segment, kept) in segments {
            let build =
                || segment.index(key.given, &self.view.store.budget).map(|new| kept.get_or_init(|| new));
            let index = kept.get().or_else(build);
            'rows: for entry in index.map_or(segment.range(), |index| index.bucket(key)) {
                self.step().then_some(()).ok_or(Stuck::Interrupted)?;
                let row = index.map_or(entry, |index| index.positions[entry as usize]);
                let arguments = segment.arguments(row);
                for (position, value) in given() {
                    if !self.is_same(value, Part::Source(arguments[position as usize]))? {
                        continue 'rows;
                    }
                }
                if self.rows.0.is_live(segment.row(row, None)) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn is_same(&self, left: Part, right: Part) -> Result<bool, Stuck<Part>> {
        match [left, right].map(|side| self.shape(side)) {
            [first @ Shape::Apply(_, 1..), second] if first == second => {
                builtin::decide(self, Builtin::Same, left, right)
            }
            [first, second] => Ok(first == second),
        }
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
