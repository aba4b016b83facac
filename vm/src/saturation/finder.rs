//! Looks for finite countermodels of growing size, the cheapest size first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use super::domain::{Domain, Reading, shapes_of};
use super::effort::Work;
use super::formulas::{Formulas, View};
use super::grounding::Grounding;
use super::model::Model;
use super::solver::{Limit, Solved};
use super::task::Task;
use super::terms::{Head, Term};
use crate::answer::Answer;

/// A model stays one when a world or an individual is doubled, so sizes may be skipped.
const WORLDS: [u32; 13] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 54, 80, 120];
const EXTRAS: [u32; 12] = [1, 2, 3, 4, 5, 6, 8, 11, 16, 24, 36, 54];

/// About what one unit of price takes.
const NANOSECONDS_PER_UNIT: u64 = 400;
const HIGHEST_PRICE: u64 = 1 << 27;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Size {
    price: u64,
    worlds: u32,
    extras: u32,
}

struct Attempt<'a> {
    size: Size,
    grounding: Grounding<'a>,
    /// Targets are tried all at once, and then singly from this position on.
    next: Option<usize>,
    conflicts: u64,
    undecided: bool,
}

pub enum Finding<'a> {
    Nothing,
    Model(Box<Model<'a>>),
    OutOfSizes,
}

pub struct Finder<'a> {
    task: &'a Task<'a>,
    formulas: Formulas,
    shapes: Vec<Term>,
    pub reading: Reading,
    sizes: BinaryHeap<Reverse<Size>>,
    attempt: Option<Attempt<'a>>,
}

impl<'a> Finder<'a> {
    /// The values of `answers` get individuals of their own, and the problem's ground terms too if `naming`.
    pub fn new(task: &'a Task<'a>, answers: &[Answer], naming: bool, reading: Reading) -> Self {
        let mut formulas = task.formulas.clone();
        let is_rigid = |term| matches!(task.formulas.terms.head(term), Head::Rigid(_));
        let mut roots: Vec<_> =
            task.ground_terms().filter(|&term| naming || task.has_comparisons && is_rigid(term)).collect();
        roots.extend(answers.iter().flat_map(|answer| formulas.terms.read(&answer.0, |_| Head::Slot(0))));
        let shapes = shapes_of(&formulas.terms, roots);
        let census = Census::of(task);
        let worlds = if task.has_modalities { &WORLDS[..] } else { &WORLDS[..1] };
        let few = naming && !task.has_quantifiers && task.answer_variables() == 0;
        let extras = if few { &EXTRAS[..1] } else { &EXTRAS[..] };
        let sizes = (worlds.iter().flat_map(|&worlds| extras.iter().map(move |&extras| (worlds, extras))))
            .map(|(worlds, extras)| Size {
                price: census.price(task, worlds, extras, shapes.len()),
                worlds,
                extras,
            })
            .filter(|size| size.price <= HIGHEST_PRICE)
            .map(Reverse)
            .collect();
        Self { task, formulas, shapes, reading, sizes, attempt: None }
    }

    /// Every region, if there are at most `most`.
    pub fn regions(&mut self, most: usize) -> Option<Vec<Answer>> {
        let variables = self.task.answer_variables();
        if (self.shapes.len() + 1).checked_pow(variables as u32)? > most {
            return None;
        }
        let mut shapes = self.shapes.clone();
        shapes.push(self.formulas.terms.leaf(Head::Slot(0)));
        let choices = vec![shapes; variables];
        let region = |values: Vec<Term>| {
            let mut region = self.formulas.terms.write(&values, |_| false);
            let variables =
                region.0.iter_mut().filter(|token| matches!(token, crate::answer::Token::Variable(_)));
            variables.zip(0..).for_each(|(token, number)| *token = crate::answer::Token::Variable(number));
            region
        };
        Some(super::domain::tuples(&choices).map(region).collect())
    }

    /// How long the next step may well take.
    pub fn forecast(&self) -> Duration {
        let next = self.sizes.peek().filter(|_| self.attempt.is_none());
        Duration::from_nanos(next.map_or(0, |size| size.0.price * NANOSECONDS_PER_UNIT))
    }

    /// Makes one call of the solver. `targets` are those still open, each with its position among all.
    pub fn step(&mut self, targets: &[(usize, &Answer)]) -> Work<Finding<'a>> {
        let mut attempt = match self.attempt.take() {
            Some(attempt) => attempt,
            None => {
                let Some(Reverse(size)) = self.sizes.pop() else { return Ok(Finding::OutOfSizes) };
                let mut formulas = self.formulas.clone();
                let domain = Domain::new(&mut formulas.terms, self.shapes.clone(), size.extras);
                let grounding = Grounding::new(self.task, formulas, domain, size.worlds)?;
                Attempt { size, grounding, next: None, conflicts: 100 + size.price / 200, undecided: false }
            }
        };
        let remaining = |next| &targets[targets.partition_point(|target| target.0 < next)..];
        let tried = match attempt.next {
            Some(next) => remaining(next).get(..1).unwrap_or_default(),
            None => targets,
        };
        let answers: Vec<_> = tried.iter().map(|target| target.1).collect();
        let limit = Limit { conflicts: Some(attempt.conflicts), time: None };
        let solved = attempt.grounding.solve(&answers, self.reading, limit)?;
        attempt.undecided |= solved == Solved::Unknown;
        let model = if solved == Solved::Satisfiable { attempt.grounding.model()? } else { None };
        let next = match tried {
            [] => usize::MAX,
            [only] => only.0 + 1,
            _ => 0,
        };
        attempt.next = Some(next);
        if !remaining(next).is_empty() {
            self.attempt = Some(attempt);
        } else if attempt.undecided && attempt.size.price < HIGHEST_PRICE {
            self.sizes.push(Reverse(Size { price: attempt.size.price * 6, ..attempt.size }));
        }
        Ok(model.map_or(Finding::Nothing, |model| Finding::Model(Box::new(model))))
    }
}

/// How many formulas there are with each number of free variables.
struct Census {
    plain: [f64; 65],
    modal: [f64; 65],
    /// Atoms, each with its nested terms counted as variables, since the solver chooses their values.
    atoms: Vec<(u32, u32)>,
}

impl Census {
    fn of(task: &Task) -> Self {
        let (formulas, terms) = (&task.formulas, &task.formulas.terms);
        let mut in_term: Vec<u64> = Vec::new();
        for term in terms.all() {
            let own = if let Head::Bound(index) = terms.head(term) { 1 << index.min(63) } else { 0 };
            in_term.push(
                terms.arguments(term).iter().fold(own, |free, argument| free | in_term[argument.index()]),
            );
        }
        let mut census = Self { plain: [0.0; 65], modal: [0.0; 65], atoms: Vec::new() };
        let mut in_formula: Vec<u64> = Vec::new();
        for formula in formulas.all() {
            let view = formulas.view(formula);
            let free = match view {
                View::Literal { atom, .. } => in_term[atom.index()],
                View::Builtin(_, left, right) => in_term[left.index()] | in_term[right.index()],
                View::And | View::Or => {
                    formulas.parts(formula).fold(0, |free, part| free | in_formula[part.index()])
                }
                View::Forall(body) | View::Exists(body) => in_formula[body.index()] >> 1,
                View::Box(_, body) | View::Diamond(_, body) => in_formula[body.index()],
            };
            in_formula.push(free);
            let counts = if matches!(view, View::Box(..)) { &mut census.modal } else { &mut census.plain };
            counts[free.count_ones() as usize] += 1.0;
        }
        for term in terms.all() {
            let is_nested = |argument: &&Term| !matches!(terms.head(**argument), Head::Bound(_));
            let nested = terms.arguments(term).iter().filter(is_nested).count() as u32;
            if nested > 0 {
                census.atoms.push((in_term[term.index()].count_ones(), nested));
            }
        }
        census
    }

    /// Roughly the number of clauses, raised for the sizes at which solving gets hard.
    fn price(&self, task: &Task, worlds: u32, extras: u32, shapes: usize) -> u64 {
        let (worlds, extras) = (f64::from(worlds), f64::from(extras));
        let individuals = extras + shapes as f64;
        let total = |counts: &[f64]| {
            counts.iter().zip(0..).map(|(count, free)| count * individuals.powi(free)).sum::<f64>()
        };
        let nested = self
            .atoms
            .iter()
            .map(|&(free, nested)| individuals.powi(free as i32) * extras.powi(nested as i32));
        let universal = task.frame.is_universal();
        let successors = if universal { 1.0 } else { worlds };
        let conditions = (task.frame.productions.iter())
            .map(|production| successors.powi(production.body.len() as i32 + 1) / 4.0)
            .sum::<f64>();
        let relations = task.frame.modalities().len() as f64 * worlds * worlds;
        let clauses = worlds * (total(&self.plain) + nested.sum::<f64>() + total(&self.modal) * successors);
        ((clauses + conditions + relations + 50.0) * extras.sqrt()) as u64
    }
}
