//! The syntax tree of one statement. It lives in an arena, so dropping it is no walk.

use mmlp_runtime::formula::Builtin;
use mmlp_runtime::question::Summary;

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

impl Term<'_> {
    pub fn nil(span: Span) -> Self {
        Self { span, shape: TermShape::Apply(Spelling::Operator, "[]", &[]) }
    }
}

impl<'a> TermShape<'a> {
    pub fn application(self) -> Option<(Spelling, &'a str, &'a [Term<'a>])> {
        match self {
            Self::Apply(spelling, name, arguments) => Some((spelling, name, arguments)),
            Self::Word(name) => Some((Spelling::Plain, name, &[])),
            _ => None,
        }
    }

    /// Its text, if it is a name with no arguments.
    pub fn name(self) -> Option<&'a str> {
        self.application().filter(|found| found.2.is_empty()).map(|found| found.1)
    }

    pub fn is_list(self) -> bool {
        matches!(self, Self::List(_) | Self::Apply(Spelling::Operator, "[]", []))
    }
}

/// How the name of an application was written.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Spelling {
    Plain,
    Quoted,
    /// In double quotes.
    String,
    Operator,
    /// An operator of the program's own, which may be a predicate.
    Declared,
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
    Box(&'a Term<'a>, &'a Formula<'a>),
    Diamond(&'a Term<'a>, &'a Formula<'a>),
    /// `\+ G`.
    Fails(&'a Formula<'a>),
    /// `C -> T ; E`.
    Conditional(&'a [Formula<'a>; 3]),
    Collection(&'a Collection<'a>),
    Form(&'a Form<'a>),
    /// `State |= F`.
    Satisfies(&'a Term<'a>, &'a Formula<'a>),
    /// `box[!A] B` or `diamond[!A] B`.
    Announcement {
        is_box: bool,
        parts: &'a [Formula<'a>; 2],
    },
    /// `{ G }`, until its grammar rule is written out.
    Braces(&'a Formula<'a>),
}

impl<'a> Formula<'a> {
    pub fn new(span: Span, shape: Shape<'a>) -> Self {
        Self { span, shape, enclosures: 0, punctuated: false }
    }

    /// The formulas directly inside it.
    pub fn parts(&self) -> impl Iterator<Item = &'a Formula<'a>> + use<'a> {
        let (pair, list): (_, &[Formula]) = match self.shape {
            Shape::True | Shape::False | Shape::Atom(_) | Shape::Builtin(..) => ([None, None], &[]),
            Shape::And(parts) | Shape::Or(parts) => ([None, None], parts),
            Shape::Conditional(parts) => ([None, None], parts),
            Shape::Announcement { parts, .. } => ([None, None], parts),
            Shape::Implies(left, right) | Shape::Rule(left, right) | Shape::Iff(left, right) => {
                ([Some(left), Some(right)], &[])
            }
            Shape::Not(body)
            | Shape::Forall(_, body)
            | Shape::Exists(_, body)
            | Shape::Box(_, body)
            | Shape::Diamond(_, body)
            | Shape::Fails(body)
            | Shape::Satisfies(_, body)
            | Shape::Braces(body) => ([Some(body), None], &[]),
            Shape::Collection(collection) => ([Some(&collection.goal), None], &[]),
            Shape::Form(form) => ([form.meaning.as_ref().ok(), None], &[]),
        };
        pair.into_iter().flatten().chain(list)
    }

    /// The terms directly inside it. An atom is one.
    pub fn terms(&self) -> impl Iterator<Item = &'a Term<'a>> + use<'a> {
        let terms = match self.shape {
            Shape::Atom(term) | Shape::Box(term, _) | Shape::Diamond(term, _) | Shape::Satisfies(term, _) => {
                [Some(term), None]
            }
            Shape::Builtin(_, [left, right]) => [Some(left), Some(right)],
            Shape::Collection(collection) => [collection.template.as_ref(), Some(&collection.result)],
            _ => [None, None],
        };
        terms.into_iter().flatten()
    }

    /// Its parts, if it is a disjunction written with `;` and no parentheses.
    pub fn alternatives(&self) -> Option<&'a [Formula<'a>]> {
        match self.shape {
            Shape::Or(parts) if self.punctuated && self.enclosures == 0 => Some(parts),
            _ => None,
        }
    }
}

/// `findall` or `aggregate_all`.
#[derive(Clone, Copy, Debug)]
pub struct Collection<'a> {
    pub summary: Summary,
    pub template: Option<Term<'a>>,
    pub goal: Formula<'a>,
    pub result: Term<'a>,
}

/// A predicate that takes a goal, read on the assumption that the program does not define it.
#[derive(Clone, Copy, Debug)]
pub struct Form<'a> {
    pub name: &'a str,
    pub arity: usize,
    pub meaning: Result<Formula<'a>, Refusal<'a>>,
}

/// An error that holds only if that assumption does.
#[derive(Clone, Copy, Debug)]
pub struct Refusal<'a> {
    pub span: Span,
    pub message: &'a str,
    pub help: Option<&'a str>,
}

/// A scheme, logic or module with its arguments, as in `4(a, b, c)`.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub span: Span,
    pub name: &'a str,
    pub quoted: bool,
    pub arguments: &'a [Term<'a>],
}

/// An `axiom` or `logic` directive, with what follows its `for`.
#[derive(Clone, Copy, Debug)]
pub struct Selection<'a> {
    pub logics: bool,
    pub calls: &'a [Call<'a>],
    pub goals: Option<&'a Formula<'a>>,
}

/// The arguments of `op`.
#[derive(Clone, Copy, Debug)]
pub struct Operators<'a> {
    pub priority: u16,
    pub kind: &'a str,
    pub names: &'a [&'a str],
}

/// An atom under boxes, outermost first.
#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub indices: &'a [Term<'a>],
    pub atom: Term<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Table<'a> {
    pub pattern: Pattern<'a>,
    pub has_header: bool,
    pub file: &'a str,
}

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Formula(Formula<'a>),
    /// `box[i] box[j] {`, outermost first.
    OpenBlock(&'a [Term<'a>]),
    CloseBlock,
    Directive(Directive<'a>),
}

#[derive(Clone, Copy, Debug)]
pub enum Directive<'a> {
    Select(Selection<'a>),
    Use(&'a [Call<'a>]),
    Facts(Table<'a>),
    /// Heads a library module.
    Parameters(Call<'a>),
    /// Predicates, with their arities, that may be stated later.
    Dynamic(&'a [(&'a str, usize)]),
    Table(&'a [(&'a str, usize)]),
    Operators(&'a [Operators<'a>]),
    /// A Prolog directive that changes nothing here.
    Harmless,
}
