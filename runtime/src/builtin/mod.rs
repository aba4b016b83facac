//! The built-in predicates: asked, never stated, and true or false in every world alike.
//!
//! This is their one definition for the compiler and both engines, which show their terms through [`Terms`].

mod operator;
mod solve;
mod source;
mod terms;
mod text;
mod walks;

pub use self::operator::{Operator, Undefined};
pub use self::solve::{decide, solve};
pub use self::terms::{Shape, Solution, Solved, Stuck, Terms, Value};
pub use self::walks::{evaluate, ground};
pub use crate::primitive::{Builtin, Library, QuestionId};
