//! Grammar rules and `phrase`, written out as formulas over two lists.

use bumpalo::collections::Vec;
use mmlp_runtime::builtin::Builtin;
use mmlp_runtime::limits::ARITY;

use super::Parser;
use crate::read::fault::{Span, Step, within};
use crate::read::tree::{Formula, Shape, Spelling, Term, TermShape};

impl<'a> Parser<'a> {
    /// The rest of `Head --> Body` or `Head, Pushback --> Body`, after the arrow.
    pub(super) fn grammar_rule(&mut self, left: Formula<'a>) -> Step<Shape<'a>> {
        let written = self.grammar_body(Self::formula)?;
        let (mut before, after) = (self.position(left.span), self.position(left.span));
        let (head, mut goals) = match left.shape {
            Shape::And([head, pushback]) if terminals(pushback).is_some() => {
                let rest = self.position(left.span);
                (head, vec![self.parsed(&written, before, rest)?, self.parsed(pushback, after, rest)?])
            }
            _ => match self.parsed(&written, before, after)? {
                Formula { shape: Shape::And(parts), .. } => (&left, parts.to_vec()),
                body => (&left, vec![body]),
            },
        };
        // Leading terminals go in the head, where they are indexed.
        let first = if let Shape::And([first, ..]) = written.shape { first } else { &written };
        if let (Some(_), Shape::Builtin(_, &[_, list])) = (terminals(first), goals[0].shape) {
            before = list;
            goals.remove(0);
        }
        if terminals(head).is_some() || !is_nonterminal(head) {
            let fault = head.span.fault("a grammar rule starts with a nonterminal");
            return Err(fault.help("to put the rule in a box write `box[i] (head --> body)`").into());
        }
        let head = self.parsed(head, before, after)?;
        let body = match goals[..] {
            [] => return Ok(head.shape),
            [only] => only,
            _ => Formula::new(written.span, Shape::And(self.arena.alloc_slice_copy(&goals))),
        };
        Ok(Shape::Rule(self.arena.alloc(head), self.arena.alloc(body)))
    }

    /// The arguments of `phrase`: their number, and what they mean.
    pub(super) fn phrase(&mut self) -> Step<(usize, Shape<'a>)> {
        let body = self.grammar_body(Self::goal_argument)?;
        self.expect(',', "`,`")?;
        let list = self.input()?;
        let (arity, rest) = if self.take(',')? { (3, self.input()?) } else { (2, Term::nil(list.span)) };
        // The lists stay outside any condition in the body, so that their variables are never local.
        if matches!(body.shape, Shape::Atom(_)) {
            return Ok((arity, self.parsed(&body, list, rest)?.shape));
        }
        let (before, after) = (self.position(body.span), self.position(body.span));
        let parts = [self.same(before, list), self.parsed(&body, before, after)?, self.same(after, rest)];
        Ok((arity, Shape::And(self.arena.alloc(parts))))
    }

    /// An argument of `phrase`, where a string is a list of codes as it is in the rules.
    fn input(&mut self) -> Step<Term<'a>> {
        let list = self.argument()?;
        let is_string = matches!(list.shape, TermShape::Apply(Spelling::String, ..));
        if is_string { self.followed_by(&list, Term::nil(list.span)) } else { Ok(list) }
    }

    fn grammar_body(&mut self, read: fn(&mut Self) -> Step<Formula<'a>>) -> Step<Formula<'a>> {
        let outer = (self.in_grammar, self.among_goals);
        (self.in_grammar, self.among_goals) = (true, true);
        let body = read(self);
        (self.in_grammar, self.among_goals) = outer;
        body
    }

    /// A new variable for what is left of the list. The space keeps it apart from those in the text.
    fn position(&mut self, span: Span) -> Term<'a> {
        self.positions += 1;
        let name = bumpalo::format!(in self.arena, "_S {}", self.positions).into_bump_str();
        Term { span, shape: TermShape::Variable(name) }
    }

    fn same(&self, left: Term<'a>, right: Term<'a>) -> Formula<'a> {
        Formula::new(right.span, Shape::Builtin(Builtin::Same, self.arena.alloc([left, right])))
    }

    /// The formula which says that `body` parses `before` and leaves `after`.
    fn parsed(&mut self, body: &Formula<'a>, before: Term<'a>, after: Term<'a>) -> Step<Formula<'a>> {
        let (arena, span) = (self.arena, body.span);
        if let Some(list) = terminals(body) {
            return Ok(self.same(before, self.followed_by(list, after)?));
        }
        let shape = self.nested(|parser| {
            Ok(match body.shape {
                Shape::Atom(&Term { shape, .. }) if is_nonterminal(body) => {
                    let (spelling, name, given) = shape.application().expect("it is a nonterminal");
                    let mut arguments = Vec::from_iter_in(given.iter().copied(), arena);
                    arguments.extend([before, after]);
                    within(arguments.len(), ARITY, span, "arity", "arguments")?;
                    let shape = TermShape::Apply(spelling, name, arguments.into_bump_slice());
                    Shape::Atom(arena.alloc(Term { span, shape }))
                }
                Shape::And(parts) => {
                    let (mut goals, mut here) = (Vec::new_in(arena), before);
                    let last = parts.iter().rposition(|part| !matches!(part.shape, Shape::Braces(_)));
                    for (index, part) in parts.iter().enumerate() {
                        if let Shape::Braces(goal) = part.shape {
                            goals.push(*goal);
                            continue;
                        }
                        let next = if Some(index) == last { after } else { parser.position(part.span) };
                        goals.push(parser.parsed(part, here, next)?);
                        here = next;
                    }
                    goals.extend(last.is_none().then(|| parser.same(before, after)));
                    Shape::And(goals.into_bump_slice())
                }
                Shape::Or(parts) => {
                    let each = parts.iter().map(|part| parser.parsed(part, before, after));
                    Shape::Or(arena.alloc_slice_try_fill_iter(each)?)
                }
                Shape::Conditional([condition, then, otherwise]) => {
                    let (condition, middle) = match condition.shape {
                        Shape::Braces(goal) => (*goal, before),
                        _ => {
                            let middle = parser.position(span);
                            (parser.parsed(condition, before, middle)?, middle)
                        }
                    };
                    let then = parser.parsed(then, middle, after)?;
                    Shape::Conditional(arena.alloc([
                        condition,
                        then,
                        parser.parsed(otherwise, before, after)?,
                    ]))
                }
                Shape::Fails(inner) => {
                    let rest = parser.position(span);
                    let fails = Shape::Fails(arena.alloc(parser.parsed(inner, before, rest)?));
                    Shape::And(arena.alloc([Formula::new(span, fails), parser.same(before, after)]))
                }
                Shape::Braces(goal) => Shape::And(arena.alloc([*goal, parser.same(before, after)])),
                Shape::Box(index, inner) => {
                    Shape::Box(index, arena.alloc(parser.parsed(inner, before, after)?))
                }
                Shape::True => parser.same(before, after).shape,
                Shape::False => Shape::False,
                _ => {
                    let help = "put an ordinary goal in braces, as in `{ X > 0 }`, and give `->` an else";
                    return Err(span.fault("this cannot be part of a grammar rule").help(help).into());
                }
            })
        })?;
        Ok(Formula::new(span, shape))
    }

    fn followed_by(&self, list: &Term<'a>, rest: Term<'a>) -> Step<Term<'a>> {
        let mut elements = Vec::new_in(self.arena);
        match list.shape {
            TermShape::Apply(Spelling::String, text, _) => {
                let code = |character| TermShape::Integer(u32::from(character).into());
                elements.extend(text.chars().map(|character| Term { shape: code(character), ..*list }));
            }
            TermShape::List([items @ .., Term { shape: TermShape::Apply(_, "[]", []), .. }]) => {
                elements.extend(items.iter().copied());
            }
            TermShape::List(_) => {
                return Err(list.span.fault("a list of terminals cannot have a tail").into());
            }
            _ => {}
        }
        elements.push(rest);
        Ok(Term { span: list.span, shape: TermShape::List(elements.into_bump_slice()) })
    }
}

fn terminals<'a>(body: &Formula<'a>) -> Option<&'a Term<'a>> {
    let Shape::Atom(term) = body.shape else { return None };
    (term.shape.is_list() || matches!(term.shape, TermShape::Apply(Spelling::String, ..))).then_some(term)
}

fn is_nonterminal(body: &Formula) -> bool {
    matches!(body.shape, Shape::Atom(term) if term.shape.application().is_some())
}
