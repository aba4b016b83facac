//! The grammar of terms, which is Prolog's.

use mmlp_runtime::limits::ARITY;

use super::Parser;
use crate::notation::{COMPARISON, LOOSEST, Priority};
use crate::read::fault::{Span, Step, integer, within};
use crate::read::lexer::{Kind, Token, symbol_run, token_at, unquote};
use crate::read::operators::{Binding, Fixity};
use crate::read::tree::{Spelling, Term, TermShape};

/// Whether a comma builds a term, as between parentheses, or ends one, as between arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comma {
    Joins,
    Separates,
}

impl<'a> Parser<'a> {
    pub fn whole_term(&mut self) -> Step<Term<'a>> {
        self.term(LOOSEST, Comma::Joins)
    }

    /// An atom, or one side of a built-in.
    pub(super) fn operand(&mut self) -> Step<Term<'a>> {
        self.term(COMPARISON - 1, Comma::Separates)
    }

    pub fn argument(&mut self) -> Step<Term<'a>> {
        self.term(LOOSEST, Comma::Separates)
    }

    #[inline]
    pub(super) fn operator(&self, token: Token, fixity: Fixity) -> Option<(&'a str, Binding)> {
        let name = match token.kind {
            Kind::Symbol(symbol) => symbol,
            Kind::Name | Kind::Variable => {
                let word = token.text(self.text);
                let fixed =
                    ["is", "mod", "rem", "div"].into_iter().find(|name| name.eq_ignore_ascii_case(word));
                fixed.or((token.kind == Kind::Name).then_some(word))?
            }
            _ => return None,
        };
        Some((name, self.workspace.operators.borrow().find(name, fixity)?))
    }

    fn term(&mut self, room: Priority, comma: Comma) -> Step<Term<'a>> {
        let first = self.primary(room)?;
        self.continued(first, room, comma)
    }

    /// The term that starts with `left`.
    #[inline]
    pub(super) fn continued(&mut self, mut left: Term<'a>, room: Priority, comma: Comma) -> Step<Term<'a>> {
        let mut priority = 0;
        loop {
            let token = match self.token.kind {
                Kind::Mark(',') if comma == Comma::Joins => Token { kind: Kind::Symbol(","), ..self.token },
                Kind::Mark(_) => return Ok(left),
                _ => self.token,
            };
            let fits = |found: &(&str, Binding)| found.1.priority <= room && priority <= found.1.left;
            let postfix = self.operator(token, Fixity::Postfix).filter(fits);
            let infix = (self.operator(token, Fixity::Infix).filter(fits))
                .filter(|_| postfix.is_none() || self.starts_term(self.after(token)));
            let Some((name, binding)) = infix.or(postfix) else { return Ok(left) };
            self.advance()?;
            let operands: &[Term] = match infix {
                Some(_) => self.arena.alloc([left, self.nested(|parser| parser.term(binding.right, comma))?]),
                None => self.arena.alloc([left]),
            };
            let shape = TermShape::Apply(spelling(binding), name, operands);
            (left, priority) = (Term { span: self.since(left.span), shape }, binding.priority);
        }
    }

    fn primary(&mut self, room: Priority) -> Step<Term<'a>> {
        let first = self.token;
        let (text, applied) = (first.text(self.text), first.is_applied(self.text));
        let shape = match first.kind {
            Kind::Name if applied => self.application(Spelling::Plain, text)?,
            Kind::Variable if applied => self.application(Spelling::Variable, text)?,
            Kind::Quoted if applied => self.application(Spelling::Quoted, unquote(text, self.arena))?,
            Kind::Name => self.prefixed_term(room)?.map_or_else(|| self.leaf(TermShape::Word(text)), Ok)?,
            Kind::Variable => self.leaf(TermShape::Variable(text))?,
            Kind::Quoted => self.leaf(TermShape::Apply(Spelling::Quoted, unquote(text, self.arena), &[]))?,
            Kind::String => self.leaf(TermShape::Apply(Spelling::String, unquote(text, self.arena), &[]))?,
            Kind::Integer(magnitude) => {
                self.leaf(TermShape::Integer(integer(magnitude.into(), first.span)?))?
            }
            Kind::Mark('!') => self.leaf(TermShape::Apply(Spelling::Operator, text, &[]))?,
            Kind::Mark('[') => self.nested(Self::list)?,
            Kind::Mark('{') => self.nested(Self::braces)?,
            Kind::Mark('(') => {
                self.advance()?;
                let inner = self.nested(Self::whole_term)?;
                self.expect(')', "an operator or `)`")?;
                inner.shape
            }
            _ => self.symbolic(room)?,
        };
        Ok(Term { span: self.since(first.span), shape })
    }

    #[inline]
    fn leaf(&mut self, shape: TermShape<'a>) -> Step<TermShape<'a>> {
        self.advance().map(|_| shape)
    }

    /// Whether the token can start an operand, and so is more than an infix operator or a delimiter.
    fn starts_term(&self, token: Token) -> bool {
        match token.kind {
            Kind::Mark(mark) => matches!(mark, '(' | '[' | '{' | '!'),
            Kind::End | Kind::Symbol("|=") => false,
            _ => {
                let is = |fixity| self.operator(token, fixity).is_some();
                !is(Fixity::Infix) || is(Fixity::Prefix) || token.is_applied(self.text)
            }
        }
    }

    /// A prefix operator with its operand, if that is what comes.
    #[inline]
    fn prefixed_term(&mut self, room: Priority) -> Step<Option<TermShape<'a>>> {
        if self.token.kind == Kind::Name && self.workspace.operators.borrow().is_empty() {
            return Ok(None);
        }
        let Some((name, binding)) = self.operator(self.token, Fixity::Prefix) else { return Ok(None) };
        let next = self.after(self.token);
        // A sign takes any operand, even the name of an operator.
        let is_signed =
            matches!(name, "-" | "+") && !matches!(next.kind, Kind::Mark(_) | Kind::End | Kind::Symbol("|="));
        if !is_signed && !self.starts_term(next) {
            return Ok(None);
        }
        self.advance()?;
        let room = if binding.declared { binding.right } else { binding.right.min(room.max(COMPARISON - 1)) };
        let operand = self.nested(|parser| parser.term(room, Comma::Separates))?;
        Ok(Some(TermShape::Apply(spelling(binding), name, self.arena.alloc([operand]))))
    }

    /// A term that starts with a symbol: `-1`, `-X`, `+(1, 2)`, or `==>` by itself.
    fn symbolic(&mut self, room: Priority) -> Step<TermShape<'a>> {
        let (first, run) = (self.token, symbol_run(self.text, self.token.span.start));
        let is_signs = run.bytes().all(|byte| matches!(byte, b'-' | b'+'))
            && self.starts_term(token_at(self.text, first.span.start + run.len() as u32));
        let name = match first.kind {
            // In `--X` and `-+(1)` each sign is an operator.
            Kind::Symbol(symbol) if is_signs || run.is_empty() => symbol,
            _ if run.is_empty() => return Err(self.unexpected("a term").into()),
            _ => run,
        };
        let end = if name == run { first.span.start + run.len() as u32 } else { first.span.end };
        let whole = Token { kind: Kind::Name, span: Span { end, ..first.span } };
        if whole.is_applied(self.text) {
            self.token = whole;
            return self.application(Spelling::Plain, name);
        }
        let next = token_at(self.text, end);
        if let (Kind::Integer(magnitude), "-", true) = (next.kind, name, end == next.span.start) {
            self.advance()?;
            return self.leaf(TermShape::Integer(integer(-i128::from(magnitude), first.span.to(next.span))?));
        }
        if (end == first.span.end || self.starts_term(next))
            && let Some(shape) = self.prefixed_term(room)?
        {
            return Ok(shape);
        }
        if self.starts_term(next) {
            return Err(self.unexpected("a term").into());
        }
        self.token = whole;
        self.leaf(TermShape::Apply(Spelling::Operator, name, &[]))
    }

    fn application(&mut self, spelling: Spelling, name: &'a str) -> Step<TermShape<'a>> {
        let span = self.advance()?.span;
        self.advance()?;
        let arguments = self.nested(|parser| parser.separated(Self::argument))?;
        within(arguments.len(), ARITY, span, "arity", "arguments")?;
        self.expect(')', "`,` or `)`")?;
        Ok(TermShape::Apply(spelling, name, arguments.into_bump_slice()))
    }

    fn list(&mut self) -> Step<TermShape<'a>> {
        let nil = Term::nil(self.advance()?.span);
        if self.take(']')? {
            return Ok(nil.shape);
        }
        let mut elements = self.separated(Self::argument)?;
        if self.token.text(self.text) == "|=" {
            // In `[a|=]` the bar stands by itself.
            self.token = Token {
                kind: Kind::Mark('|'),
                span: Span { end: self.token.span.start + 1, ..self.token.span },
            };
        }
        let (tail, wanted) =
            if self.take('|')? { (self.argument()?, "`]`") } else { (nil, "`,`, `|` or `]`") };
        self.expect(']', wanted)?;
        elements.push(tail);
        Ok(TermShape::List(elements.into_bump_slice()))
    }

    fn braces(&mut self) -> Step<TermShape<'a>> {
        self.advance()?;
        let inside: &[Term] = if self.at('}') { &[] } else { self.arena.alloc([self.whole_term()?]) };
        self.expect('}', "an operator or `}`")?;
        Ok(TermShape::Apply(Spelling::Operator, "{}", inside))
    }
}

fn spelling(binding: Binding) -> Spelling {
    if binding.declared { Spelling::Declared } else { Spelling::Operator }
}
