//! The reader of TPTP and QMLTP problems. `docs/tptp.md` states what it accepts and how it is encoded.
//!
//! It takes a problem's text, and gives an ordinary theory with a conjecture. It knows nothing of clauses,
//! bytecode or search.
#![doc(hidden)]

pub mod answers;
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
pub use lexer::spelling;
use lexer::{Lexer, Token};
use logic::Logic;
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics};
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_syntax::source::Source;
use signature::Signature;
use translate::Translator;
use tree::{Content, Dialect};

/// The name of standard input, on the command line and in messages.
pub const STANDARD_INPUT: &str = "-";

/// Whether the source is named like a problem file, or has no name and starts like one.
pub fn is_problem(source: &Source) -> bool {
    if source.name() != STANDARD_INPUT {
        return is_problem_path(Path::new(source.name()));
    }
    match Lexer::new(source.text(), 0).next() {
        Ok((Token::Word(keyword), _)) => keyword == "include" || Dialect::named(keyword).is_some(),
        _ => false,
    }
}

pub fn is_problem_path(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("p") || extension.eq_ignore_ascii_case("tptp")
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
    if entries.is_empty() {
        files.diagnostics.push(Diagnostic::warning("the problem has no formulas"));
    }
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
    files.stop_on_errors()?;

    let mut translator = Translator::new(&logic, signature, budget);
    for entry in &entries {
        let warning = files.note(translator.entry(entry))?;
        files.warn(warning.flatten());
    }
    files.stop_on_errors()?;
    logic.check_names(&translator.signature, &entries, &mut files)?;
    files.stop_on_errors()?;
    translator.defaults().into_iter().for_each(|warning| files.warn(Some(warning)));
    let (names, warnings) = files.finish();
    Ok((translator.finish(names)?, warnings))
}
