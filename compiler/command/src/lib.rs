//! What the `mmlpc` and `mmlp-vm` commands share: flags, exit statuses, messages and output files.
//!
//! It must not know the compiler's passes or the search. Its items may change in any release.
#![doc(hidden)]

pub mod flags;
pub mod memory;
pub mod output_file;
mod status;

use std::io::{self, IsTerminal, Write};

use mmlp_syntax::diagnostic::Diagnostic;

pub use status::Status;

/// Writes a message to standard error, in colour if `render` is told so. A failure there has no one to go to.
pub fn tell(render: impl FnOnce(bool) -> String) {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let text = render(colour);
    if !text.is_empty() {
        let _ = writeln!(io::stderr(), "{text}");
    }
}

pub fn tell_error(message: impl AsRef<str>) -> Status {
    tell(|colour| Diagnostic::error(message).render(colour));
    Status::Error
}

/// The status after writing to standard output: a closed pipe changes nothing, and a full disk is an error.
pub fn after_writing(written: io::Result<()>, status: Status) -> Status {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            tell_error(format!("cannot write the output: {error}"))
        }
        _ => status,
    }
}

/// Prints the completion script of a command.
pub fn completions(shell: clap_complete::Shell, mut command: clap::Command) -> Status {
    let (mut script, name) = (Vec::new(), command.get_name().to_owned());
    clap_complete::generate(shell, &mut command, name, &mut script);
    after_writing(io::stdout().write_all(&script), Status::Yes)
}
