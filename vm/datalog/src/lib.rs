//! Evaluates definite rules over ground terms a set at a time.
//!
//! It takes relations with their [`Rule`]s and rows, and calls that bind some columns. It gives each call's rows
//! as they are found, and says when there are no more. It must not know worlds, bytecode or the machine's heap:
//! the machine makes one relation for each predicate at each kind of world.
//!
//! | Module | Job |
//! |---|---|
//! | `values`, `rules` | what comes in |
//! | `order` | which goal of a body goes next |
//! | `demand` | pushes a call's bindings into the rules (supplementary magic sets) |
//! | `storage` | packed rows, the test for repeats, and indexes |
//! | `join` | compiles a rule for the new rows of one of its goals, and runs it |
//! | `agenda`, `database` | semi-naive evaluation, lowest stratum first |
//!
//! A row that rests on a case of a disjunction is *doubtful*. It holds in some cases at best, and the machine
//! works out which. Its items may change in any release.
#![doc(hidden)]

mod agenda;
mod database;
mod demand;
mod join;
mod order;
mod rules;
mod storage;
#[cfg(test)]
mod tests;
mod values;

pub use database::{Access, Database, Read};
pub use demand::Proposal;
pub use join::Halt;
pub use rules::{Atom, Definition, Expression, Item, RelationId, Rule, Slot};
pub use values::{Value, Values};
