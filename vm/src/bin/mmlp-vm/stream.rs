//! Standard output, as lines of text or of JSON.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use serde_json::Value;

use super::forms;

pub struct Stream {
    out: BufWriter<Stdout>,
    pub is_terminal: bool,
    /// In a picture for Graphviz, the lines around it are comments.
    pub is_picture: bool,
    /// How each line starts while a request is being answered.
    pub request: Option<String>,
    /// The first failure to write, after which nothing more is written.
    pub written: io::Result<()>,
}

impl Stream {
    pub fn new(is_picture: bool) -> Self {
        let (out, is_terminal) =
            (BufWriter::with_capacity(1 << 16, io::stdout()), io::stdout().is_terminal());
        Self { out, is_terminal, is_picture, request: None, written: Ok(()) }
    }

    #[inline]
    pub fn write(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.written.is_ok()
            && let Err(error) = write(&mut self.out)
        {
            self.written = Err(error);
        }
    }

    pub fn line(&mut self, text: &dyn Display) {
        let prefix = if self.is_picture { "// " } else { "" };
        self.write(|out| writeln!(out, "{prefix}{text}"));
    }

    /// Writes a JSON object whose own fields `fields` writes.
    pub fn object(&mut self, fields: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        let request = self.request.take();
        self.write(|out| {
            out.write_all(request.as_deref().unwrap_or("{").as_bytes())?;
            fields(out)?;
            out.write_all(b"}\n")
        });
        self.request = request;
    }

    pub fn json_line(&mut self, fields: &[(&str, Value)]) {
        let fields = fields.iter().map(|(key, value)| (*key, value));
        self.object(|out| {
            forms::json_fields(out, fields, |out, value| Ok(serde_json::to_writer(out, value)?))
        });
        self.flush();
    }

    pub fn flush(&mut self) {
        if !self.out.buffer().is_empty() {
            self.write(Write::flush);
        }
    }
}
