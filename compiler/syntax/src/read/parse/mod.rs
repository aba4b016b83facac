//! From tokens to the tree of one statement. This file keeps the parser's place, and the others hold the grammar.

mod control;
mod directives;
mod formulas;
mod grammar;
mod items;
mod lookahead;
mod terms;

use bumpalo::Bump;
use bumpalo::collections::Vec;
use mmlp_runtime::deep;

use super::advice;
use super::fault::{Fault, Span, Step, within_nesting};
use super::lexer::{Kind, Token, symbol_run, token_at};
use super::workspace::Workspace;
use crate::diagnostic::clipped;
pub use items::LastStop;

pub struct Parser<'a> {
    pub text: &'a str,
    pub workspace: &'a Workspace,
    pub arena: &'a Bump,
    pub token: Token,
    /// Where the token before `token` ended.
    pub previous_end: u32,
    depth: usize,
    /// Inside the right side of `:-` or `->`, where Prolog would have goals.
    among_goals: bool,
    /// False in an argument that is a goal.
    comma_joins: bool,
    /// In the body of a grammar rule, outside its braces.
    in_grammar: bool,
    /// The variables made for grammar rules so far.
    positions: u32,
    /// Of the parentheses within `looked_ahead`, the offsets of those that open a term. Sorted.
    term_parentheses: Vec<'a, u32>,
    looked_ahead: Span,
}

/// A place to come back to.
#[derive(Clone, Copy)]
struct Mark {
    token: Token,
    previous_end: u32,
    flags: [bool; 3],
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, workspace: &'a Workspace, token: Token) -> Self {
        let parser = Self {
            text,
            workspace,
            arena: &workspace.arena,
            token,
            previous_end: token.span.start,
            depth: 0,
            among_goals: false,
            term_parentheses: Vec::new_in(&workspace.arena),
            comma_joins: true,
            in_grammar: false,
            positions: 0,
            looked_ahead: Span::empty(0),
        };
        Self { token: parser.joined(token), ..parser }
    }

    pub fn at_start(text: &'a str, workspace: &'a Workspace) -> Self {
        Self::new(text, workspace, token_at(text, 0))
    }

    #[inline]
    fn after(&self, token: Token) -> Token {
        self.joined(token_at(self.text, token.span.end))
    }

    /// The token, or the declared operator of symbols that starts with it, as one name.
    #[inline]
    fn joined(&self, token: Token) -> Token {
        let operators = self.workspace.operators.borrow();
        if operators.is_empty() {
            return token;
        }
        let run = symbol_run(self.text, token.span.start);
        if matches!(token.kind, Kind::Symbol(symbol) if symbol == run) || !operators.declares(run) {
            return token;
        }
        Token { kind: Kind::Name, span: Span { end: token.span.start + run.len() as u32, ..token.span } }
    }

    fn mark(&self) -> Mark {
        let flags = [self.among_goals, self.comma_joins, self.in_grammar];
        Mark { token: self.token, previous_end: self.previous_end, flags }
    }

    fn back_to(&mut self, mark: Mark) {
        (self.token, self.previous_end) = (mark.token, mark.previous_end);
        [self.among_goals, self.comma_joins, self.in_grammar] = mark.flags;
    }

    /// Passes over the current token, and returns it.
    #[inline]
    pub fn advance(&mut self) -> Step<Token> {
        self.workspace.step(self.depth)?;
        let passed = self.token;
        (self.token, self.previous_end) = (self.after(passed), passed.span.end);
        Ok(passed)
    }

    #[inline]
    pub fn at(&self, mark: char) -> bool {
        matches!(self.token.kind, Kind::Mark(found) if found == mark)
    }

    #[inline]
    pub fn take(&mut self, mark: char) -> Step<bool> {
        let found = self.at(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    #[inline]
    pub fn expect(&mut self, mark: char, wanted: &str) -> Step<()> {
        if self.take(mark)? { Ok(()) } else { Err(self.unexpected(wanted).into()) }
    }

    pub fn expect_end(&self, wanted: &str) -> Step<()> {
        if self.token.kind == Kind::End { Ok(()) } else { Err(self.unexpected(wanted).into()) }
    }

    /// From the start of `first` to the last token passed.
    pub fn since(&self, first: Span) -> Span {
        first.to(Span::empty(self.previous_end))
    }

    #[inline]
    pub fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        within_nesting(self.depth + 1, self.token.span)?;
        self.depth += 1;
        let result = deep(|| level(self));
        self.depth -= 1;
        result
    }

    /// One or more, with commas between them.
    #[inline]
    pub fn separated<T>(&mut self, mut one: impl FnMut(&mut Self) -> Step<T>) -> Step<Vec<'a, T>> {
        let mut all = Vec::with_capacity_in(4, self.arena);
        loop {
            all.push(one(self)?);
            if !self.take(',')? {
                return Ok(all);
            }
        }
    }

    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Fault {
        let (span, found) = (self.token.span, self.token.text(self.text));
        if self.token.kind == Kind::End {
            return Span::empty(self.previous_end)
                .fault(format!("expected {wanted}, but the text ends here"));
        }
        advice::for_token(self.token, self.text)
            .unwrap_or_else(|| span.fault(format!("expected {wanted}, found `{}`", clipped(found, 40))))
    }
}
