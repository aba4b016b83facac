//! The built-in predicates: asked, never stated, and true or false in every world alike.
//!
//! This is their one definition for the compiler and both engines, which show their terms through [`Terms`].

mod library;
mod operator;
mod solve;
mod source;
mod terms;
mod text;
mod walks;

use serde::{Deserialize, Serialize};

pub use self::library::Library;
pub use self::operator::{Operator, Undefined};
pub use self::solve::{decide, solve};
pub use self::terms::{Shape, Solution, Solved, Stuck, Terms, Value};
pub use self::walks::{evaluate, ground};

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
