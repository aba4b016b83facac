//! Everything that the crate makes public. No type of the other crates appears in it.

pub mod answer;
pub mod answers;
mod batch;
mod changes;
mod closed_model;
mod denial;
pub mod error;
pub mod facts;
pub mod loader;
pub mod program;
pub mod query;
pub mod report;
mod run;
pub mod term;
