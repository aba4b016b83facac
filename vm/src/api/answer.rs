//! One answer, as callers see it.

use std::fmt;
use std::sync::Arc;

use super::batch::{Batch, piece};
use super::term::Term;
use crate::contradiction::Contradiction;

/// A value for each answer variable, under which the query follows.
///
/// It prints as `X = a, Y = f(_1)`, or as `yes` if the query has no answer variables.
#[derive(Clone)]
pub struct Answer {
    pub(super) batch: Arc<Batch>,
    /// The position of its first value.
    pub(super) first: usize,
    pub(super) contradiction: Option<Arc<Contradiction>>,
}

impl Answer {
    /// The clashing formulas, if the answer follows from them alone, whatever the query's own atoms are.
    pub fn contradiction(&self) -> Option<&Contradiction> {
        self.contradiction.as_deref()
    }

    /// The value of an answer variable.
    pub fn get(&self, variable: &str) -> Option<Term> {
        self.variables().find(|own| own.0 == variable).map(|(_, position)| self.term(position))
    }

    /// Each answer variable with its value, in the query's order.
    pub fn values(&self) -> impl Iterator<Item = (&str, Term)> {
        self.variables().map(|(name, position)| (name, self.term(position)))
    }

    /// Each answer variable with its value in source syntax, in the query's order.
    #[inline]
    pub fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        let Batch { heading, text, bounds, .. } = &*self.batch;
        let values = heading.labels.iter().zip(bounds[self.first..].windows(2));
        let values = values.map(|(label, bounds)| &text[bounds[0].1 + label.len()..bounds[1].1]);
        heading.variables.iter().map(String::as_str).zip(values)
    }

    fn variables(&self) -> impl Iterator<Item = (&str, usize)> {
        self.batch.heading.variables.iter().map(String::as_str).zip(self.first..)
    }

    fn term(&self, position: usize) -> Term {
        let tokens = &self.batch.tokens[self.batch.bounds[position].0..self.batch.bounds[position + 1].0];
        Term::assemble(tokens.iter().map(|&token| piece(token, &self.batch.heading.syntax)))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Batch { heading, text, bounds, .. } = &*self.batch;
        out.write_str(match heading.variables.len() {
            0 => "yes",
            width => &text[bounds[self.first].1..bounds[self.first + width].1],
        })
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
