//! Conditional answers. The definite search treats each head of a disjunction as possibly true, and what it
//! proves on that footing becomes a propositional rule over cases. Only those rules are solved by cases.
//!
//! `record` makes the rules, `instantiate` grounds those that have variables, and `decide` draws the answers.

mod decide;
mod entailment;
mod instantiate;
mod probing;
mod record;
mod refute;
mod support;

pub use self::decide::Decided;
