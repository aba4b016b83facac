//! Saturation on a SAT solver. It takes a problem, and gives answers proved from ground instances, and finite
//! models that show that there are no others. It must not know bytecode, the machine, threads or the clock.
//!
//! In the order in which data flows:
//! - `setting` picks the statements that bear on the query, and reads them into the formulas of `logic`;
//! - `turns` draws up conjectures, and shares out the work on them among three searches:
//! - `finder` tries models of growing size, `tableau` grows a ground tableau, `layers` solves a world at a time;
//! - `questions` has the lower strata settled, after which the searches begin again;
//! - `models` checks whatever they propose as a model, and `proof` writes down a contradiction.
//!
//! `docs/saturation.md` says why each verdict is sound.
#![doc(hidden)]

mod attempt;
mod engine;
mod finder;
mod layers;
mod logic;
mod models;
mod proof;
mod questions;
mod setting;
mod tableau;
mod turns;
mod work;

pub use self::engine::Saturation;
pub use self::setting::Cache;
pub use self::turns::Verdict;
pub use self::work::MILLISECOND;
