//! Names, terms and formulas in source syntax. What is printed reads back the same, and is inert on a
//! terminal.

mod formula;
mod name;
mod term;

pub use formula::{formula, formula_with};
pub use name::{is_inert, modality, name, predicate};
pub use term::{Piece, pieces, term, write_term};
