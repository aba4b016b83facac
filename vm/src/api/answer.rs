//! One answer, as callers see it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use mmlp_engine::answer::Token;
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::Query;
use mmlp_syntax::print::{Piece, write_term};

use super::term::Term;
use crate::contradiction::Contradiction;

/// A value for each answer variable, under which the query follows.
///
/// It prints as `X = a, Y = f(_1)`, or as `yes` if the query has no answer variables.
#[derive(Clone)]
pub struct Answer {
    batch: Arc<Batch>,
    /// The position of its first value.
    first: usize,
    pub(super) contradiction: Option<Arc<Contradiction>>,
}

/// What all answers to a query share.
pub(super) struct Heading {
    syntax: Arc<Syntax>,
    variables: Vec<String>,
}

/// Answers that came together share their storage, so that millions of them take few allocations.
struct Batch {
    heading: Arc<Heading>,
    tokens: Vec<Token>,
    /// Printed within the query's limits, since a small term in the heap can be a vast text.
    text: String,
    /// Where each value starts in `tokens` and in `text`, and where the last ends.
    bounds: Vec<(usize, usize)>,
}

pub(super) fn variables(query: &Query) -> impl Iterator<Item = &str> {
    query.answers.iter().map(|&variable| query.syntax.text(query.syntax.variable_name(variable)))
}

impl Heading {
    pub fn new(query: &Query) -> Self {
        Self { syntax: query.syntax.clone(), variables: variables(query).map(String::from).collect() }
    }

    /// The answers that could be printed within the budget, and whether that is all of them.
    pub fn answers(
        self: &Arc<Self>,
        answers: &[&[Token]],
        budget: &Budget,
    ) -> (impl Iterator<Item = Answer> + use<>, Result<(), Exhausted>) {
        let width = self.variables.len();
        let mut out = MeteredText { text: String::new(), metered: 0, meter: budget.meter(), held: Ok(()) };
        let (tokens, mut bounds) = (answers.concat(), Vec::with_capacity(answers.len() * width + 1));
        let mut rest = tokens.iter();
        bounds.push((0, 0));
        for _ in 0..answers.len() * width {
            let written = match rest.as_slice() {
                [Token::Apply(name, 0), ..] if is_plain(self.syntax.text(*name)) => {
                    rest.next();
                    fmt::Write::write_str(&mut out, self.syntax.text(*name))
                }
                [Token::Integer(value), ..] => {
                    rest.next();
                    fmt::Write::write_str(&mut out, itoa::Buffer::new().format(*value))
                }
                _ => write_term(&mut out, &mut rest.by_ref().map(|&token| piece(token, &self.syntax))),
            };
            if out.held.is_err() {
                break;
            }
            written.expect("an engine gives a whole term for each answer variable");
            bounds.push((tokens.len() - rest.len(), out.text.len()));
        }
        let count = (bounds.len() - 1).checked_div(width).unwrap_or(answers.len());
        let batch = Arc::new(Batch { heading: self.clone(), tokens, text: out.text, bounds });
        (
            (0..count).map(move |number| Answer {
                batch: batch.clone(),
                first: number * width,
                contradiction: None,
            }),
            out.held,
        )
    }
}

/// Whether a name surely prints as it is.
fn is_plain(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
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
        self.variables().map(|(name, position)| (name, &self.batch.text[self.extent(position).1]))
    }

    #[inline]
    fn variables(&self) -> impl Iterator<Item = (&str, usize)> {
        self.batch.heading.variables.iter().map(String::as_str).zip(self.first..)
    }

    #[inline]
    fn extent(&self, position: usize) -> (Range<usize>, Range<usize>) {
        let (start, end) = (self.batch.bounds[position], self.batch.bounds[position + 1]);
        (start.0..end.0, start.1..end.1)
    }

    fn term(&self, position: usize) -> Term {
        let tokens = &self.batch.tokens[self.extent(position).0];
        Term::assemble(tokens.iter().map(|&token| piece(token, &self.batch.heading.syntax)))
    }
}

fn piece(token: Token, syntax: &Syntax) -> Piece<'_> {
    match token {
        Token::Apply(name, arity) => Piece::Apply(syntax.text(name), arity),
        Token::Integer(value) => Piece::Integer(value),
        Token::Variable(number) => Piece::Numbered(number),
        Token::Rigid(variable) => Piece::Variable(syntax.text(syntax.variable_name(variable))),
    }
}

/// A text that stops growing when the budget ends. A short one never looks, so an answer found at the last
/// moment is kept.
struct MeteredText {
    text: String,
    metered: usize,
    meter: Meter,
    held: Result<(), Exhausted>,
}

impl fmt::Write for MeteredText {
    #[inline]
    fn write_str(&mut self, more: &str) -> fmt::Result {
        let length = self.text.len() + more.len();
        if length - self.metered > 1 << 16 {
            (self.metered, self.held) = (length, self.meter.hold(length));
        }
        self.held.map(|()| self.text.push_str(more)).map_err(|_| fmt::Error)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut texts = self.texts();
        let Some((name, value)) = texts.next() else { return out.write_str("yes") };
        write!(out, "{name} = {value}")?;
        texts.try_for_each(|(name, value)| write!(out, ", {name} = {value}"))
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
