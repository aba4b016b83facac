//! What a machine remembers about its built-ins. Backtracking undoes none of it.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::name::Name;

use crate::store::Address;

#[derive(Default)]
pub struct Builtins {
    pub(super) operators: [Option<Name>; Operator::ALL.len()],
    /// The size of the names that built-ins have made.
    pub(super) name_bytes: usize,
    pub(super) has_waited: bool,
    /// False only if no pending record is an error.
    pub(super) has_error: bool,
    /// How many built-ins have been found to have several solutions since the last call.
    pub(super) undecided: usize,
    /// The machine's heap trigger, while it is lowered so that the next call pauses.
    pub(super) heap_trigger: Option<Address>,
    /// The first name and arity that arithmetic met and found no value for.
    pub no_value: Option<(Name, usize)>,
}

impl Builtins {
    pub fn bytes(&self) -> usize {
        self.name_bytes
    }
}
