//! From files to a theory or an object, whichever kind of file they are.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::limits::SOURCE_BYTES;
use mmlp_runtime::object::{MAGIC, Object, Stored};
use mmlp_runtime::theory::Theory;

use crate::CompileError;
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics};
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_syntax::source::Source;
use mmlp_tables::Tables;

pub enum Input {
    Sources(Vec<Source>),
    Object(Box<Object>),
}

impl Input {
    /// Opens one object, or any number of sources.
    pub fn open(paths: &[impl AsRef<Path>], budget: &Budget) -> Result<Self, ReadError> {
        match paths {
            [path] if !is_standard_input(path.as_ref()) => open_either(path.as_ref(), budget),
            _ => Self::sources(paths),
        }
    }

    pub fn sources(paths: &[impl AsRef<Path>]) -> Result<Self, ReadError> {
        Ok(Self::Sources(paths.iter().map(|path| source(path.as_ref())).collect::<Result<_, _>>()?))
    }

    /// The formulas, with no code made for them.
    pub fn theory(self, options: &ReadOptions, budget: &Budget) -> Result<Theory, ReadError> {
        match self {
            Self::Sources(sources) => Ok(read_theory(&sources, options, budget)?.0),
            object => Ok(object.compile(options, budget)?.0.theory),
        }
    }

    /// The object, and the compiler's warnings.
    pub fn compile(self, options: &ReadOptions, budget: &Budget) -> Result<(Object, Diagnostics), ReadError> {
        self.compile_with_tables(options, &Tables::default(), budget)
    }

    /// The same, with the tables of `:- facts` found by `tables`.
    pub fn compile_with_tables(
        self,
        options: &ReadOptions,
        tables: &Tables,
        budget: &Budget,
    ) -> Result<(Object, Diagnostics), ReadError> {
        let (theory, warnings) = match self {
            Self::Sources(sources) => read_with_tables(&sources, options, tables, budget)?,
            Self::Object(_)
                if !options.axioms.is_empty() || options.logic.is_some() || options.domains.is_some() =>
            {
                let error = Diagnostic::error("an object's axioms, logic and domains are fixed");
                return Err(error.with_help("give them to `mmlpc compile`, or run the source").into());
            }
            Self::Object(object) => return Ok((*object, Diagnostics::default())),
        };
        Ok((compile(theory, budget)?, warnings))
    }
}

fn compile(theory: Theory, budget: &Budget) -> Result<Object, ReadError> {
    match crate::compile(theory, budget) {
        Ok(object) => Ok(object),
        Err(CompileError::Exhausted(exhausted)) => Err(exhausted.into()),
        Err(CompileError::TooLarge { place, limit }) => {
            Err(Diagnostic::error(format!("the formula at {place} passes the limit on {limit}")).into())
        }
    }
}

/// Reads the sources as one program or one TPTP problem, and returns it with its warnings.
pub fn read_theory(
    sources: &[Source],
    options: &ReadOptions,
    budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    read_with_tables(sources, options, &Tables::default(), budget)
}

fn read_with_tables(
    sources: &[Source],
    options: &ReadOptions,
    tables: &Tables,
    budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    match sources {
        [problem] if mmlp_tptp::is_problem(problem) => mmlp_tptp::read(problem, options, budget),
        _ if sources.iter().any(mmlp_tptp::is_problem) => {
            let error = Diagnostic::error("a TPTP problem cannot be combined with other files");
            Err(error.with_help("name further axioms in it with `include`").into())
        }
        _ if options.logic.is_some() || options.domains.is_some() => {
            let error = Diagnostic::error("`--logic` and `--domains` are for TPTP problems (`.p` files)");
            Err(error.with_help("in a program, write a directive such as `:- logic S4(1).`").into())
        }
        _ => mmlp_syntax::read::read_theory_with_tables(sources, options, Some(tables), budget),
    }
}

/// Reads and verifies an object of `length` bytes.
pub fn object(name: &str, input: &mut dyn Read, length: u64, budget: &Budget) -> Result<Input, ReadError> {
    if length > budget.memory_left() as u64 {
        return Err(Exhausted::Memory.into());
    }
    let stored = Object::read_any(input, length)
        .map_err(|error| Diagnostic::error(format!("cannot load `{name}`: {error}")))?;
    Ok(Input::Object(match stored {
        Stored::Current(object) => object,
        Stored::Outdated(theory) => Box::new(compile(*theory, budget)?),
    }))
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new(mmlp_tptp::STANDARD_INPUT)
}

/// Standard input names its other files from the working folder.
fn source(path: &Path) -> Result<Source, Diagnostic> {
    if !is_standard_input(path) {
        return Source::open(path);
    }
    let mut bytes = Vec::new();
    let read = io::stdin().take(SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| Diagnostic::error(format!("cannot read standard input: {error}")))?;
    Ok(Source::from_bytes(mmlp_tptp::STANDARD_INPUT, bytes)?.with_path(path))
}

fn open_either(path: &Path, budget: &Budget) -> Result<Input, ReadError> {
    let name = path.display().to_string();
    let unreadable = |error: io::Error| Diagnostic::error(format!("cannot read `{name}`: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    // A pipe has no length, and cannot be opened twice.
    let wanted = if metadata.is_file() { MAGIC.len() } else { SOURCE_BYTES.min(budget.memory_left()) + 1 };
    let mut start = Vec::new();
    (&file).take(wanted as u64).read_to_end(&mut start).map_err(unreadable)?;
    let length = if metadata.is_file() { metadata.len() } else { start.len() as u64 };
    if start.starts_with(&MAGIC) || path.extension().is_some_and(|extension| extension == "mmo") {
        object(&name, &mut start.as_slice().chain(BufReader::new(file)), length, budget)
    } else if length <= SOURCE_BYTES as u64 && length > budget.memory_left() as u64 {
        Err(Exhausted::Memory.into())
    } else if metadata.is_file() {
        Input::sources(&[path])
    } else {
        Ok(Input::Sources(vec![Source::from_bytes(name, start)?.with_path(path)]))
    }
}
