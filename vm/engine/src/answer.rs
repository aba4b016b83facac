//! Answers as the engines hand them over (paper, definition "Answer projection").

use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Token {
    /// A residual variable, numbered from 0 in order of first occurrence in the whole answer.
    Variable(u32),
    /// One of the query's rigid variables.
    Rigid(Variable),
    Integer(i64),
    /// A name and its arity. The arguments follow.
    Apply(Name, u32),
}

/// The values of the answer variables, one after another, each in prefix order.
/// Being flat, it is compared, hashed and dropped without recursion.
#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub struct Answer(pub Vec<Token>);
