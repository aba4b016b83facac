//! The grammar of formulas. Nothing is parsed twice, so time is linear however deep the nesting.

use bumpalo::collections::Vec;
use mmlp_runtime::formula::Builtin;

use super::advice;
use super::fault::{Span, Step};
use super::lexer::{Kind, Token, unquote};
use super::parser::Parser;
use super::tree::{Formula, Index, Shape, Spelling, Term, TermShape};
use crate::notation::{COMPARISON, Keyword};

/// The connectives from loosest to tightest, and then what has none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Rule,
    Iff,
    Implies,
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
            (Kind::Mark(','), _) | (_, Some(Keyword::And)) => Some(Level::And),
            (Kind::Mark('|') | Kind::Symbol(";"), _) | (_, Some(Keyword::Or)) => Some(Level::Or),
            (Kind::Symbol("->"), _) => Some(Level::Implies),
            (Kind::Symbol("<->"), _) => Some(Level::Iff),
            (Kind::Symbol(":-"), _) => Some(Level::Rule),
            _ => None,
        }
    }

    fn connected(&mut self, loosest: Level) -> Step<Formula<'a>> {
        let mut left = self.prefixed()?;
        while let Some(level) = self.connective().filter(|&level| level >= loosest) {
            left = self.nested(|parser| {
                if level >= Level::Or { parser.run(left, level) } else { parser.arrow(left, level) }
            })?;
        }
        Ok(left)
    }

    /// The rest of a conjunction or disjunction.
    fn run(&mut self, first: Formula<'a>, level: Level) -> Step<Formula<'a>> {
        let (mut parts, mut punctuated) = (Vec::with_capacity_in(4, self.arena), false);
        parts.push(first);
        while self.connective() == Some(level) {
            punctuated |= matches!(self.advance()?.kind, Kind::Mark(',') | Kind::Symbol(";"));
            parts.push(self.connected(if level == Level::Or { Level::And } else { Level::Prefix })?);
        }
        let shape = if level == Level::Or { Shape::Or } else { Shape::And }(parts.into_bump_slice());
        Ok(Formula { punctuated, ..self.finish(first.span, shape) })
    }

    /// The rest of a formula whose connective groups to the right.
    fn arrow(&mut self, left: Formula<'a>, level: Level) -> Step<Formula<'a>> {
        let arrow = self.advance()?.span;
        let among_goals = self.among_goals;
        self.among_goals |= level != Level::Iff;
        let right = &*self.arena.alloc(self.connected(level)?);
        self.among_goals = among_goals;
        let left = &*self.arena.alloc(left);
        let has_else =
            |side: &Formula| matches!(side.shape, Shape::Or(_)) && side.punctuated && side.enclosures == 0;
        let shape = match level {
            Level::Rule => Shape::Rule(left, right),
            Level::Iff => Shape::Iff(left, right),
            _ if has_else(right) || among_goals && has_else(left) => {
                return Err(advice::if_then_else(arrow).into());
            }
            _ => Shape::Implies(left, right),
        };
        Ok(self.finish(left.span, shape))
    }

    fn finish(&self, first: Span, shape: Shape<'a>) -> Formula<'a> {
        Formula { span: self.since(first), shape, enclosures: 0, punctuated: false }
    }

    fn prefixed(&mut self) -> Step<Formula<'a>> {
        let first = self.token;
        if self.at('(') && !self.opens_term()? {
            self.advance()?;
            let inner = self.nested(Self::formula)?;
            self.expect(')', "a connective or `)`")?;
            return Ok(Formula {
                span: self.since(first.span),
                enclosures: inner.enclosures.saturating_add(1),
                ..inner
            });
        }
        let shape = match self.leading_keyword() {
            Some(keyword) => self.nested(|parser| parser.after_keyword(keyword))?,
            None => self.atomic()?,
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

    /// The keyword that starts this formula, unless what follows shows the word to be an ordinary name.
    pub fn leading_keyword(&self) -> Option<Keyword> {
        let word = self.token;
        let keyword = if self.at('!') { Keyword::Not } else { word.keyword(self.text)? };
        let next = self.after(word);
        let is_keyword = match keyword {
            Keyword::And | Keyword::Or => false,
            Keyword::Not if self.at('!') => self.could_start_formula(next),
            _ if !word.is_word() => true,
            Keyword::True | Keyword::False => !word.is_applied(self.text) && !self.continues_term(next),
            Keyword::Not => self.could_start_formula(next) && !self.is_left_operand(word, next),
            Keyword::Box | Keyword::Diamond if next.kind == Kind::End => false,
            // With its index forgotten, it is still better read as a modality.
            Keyword::Box | Keyword::Diamond => {
                next.kind == Kind::Mark('[')
                    || !word.is_applied(self.text)
                        && self.could_start_formula(next)
                        && !self.continues_term(next)
            }
            Keyword::Forall | Keyword::Exists => {
                next.is_word() && self.could_start_formula(next) && !self.is_left_operand(word, next)
            }
        };
        is_keyword.then_some(keyword)
    }

    fn could_start_formula(&self, token: Token) -> bool {
        match (token.kind, token.keyword(self.text)) {
            (_, Some(Keyword::And | Keyword::Or)) => token.is_word() && token.is_applied(self.text),
            (Kind::Mark(mark), _) => matches!(mark, '(' | '[' | '!'),
            (Kind::Symbol(symbol), _) => matches!(symbol, "-" | "\\+"),
            // A text cut short after `not` is unfinished, but `!` at the end is the cut.
            (Kind::End, _) => !self.at('!'),
            _ => true,
        }
    }

    fn continues_term(&self, token: Token) -> bool {
        self.operator(token).is_some_and(|operator| operator.priority <= COMPARISON)
    }

    /// Tells the variable in `Not - 1 > 0` and `Not is 1` from the keyword in `Not -1 > 0` and `Not is(a)`.
    fn is_left_operand(&self, word: Token, next: Token) -> bool {
        if word.kind != Kind::Variable || !self.continues_term(next) {
            return false;
        }
        let third = self.after(next);
        let is_prefix = word.span.end < next.span.start && next.span.end == third.span.start;
        !is_prefix && self.could_start_formula(third)
    }

    /// Whether the current `(` opens a term, as in `(X + 1) * 2 > Y`. One look ahead to its partner settles
    /// the question for every parenthesis on the way.
    fn opens_term(&mut self) -> Step<bool> {
        let start = self.token.span.start;
        if start >= self.looked_ahead_to {
            let (mut token, mut open, mut quantifiers) = (self.token, Vec::new_in(self.arena), 0);
            self.term_parentheses.clear();
            loop {
                self.workspace.step(self.depth)?;
                let next = self.after(token);
                match token.kind {
                    Kind::Mark('(') => open.push(token.span.start),
                    Kind::Mark(')') => {
                        let partner = open.pop().filter(|_| self.continues_term(next));
                        self.term_parentheses.extend(partner);
                    }
                    Kind::Mark('.') => quantifiers -= 1,
                    _ if matches!(token.keyword(self.text), Some(Keyword::Forall | Keyword::Exists)) => {
                        quantifiers += 1
                    }
                    _ => {}
                }
                if open.is_empty() || quantifiers < 0 || next.kind == Kind::End {
                    break;
                }
                token = next;
            }
            self.looked_ahead_to = token.span.end;
            self.term_parentheses.sort_unstable();
        }
        Ok(self.term_parentheses.binary_search(&start).is_ok())
    }

    fn atomic(&mut self) -> Step<Shape<'a>> {
        match self.token.kind {
            Kind::Name | Kind::Variable | Kind::Quoted | Kind::Integer(_) | Kind::Mark('(' | '[') => {}
            Kind::Symbol("-" | "+") => {}
            Kind::Symbol(_) if self.continues_term(self.token) && self.token.is_applied(self.text) => {}
            _ => return Err(self.unexpected("a formula").into()),
        }
        let left = self.operand()?;
        if let Some(builtin) = self.operator(self.token).and_then(|operator| builtin(operator.name)) {
            self.advance()?;
            return Ok(Shape::Builtin(builtin, self.arena.alloc([left, self.operand()?])));
        }
        if let Some(fault) = advice::for_token(self.token, self.text).filter(|_| !self.at('{')) {
            return Err(fault.into());
        }
        match left.shape {
            TermShape::Apply(Spelling::Plain, name, &[first, second])
                if let Some(builtin) = builtin(name) =>
            {
                Ok(Shape::Builtin(builtin, self.arena.alloc([first, second])))
            }
            TermShape::Word(_)
            | TermShape::Apply(Spelling::Plain | Spelling::Quoted | Spelling::Variable, ..) => {
                Ok(Shape::Atom(self.arena.alloc(left)))
            }
            _ if self.token.kind == Kind::End
                && !matches!(left, Term { shape: TermShape::Variable(_), .. }) =>
            {
                Err(self.unexpected("a comparison").into())
            }
            _ => Err(advice::not_a_formula(&left).into()),
        }
    }

    fn bound_name(&mut self) -> Step<&'a str> {
        if !self.token.is_word() {
            return Err(self.unexpected("the name of a variable").into());
        }
        Ok(self.advance()?.text(self.text))
    }

    pub fn bracketed_index(&mut self) -> Step<Index<'a>> {
        if !self.take('[')? {
            let help = "a modality has an index, as in `box[alice] p` or `diamond[1] p`";
            return Err(self.unexpected("`[`").help(help).into());
        }
        let index = self.index()?;
        self.expect(']', "`]`")?;
        Ok(index)
    }

    pub fn index(&mut self) -> Step<Index<'a>> {
        let Token { kind, span } = self.token;
        let written = self.token.text(self.text);
        let text = match kind {
            Kind::Name | Kind::Variable | Kind::Symbol("*") => written,
            Kind::Quoted => unquote(written, self.arena),
            Kind::Integer(number @ 1..) => {
                super::terms::integer(number.into(), span)?;
                bumpalo::format!(in self.arena, "{}", number).into_bump_str()
            }
            _ => return Err(self.unexpected("a name or a positive integer").into()),
        };
        self.advance()?;
        Ok(Index { span, text, is_variable: kind == Kind::Variable })
    }
}

fn builtin(symbol: &str) -> Option<Builtin> {
    Builtin::ALL.into_iter().find(|builtin| builtin.symbol() == symbol)
}
