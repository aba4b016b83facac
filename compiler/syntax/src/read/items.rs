//! The grammar of a file: formulas, blocks and directives, and where to carry on after an error.

use bumpalo::collections::Vec;
use mmlp_runtime::budget::Exhausted;

use super::advice;
use super::fault::{Span, Step, within_nesting};
use super::lexer::{Kind, Token, unquote};
use super::parser::Parser;
use super::tree::{Argument, Call, Directive, Index, Item, Spelling, Term, TermShape};
use crate::notation::Keyword;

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
    fn block_prefix(&mut self) -> Step<Option<&'a [Index<'a>]>> {
        let (start, mut prefix) = (self.token, Vec::new_in(self.arena));
        while self.leading_keyword() == Some(Keyword::Box) {
            self.advance()?;
            prefix.push(self.bracketed_index()?);
            within_nesting(prefix.len(), self.token.span)?;
        }
        if !prefix.is_empty() && self.take('{')? {
            return Ok(Some(prefix.into_bump_slice()));
        }
        self.token = start;
        Ok(None)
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

    fn directive(&mut self) -> Step<Directive<'a>> {
        if !self.token.is_word() {
            return Err(self.unexpected("`axiom`, `logic` or `use`").into());
        }
        let word = self.token.text(self.text).to_ascii_lowercase();
        if word == "parameters" {
            return Ok(Directive::Parameters(self.call()?));
        }
        let span = self.advance()?.span;
        Ok(match word.as_str() {
            "axiom" => Directive::Axiom(self.separated(Self::call)?.into_bump_slice()),
            "logic" => Directive::Logic(self.separated(Self::call)?.into_bump_slice()),
            "use" => Directive::Use(self.separated(Self::call)?.into_bump_slice()),
            "use_module" | "ensure_loaded" => Directive::Use(self.arena.alloc([self.prolog_import(span)?])),
            "dynamic" => Directive::Dynamic(self.indicators()?),
            "table" | "discontiguous" | "multifile" => self.indicators().map(|_| Directive::Harmless)?,
            "module" | "style_check" | "set_prolog_flag" => self.whole_term().map(|_| Directive::Harmless)?,
            _ => return Err(advice::for_directive(&word, span).into()),
        })
    }

    /// `(library(lists))`, with or without a list of imports.
    fn prolog_import(&mut self, span: Span) -> Step<Call<'a>> {
        let imported = match self.whole_term()?.shape {
            TermShape::Apply(_, ",", [imported, _]) => imported.shape,
            imported => imported,
        };
        match imported {
            TermShape::Apply(_, "library", &[Term { span, shape: TermShape::Word(name) }]) => {
                Ok(Call { span, name, quoted: false, arguments: &[] })
            }
            _ => Err(advice::for_directive("consult", span).into()),
        }
    }

    /// `p/1, q/2` or `[p/1, q/2]`, and any options after `as`.
    fn indicators(&mut self) -> Step<&'a [(&'a str, i64)]> {
        let (mut pending, mut found) = (vec![self.whole_term()?], Vec::new_in(self.arena));
        while let Some(term) = pending.pop() {
            match term.shape {
                TermShape::List(parts) | TermShape::Apply(Spelling::Operator, "," | "[]", parts) => {
                    pending.extend(parts)
                }
                TermShape::Apply(_, "/", [name, arity])
                    if let (
                        TermShape::Word(name) | TermShape::Apply(_, name, []),
                        TermShape::Integer(arity),
                    ) = (name.shape, arity.shape) =>
                {
                    found.push((name, arity));
                }
                _ => return Err(term.span.fault("expected a name and an arity, such as `path/2`").into()),
            }
        }
        if self.token.text(self.text) == "as" {
            self.advance()?;
            self.whole_term()?;
        }
        Ok(found.into_bump_slice())
    }

    /// `name`, `name(i, [j, k])`, or `name:i,j` as on the command line.
    pub fn call(&mut self) -> Step<Call<'a>> {
        let first = self.token;
        let name = match first.kind {
            Kind::Name | Kind::Variable | Kind::Integer(_) => first.text(self.text),
            Kind::Quoted => unquote(first.text(self.text), self.arena),
            _ => return Err(self.unexpected("a name").into()),
        };
        self.advance()?;
        let mut arguments: &[Argument] = &[];
        if self.at('(') || self.token.kind == Kind::Symbol(":") {
            let enclosed = self.advance()?.kind == Kind::Mark('(');
            arguments = self.separated(Self::call_argument)?.into_bump_slice();
            if enclosed {
                self.expect(')', "`,` or `)`")?;
            }
        }
        Ok(Call { span: self.since(first.span), name, quoted: first.kind == Kind::Quoted, arguments })
    }

    fn call_argument(&mut self) -> Step<Argument<'a>> {
        if !self.take('[')? {
            return self.index().map(Argument::One);
        }
        let indices = self.separated(Self::index)?;
        self.expect(']', "`,` or `]`")?;
        Ok(Argument::List(indices.into_bump_slice()))
    }
}
