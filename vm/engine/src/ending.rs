//! How an engine's run ended.

use mmlp_runtime::budget::Exhausted;

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Ending {
    /// Every correct answer is an instance of one on the board.
    Complete,
    Exhausted(Exhausted),
    /// The search ended, but left a built-in waiting for its arguments.
    Waiting,
    /// The engine has no means of settling this query.
    GaveUp,
    /// An error in the program: overflow, division by zero, or a limit passed.
    Error(String),
}
