//! Files that the commands write: whole or not at all, and never over a source.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use mmlp_syntax::diagnostic::Diagnostic;

/// How to recognise an earlier output of the same kind.
pub struct Kind {
    pub noun: &'static str,
    pub extension: &'static str,
    pub start: &'static [u8],
}

pub const OBJECT: Kind = Kind { noun: "an object", extension: "mmo", start: &mmlp_runtime::object::MAGIC };
pub const EVIDENCE: Kind = Kind { noun: "evidence", extension: "json", start: b"{" };

pub struct OutputFile {
    name: String,
    /// With links followed, so that replacing the file keeps them.
    path: PathBuf,
}

impl OutputFile {
    /// Refuses a path that holds one of `inputs` or anything else but an earlier output, since a program may
    /// `use` files that the command line does not name.
    pub fn new(path: &Path, kind: &Kind, inputs: &[PathBuf]) -> Result<Self, Diagnostic> {
        let file =
            Self { name: path.display().to_string(), path: fs::canonicalize(path).unwrap_or(path.into()) };
        if !file.path.is_file() {
            return Ok(file);
        }
        let mut start = Vec::new();
        let read =
            File::open(&file.path).and_then(|old| old.take(kind.start.len() as u64).read_to_end(&mut start));
        let replaceable = file.path.extension().is_some_and(|extension| extension == kind.extension)
            || read.is_ok() && (start.is_empty() || start == kind.start);
        let reason =
            if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == file.path)) {
                "it is an input".into()
            } else if !replaceable {
                format!("it is not {}", kind.noun)
            } else {
                return Ok(file);
            };
        Err(Diagnostic::error(format!("will not overwrite `{}`: {reason}", file.name))
            .with_help("choose another name"))
    }

    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Diagnostic> {
        self.replace(contents)
            .map_err(|error| Diagnostic::error(format!("cannot write `{}`: {error}", self.name)))
    }

    fn replace(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            contents(&mut out).and_then(|()| out.flush())
        };
        let old = fs::metadata(&self.path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe is written to, not replaced.
            return fill(&File::options().write(true).open(&self.path)?);
        }
        let folder = self.path.parent().unwrap_or(&self.path);
        let new = tempfile::Builder::new().prefix(".mmlp").make_in(folder, |path| File::create_new(path))?;
        fill(new.as_file())?;
        if let Some(old) = old {
            new.as_file().set_permissions(old.permissions())?;
            new.as_file().sync_data()?;
        }
        new.persist(&self.path)?;
        Ok(())
    }
}
