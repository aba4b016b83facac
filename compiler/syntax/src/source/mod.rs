//! Input text, decoded in one place for every reader.

mod decode;
mod lines;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use mmlp_runtime::limits::SOURCE_BYTES;

pub use crate::diagnostic::Position;
use crate::diagnostic::{Diagnostic, Text};
pub use decode::{UNDECODABLE, stray_character};
pub use lines::Lines;

/// A text in Unicode's composed form, with `\n` line ends and no byte-order mark or no-break space.
/// Bytes that were not valid in its encoding appear as [`UNDECODABLE`].
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    text: String,
}

impl Source {
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let unreadable = |error| Diagnostic::error(format!("cannot read `{name}`: {error}"));
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        check_size(&name, length)?;
        let mut bytes = Vec::with_capacity(length as usize);
        // A pipe has no length, and may have no end.
        file.take(SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(Self::from_bytes(name, bytes)?.with_path(path))
    }

    pub fn from_bytes(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Diagnostic> {
        let name = name.into();
        check_size(&name, bytes.len() as u64)?;
        if bytes.starts_with(&mmlp_runtime::object::MAGIC) {
            return Err(Diagnostic::error(format!("`{name}` is a compiled object, not source text")));
        }
        let encoding = decode::Encoding::detect(&bytes);
        Self::from_text(name, encoding.decode(bytes))
    }

    /// Fails only on a text over the size limit.
    pub fn from_text(name: impl Into<String>, text: impl Into<String>) -> Result<Self, Diagnostic> {
        let (name, text) = (name.into(), text.into());
        check_size(&name, text.len() as u64)?;
        let text = decode::normalise(text);
        check_size(&name, text.len() as u64)?;
        Ok(Self { name, path: None, text })
    }

    /// Lets the text name other files, which are looked for beside `path`.
    pub fn with_path(self, path: impl Into<PathBuf>) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name without its folders, as an object records it.
    pub fn file_name(&self) -> &str {
        Path::new(&self.name).file_name().and_then(|name| name.to_str()).unwrap_or(&self.name)
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

impl Text for Source {
    fn name(&self) -> &str {
        &self.name
    }

    fn text(&self) -> &str {
        &self.text
    }
}

fn check_size(name: &str, bytes: u64) -> Result<(), Diagnostic> {
    if bytes > SOURCE_BYTES as u64 {
        let limit = SOURCE_BYTES >> 20;
        return Err(Diagnostic::error(format!("`{name}` is over the source size limit of {limit} MiB")));
    }
    Ok(())
}
