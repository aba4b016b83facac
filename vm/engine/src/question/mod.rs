//! How an engine has a [question](mmlp_runtime::question) settled by a query of its own.

mod sub_query;

use std::sync::Arc;

use mmlp_runtime::budget::Budget;

use mmlp_runtime::theory::Query;

pub use self::sub_query::{Asked, sub_query, substitute};
use crate::answer::Answer;

use crate::ending::Ending;
use crate::refutation::Refutation;

pub trait Oracle {
    /// Runs the engines on the calling thread, unless it remembers the reply.
    ///
    /// The question may never end, so a fair caller gives a budget with an [allowance](Budget::allowing). If
    /// only that runs out, it does other work and comes back with a larger one.
    fn ask(&self, asked: &Asked, evidence: bool, budget: &Budget) -> Reply;
}

#[derive(Clone)]
pub enum Reply {
    Settled(Arc<Settled>),
    /// This very question is under way further out. So the rule that asks it now is of a higher stratum, and
    /// takes no part: the built-in is false here.
    Circular,
    Unsettled(Ending),
}

pub struct Settled {
    /// The goal with the parameters put in. Its answer variables are the question's locals.
    pub query: Query,
    /// All of them, except that one is enough where the question is only whether there is any.
    pub answers: Vec<Answer>,
    /// One for each answer, if evidence was asked for.
    pub proofs: Vec<Refutation>,
}
