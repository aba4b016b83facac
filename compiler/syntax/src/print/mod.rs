//! Names, terms and formulas in source syntax. What is printed reads back the same, and is inert on a
//! terminal.

mod formula;
mod name;
mod shorthand;
mod term;

pub use crate::diagnostic::is_inert;
pub(crate) use formula::model_formula;
pub use formula::{formula, formula_with};
pub use name::{name, predicate};
pub use shorthand::checked_formula;
pub use term::{Piece, modality, pieces, term, write_term};
