//! What the integration tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use mmlp_vm::{Outcome, Program, Query};
use tempfile::TempDir;

/// Long enough that only a search without end meets it, however busy the computer.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder that holds both commands.
pub fn binaries() -> &'static Path {
    let folder = Path::new(env!("CARGO_BIN_EXE_mmlp-vm")).parent().unwrap();
    let compiler = folder.join("mmlpc").with_extension(std::env::consts::EXE_EXTENSION);
    assert!(compiler.exists(), "mmlpc is not built: run `cargo test` at the root, without `-p`");
    folder
}

/// The printed answers, sorted, and the outcome.
#[track_caller]
pub fn search(program: &Program, query: Query) -> (Vec<String>, Outcome) {
    let mut answers = program.ask(&query.timeout(PATIENCE)).unwrap();
    let mut texts: Vec<_> = answers.by_ref().map(|answer| answer.to_string()).collect();
    texts.sort();
    (texts, answers.finish().unwrap().outcome())
}

/// Every answer, sorted: `["X = a", "X = b"]`, `["yes"]` or none. The search must be complete.
#[track_caller]
pub fn answers(source: &str, query: &str) -> Vec<String> {
    let (texts, outcome) = search(&Program::from_source(source).unwrap(), query.into());
    assert_eq!(outcome, Outcome::Complete, "{query} gave {texts:?}");
    texts
}

/// What a command did.
#[derive(PartialEq, Eq, Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A temporary folder in which to run the commands.
pub struct Folder(TempDir);

impl Folder {
    /// Holds these files, each a name and a text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `mmlpc` or `mmlp-vm`, ready to start here with all three streams piped.
    pub fn command(&self, name: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(binaries().join(name));
        command.args(arguments).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn mmlpc(&self, arguments: &[&str]) -> Run {
        run(&mut self.command("mmlpc", arguments), b"")
    }

    pub fn mmlp_vm(&self, arguments: &[&str]) -> Run {
        run(&mut self.command("mmlp-vm", arguments), b"")
    }
}

/// Runs a command from [`Folder::command`] to its end, with `input` on its standard input.
pub fn run(command: &mut Command, input: &[u8]) -> Run {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may end without reading.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let (stdout, stderr) =
        (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    Run { status: output.status.code().expect("the command was killed"), stdout, stderr }
}
