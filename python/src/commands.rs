//! The two commands, compiled into this module so that one build makes the whole wheel.

use std::ffi::OsString;

use pyo3::pyfunction;

#[expect(dead_code, reason = "its `main` has no caller here")]
#[path = "../../vm/src/bin/mmlp-vm/main.rs"]
mod mmlp_vm_command;
#[expect(dead_code, reason = "its `main` has no caller here")]
#[path = "../../compiler/src/bin/mmlpc/main.rs"]
mod mmlpc_command;

/// Runs `mmlpc`, and ends the process.
#[pyfunction]
pub fn compiler(arguments: Vec<OsString>) {
    mmlpc_command::command(arguments)
}

/// Runs `mmlp-vm`, and ends the process.
#[pyfunction]
pub fn machine(arguments: Vec<OsString>) {
    mmlp_vm_command::command(arguments)
}
