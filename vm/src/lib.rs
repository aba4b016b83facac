//! Multimodal logic programming: load a program once, and ask it questions from any thread.
//!
//! ```
//! use mmlp_vm::{Outcome, Program, Query, Term};
//!
//! let program = Program::from_source(
//!     ":- axiom I(policy, alice).   % Alice believes what the policy says.
//!      box[policy] (may_read(User, Document) :- owns(User, Document)).
//!      box[alice] owns(carol, 'Q3 plan').",
//! )?;
//!
//! // A value goes in as a term, so nobody's text is ever parsed as a formula.
//! let query = Query::new("box[alice] may_read(User, Document)").bind("Document", "Q3 plan");
//! let mut answers = program.ask(&query)?;
//! let users: Vec<Term> = answers.by_ref().filter_map(|answer| answer.get("User")).collect();
//!
//! assert_eq!(users, [Term::name("carol")]);
//! assert_eq!(answers.finish()?.outcome(), Outcome::Complete); // There are no others.
//! # Ok::<(), mmlp_vm::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | compile source, or load an object | [`Program::open`], [`Program::from_source`], [`Loader`] |
//! | give values, assumptions and limits | [`Query`] |
//! | add and remove facts | [`Facts`], [`Program::with_facts`], [`Program::with_table`] |
//! | iterate over answers, and cancel | [`Program::ask`], [`Answers`], [`Canceller`] |
//! | search on the calling thread | [`Program::run`] |
//! | tell "no" from "unknown" | [`Report::outcome`] |
//! | get a proof or a countermodel | [`Query::evidence`], [`Report::evidence`], [`Program::verify`] |
//! | learn why a query does not follow | [`Report::denial`] |
//! | notice or refuse an answer that rests on a contradiction | [`Answer::contradiction`], [`Query::strict`] |
#![warn(missing_docs)]

mod api;
mod contradiction;
mod denial;
mod probe;
mod search;

pub use api::answer::Answer;
pub use api::answers::{Answers, Canceller};
pub use api::error::{Error, ErrorKind, Message, Messages};
pub use api::facts::Facts;
pub use api::loader::Loader;
pub use api::program::{Goal, Program};
pub use api::query::{DEFAULT_MEMORY, DEFAULT_TIMEOUT, Engine, Query};
pub use api::report::{Event, Evidence, Outcome, Report, Statistics};
pub use api::term::Term;
pub use contradiction::Contradiction;
pub use denial::{Cause, Denial, Miss};
pub use probe::Place;

/// Runs the manual's examples with the doc tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
struct Manual;
