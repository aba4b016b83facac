//! Why no evidence was built.

use std::fmt;

use mmlp_kernel::Refusal;
use mmlp_runtime::budget::Exhausted;

pub type Built<T = ()> = Result<T, EvidenceError>;

#[derive(Debug)]
pub enum EvidenceError {
    Exhausted(Exhausted),
    /// An engine's record of its proof does not hold up.
    Faulty(String),
}

impl EvidenceError {
    pub(crate) fn faulty(reason: &str) -> Self {
        Self::Faulty(reason.into())
    }
}

impl From<Exhausted> for EvidenceError {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

impl From<Refusal> for EvidenceError {
    fn from(refusal: Refusal) -> Self {
        Self::Faulty(refusal.to_string())
    }
}

impl fmt::Display for EvidenceError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exhausted(_) => out.write_str("the evidence is too large to build within the limits"),
            Self::Faulty(reason) => {
                write!(out, "no derivation could be built, which is a fault in mmlp: {reason}")
            }
        }
    }
}

impl std::error::Error for EvidenceError {}
