//! The module `mmlp._native`: takes Python's values, and gives them to the public API of `mmlp-vm`.
//!
//! It must not know anything behind that API. What users see, with its types and docstrings, is in `mmlp/`.

mod commands;
mod faults;
mod program;
mod search;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::commands::{compiler, machine};
    #[pymodule_export]
    use super::program::Program;
    #[pymodule_export]
    use super::search::{Query, Search};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
