//! The parser's place in the tokens. The grammar is in `items`, `formulas` and `terms`.

use bumpalo::Bump;
use bumpalo::collections::Vec;
use mmlp_runtime::deep;

use super::advice;
use super::fault::{Fault, Span, Step, within_nesting};
use super::lexer::{Kind, Token, token_at};
use super::workspace::Workspace;
use crate::diagnostic::clipped;

pub struct Parser<'a> {
    pub text: &'a str,
    pub workspace: &'a Workspace,
    pub arena: &'a Bump,
    pub token: Token,
    /// Where the token before `token` ended.
    pub previous_end: u32,
    pub depth: usize,
    /// Inside the right side of `:-` or `->`, where Prolog would have goals.
    pub among_goals: bool,
    /// Of the parentheses before `looked_ahead_to`, the offsets of those that open a term. Sorted.
    pub term_parentheses: Vec<'a, u32>,
    pub looked_ahead_to: u32,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, workspace: &'a Workspace, token: Token) -> Self {
        Self {
            text,
            workspace,
            arena: &workspace.arena,
            token,
            previous_end: token.span.start,
            depth: 0,
            among_goals: false,
            term_parentheses: Vec::new_in(&workspace.arena),
            looked_ahead_to: 0,
        }
    }

    pub fn at_start(text: &'a str, workspace: &'a Workspace) -> Self {
        Self::new(text, workspace, token_at(text, 0))
    }

    pub fn after(&self, token: Token) -> Token {
        token_at(self.text, token.span.end)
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
        self.depth += 1;
        within_nesting(self.depth, self.token.span)?;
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
