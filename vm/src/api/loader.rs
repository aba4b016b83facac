//! Loading and compiling, with options.

use std::path::Path;
use std::time::Duration;

use mmlp_compiler::load::{self, Input};
use mmlp_runtime::budget::Budget;
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_syntax::source::Source;

use crate::{DEFAULT_MEMORY, Error, Program};

/// Loads a [`Program`] with further axioms, or within limits.
///
/// ```
/// let program = mmlp_vm::Loader::new().axiom("T:knows").source("box[knows] raining.")?;
/// assert_eq!(program.ask(&"raining".into())?.count(), 1);
/// # Ok::<(), mmlp_vm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    options: ReadOptions,
    timeout: Option<Duration>,
    memory: usize,
}

impl Default for Loader {
    fn default() -> Self {
        Self::new()
    }
}

impl Loader {
    /// No further axioms, no timeout, and [`DEFAULT_MEMORY`].
    pub fn new() -> Self {
        Self { options: ReadOptions::default(), timeout: None, memory: DEFAULT_MEMORY }
    }

    /// Adds an axiom scheme, written like `4:1,2,3` or `4(1, 2, 3)`. An object's schemes are fixed.
    pub fn axiom(mut self, scheme: impl Into<String>) -> Self {
        self.options.axioms.push(scheme.into());
        self
    }

    /// Sets the logic of a TPTP problem that names none, such as `S4`.
    pub fn logic(mut self, logic: impl Into<String>) -> Self {
        self.options.logic = Some(logic.into());
        self
    }

    /// Sets the domains of a TPTP problem: `constant`, `cumulative`, `decreasing` or `varying`.
    pub fn domains(mut self, domains: impl Into<String>) -> Self {
        self.options.domains = Some(domains.into());
        self
    }

    /// Bounds the time for reading and compiling.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { timeout: timeout.into(), ..self }
    }

    /// Bounds the bytes that reading and compiling may hold.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Loads an object, or compiles `.mml` source or a TPTP problem.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        self.load(|budget| Input::open(&[path], budget))
    }

    /// Compiles source text. It can `use` the standard library, but no file.
    pub fn source(&self, text: &str) -> Result<Program, Error> {
        self.load(|_| Ok(Input::Sources(vec![Source::from_text("<program>", text)?])))
    }

    /// Loads the bytes of an object file.
    pub fn object(&self, mut bytes: &[u8]) -> Result<Program, Error> {
        let length = bytes.len() as u64;
        self.load(|budget| load::object("<object>", &mut bytes, length, budget))
    }

    fn load(&self, input: impl FnOnce(&Budget) -> Result<Input, ReadError>) -> Result<Program, Error> {
        let budget = Budget::starting_now(self.timeout, self.memory);
        let loaded = input(&budget).and_then(|input| input.compile(&self.options, &budget));
        loaded.map(|(object, warnings)| Program::new(object, warnings)).map_err(Error::reading)
    }
}
