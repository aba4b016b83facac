//! Evidence that a query has no further answers: a definite search's calls and answers, or finite models.
//!
//! Both are worked out with the kernel's own steps, in tables of their own, so that the file gets only the result.

pub mod countermodel;
pub mod scratch;
pub mod tabling;
