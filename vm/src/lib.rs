//! The mmlp machine.

mod answer;
mod engine;
mod machine;
mod refutation;
mod saturation;
