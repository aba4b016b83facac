//! The grammar of formulas. Time is linear however deep the nesting.

use bumpalo::collections::Vec;

use super::Parser;
use super::terms::Comma;
use crate::notation::{ARGUMENT, Keyword};
use crate::read::advice;
use crate::read::fault::{Span, Step};
use crate::read::lexer::Kind;
use crate::read::operators::Fixity;
use crate::read::reserved::infix_builtin;
use crate::read::tree::{Formula, Shape, Spelling, Term, TermShape};

/// The connectives from loosest to tightest, and then what has none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Rule,
    Iff,
    Implies,
    /// A disjunction like `Or`, unless it follows `->` and so is an else.
    Semicolon,
    Or,
    And,
    Prefix,
}

impl<'a> Parser<'a> {
    pub fn formula(&mut self) -> Step<Formula<'a>> {
        self.connected(Level::Rule)
    }

    fn connective(&self) -> Option<Level> {
        match (self.token.kind, self.token.keyword(self.text)) {
            (Kind::Mark(','), _) => self.comma_joins.then_some(Level::And),
            (_, Some(Keyword::And)) => Some(Level::And),
            (Kind::Symbol(";"), _) => Some(Level::Semicolon),
            (Kind::Mark('|'), _) | (_, Some(Keyword::Or)) => Some(Level::Or),
            (Kind::Symbol("->"), _) => Some(Level::Implies),
            (Kind::Symbol("<->"), _) => Some(Level::Iff),
            (Kind::Symbol(":-" | "-->"), _) => Some(Level::Rule),
            _ => None,
        }
    }

    pub(super) fn connected(&mut self, loosest: Level) -> Step<Formula<'a>> {
        let mut left = self.prefixed()?;
        while let Some(level) = self.connective().filter(|&level| level >= loosest) {
            left = self.nested(|parser| match level {
                Level::And => parser.run(left, level),
                Level::Semicolon | Level::Or => parser.run(left, loosest.max(Level::Semicolon)),
                _ => parser.arrow(left, level),
            })?;
        }
        Ok(left)
    }

    /// The rest of a conjunction or disjunction.
    fn run(&mut self, first: Formula<'a>, level: Level) -> Step<Formula<'a>> {
        let (mut parts, mut punctuated) = (Vec::with_capacity_in(4, self.arena), false);
        parts.push(first);
        while self.connective().is_some_and(|found| found >= level) {
            punctuated |= matches!(self.advance()?.kind, Kind::Mark(',') | Kind::Symbol(";"));
            parts.push(self.connected(if level == Level::And { Level::Prefix } else { Level::And })?);
        }
        let shape = if level == Level::And { Shape::And } else { Shape::Or }(parts.into_bump_slice());
        Ok(Formula { punctuated, ..self.finish(first.span, shape) })
    }

    /// The rest of a formula whose connective groups to the right.
    fn arrow(&mut self, left: Formula<'a>, level: Level) -> Step<Formula<'a>> {
        let arrow = self.advance()?;
        if arrow.kind == Kind::Symbol("-->") {
            let rule = self.grammar_rule(left)?;
            return Ok(self.finish(left.span, rule));
        }
        let among_goals = self.among_goals;
        self.among_goals |= level != Level::Iff;
        let mut right = self.connected(if level == Level::Implies { Level::Or } else { level })?;
        if level == Level::Implies && self.connective() == Some(Level::Semicolon) {
            let whole = self.if_then_else(left, right);
            self.among_goals = among_goals;
            return whole;
        } else if level == Level::Implies && self.connective() == Some(level) {
            right = self.nested(|parser| parser.arrow(right, level))?;
        }
        self.among_goals = among_goals;
        let (left, right) = (&*self.arena.alloc(left), &*self.arena.alloc(right));
        let shape = match level {
            Level::Rule => Shape::Rule(left, right),
            Level::Iff => Shape::Iff(left, right),
            _ if among_goals && left.alternatives().is_some() => {
                return Err(advice::then_without_else(arrow.span).into());
            }
            _ => Shape::Implies(left, right),
        };
        Ok(self.finish(left.span, shape))
    }

    pub(super) fn finish(&self, first: Span, shape: Shape<'a>) -> Formula<'a> {
        Formula::new(self.since(first), shape)
    }

    /// Passes over an opening bracket, and reads a formula and the closing one.
    fn enclosed(&mut self, closing: char) -> Step<Formula<'a>> {
        self.advance()?;
        let outer = (self.comma_joins, self.in_grammar);
        (self.comma_joins, self.in_grammar) = (true, self.in_grammar && closing == ')');
        let inner = self.nested(Self::formula)?;
        (self.comma_joins, self.in_grammar) = outer;
        if !self.take(closing)? {
            return Err(self.unexpected(&format!("a connective or `{closing}`")).into());
        }
        Ok(inner)
    }

    fn prefixed(&mut self) -> Step<Formula<'a>> {
        let first = self.token;
        if self.at('(') && !self.opens_term()? {
            let inner = self.enclosed(')')?;
            return Ok(Formula {
                span: self.since(first.span),
                enclosures: inner.enclosures.saturating_add(1),
                ..inner
            });
        }
        let shape = match (first.kind, self.leading_keyword()) {
            (_, Some(keyword)) => self.nested(|parser| parser.after_keyword(keyword))?,
            (Kind::Symbol("\\+"), _) => {
                self.advance()?;
                Shape::Fails(self.arena.alloc(self.nested(Self::prefixed)?))
            }
            (Kind::Mark('{'), _) if self.in_grammar && self.after(first).kind == Kind::Mark('}') => {
                self.advance()?;
                self.advance().map(|_| Shape::True)?
            }
            (Kind::Mark('{'), _) if self.in_grammar => Shape::Braces(self.arena.alloc(self.enclosed('}')?)),
            _ => self.form()?.map_or_else(|| self.atomic(), Ok)?,
        };
        Ok(self.finish(first.span, shape))
    }

    fn after_keyword(&mut self, keyword: Keyword) -> Step<Shape<'a>> {
        let word = self.advance()?;
        Ok(match keyword {
            Keyword::True => Shape::True,
            Keyword::False => Shape::False,
            Keyword::Not => {
                let body = self.arena.alloc(self.prefixed()?);
                let arguments =
                    matches!(body.shape, Shape::And(_)) && body.punctuated && body.enclosures == 1;
                if arguments && word.text(self.text) == "not" && word.is_applied(self.text) {
                    return Err(advice::applied_not(self.since(word.span)).into());
                }
                Shape::Not(body)
            }
            Keyword::Box | Keyword::Diamond if self.announces(self.token) => {
                self.advance()?;
                let parts = self.arena.alloc([self.enclosed(']')?, self.prefixed()?]);
                Shape::Announcement { is_box: keyword == Keyword::Box, parts }
            }
            Keyword::Box | Keyword::Diamond => {
                let index = self.arena.alloc(self.bracketed_index()?);
                let body = self.arena.alloc(self.prefixed()?);
                if keyword == Keyword::Box { Shape::Box(index, body) } else { Shape::Diamond(index, body) }
            }
            Keyword::Forall | Keyword::Exists => {
                let names = self.separated(Self::bound_name)?.into_bump_slice();
                self.expect('.', "`,` or the `.` that follows a quantifier's variables")?;
                let body = self.arena.alloc(self.formula()?);
                if keyword == Keyword::Forall {
                    Shape::Forall(names, body)
                } else {
                    Shape::Exists(names, body)
                }
            }
            Keyword::And | Keyword::Or => unreachable!("no formula starts with a connective"),
        })
    }

    /// As in `{X} = T`, and unlike a block that is out of place.
    fn braces_are_an_operand(&mut self) -> bool {
        let start = self.mark();
        let is_operand = self.operand().is_ok() && self.continues_term(self.token);
        self.back_to(start);
        is_operand
    }

    fn atomic(&mut self) -> Step<Shape<'a>> {
        let first = self.token.kind;
        match first {
            Kind::Name | Kind::Variable | Kind::Quoted | Kind::String | Kind::Integer(_) => {}
            Kind::Mark('(' | '[') | Kind::Symbol("-" | "+") => {}
            Kind::Mark('{') if self.braces_are_an_operand() => {}
            Kind::Symbol(_) if self.continues_term(self.token) && self.token.is_applied(self.text) => {}
            _ if self.operator(self.token, Fixity::Prefix).is_some() => {}
            _ => return Err(self.unexpected("a formula").into()),
        }
        let mut left = self.operand()?;
        if let Some(priority) = self.declared_predicate(self.token) {
            let comma = if priority > ARGUMENT && self.comma_joins { Comma::Joins } else { Comma::Separates };
            left = self.continued(left, priority, comma)?;
        }
        if let Some(builtin) =
            self.operator(self.token, Fixity::Infix).and_then(|found| infix_builtin(found.0))
        {
            self.advance()?;
            return Ok(Shape::Builtin(builtin, self.arena.alloc([left, self.operand()?])));
        }
        if self.token.kind == Kind::Symbol("|=") {
            self.advance()?;
            return Ok(Shape::Satisfies(
                self.arena.alloc(left),
                self.arena.alloc(self.nested(Self::prefixed)?),
            ));
        }
        if let Some(fault) = advice::for_token(self.token, self.text).filter(|_| !self.at('{')) {
            return Err(fault.into());
        }
        match left.shape {
            TermShape::Apply(Spelling::Plain, name, &[first, second])
                if let Some(builtin) = infix_builtin(name).filter(|_| !name.starts_with('@')) =>
            {
                Ok(Shape::Builtin(builtin, self.arena.alloc([first, second])))
            }
            shape if shape.application().is_some_and(|found| found.0 != Spelling::Operator) => {
                Ok(Shape::Atom(self.arena.alloc(left)))
            }
            _ if self.token.kind == Kind::End
                && !matches!(left, Term { shape: TermShape::Variable(_), .. }) =>
            {
                Err(self.unexpected("a comparison").into())
            }
            // Terminals, if this turns out to be a grammar rule.
            shape if shape.is_list() => Ok(Shape::Atom(self.arena.alloc(left))),
            _ => Err(advice::not_a_formula(&left).into()),
        }
    }

    fn bound_name(&mut self) -> Step<&'a str> {
        if !self.token.is_word() {
            return Err(self.unexpected("the name of a variable").into());
        }
        Ok(self.advance()?.text(self.text))
    }

    pub(super) fn bracketed_index(&mut self) -> Step<Term<'a>> {
        if !self.take('[')? {
            let help = "a modality has an index, as in `box[alice] p` or `diamond[1] p`";
            return Err(self.unexpected("`[`").help(help).into());
        }
        let index = self.argument()?;
        self.expect(']', "`]`")?;
        Ok(index)
    }
}
