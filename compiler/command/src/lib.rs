//! What the `mmlpc` and `mmlp-vm` commands share: flags, exit statuses, messages and output files.

pub mod flags;
pub mod output_file;

use std::io::{self, IsTerminal, Write};

use mmlp_syntax::diagnostic::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Status {
    Yes = 0,
    No = 1,
    Error = 2,
    /// A bound ran out, which is never reported as "no".
    Unknown = 3,
}

impl Status {
    /// Ends the process without running destructors, which are slow on a large program.
    pub fn exit(self) -> ! {
        std::process::exit(self as i32)
    }
}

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
