//! Loading and compiling, with options.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use mmlp_compiler::load::{self, Input};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::syntax::Syntax;
use mmlp_syntax::print;
use mmlp_syntax::read::{ReadError, ReadOptions, read_table_directive};
use mmlp_syntax::source::Source;
use mmlp_tables::Tables;

use super::program::Provenance;
use crate::{DEFAULT_MEMORY, Error, Program};

/// Loads a [`Program`] with further axioms or tables, or within limits.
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
    tables: Vec<String>,
    files: BTreeMap<String, Arc<[u8]>>,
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
        let (options, tables, files) = Default::default();
        Self { options, tables, files, timeout: None, memory: DEFAULT_MEMORY }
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

    /// Bounds the bytes that reading and compiling may hold, now and for each later change of facts.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Adds the facts of a table, as [`Program::with_table`] does.
    pub fn table(mut self, table: impl Into<String>) -> Self {
        self.tables.push(table.into());
        self
    }

    /// Gives the contents of a table's file, for a `facts` directive or [`table`](Self::table) that names it so.
    pub fn file(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.files.insert(name.into(), bytes.into().into());
        self
    }

    /// Loads an object, or compiles `.mml` source or a TPTP problem.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        self.load(|budget| Input::open(&[path], budget))
    }

    /// Compiles source text. It can `use` the standard library, but opens no file.
    pub fn source(&self, text: &str) -> Result<Program, Error> {
        self.named_source("<program>", text)
    }

    /// The same, under a file name for messages and evidence. A name that ends in `.p` makes it a TPTP problem.
    pub fn named_source(&self, name: &str, text: &str) -> Result<Program, Error> {
        self.load(|_| Ok(Input::Sources(vec![Source::from_text(name, text)?])))
    }

    /// Loads the bytes of an object file.
    pub fn object(&self, mut bytes: &[u8]) -> Result<Program, Error> {
        let length = bytes.len() as u64;
        self.load(|budget| load::object("<object>", &mut bytes, length, budget))
    }

    fn load(&self, input: impl FnOnce(&Budget) -> Result<Input, ReadError>) -> Result<Program, Error> {
        let budget = Budget::starting_now(self.timeout, self.memory);
        let tables = Tables::new(self.files.clone());
        let input = input(&budget).and_then(|input| self.expecting_tables(input, &budget));
        let (object, mut warnings) = input
            .and_then(|input| input.compile_with_tables(&self.options, &tables, &budget))
            .map_err(Error::reading)?;
        let mut program = Program::new(object, Arc::new(Provenance::new(Default::default(), self.memory)));
        for table in &self.tables {
            program = program.with_table_from(&tables, table, &budget)?;
            warnings.append(program.warnings().0.clone());
        }
        program.provenance =
            Arc::new(Provenance { tables: tables.opened(), ..Provenance::new(warnings, self.memory) });
        Ok(program)
    }

    /// Declares the predicates of the tables to come, so that none is warned of as never stated.
    fn expecting_tables(&self, mut input: Input, budget: &Budget) -> Result<Input, ReadError> {
        if let Input::Sources(sources) = &mut input
            && !sources.iter().any(mmlp_tptp::is_problem)
        {
            for table in &self.tables {
                let mut syntax = Syntax::default();
                let atom = read_table_directive(&mut syntax, table, budget)?.pattern.atom;
                let (name, arguments) = syntax.atom(atom);
                let declaration =
                    format!(":- dynamic {}/{}.", print::predicate(syntax.text(name)), arguments.len());
                sources.push(Source::from_text("<tables>", declaration)?);
            }
        }
        Ok(input)
    }
}
