//! The checker for mmlp proofs and countermodels.
#![forbid(unsafe_code)]
