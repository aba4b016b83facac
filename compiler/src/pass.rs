//! What every pass takes, and how one fails.

use mmlp_runtime::budget::Exhausted;

/// A formula is named by its position, since a pass knows no files.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    Exhausted(Exhausted),
    TooLarge { statement: u32 },
}

impl Failure {
    pub const LIMIT: &str = "the number of values that one clause may keep at once";
}

impl From<Exhausted> for Failure {
    fn from(reason: Exhausted) -> Self {
        Self::Exhausted(reason)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Options {
    /// Off only in tests, which compare the answers.
    pub optimise: bool,
    /// Whether the code records the instances that a proof uses.
    pub trace: bool,
    /// Whether each world must hold its modality as a term, even if the formulas have no need of it.
    pub labelled: bool,
}

impl Options {
    /// Those of the code in an object file.
    pub const STORED: Options = Options { optimise: true, trace: false, labelled: false };
}
