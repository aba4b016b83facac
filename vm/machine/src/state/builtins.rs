//! What a machine remembers about its built-ins. Backtracking undoes none of it.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::name::Name;

use crate::store::Cell;

/// How far a built-in gets with its arguments as they are.
pub enum Attempt {
    Fails,
    /// It holds if each pair unifies. Its next solution, if it has one, is at this position.
    Holds(Vec<(Cell, Cell)>, Option<u64>),
    Waits(Vec<Cell>),
    /// A question whose search is to go on after a pause.
    Unfinished,
    Error(String),
}

#[derive(Default)]
pub struct Builtins {
    pub operators: [Option<Name>; Operator::ALL.len()],
    /// The size of the names that built-ins have made.
    pub name_bytes: usize,
    pub has_waited: bool,
    /// False only if no pending record is an error.
    pub has_error: bool,
    /// How many built-ins have asked for a choice point at the next call.
    pub undecided: usize,
    /// The first name and arity that arithmetic met and found no value for.
    pub no_value: Option<(Name, usize)>,
}

impl Builtins {
    pub fn awaits_choice(&self) -> bool {
        self.undecided > 0
    }

    pub fn bytes(&self) -> usize {
        self.name_bytes
    }
}
