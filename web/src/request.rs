//! What the page asks for. `page/protocol.ts` is the other side.

use mmlp_vm::{Error, Loader, Program, Query};
use serde::Deserialize;

use crate::host;

/// For compiling, and again for a query. The machine reserves three times as much of the 4 GiB of addresses.
const MEMORY: usize = 256 << 20;

#[derive(Deserialize)]
pub struct Request {
    name: String,
    source: String,
    files: Vec<String>,
    #[serde(flatten)]
    pub task: Task,
}

#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "lowercase")]
pub enum Task {
    Check,
    Inspect,
    Compile,
    Ask { query: String, limit: usize },
    Explain { query: String, answer: Option<Vec<(String, String)>> },
}

impl Request {
    pub fn load(&self) -> Result<Program, Error> {
        let files = self.files.iter().zip(1..);
        let loader = files.fold(Loader::new(), |loader, (name, index)| loader.file(name, host::input(index)));
        loader.memory(MEMORY).named_source(&self.name, &self.source)
    }
}

/// It has no timeout, since the page can end its worker.
pub fn query(text: &str) -> Query {
    Query::new(text).threads(1).timeout(None).memory(MEMORY)
}
