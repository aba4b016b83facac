//! `mmlpc check --consistency`. The machine depends on the compiler, so it is run as a command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Output};

use mmlp_command::{Status, after_writing};
use mmlp_runtime::object::Object;
use mmlp_syntax::diagnostic::Diagnostic;

use super::Program;

/// Asks whether `false` follows, and if it does, why.
pub fn check(object: &Object, program: &Program) -> Result<Status, Diagnostic> {
    let unwritable = |error| Diagnostic::error(format!("cannot write a temporary object: {error}"));
    let mut file = io::BufWriter::new(tempfile::NamedTempFile::new().map_err(unwritable)?);
    object.write(&mut file).and_then(|()| file.flush()).map_err(unwritable)?;

    let mut ask = Command::new(machine());
    ask.arg(file.get_ref().path()).args(["--query", "false"]);
    if let Some(timeout) = program.timeout {
        ask.arg(format!("--timeout={}", timeout.0.unwrap_or_default().as_secs_f64()));
    }
    ask.args(program.memory.map(|bytes| format!("--memory={bytes}")));
    let done = run(&mut ask)?;
    let (status, report) = match done.status.code() {
        Some(0) => {
            let explained = String::from_utf8_lossy(&run(ask.arg("--explain"))?.stdout).into_owned();
            let reason = explained.strip_prefix("yes\n").unwrap_or_default();
            (Status::No, format!("inconsistent: `false` follows, and so does every query\n{reason}"))
        }
        Some(1) => (Status::Yes, "consistent\n".into()),
        Some(3) => (Status::Unknown, String::from_utf8_lossy(&done.stdout).into_owned()),
        _ => {
            let message = String::from_utf8_lossy(&done.stderr);
            let cause = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
            return Err(Diagnostic::error(format!("the search for an inconsistency failed: {cause}")));
        }
    };
    Ok(after_writing(io::stdout().write_all(report.as_bytes()), status))
}

/// The `mmlp-vm` beside this program, or else the one on the search path.
fn machine() -> PathBuf {
    let name = format!("mmlp-vm{}", std::env::consts::EXE_SUFFIX);
    let beside = std::env::current_exe().map(|this| this.with_file_name(&name));
    beside.ok().filter(|path| path.is_file()).unwrap_or(name.into())
}

fn run(command: &mut Command) -> Result<Output, Diagnostic> {
    command.output().map_err(|error| {
        Diagnostic::error(format!("cannot run `mmlp-vm`: {error}"))
            .with_help("install it beside `mmlpc`, or on PATH")
    })
}
