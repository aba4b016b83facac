//! The grammar of a file: formulas, blocks and directives, and where to carry on after an error.

use bumpalo::collections::Vec;
use mmlp_runtime::budget::Exhausted;

use super::Parser;
use crate::notation::Keyword;
use crate::read::fault::{Span, Step, within_nesting};
use crate::read::lexer::{Kind, Token};
use crate::read::tree::{Item, Term};

/// Whether the text's last formula needs its full stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LastStop {
    Required,
    Optional,
}

impl<'a> Parser<'a> {
    pub fn item(&mut self, last_stop: LastStop) -> Step<Item<'a>> {
        if self.take('}')? {
            self.take('.')?;
            return Ok(Item::CloseBlock);
        }
        let item = if self.token.kind == Kind::Symbol(":-") {
            self.advance()?;
            Item::Directive(self.directive()?)
        } else if let Some(prefix) = self.block_prefix()? {
            return Ok(Item::OpenBlock(prefix));
        } else {
            Item::Formula(self.formula()?)
        };
        if self.take('.')? || last_stop == LastStop::Optional && self.token.kind == Kind::End {
            return Ok(item);
        }
        if self.lacks_only_a_stop() {
            return Err(Span::empty(self.previous_end).fault("a full stop is missing here").into());
        }
        Err(self
            .unexpected(if matches!(item, Item::Formula(_)) { "a connective or `.`" } else { "`,` or `.`" })
            .into())
    }

    fn lacks_only_a_stop(&self) -> bool {
        let new_line = self.text[self.previous_end as usize..self.token.span.start as usize].contains('\n');
        let unindented = self.text[..self.token.span.start as usize].ends_with('\n');
        self.at('}') || self.token.kind == Kind::End || new_line && unindented && self.token.is_word()
    }

    /// Passes over `box[i] box[j] {` if that is what comes.
    fn block_prefix(&mut self) -> Step<Option<&'a [Term<'a>]>> {
        let start = self.mark();
        let prefix = self.boxes()?;
        if !prefix.is_empty() && self.take('{')? {
            return Ok(Some(prefix.into_bump_slice()));
        }
        self.back_to(start);
        Ok(None)
    }

    /// The indices of the boxes that come, up to any announcement.
    pub(super) fn boxes(&mut self) -> Step<Vec<'a, Term<'a>>> {
        let mut indices = Vec::new_in(self.arena);
        while self.leading_keyword() == Some(Keyword::Box) && !self.announces(self.after(self.token)) {
            self.advance()?;
            indices.push(self.bracketed_index()?);
            within_nesting(indices.len(), self.token.span)?;
        }
        Ok(indices)
    }

    /// After an error at the current token, the start of the next statement. `first` began this one.
    pub fn recover(&self, first: Token) -> Result<Token, Exhausted> {
        let (mut token, mut braces, mut in_binder) = (first, 0, false);
        loop {
            self.workspace.step(0)?;
            let (next, reached) = (self.after(token), token.span.start >= self.token.span.start);
            match token.kind {
                Kind::End => return Ok(token),
                Kind::Mark('{') => braces += 1,
                Kind::Mark('}') if braces == 0 && token.span != first.span => return Ok(token),
                Kind::Mark('}') if braces > 0 => {
                    braces -= 1;
                    if braces == 0 && !matches!(next.kind, Kind::Mark(',' | ')' | '.' | ']')) {
                        return Ok(next);
                    }
                }
                Kind::Mark('.')
                    if reached && braces == 0 && !in_binder && token.span.end < next.span.start =>
                {
                    return Ok(next);
                }
                _ => {}
            }
            in_binder = matches!(token.keyword(self.text), Some(Keyword::Forall | Keyword::Exists))
                || in_binder && (token.is_word() || token.kind == Kind::Mark(','));
            token = next;
        }
    }
}
