//! The grammar of formulas, terms and logic specifications.

use super::operator::starts_operator;
use super::{Parser, check_arity};
use crate::fault::Fault;
use crate::lexer::Token;
use crate::tree::{Binder, Connective, Dialect, Node, Tree};

/// A connective, and how tightly it binds in `qmf`. Other dialects need brackets to mix connectives.
fn connective(token: Token) -> Option<(Connective, u8)> {
    let Token::Symbol(symbol) = token else { return None };
    Some(match symbol {
        "==" | ":=" => (Connective::Assign, 0),
        "<=>" => (Connective::Iff, 1),
        "<~>" => (Connective::Xor, 1),
        "=>" => (Connective::Implies, 2),
        "<=" => (Connective::ImpliedBy, 2),
        "|" => (Connective::Or, 3),
        "~|" => (Connective::Nor, 3),
        "&" => (Connective::And, 4),
        "~&" => (Connective::Nand, 4),
        _ => return None,
    })
}

fn is_infix(token: Token) -> bool {
    connective(token).is_some() || matches!(token, Token::Symbol("=" | "!="))
}

impl<'a> Parser<'a, '_> {
    pub(super) fn formula(&mut self) -> Result<Tree<'a>, Fault> {
        let formula = self.joined(0)?;
        if self.token == Token::Symbol("-->") { Err(self.span.unsupported("a sequent")) } else { Ok(formula) }
    }

    fn joined(&mut self, loosest: u8) -> Result<Tree<'a>, Fault> {
        let mut left = self.unit()?;
        while let Some((kind, tightness)) = connective(self.token).filter(|found| found.1 >= loosest) {
            let (token, mut parts) = (self.token, bumpalo::vec![in self.arena; left]);
            let chains = matches!(kind, Connective::And | Connective::Or);
            while self.token == token && (chains || parts.len() == 1) {
                self.advance()?;
                parts.push(match self.dialect {
                    Dialect::Qmf => self.nested(|parser| parser.joined(tightness + u8::from(chains)))?,
                    _ => self.unit()?,
                });
            }
            left = Tree { span: left.span, node: Node::Join(kind, parts.into_bump_slice()) };
            if connective(self.token).is_some_and(|next| self.dialect != Dialect::Qmf || next.1 >= tightness)
            {
                return Err(self.span.invalid("these connectives need brackets to show which binds first"));
            }
        }
        Ok(left)
    }

    fn unit(&mut self) -> Result<Tree<'a>, Fault> {
        let span = self.span;
        let node = match self.token {
            Token::Symbol("~") => {
                self.advance()?;
                self.eat("@")?;
                Node::Not(self.body()?)
            }
            Token::Symbol(quantifier @ ("!" | "?")) => self.quantified(quantifier == "!")?,
            token if starts_operator(token) => self.modal_or_list()?,
            Token::Symbol("!>" | "?*") => return Err(span.unsupported("polymorphism")),
            Token::Symbol("^" | "@+" | "@-" | "@@+" | "@@-" | "@=" | "!!" | "??") => {
                return Err(span.unsupported("higher-order logic"));
            }
            Token::Symbol(connective @ ("{.}" | "(.)")) => {
                return Err(span.unsupported(format!("the connective `{connective}`")));
            }
            token if self.dialect == Dialect::Thf && is_infix(token) => {
                return Err(span.unsupported("a connective used as a term"));
            }
            _ => return self.equation(),
        };
        Ok(Tree { span, node })
    }

    /// What a unary connective or a quantifier governs.
    pub(super) fn body(&mut self) -> Result<&'a Tree<'a>, Fault> {
        if self.dialect == Dialect::Thf && self.token == Token::Symbol(")") {
            return Err(self.span.unsupported("a connective used as a term"));
        }
        Ok(self.arena.alloc(self.nested(Self::unit)?))
    }

    fn quantified(&mut self, universal: bool) -> Result<Node<'a>, Fault> {
        self.advance()?;
        self.expect("[")?;
        let binders = self.separated(",", |parser| {
            let name = parser.variable()?;
            Ok(Binder { name, sort: if parser.eat(":")? { Some(parser.sort()?) } else { None } })
        })?;
        self.expect("]")?;
        self.expect(":")?;
        Ok(Node::Quantified { universal, binders, body: self.body()? })
    }

    fn variable(&mut self) -> Result<&'a str, Fault> {
        let Token::Variable(name) = self.token else { return Err(self.expected("a variable")) };
        self.advance()?;
        Ok(self.arena.alloc_str(name))
    }

    fn equation(&mut self) -> Result<Tree<'a>, Fault> {
        let left = self.application()?;
        let kind = match self.token {
            Token::Symbol("=") => Connective::Equal,
            Token::Symbol("!=") => Connective::Unequal,
            _ => return Ok(left),
        };
        self.advance()?;
        let sides = self.arena.alloc([left, self.operand(Self::application)?]);
        Ok(Tree { span: left.span, node: Node::Join(kind, sides) })
    }

    /// A term, or a formula that starts with a connective.
    fn operand(&mut self, term: fn(&mut Self) -> Result<Tree<'a>, Fault>) -> Result<Tree<'a>, Fault> {
        match self.token {
            Token::Word(_) | Token::Variable(_) | Token::Symbol("(") => term(self),
            _ => self.nested(Self::unit),
        }
    }

    /// `f @ a @ b` is `f(a, b)`. It binds tightest, which changes no reading that has first-order types.
    fn application(&mut self) -> Result<Tree<'a>, Fault> {
        let head = self.primary()?;
        if self.token != Token::Symbol("@") {
            return Ok(head);
        }
        let node = match head.node {
            Node::Modal(operator, None) => self.applied(operator)?,
            Node::Apply(name, given) if self.dialect == Dialect::Thf => {
                let mut arguments =
                    bumpalo::collections::Vec::from_iter_in(given.iter().copied(), self.arena);
                while self.eat("@")? {
                    arguments.push(self.operand(Self::primary)?);
                }
                check_arity(arguments.len(), head.span)?;
                Node::Apply(name, arguments.into_bump_slice())
            }
            _ => return Err(self.span.unsupported("higher-order application")),
        };
        Ok(Tree { span: head.span, node })
    }

    fn primary(&mut self) -> Result<Tree<'a>, Fault> {
        let span = self.span;
        let node = match self.token {
            Token::Variable(_) => Node::Variable(self.variable()?),
            Token::Word(form) if form.starts_with("$ite") || form.starts_with("$let") => {
                return Err(span.unsupported(format!("`{form}`")));
            }
            Token::Word(_) => {
                let name = self.word("a name")?.text;
                let arguments = if self.eat("(")? { self.elements(")")? } else { &[] };
                check_arity(arguments.len(), span)?;
                Node::Apply(name, arguments)
            }
            Token::Symbol("(") => match self.advance().and_then(|()| self.elements(")"))? {
                [only] => return Ok(*only),
                pair @ [_, _] if self.dialect == Dialect::Tpi => Node::Join(Connective::Assign, pair),
                several => Node::List(several),
            },
            _ => return Err(self.expected("a formula or term")),
        };
        Ok(Tree { span, node })
    }

    pub(super) fn elements(&mut self, closing: &str) -> Result<&'a [Tree<'a>], Fault> {
        let elements = self.separated(",", |parser| parser.nested(Self::formula))?;
        self.expect(closing).map(|()| elements)
    }
}
