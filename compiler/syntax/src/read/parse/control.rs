//! The grammar of Prolog's control: if-then-else, and the predicates that take a goal.

use bumpalo::collections::Vec;
use mmlp_runtime::question::Summary;

use super::Parser;
use super::formulas::Level;
use crate::read::fault::{Fault, Step, Stop};
use crate::read::lexer::Kind;
use crate::read::reserved::Meaning;
use crate::read::tree::{Collection, Form, Formula, Refusal, Shape, Spelling, Term, TermShape};

impl<'a> Parser<'a> {
    /// The rest of `Left -> Then ; Else`, from the `;`. As in Prolog, `A ; C -> T ; E` is `A ; (C -> T ; E)`.
    pub(super) fn if_then_else(&mut self, left: Formula<'a>, then: Formula<'a>) -> Step<Formula<'a>> {
        let Some((&condition, before)) = left.alternatives().and_then(<[_]>::split_last) else {
            return self.conditional(left, then);
        };
        let mut parts = Vec::from_iter_in(before.iter().copied(), self.arena);
        parts.push(self.conditional(condition, then)?);
        Ok(self.finish(left.span, Shape::Or(parts.into_bump_slice())))
    }

    fn conditional(&mut self, condition: Formula<'a>, then: Formula<'a>) -> Step<Formula<'a>> {
        let otherwise = if self.take_symbol(";")? {
            self.nested(Self::otherwise)?
        } else {
            self.finish(then.span, Shape::False)
        };
        Ok(self.finish(condition.span, Shape::Conditional(self.arena.alloc([condition, then, otherwise]))))
    }

    fn otherwise(&mut self) -> Step<Formula<'a>> {
        let first = self.connected(Level::Or)?;
        if self.take_symbol("->")? {
            let then = self.connected(Level::Or)?;
            return self.conditional(first, then);
        }
        if !self.take_symbol(";")? {
            return Ok(first);
        }
        let rest = self.nested(Self::otherwise)?;
        Ok(self.finish(first.span, Shape::Or(self.arena.alloc([first, rest]))))
    }

    /// Reads `findall`, `aggregate_all`, `call/1` or `phrase`, if that is what comes. Text that fits none of
    /// them is read again as a term, which is right if the program defines a predicate of that name.
    #[inline]
    pub(super) fn form(&mut self) -> Step<Option<Shape<'a>>> {
        let name = self.token.text(self.text);
        let is_form = matches!(name, "findall" | "aggregate_all" | "call" | "phrase");
        if !is_form || self.in_grammar || !self.token.is_applied(self.text) {
            return Ok(None);
        }
        let start = self.mark();
        let is_own = |parser: &Self, arity| parser.workspace.claims.borrow().is_own(name, arity);
        let fault = match self.nested(|parser| parser.form_arguments(name)) {
            Ok((arity, shape)) if !is_own(self, arity) && !self.continues_term(self.token) => {
                let meaning = Ok(self.finish(start.token.span, shape));
                return Ok(Some(Shape::Form(self.arena.alloc(Form { name, arity, meaning }))));
            }
            Ok(_) => None,
            Err(Stop::Fault(fault)) => Some((fault, self.mark())),
            Err(exhausted) => return Err(exhausted),
        };
        self.back_to(start);
        let Some((fault, reached)) = fault else { return Ok(None) };
        let form = match self.operand() {
            Ok(Term { shape: TermShape::Apply(Spelling::Plain, _, arguments), .. })
                if !self.continues_term(self.token) =>
            {
                let takes_goal = Meaning::of(name, arguments.len()) == Some(Meaning::Form);
                (takes_goal && !is_own(self, arguments.len())).then_some(arguments.len())
            }
            Err(Stop::Fault(_)) if self.token.span.start <= reached.token.span.start => {
                self.back_to(reached);
                return Err(Stop::Fault(fault));
            }
            other => other.map(|_| None)?,
        };
        let Some(arity) = form else {
            self.back_to(start);
            return Ok(None);
        };
        Ok(Some(Shape::Form(self.arena.alloc(Form { name, arity, meaning: Err(self.refusal(&fault)) }))))
    }

    fn refusal(&self, fault: &Fault) -> Refusal<'a> {
        let kept = |text: &str| &*self.arena.alloc_str(text);
        Refusal { span: fault.span, message: kept(&fault.message), help: fault.help.as_deref().map(kept) }
    }

    /// Their number, and what they mean.
    fn form_arguments(&mut self, name: &str) -> Step<(usize, Shape<'a>)> {
        self.advance()?;
        self.advance()?;
        let read = match name {
            "call" => (1, self.goal_argument()?.shape),
            "phrase" => self.phrase()?,
            _ => {
                let first = self.argument()?;
                let (summary, template) =
                    if name == "findall" { (Summary::List, Some(first)) } else { aggregate(first)? };
                self.expect(',', "`,`")?;
                let goal = self.goal_argument()?;
                self.expect(',', "a connective or `,`")?;
                let collection = Collection { summary, template, goal, result: self.argument()? };
                (3, Shape::Collection(self.arena.alloc(collection)))
            }
        };
        self.expect(')', "`)`")?;
        Ok(read)
    }

    /// A formula that a comma ends.
    pub(super) fn goal_argument(&mut self) -> Step<Formula<'a>> {
        let outer = (self.comma_joins, self.among_goals);
        (self.comma_joins, self.among_goals) = (false, true);
        let goal = self.formula();
        (self.comma_joins, self.among_goals) = outer;
        goal
    }

    fn take_symbol(&mut self, symbol: &'static str) -> Step<bool> {
        let found = self.token.kind == Kind::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }
}

fn aggregate(term: Term) -> Step<(Summary, Option<Term>)> {
    Ok(match term.shape {
        TermShape::Word("count") => (Summary::Count, None),
        TermShape::Apply(_, "sum", &[value]) => (Summary::Sum, Some(value)),
        TermShape::Apply(_, "max", &[value]) => (Summary::Maximum, Some(value)),
        TermShape::Apply(_, "min", &[value]) => (Summary::Minimum, Some(value)),
        TermShape::Apply(_, "set", &[template]) => (Summary::Set, Some(template)),
        TermShape::Apply(_, "bag", &[template]) => (Summary::List, Some(template)),
        _ => {
            let help = "write `count`, `sum(E)`, `max(E)`, `min(E)` or `set(T)`";
            return Err(term.span.fault("unknown aggregate").help(help).into());
        }
    })
}
