//! The mmlp machine.

mod answer;
mod countermodel;
mod engine;
mod machine;
mod refutation;
mod saturation;
