//! The machine alone, without the second engine.

mod agreement;
mod costs;
mod drawing;
mod fairness;
pub mod support;
