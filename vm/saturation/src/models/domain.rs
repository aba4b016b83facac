//! The individuals of a finite model, and which terms may denote which.
//!
//! A *shape* is a term in which slot 0 stands for anything, each time anew. Each shape has an individual of
//! its own, denoted only by instances of that shape; so a shape without slots names its individual exactly.
//! All other terms denote *extra* individuals. Which shape a term falls under, if any, depends on the
//! shapes alone, so models of different sizes divide the terms into the same regions. The last few extras may
//! be *hidden*: no term denotes them, so a witness can satisfy the query there without being an answer.

use mmlp_engine::answer::Answer;
use mmlp_runtime::{IdMap, IdSet, deep};

use crate::logic::formulas::{Formula, Formulas};
use crate::logic::terms::{Head, Term, Terms};
use crate::setting::Setting;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Individual(pub u32);

/// What a model has to refute.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Reading {
    /// One answer, with its variables as fresh constants.
    Conjecture,
    /// Every answer in a region: each value is a shape, or a variable for the terms that have none.
    Region,
}

#[derive(Clone)]
pub struct Domain {
    /// The term that stands for each individual in formulas. Those of the shapes come first.
    pub members: Vec<Term>,
    shapes: Vec<Term>,
    by_shape: IdMap<Term, Individual>,
    /// The shapes with slots, the largest first.
    patterns: Vec<Term>,
    hidden: u32,
}

impl Domain {
    /// `shapes` must be distinct, and hold the arguments of each, slots apart.
    pub fn new(terms: &mut Terms, shapes: Vec<Term>, extras: u32, hidden: u32) -> Self {
        let is_pattern = |terms: &Terms, shape: Term| terms.summary(shape).slots != 0;
        let members = (0..shapes.len() as u32 + extras)
            .map(|number| match shapes.get(number as usize) {
                Some(&shape) if !is_pattern(terms, shape) => shape,
                _ => terms.leaf(Head::Element(number)),
            })
            .collect();
        let mut patterns: Vec<_> = shapes.iter().copied().filter(|&shape| is_pattern(terms, shape)).collect();
        patterns.sort_by_key(|&shape| std::cmp::Reverse(terms.summary(shape).size));
        let by_shape = shapes.iter().copied().zip((0..).map(Individual)).collect();
        Self { members, shapes, by_shape, patterns, hidden }
    }

    pub fn member(&self, individual: Individual) -> Term {
        self.members[individual.0 as usize]
    }

    pub fn patterns(&self) -> &[Term] {
        &self.patterns
    }

    pub fn members_under(&self, terms: &Terms, shape: Term) -> Vec<Term> {
        self.members.iter().copied().filter(|&member| self.falls_under(terms, member, shape)).collect()
    }

    /// Those that are not hidden.
    pub fn extras(&self) -> impl ExactSizeIterator<Item = Individual> + use<> {
        (self.shapes.len() as u32..self.members.len() as u32 - self.hidden).map(Individual)
    }

    /// The individuals that a function of members may denote, unless it is [fixed](Self::fixed).
    pub fn range(&self, terms: &Terms, cell: Term) -> impl ExactSizeIterator<Item = Individual> + use<> {
        let visible = self.members.len() - self.hidden as usize;
        let is_hidden =
            terms.arguments(cell).iter().any(|argument| self.members[visible..].contains(argument));
        (self.shapes.len() as u32..if is_hidden { self.members.len() } else { visible } as u32)
            .map(Individual)
    }

    /// The individual that the shapes give to a member, or to a function of members.
    pub fn fixed(&self, terms: &Terms, cell: Term) -> Option<Individual> {
        if let Head::Element(number) = terms.head(cell) {
            return Some(Individual(number));
        }
        let pattern = || self.patterns.iter().find(|&&pattern| self.falls_under(terms, cell, pattern));
        self.by_shape.get(&cell).or_else(|| self.by_shape.get(pattern()?)).copied()
    }

    fn falls_under(&self, terms: &Terms, term: Term, shape: Term) -> bool {
        match (terms.head(term), terms.head(shape)) {
            (_, Head::Slot(_)) => true,
            (Head::Element(number), _) => {
                self.shapes.get(number as usize).is_some_and(|&own| self.falls_under(terms, own, shape))
            }
            (left, right) => {
                let (own, wanted) = (terms.arguments(term), terms.arguments(shape));
                left == right
                    && own.len() == wanted.len()
                    && deep(|| own.iter().zip(wanted).all(|(&a, &b)| self.falls_under(terms, a, b)))
            }
        }
    }

    /// What must hold at the root of a model that refutes `target`.
    pub fn denial(
        &self,
        setting: &Setting,
        formulas: &mut Formulas,
        target: &Answer,
        reading: Reading,
    ) -> Formula {
        if reading == Reading::Conjecture {
            return setting.denial(formulas, target).1;
        }
        let choices: Vec<Vec<_>> = (formulas.terms.read(&target.0, |_| Head::Slot(0)).iter())
            .map(|shape| match self.by_shape.get(shape) {
                Some(&individual) => vec![self.member(individual)],
                None => self.extras().map(|extra| self.member(extra)).collect(),
            })
            .collect();
        let denials: Vec<_> =
            tuples(&choices).map(|values| !formulas.substitute(setting.query, &values)).collect();
        formulas.and(denials)
    }
}

/// Every way to take one item from each list.
pub fn tuples<T: Copy>(choices: &[Vec<T>]) -> impl Iterator<Item = Vec<T>> + '_ {
    let count = choices.iter().fold(1_usize, |count, choice| count.saturating_mul(choice.len()));
    (0..count).map(|mut number| {
        let pick = |choice: &Vec<T>| {
            let item = choice[number % choice.len()];
            number /= choice.len();
            item
        };
        choices.iter().map(pick).collect()
    })
}

/// The shapes of `roots` and of all their arguments, in an order that depends on `roots` alone.
pub fn shapes_of(terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut pending: Vec<_> = roots.into_iter().collect();
    let (mut shapes, mut seen) = (Vec::new(), IdSet::default());
    while let Some(term) = pending.pop() {
        if !matches!(terms.head(term), Head::Slot(_)) && seen.insert(term) {
            shapes.push(term);
            pending.extend(terms.arguments(term));
        }
    }
    shapes
}
