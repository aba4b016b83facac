//! A problem as it is written. Formulas, terms and logic specifications share one kind of tree.

use super::fault::Span;

/// Stands for the index of an operator that has none.
pub const UNINDEXED: &str = "$box";

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    Qmf,
    Thf,
    Tff,
    Tcf,
    Fof,
    Cnf,
    /// QMLTP's logic specifications.
    Tpi,
}

impl Dialect {
    pub fn named(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "qmf" => Self::Qmf,
            "thf" => Self::Thf,
            "tff" => Self::Tff,
            "tcf" => Self::Tcf,
            "fof" => Self::Fof,
            "cnf" => Self::Cnf,
            "tpi" => Self::Tpi,
            _ => return None,
        })
    }

    pub fn is_typed(self) -> bool {
        matches!(self, Self::Thf | Self::Tff | Self::Tcf)
    }
}

/// A name, spelled so that its first character tells its kind: see [`Token::Word`](super::lexer::Token).
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub struct Entry<'a> {
    pub dialect: Dialect,
    pub name: &'a str,
    pub role: Word<'a>,
    /// Its first token.
    pub subrole: Option<Word<'a>>,
    pub line: u32,
    pub column: u16,
    pub content: Content<'a>,
    /// Each modal operator that is applied to a formula.
    pub operators: &'a [Operator<'a>],
}

pub enum Content<'a> {
    Formula(Tree<'a>),
    Declaration(Declaration<'a>),
    Specification(Tree<'a>),
}

pub struct Declaration<'a> {
    pub symbol: Word<'a>,
    pub arguments: &'a [Word<'a>],
    pub result: Word<'a>,
}

impl Declaration<'_> {
    pub fn is_sort(&self) -> bool {
        self.result.text == "$tType"
    }
}

pub struct Include<'a> {
    pub path: Word<'a>,
    /// The names of the formulas wanted, unless all are.
    pub selection: Option<&'a [Word<'a>]>,
}

#[derive(Clone, Copy)]
pub struct Tree<'a> {
    /// Its first token.
    pub span: Span,
    pub node: Node<'a>,
}

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Variable(&'a str),
    Apply(&'a str, &'a [Tree<'a>]),
    /// In square brackets, or several in round ones.
    List(&'a [Tree<'a>]),
    Not(&'a Tree<'a>),
    /// Only a conjunction or disjunction has more than two parts.
    Join(Connective, &'a [Tree<'a>]),
    Quantified {
        universal: bool,
        binders: &'a [Binder<'a>],
        body: &'a Tree<'a>,
    },
    /// A logic specification names an operator without a body.
    Modal(&'a Operator<'a>, Option<&'a Tree<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Connective {
    And,
    Or,
    Nand,
    Nor,
    Implies,
    ImpliedBy,
    Iff,
    Xor,
    Equal,
    Unequal,
    /// `==` in a logic specification.
    Assign,
}

#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub name: &'a str,
    pub sort: Option<Word<'a>>,
}

#[derive(Clone, Copy)]
pub struct Operator<'a> {
    pub span: Span,
    pub force: Force,
    /// Such as "epistemic", unless the operator is a plain box or diamond.
    pub reading: Option<&'static str>,
    pub index: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Force {
    Box,
    Diamond,
    /// A box over the negated body.
    Forbidden,
}
