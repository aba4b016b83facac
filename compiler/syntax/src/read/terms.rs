//! The grammar of terms, which is Prolog's.

use mmlp_runtime::limits::{ARITY, MAX_INTEGER, MIN_INTEGER};

use super::fault::{Span, Step, within};
use super::lexer::{Kind, Token, unquote};
use super::parser::Parser;
use super::tree::{Spelling, Term, TermShape};
use crate::notation::{COMPARISON, LOOSEST, Operator, Priority, SIGN};

/// Whether a comma builds a term, as between parentheses, or ends one, as between arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Comma {
    Joins,
    Separates,
}

impl<'a> Parser<'a> {
    pub fn whole_term(&mut self) -> Step<Term<'a>> {
        self.term(LOOSEST, Comma::Joins)
    }

    /// An atom, or one side of a built-in.
    pub fn operand(&mut self) -> Step<Term<'a>> {
        self.term(COMPARISON - 1, Comma::Separates)
    }

    #[inline]
    pub fn operator(&self, token: Token) -> Option<Operator> {
        match token.kind {
            Kind::Symbol(symbol) => Operator::named(symbol),
            Kind::Name | Kind::Variable => {
                let word = token.text(self.text);
                Operator::named(
                    ["is", "mod", "rem", "div"].iter().find(|name| name.eq_ignore_ascii_case(word))?,
                )
            }
            _ => None,
        }
    }

    fn term(&mut self, room: Priority, comma: Comma) -> Step<Term<'a>> {
        let (mut left, mut priority) = (self.primary()?, 0);
        loop {
            let joins = comma == Comma::Joins && self.at(',');
            match if joins { Operator::named(",") } else { self.operator(self.token) } {
                Some(operator) if operator.priority <= room && priority <= operator.left => {
                    self.advance()?;
                    let right = self.nested(|parser| parser.term(operator.right, comma))?;
                    let shape =
                        TermShape::Apply(Spelling::Operator, operator.name, self.arena.alloc([left, right]));
                    (left, priority) = (Term { span: left.span.to(right.span), shape }, operator.priority);
                }
                _ => return Ok(left),
            }
        }
    }

    fn primary(&mut self) -> Step<Term<'a>> {
        let first = self.token;
        let (text, applied) = (first.text(self.text), first.is_applied(self.text));
        let shape = match first.kind {
            Kind::Name if applied => self.application(Spelling::Plain, text)?,
            Kind::Variable if applied => self.application(Spelling::Variable, text)?,
            Kind::Quoted if applied => self.application(Spelling::Quoted, unquote(text, self.arena))?,
            Kind::Name => self.leaf(TermShape::Word(text))?,
            Kind::Variable => self.leaf(TermShape::Variable(text))?,
            Kind::Quoted => self.leaf(TermShape::Apply(Spelling::Quoted, unquote(text, self.arena), &[]))?,
            Kind::Integer(magnitude) => self.leaf(integer(magnitude.into(), first.span)?)?,
            Kind::Symbol(symbol) if Operator::named(symbol).is_some() => self.symbolic(symbol)?,
            Kind::Mark('[') => self.nested(Self::list)?,
            Kind::Mark('(') => {
                self.advance()?;
                let inner = self.nested(Self::whole_term)?;
                self.expect(')', "an operator or `)`")?;
                inner.shape
            }
            _ => return Err(self.unexpected("a term").into()),
        };
        Ok(Term { span: self.since(first.span), shape })
    }

    #[inline]
    fn leaf(&mut self, shape: TermShape<'a>) -> Step<TermShape<'a>> {
        self.advance().map(|_| shape)
    }

    /// A term that starts with an operator: `-1`, `-X`, `+(1, 2)`, or `+` by itself.
    fn symbolic(&mut self, symbol: &'static str) -> Step<TermShape<'a>> {
        let (sign, next) = (self.token, self.after(self.token));
        match next.kind {
            _ if sign.is_applied(self.text) => self.application(Spelling::Plain, symbol),
            Kind::Integer(magnitude) if symbol == "-" && sign.span.end == next.span.start => {
                self.advance()?;
                self.leaf(integer(-i128::from(magnitude), sign.span.to(next.span))?)
            }
            Kind::Mark(',' | ')' | ']' | '|' | '.') | Kind::End => {
                self.leaf(TermShape::Apply(Spelling::Operator, symbol, &[]))
            }
            _ if matches!(symbol, "-" | "+") => {
                self.advance()?;
                let operand = self.nested(|parser| parser.term(SIGN, Comma::Separates))?;
                Ok(TermShape::Apply(Spelling::Operator, symbol, self.arena.alloc([operand])))
            }
            _ => Err(self.unexpected("a term").into()),
        }
    }

    fn argument(&mut self) -> Step<Term<'a>> {
        self.term(LOOSEST, Comma::Separates)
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
        let nil = Term { span: self.advance()?.span, shape: TermShape::Apply(Spelling::Operator, "[]", &[]) };
        if self.take(']')? {
            return Ok(nil.shape);
        }
        let mut elements = self.separated(Self::argument)?;
        let (tail, wanted) =
            if self.take('|')? { (self.argument()?, "`]`") } else { (nil, "`,`, `|` or `]`") };
        self.expect(']', wanted)?;
        elements.push(tail);
        Ok(TermShape::List(elements.into_bump_slice()))
    }
}

pub fn integer(value: i128, span: Span) -> Step<TermShape<'static>> {
    match i64::try_from(value) {
        Ok(value @ MIN_INTEGER..=MAX_INTEGER) => Ok(TermShape::Integer(value)),
        _ => Err(span
            .fault(format!("this is outside the integer range, {MIN_INTEGER} to {MAX_INTEGER}"))
            .into()),
    }
}
