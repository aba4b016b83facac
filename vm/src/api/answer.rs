//! One answer, as callers see it.

use std::fmt;
use std::sync::Arc;

use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::syntax::Syntax;
use mmlp_syntax::print::{Piece, write_term};

use crate::Term;
use crate::search::Task;
use mmlp_engine::answer::Token;

/// A value for each answer variable, under which the query follows.
///
/// It prints as `X = a, Y = f(_1)`, or as `yes` if the query has no answer variables.
#[derive(Clone)]
pub struct Answer {
    task: Arc<Task>,
    tokens: Vec<Token>,
    /// Printed within the query's limits, since a small term in the heap can be a vast text.
    texts: Vec<String>,
}

impl Answer {
    pub(super) fn new(task: &Arc<Task>, tokens: Vec<Token>, budget: &Budget) -> Result<Self, Exhausted> {
        let mut out =
            MeteredText { text: String::new(), unmetered: 0, total: 0, meter: budget.meter(), held: Ok(()) };
        let mut pieces = tokens.iter().map(|&token| piece(token, &task.query.syntax));
        let mut texts = Vec::with_capacity(task.query.answers.len());
        for _ in &task.query.answers {
            let written = write_term(&mut out, &mut pieces);
            out.held?;
            written.expect("an engine gives a whole term for each answer variable");
            texts.push(std::mem::take(&mut out.text));
        }
        Ok(Self { task: task.clone(), tokens, texts })
    }

    /// The value of an answer variable.
    pub fn get(&self, variable: &str) -> Option<Term> {
        let position = self.texts().position(|(name, _)| name == variable)?;
        let syntax = &self.task.query.syntax;
        Term::assemble(self.tokens.iter().map(|&token| piece(token, syntax))).into_iter().nth_back(position)
    }

    /// Each answer variable with its value in source syntax, in the query's order.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        let query = &self.task.query;
        let names =
            query.answers.iter().map(|&variable| query.syntax.text(query.syntax.variable_name(variable)));
        names.zip(self.texts.iter().map(String::as_str))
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
    unmetered: usize,
    total: usize,
    meter: Meter,
    held: Result<(), Exhausted>,
}

impl fmt::Write for MeteredText {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.unmetered += more.len();
        if self.unmetered > 1 << 16 {
            self.total += std::mem::take(&mut self.unmetered);
            self.held = self.meter.hold(self.total);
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
