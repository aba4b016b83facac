//! The reader of `.mml` programs and queries.
//!
//! Each statement goes from tokens (`lexer`) to a tree in an arena (`parse`), and from there into the flat
//! `Syntax` (`lower`). The arena is then reused for the next one. What needs the whole program comes last:
//! tables of facts, the library, `for` (`selection`) and the check of `strata`.

mod advice;
mod announcements;
mod assumptions;
mod error;
mod facts;
mod fault;
mod intake;
mod lexer;
mod library;
mod lower;
mod operators;
mod parse;
mod program;
mod query;
mod reserved;
mod schemes;
mod selection;
mod statements;
mod strata;
#[cfg(test)]
mod tests;
mod tree;
mod workspace;

pub use announcements::{Announcement, announcements};
pub use error::ReadError;
pub use facts::{FactPattern, TableDirective, TableReader, read_fact_pattern, read_table_directive};
pub use program::{ReadOptions, read_theory, read_theory_with_tables};
pub use query::{QueryText, conjecture_query, is_complete_query, read_query, read_query_over, read_term};
pub use schemes::add_axioms;
pub use strata::check_added_facts;
