//! The reader of TPTP and QMLTP problems. `docs/tptp.md` states what it accepts and how it is encoded.

mod axioms;
mod builder;
mod fault;
mod files;
mod lexer;
mod logic;
mod parser;
mod signature;
mod system;
#[cfg(test)]
mod tests;
mod translate;
mod tree;

use std::path::Path;

use bumpalo::Bump;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::theory::Theory;

use files::Files;
use logic::Logic;
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics};
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_syntax::source::Source;
use signature::Signature;
use translate::Translator;
use tree::Content;

/// Whether the source is named like a problem file.
pub fn is_problem(source: &Source) -> bool {
    is_problem_path(Path::new(source.name()))
}

pub fn is_problem_path(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("p"))
}

/// Reads a problem as a program with a conjecture, and returns it with its warnings.
pub fn read(
    source: &Source,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    if !options.axioms.is_empty() {
        let error = Diagnostic::error("`--axiom` does not apply to a TPTP problem");
        return Err(error
            .with_help("choose a system with `--logic`, or in the file's logic specification")
            .into());
    }
    let (arena, mut files) = (Bump::new(), Files::new(source, budget));
    let entries = files.entries(&arena)?;
    files.stop_on_errors()?;
    let logic = Logic::of(&entries, options, &mut files)?;

    let mut signature = Signature::default();
    let declarations = entries.iter().filter_map(|entry| match &entry.content {
        Content::Declaration(declaration) => Some(declaration),
        _ => None,
    });
    let (sorts, symbols): (Vec<_>, Vec<_>) = declarations.partition(|declaration| declaration.is_sort());
    for declaration in sorts.into_iter().chain(symbols) {
        budget.check()?;
        files.note(signature.declare(declaration))?;
    }
    files.note(logic.check_names(&signature))?;
    files.stop_on_errors()?;

    let mut translator = Translator::new(&logic, signature, budget);
    for entry in &entries {
        let warning = files.note(translator.entry(entry))?;
        files.warn(warning.flatten());
    }
    files.stop_on_errors()?;
    let (names, warnings) = files.finish();
    Ok((translator.finish(names)?, warnings))
}
