//! Tables of facts, as people save them: takes a pattern and the bytes of a CSV, TSV or JSON file, and gives one
//! statement for each row.
//!
//! It must not know clauses, bytecode or search, and never parses a cell as source. Its items may change in any
//! release.
#![doc(hidden)]

mod cell;
mod dates;
mod decode;
mod delimited;
mod json;
mod load;
mod row;
pub mod stencil;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::limits::SOURCE_BYTES;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::Statement;
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics};
use mmlp_syntax::read::{ReadError, TableDirective, TableReader, read_table_directive};

pub use dates::month;

/// Finds the tables that directives name: among those given in memory, or else beside the source.
#[derive(Default, Debug)]
pub struct Tables {
    given: BTreeMap<String, Arc<[u8]>>,
    opened: Mutex<Vec<PathBuf>>,
}

impl Tables {
    pub fn new(given: BTreeMap<String, Arc<[u8]>>) -> Self {
        Self { given, opened: Mutex::default() }
    }

    /// The files that were read.
    pub fn opened(&self) -> Vec<PathBuf> {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Reads a table that a command names, as in `owns(user, file) from 'today.csv'`. `number` is asked for the
    /// number by which statements cite it, and gives none if there are too many files.
    pub fn read_named(
        &self,
        text: &str,
        syntax: &mut Syntax,
        number: impl FnOnce(&str) -> Option<u16>,
        statements: &mut Vec<Statement>,
        budget: &Budget,
    ) -> Result<Diagnostics, ReadError> {
        let table = read_table_directive(syntax, text, budget)?;
        let path = Path::new(&table.file);
        let file = number(path.file_name().and_then(|name| name.to_str()).unwrap_or(&table.file))
            .ok_or_else(|| {
                Diagnostic::error(format!("the program is over the limit of {} files", u16::MAX))
            })?;
        let bytes = self
            .given
            .get(&table.file)
            .map_or_else(|| self.open(path, budget), |given| Ok(given.to_vec()))?;
        load::load(&table, decode::source(&table.file, bytes)?, syntax, file, statements, budget)
    }

    fn open(&self, path: &Path, budget: &Budget) -> Result<Vec<u8>, ReadError> {
        let unreadable = |error| Diagnostic::error(format!("cannot read `{}`: {error}", path.display()));
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        decode::check_size(&path.display().to_string(), length)?;
        let mut bytes = Vec::new();
        if length > budget.memory_left() as u64 || bytes.try_reserve_exact(length as usize).is_err() {
            return Err(Exhausted::Memory.into());
        }
        // A pipe has no length, and may have no end.
        file.take(SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        self.opened.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        Ok(bytes)
    }
}

impl TableReader for Tables {
    fn read(
        &self,
        table: &TableDirective,
        syntax: &mut Syntax,
        file: u16,
        statements: &mut Vec<Statement>,
        budget: &Budget,
    ) -> Result<Diagnostics, ReadError> {
        let source = match (self.given.get(&table.file), &table.beside) {
            (Some(given), _) => decode::source(&table.file, given.to_vec())?,
            (None, Some(here)) => {
                let path = here.parent().unwrap_or(here).join(&table.file);
                // Opening a pipe or a device could wait for ever.
                if path.metadata().is_ok_and(|found| !found.is_file()) {
                    return Err(
                        Diagnostic::error(format!("`{}` is not a regular file", path.display())).into()
                    );
                }
                decode::source(&path.display().to_string(), self.open(&path, budget)?)?
            }
            (None, None) => {
                let error = Diagnostic::error(format!("there is no table `{}`", table.file));
                return Err(error.with_help("a program that was not read from a file opens no files").into());
            }
        };
        load::load(table, source, syntax, file, statements, budget)
    }
}
