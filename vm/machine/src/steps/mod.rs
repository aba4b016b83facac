//! What the machine does outside its fast ops. Each step changes the state, and says where to go on.

mod branch;
pub mod builtins;
pub mod conditions;
pub mod constraints;
mod projection;
mod questions;
mod rows;
mod sets;
mod tables;
mod trace;
pub mod worlds;
