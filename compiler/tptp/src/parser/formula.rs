//! The grammar of formulas, terms and logic specifications.

use mmlp_runtime::deep;
use mmlp_runtime::limits::NESTING;

use super::{Parser, check_arity};
use crate::fault::{Fault, Span};
use crate::lexer::Token;
use crate::tree::{Binder, Connective, Dialect, Force, Node, Operator, Tree};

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

fn named_operator(name: &str) -> Option<(Force, Option<&'static str>)> {
    Some(match name {
        "$box" => (Force::Box, None),
        "$dia" => (Force::Diamond, None),
        "$necessary" => (Force::Box, Some("alethic")),
        "$possible" => (Force::Diamond, Some("alethic")),
        "$obligatory" => (Force::Box, Some("deontic")),
        "$permissible" => (Force::Diamond, Some("deontic")),
        "$forbidden" => (Force::Forbidden, Some("deontic")),
        "$knows" => (Force::Box, Some("epistemic")),
        "$canKnow" => (Force::Diamond, Some("epistemic")),
        "$believes" => (Force::Box, Some("doxastic")),
        "$canBelieve" => (Force::Diamond, Some("doxastic")),
        _ => return None,
    })
}

impl<'a> Parser<'a, '_> {
    pub(super) fn formula(&mut self) -> Result<Tree<'a>, Fault> {
        self.joined(0)
    }

    fn nested(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<Tree<'a>, Fault>,
    ) -> Result<Tree<'a>, Fault> {
        if self.depth == NESTING {
            return Err(self.span.invalid(format!("this is over the nesting limit of {NESTING}")));
        }
        self.depth += 1;
        let tree = deep(|| parse(self));
        self.depth -= 1;
        tree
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
            Token::Symbol("~") => self.advance().and_then(|()| self.body()).map(Node::Not)?,
            Token::Symbol(quantifier @ ("!" | "?")) => self.quantified(quantifier == "!")?,
            Token::Symbol("#" | "{" | "[.]" | "<.>" | "<" | "[") => self.modal_or_list()?,
            Token::Symbol("!>" | "?*") => return Err(span.unsupported("polymorphism")),
            Token::Symbol("^" | "@+") => return Err(span.unsupported("higher-order logic")),
            _ => return self.equation(),
        };
        Ok(Tree { span, node })
    }

    fn body(&mut self) -> Result<&'a Tree<'a>, Fault> {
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

    fn modal_or_list(&mut self) -> Result<Node<'a>, Fault> {
        let (span, opening) = (self.span, self.token);
        self.advance()?;
        let plain = |force, index| Operator { span, force, reading: None, index };
        let operator = match opening {
            Token::Symbol("[.]") => plain(Force::Box, None),
            Token::Symbol("<.>") => plain(Force::Diamond, None),
            Token::Symbol("<") => plain(Force::Diamond, self.marked_index(">")?),
            Token::Symbol("[") if self.token == Token::Symbol("#") => {
                plain(Force::Box, self.marked_index("]")?)
            }
            Token::Symbol("[") if self.eat("]")? => return Ok(Node::List(&[])),
            Token::Symbol("[") => return self.elements("]").map(Node::List),
            Token::Symbol("{") => self.braced_operator(span)?,
            _ => {
                let force = match self.token {
                    Token::Word("box") => Force::Box,
                    Token::Word("dia") => Force::Diamond,
                    _ => return Err(self.expected("`box` or `dia`")),
                };
                self.advance()?;
                let index = if self.eat("(")? { self.index(")")? } else { None };
                self.expect(":")?;
                plain(force, index)
            }
        };
        let operator = self.arena.alloc(operator);
        if matches!(self.token, Token::Symbol("==" | ":=")) {
            return Ok(Node::Modal(operator, None));
        }
        self.operators.push(*operator);
        self.eat("@")?;
        Ok(Node::Modal(operator, Some(self.body()?)))
    }

    fn braced_operator(&mut self, span: Span) -> Result<Operator<'a>, Fault> {
        let name = self.word("a connective, such as `$box`")?;
        let Some((force, reading)) = named_operator(name.text) else {
            return Err(name.span.unsupported(format!("the connective `{}`", name.text)));
        };
        let index = if self.eat("(")? { self.marked_index(")")? } else { None };
        self.expect("}")?;
        Ok(Operator { span, force, reading, index })
    }

    fn marked_index(&mut self, closing: &str) -> Result<Option<&'a str>, Fault> {
        if matches!(self.token, Token::Word(key) if key.starts_with('$')) {
            return Err(self.span.unsupported("a connective with parameters"));
        }
        self.expect("#")?;
        self.index(closing)
    }

    fn index(&mut self, closing: &str) -> Result<Option<&'a str>, Fault> {
        let unsupported = self.span.unsupported("an index that is not a name or a number");
        if matches!(self.token, Token::Variable(_)) {
            return Err(unsupported);
        }
        let index = self.word("an index")?.text;
        match self.token {
            Token::Symbol("(") => Err(unsupported),
            Token::Symbol(",") => Err(self.span.unsupported("a connective with parameters")),
            _ if index.starts_with('$') => Err(unsupported),
            _ => self.expect(closing).map(|()| Some(index)),
        }
    }

    fn equation(&mut self) -> Result<Tree<'a>, Fault> {
        let left = self.primary()?;
        let kind = match self.token {
            Token::Symbol("=") => Connective::Equal,
            Token::Symbol("!=") => Connective::Unequal,
            Token::Symbol("@") => return Err(self.span.unsupported("higher-order application")),
            _ => return Ok(left),
        };
        self.advance()?;
        let sides = self.arena.alloc([left, self.primary()?]);
        Ok(Tree { span: left.span, node: Node::Join(kind, sides) })
    }

    fn primary(&mut self) -> Result<Tree<'a>, Fault> {
        let span = self.span;
        let node = match self.token {
            Token::Variable(_) => Node::Variable(self.variable()?),
            Token::Word(form @ ("$ite" | "$let")) => return Err(span.unsupported(format!("`{form}`"))),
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

    fn elements(&mut self, closing: &str) -> Result<&'a [Tree<'a>], Fault> {
        let elements = self.separated(",", |parser| parser.nested(Self::formula))?;
        self.expect(closing).map(|()| elements)
    }
}
