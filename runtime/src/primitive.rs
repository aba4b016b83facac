//! The built-in predicates as formulas name them. [`builtin`](crate::builtin) says when they hold.

use serde::{Deserialize, Serialize};

/// A position among a [`Syntax`](crate::syntax::Syntax)'s questions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct QuestionId(pub u32);

/// Each has a left and a right side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Builtin {
    Same,
    Different,
    Is,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    /// The left side lists the arguments, and the right is `[]`.
    Library(Library),
    /// The left side lists the values of the [question](crate::question)'s parameters. The right is its result.
    Question(QuestionId),
}

impl Builtin {
    /// Those that are written between their two sides.
    pub const ALL: [Builtin; 9] = [
        Self::Same,
        Self::Different,
        Self::Is,
        Self::Less,
        Self::LessOrEqual,
        Self::Greater,
        Self::GreaterOrEqual,
        Self::Equal,
        Self::NotEqual,
    ];
    const FIRST_LIBRARY: u32 = 64;
    const FIRST_QUESTION: u32 = 1024;

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Library(library) => library.functor().0,
            Self::Question(_) => "?",
            _ => ["=", "\\=", "is", "<", "=<", ">", ">=", "=:=", "=\\="][self.code() as usize],
        }
    }

    /// For a comparison of numbers, whether it holds when its left side is less, equal and greater.
    pub fn outcomes(self) -> Option<[bool; 3]> {
        Some(match self {
            Self::Less => [true, false, false],
            Self::LessOrEqual => [true, true, false],
            Self::Greater => [false, false, true],
            Self::GreaterOrEqual => [false, true, true],
            Self::Equal => [false, true, false],
            Self::NotEqual => [true, false, true],
            _ => return None,
        })
    }

    /// The number that stands for it in objects and in the machine's records.
    pub fn code(self) -> u32 {
        match self {
            Self::Library(library) => Self::FIRST_LIBRARY + library as u32,
            Self::Question(question) => Self::FIRST_QUESTION + question.0,
            _ => Self::ALL.iter().take_while(|&&other| other != self).count() as u32,
        }
    }

    pub fn from_code(code: u32) -> Option<Self> {
        match code {
            ..Self::FIRST_LIBRARY => Self::ALL.get(code as usize).copied(),
            Self::FIRST_QUESTION.. => Some(Self::Question(QuestionId(code - Self::FIRST_QUESTION))),
            _ => Library::all().nth((code - Self::FIRST_LIBRARY) as usize).map(Self::Library),
        }
    }
}

/// The built-ins on names and on the standard order of terms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub enum Library {
    Dif,
    Before,
    NotAfter,
    After,
    NotBefore,
    Compare,
    Sort,
    SortKeepingRepeats,
    AtomLength,
    AtomConcat,
    SubAtom,
    AtomCodes,
    AtomNumber,
}

impl Library {
    const FUNCTORS: [(Library, &str, usize); 13] = [
        (Self::Dif, "dif", 2),
        (Self::Before, "@<", 2),
        (Self::NotAfter, "@=<", 2),
        (Self::After, "@>", 2),
        (Self::NotBefore, "@>=", 2),
        (Self::Compare, "compare", 3),
        (Self::Sort, "sort", 2),
        (Self::SortKeepingRepeats, "msort", 2),
        (Self::AtomLength, "atom_length", 2),
        (Self::AtomConcat, "atom_concat", 3),
        (Self::SubAtom, "sub_atom", 5),
        (Self::AtomCodes, "atom_codes", 2),
        (Self::AtomNumber, "atom_number", 2),
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::FUNCTORS.iter().map(|entry| entry.0)
    }

    pub fn named(text: &str, arity: usize) -> Option<Self> {
        Self::all().find(|library| library.functor() == (text, arity))
    }

    pub fn functor(self) -> (&'static str, usize) {
        let (_, text, arity) = Self::FUNCTORS[self as usize];
        (text, arity)
    }
}
