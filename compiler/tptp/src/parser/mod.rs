//! Parses one file into annotated formulas and includes.

mod formula;
mod operator;
mod types;

use bumpalo::Bump;
use mmlp_runtime::budget::Meter;
use mmlp_runtime::deep;
use mmlp_runtime::limits::{ARITY, NESTING};

use super::fault::{Fault, Span};
use super::lexer::{Lexer, Token, canonical};
use super::tree::{Content, Dialect, Entry, Include, Operator, Word};
use mmlp_syntax::diagnostic::clipped;
use mmlp_syntax::source::Position;

pub enum Item<'a> {
    Entry(Entry<'a>),
    Include(Include<'a>),
}

/// The trees live in the arena, `'a`, and may outlast the text, `'t`.
pub struct Parser<'a, 't> {
    arena: &'a Bump,
    meter: &'t mut Meter,
    text: &'t str,
    lexer: Lexer<'t>,
    token: Token<'t>,
    span: Span,
    tokens: usize,
    position: Position,
    /// Of the entry being read.
    dialect: Dialect,
    depth: usize,
    operators: Vec<Operator<'a>>,
}

impl<'a, 't> Parser<'a, 't> {
    const TOKENS_BETWEEN_POLLS: usize = 4096;

    /// Starts as if after a full stop.
    pub fn new(text: &'t str, file: u16, arena: &'a Bump, meter: &'t mut Meter) -> Self {
        Self {
            arena,
            meter,
            text,
            lexer: Lexer::new(text, file),
            token: Token::Symbol("."),
            span: Span { file, start: 0, end: 0 },
            tokens: 0,
            position: Position::default(),
            dialect: Dialect::Fof,
            depth: 0,
            operators: Vec::new(),
        }
    }

    /// The next item, if any. After a fault it skips to the next full stop.
    pub fn item(&mut self) -> Result<Option<Item<'a>>, Fault> {
        while !matches!(self.token, Token::Symbol(".") | Token::End) {
            if let Err(exhausted @ Fault::Exhausted(_)) = self.advance() {
                return Err(exhausted);
            }
        }
        self.advance()?;
        if self.token == Token::End {
            return Ok(None);
        }
        self.position.advance(self.text, self.span.start as usize);
        let item = match self.token {
            Token::Word("include") => Item::Include(self.include()?),
            Token::Word(keyword) if let Some(dialect) = Dialect::named(keyword) => {
                Item::Entry(self.entry(dialect)?)
            }
            _ => return Err(self.expected("`qmf`, `thf`, `tff`, `fof`, `cnf` or `include`")),
        };
        self.expect(")")?;
        if self.token == Token::Symbol(".") { Ok(Some(item)) } else { Err(self.expected("a full stop")) }
    }

    fn include(&mut self) -> Result<Include<'a>, Fault> {
        self.advance()?;
        self.expect("(")?;
        let path = self.word("a file name in single quotes")?;
        let mut selection = None;
        if self.eat(",")? && !self.eat("*")? {
            self.expect("[")?;
            selection = Some(self.separated(",", |parser| parser.word("a formula's name"))?);
            self.expect("]")?;
        }
        // A name space qualifies the names of formulas, which no verdict depends on.
        if self.eat(",")? {
            self.word("a name space")?;
        }
        Ok(Include { path, selection })
    }

    fn entry(&mut self, dialect: Dialect) -> Result<Entry<'a>, Fault> {
        (self.dialect, self.depth) = (dialect, 0);
        self.operators.clear();
        self.advance()?;
        self.expect("(")?;
        let name = self.word("the formula's name")?.text;
        self.expect(",")?;
        let role = self.word("a role, such as `axiom`")?;
        let subrole = self.subrole()?;
        self.expect(",")?;
        let content = match (dialect, role.text) {
            (Dialect::Tpi, "set_logic") | (Dialect::Thf | Dialect::Tff, "logic") => {
                Content::Specification(self.formula()?)
            }
            (Dialect::Tpi, command) => return Err(role.span.unsupported(format!("the command `{command}`"))),
            (_, "type") if dialect.is_typed() => Content::Declaration(self.declaration()?),
            _ => Content::Formula(self.formula()?),
        };
        while self.eat(",")? {
            self.skip_term()?;
        }
        let (line, column) = (self.position.line, self.position.column.try_into().unwrap_or(u16::MAX));
        let operators = self.arena.alloc_slice_copy(&self.operators);
        Ok(Entry { dialect, name, role, subrole, line, column, content, operators })
    }

    /// Any term may follow a role and a `-`.
    fn subrole(&mut self) -> Result<Option<Word<'a>>, Fault> {
        let marked = self.eat("-")? || matches!(self.token, Token::Word(number) if number.starts_with('-'));
        let first = match self.token {
            _ if !marked => return Ok(None),
            Token::Word(text) | Token::Variable(text) | Token::Symbol(text @ "[") => text,
            _ => return Err(self.expected("a subrole, such as `local`")),
        };
        let subrole = Word { text: self.arena.alloc_str(&canonical(first)), span: self.span };
        self.skip_term().map(|()| Some(subrole))
    }

    /// Passes a term that is not logic, up to the comma or bracket after it.
    fn skip_term(&mut self) -> Result<(), Fault> {
        let mut open = 0_usize;
        loop {
            match self.token {
                Token::Symbol("(" | "[") => open += 1,
                Token::Symbol(")" | "]" | ",") if open == 0 => return Ok(()),
                Token::Symbol(")" | "]") => open -= 1,
                Token::Symbol(".") | Token::End => return Ok(()),
                _ => {}
            }
            self.advance()?;
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        if self.depth == NESTING {
            return Err(self.span.invalid(format!("this is over the nesting limit of {NESTING}")));
        }
        self.depth += 1;
        let parsed = deep(|| parse(self));
        self.depth -= 1;
        parsed
    }

    fn advance(&mut self) -> Result<(), Fault> {
        self.tokens += 1;
        if self.tokens.is_multiple_of(Self::TOKENS_BETWEEN_POLLS) {
            // The entries, and lists not yet closed, take about as much again.
            self.meter.hold(2 * self.arena.allocated_bytes() + self.text.len())?;
        }
        // A bad token is passed, and is no full stop.
        self.token = Token::Symbol("");
        (self.token, self.span) = self.lexer.next()?;
        Ok(())
    }

    fn eat(&mut self, symbol: &str) -> Result<bool, Fault> {
        let found = self.token == Token::Symbol(symbol);
        if found { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Fault> {
        if self.eat(symbol)? { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, wanted: &str) -> Fault {
        self.span.invalid(match self.token {
            Token::Word(found) | Token::Variable(found) | Token::Symbol(found) => {
                format!("expected {wanted}, found `{}`", clipped(found, 40))
            }
            Token::End => format!("expected {wanted}, found the end of the file"),
        })
    }

    fn word(&mut self, wanted: &str) -> Result<Word<'a>, Fault> {
        let Token::Word(text) = self.token else { return Err(self.expected(wanted)) };
        let word = Word { text: self.arena.alloc_str(&canonical(text)), span: self.span };
        self.advance().map(|()| word)
    }

    /// One or more.
    fn separated<T: Copy>(
        &mut self,
        separator: &str,
        mut element: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<&'a [T], Fault> {
        let mut elements = bumpalo::vec![in self.arena; element(self)?];
        while self.eat(separator)? {
            elements.push(element(self)?);
        }
        Ok(elements.into_bump_slice())
    }
}

fn check_arity(arguments: usize, span: Span) -> Result<(), Fault> {
    if arguments > ARITY {
        Err(span.invalid(format!("this is over the arity limit of {ARITY}")))
    } else {
        Ok(())
    }
}
