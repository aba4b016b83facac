//! Workloads with known answers. The benchmark runs them large, and the tests run them small.

pub mod changes;
pub mod datalog;
pub mod dynamic;
pub mod families;
pub mod horn;
pub mod policies;
pub mod puzzles;

pub struct Workload {
    pub program: String,
    pub query: String,
    /// As `mmlp-vm` prints them, in any order.
    pub answers: Vec<String>,
}
