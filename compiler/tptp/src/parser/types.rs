//! The grammar of types and declarations.

use super::{Parser, check_arity};
use crate::fault::Fault;
use crate::lexer::{Token, is_number};
use crate::tree::{Declaration, Dialect, Word};

/// A first-order type. Several results are a product, which only the left side of a `>` may be.
struct Type<'a> {
    arguments: Vec<Word<'a>>,
    results: Vec<Word<'a>>,
}

impl<'a> Parser<'a, '_> {
    /// `name: type`, in any number of brackets.
    pub(super) fn declaration(&mut self) -> Result<Declaration<'a>, Fault> {
        if self.eat("(")? {
            let declaration = self.nested(Self::declaration)?;
            return self.expect(")").map(|()| declaration);
        }
        if matches!(self.token, Token::Word(name) if is_number(name)) {
            return Err(self.expected("the name to declare"));
        }
        let symbol = self.word("the name to declare")?;
        if self.token == Token::Symbol("<<") {
            return Err(self.span.unsupported("subtyping"));
        }
        self.expect(":")?;
        let (arguments, result) = self.symbol_type()?;
        check_arity(arguments.len(), symbol.span)?;
        Ok(Declaration { symbol, arguments: self.arena.alloc_slice_copy(&arguments), result })
    }

    /// The type of a variable.
    pub(super) fn sort(&mut self) -> Result<Word<'a>, Fault> {
        let (arguments, result) = self.symbol_type()?;
        arguments.first().map_or(Ok(result), |first| Err(first.span.unsupported("a higher-order variable")))
    }

    fn symbol_type(&mut self) -> Result<(Vec<Word<'a>>, Word<'a>), Fault> {
        let Type { arguments, results } = self.mapping()?;
        match results[..] {
            [result] => Ok((arguments, result)),
            _ => Err(results[0].span.unsupported("a tuple type")),
        }
    }

    /// `a > b > c` is `(a * b) > c`.
    fn mapping(&mut self) -> Result<Type<'a>, Fault> {
        let (mut arguments, mut results) = (Vec::new(), Vec::new());
        loop {
            let mut operand = self.type_operand()?;
            let continues = matches!(self.token, Token::Symbol("*" | ">"));
            if !operand.arguments.is_empty() && (continues || !results.is_empty()) {
                return Err(self.span.unsupported("a higher-order type"));
            }
            arguments.append(&mut operand.arguments);
            results.append(&mut operand.results);
            match self.token {
                Token::Symbol("*") => {}
                Token::Symbol(">") => arguments.append(&mut results),
                Token::Symbol("+") => return Err(self.span.unsupported("a union type")),
                Token::Symbol("(" | "@") => return Err(self.span.unsupported("polymorphism")),
                _ => return Ok(Type { arguments, results }),
            }
            check_arity(arguments.len(), self.span)?;
            self.advance()?;
        }
    }

    fn type_operand(&mut self) -> Result<Type<'a>, Fault> {
        match self.token {
            Token::Symbol("!>" | "?*") | Token::Variable(_) => Err(self.span.unsupported("polymorphism")),
            Token::Symbol("!") if self.dialect == Dialect::Thf => Err(self.span.unsupported("polymorphism")),
            Token::Symbol("[") => Err(self.span.unsupported("a tuple type")),
            Token::Symbol("(") => {
                let inside = self.advance().and_then(|()| self.nested(Self::mapping))?;
                self.expect(")").map(|()| inside)
            }
            _ => Ok(Type { arguments: Vec::new(), results: vec![self.word("a type")?] }),
        }
    }
}
