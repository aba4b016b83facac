//! The spellings of the modal operators.

use super::Parser;
use crate::fault::{Fault, Span};
use crate::lexer::{Token, is_number, is_plain_number};
use crate::tree::{Force, Node, Operator};

/// A `[` may also start a list.
pub fn starts_operator(token: Token) -> bool {
    matches!(
        token,
        Token::Symbol("#" | "{" | "[.]" | "<.>" | "<" | "[")
            | Token::Word("$box" | "$dia" | "$box_int" | "$dia_int")
    )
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
    pub(super) fn modal_or_list(&mut self) -> Result<Node<'a>, Fault> {
        let (span, opening) = (self.span, self.token);
        self.advance()?;
        let plain = |force, index| Operator { span, force, reading: None, index };
        let operator = match opening {
            Token::Symbol("[.]") | Token::Word("$box") => plain(Force::Box, None),
            Token::Symbol("<.>") | Token::Word("$dia") => plain(Force::Diamond, None),
            Token::Word("$box_int") => plain(Force::Box, self.integer_index()?),
            Token::Word("$dia_int") => plain(Force::Diamond, self.integer_index()?),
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
                    Token::Symbol("[") => return Err(span.unsupported("an epsilon term")),
                    _ => return Err(self.expected("`box` or `dia`")),
                };
                self.advance()?;
                let index = if self.eat("(")? { self.index(")")? } else { None };
                self.expect(":")?;
                plain(force, index)
            }
        };
        let operator = self.arena.alloc(operator);
        match self.token {
            Token::Symbol("==" | ":=" | ")") => Ok(Node::Modal(operator, None)),
            _ => self.applied(operator),
        }
    }

    pub(super) fn applied(&mut self, operator: &'a Operator<'a>) -> Result<Node<'a>, Fault> {
        self.operators.push(*operator);
        self.eat("@")?;
        Ok(Node::Modal(operator, Some(self.body()?)))
    }

    fn braced_operator(&mut self, span: Span) -> Result<Operator<'a>, Fault> {
        let name = self.word("a connective, such as `$box`")?;
        let Some((force, reading)) = named_operator(name.text) else {
            return Err(name.span.unsupported(format!("the connective `{}`", name.text)));
        };
        let index = if self.eat("(")? {
            let index = self.marked_index(")")?;
            self.expect("}").map(|()| index)?
        } else if self.eat(":")? || self.token == Token::Symbol("#") {
            self.marked_index("}")?
        } else {
            self.expect("}").map(|()| None)?
        };
        Ok(Operator { span, force, reading, index })
    }

    /// `$box_int @ 0` is the plain box.
    fn integer_index(&mut self) -> Result<Option<&'a str>, Fault> {
        self.expect("@")?;
        match self.token {
            Token::Word(number) if is_plain_number(number) => {
                Ok(Some(self.word("an index")?.text).filter(|&index| index != "0"))
            }
            _ => Err(self.span.unsupported("an index that is not a natural number")),
        }
    }

    fn marked_index(&mut self, closing: &str) -> Result<Option<&'a str>, Fault> {
        if let Token::Word(key) = self.token {
            let (span, missing) = (self.span, self.expected("`#`"));
            self.advance()?;
            let is_parameter = key.starts_with('$') || matches!(self.token, Token::Symbol("==" | ":="));
            return Err(if is_parameter {
                span.unsupported("a connective with parameters")
            } else {
                missing
            });
        }
        self.expect("#")?;
        self.index(closing)
    }

    fn index(&mut self, closing: &str) -> Result<Option<&'a str>, Fault> {
        let unsupported = self.span.unsupported("an index that is not a name or a natural number");
        if matches!(self.token, Token::Variable(_) | Token::Symbol("(" | "[")) {
            return Err(unsupported);
        }
        let index = self.word("an index")?.text;
        match self.token {
            Token::Symbol("(" | "@") => Err(unsupported),
            Token::Symbol(",") => Err(self.span.unsupported("a connective with parameters")),
            _ if index.starts_with('$') || is_number(index) && !is_plain_number(index) => Err(unsupported),
            _ => self.expect(closing).map(|()| Some(index)),
        }
    }
}
