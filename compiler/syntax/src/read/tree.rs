//! The syntax tree of one statement. It lives in an arena, so dropping it is no walk.

use mmlp_runtime::formula::Builtin;

use super::fault::Span;

#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    pub span: Span,
    pub shape: TermShape<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum TermShape<'a> {
    Variable(&'a str),
    /// A constant, unless a quantifier binds the name.
    Word(&'a str),
    Integer(i64),
    Apply(Spelling, &'a str, &'a [Term<'a>]),
    /// The elements, and last the tail.
    List(&'a [Term<'a>]),
}

/// How the name of an application was written.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Spelling {
    Plain,
    Quoted,
    Operator,
    /// Only a parameter of a library module may be applied.
    Variable,
}

#[derive(Clone, Copy, Debug)]
pub struct Formula<'a> {
    pub span: Span,
    pub shape: Shape<'a>,
    /// Pairs of parentheses around it. Saturates.
    pub enclosures: u8,
    /// Whether its parts are joined by Prolog's `,` or `;`.
    pub punctuated: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    True,
    False,
    Atom(&'a Term<'a>),
    Builtin(Builtin, &'a [Term<'a>; 2]),
    Not(&'a Formula<'a>),
    And(&'a [Formula<'a>]),
    Or(&'a [Formula<'a>]),
    Implies(&'a Formula<'a>, &'a Formula<'a>),
    /// `head :- body`.
    Rule(&'a Formula<'a>, &'a Formula<'a>),
    Iff(&'a Formula<'a>, &'a Formula<'a>),
    Forall(&'a [&'a str], &'a Formula<'a>),
    Exists(&'a [&'a str], &'a Formula<'a>),
    Box(&'a Index<'a>, &'a Formula<'a>),
    Diamond(&'a Index<'a>, &'a Formula<'a>),
}

/// The name of a modality, or a variable that the caller has given one for.
#[derive(Clone, Copy, Debug)]
pub struct Index<'a> {
    pub span: Span,
    pub text: &'a str,
    pub is_variable: bool,
}

/// A scheme, logic or module with its arguments, as in `4(a, b, c)`.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub span: Span,
    pub name: &'a str,
    pub quoted: bool,
    pub arguments: &'a [Argument<'a>],
}

#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    One(Index<'a>),
    List(&'a [Index<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Formula(Formula<'a>),
    /// `box[i] box[j] {`, outermost first.
    OpenBlock(&'a [Index<'a>]),
    CloseBlock,
    Directive(Directive<'a>),
}

#[derive(Clone, Copy, Debug)]
pub enum Directive<'a> {
    Axiom(&'a [Call<'a>]),
    Logic(&'a [Call<'a>]),
    Use(&'a [Call<'a>]),
    /// Heads a library module.
    Parameters(Call<'a>),
    /// Predicates, with their arities, that may be stated later.
    Dynamic(&'a [(&'a str, i64)]),
    /// A Prolog directive that changes nothing here.
    Harmless,
}
