//! The `facts` directive, and patterns of facts. The caller reads the tables.

use std::path::PathBuf;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::Statement;

use super::advice;
use super::error::ReadError;
use super::fault::Step;
use super::lower::{Bindings, Lowerer};
use super::parse::Parser;
use super::reserved::Meaning;
use super::tree::{Pattern, Spelling, Table};
use super::workspace::Workspace;
use crate::diagnostic::Diagnostics;
use crate::source::Source;

/// An atom under boxes, as it was written.
#[derive(Clone, Debug)]
pub struct FactPattern {
    /// The modalities of the blocks around it, outermost first.
    pub prefix: Vec<Name>,
    /// The boxes written on it, as plain terms. `*` is that constant.
    pub indices: Vec<TermId>,
    pub atom: TermId,
}

#[derive(Clone, Debug)]
pub struct TableDirective {
    pub pattern: FactPattern,
    /// False for `link/2`, whose atom is `link(1, 2)`.
    pub has_header: bool,
    /// As written.
    pub file: String,
    /// The file that holds the directive.
    pub beside: Option<PathBuf>,
}

pub trait TableReader {
    /// Adds a statement for each row, with `file` as its file and the row as its line, and gives the warnings.
    /// A message with no place is put at the directive.
    fn read(
        &self,
        table: &TableDirective,
        syntax: &mut Syntax,
        file: u16,
        statements: &mut Vec<Statement>,
        budget: &Budget,
    ) -> Result<Diagnostics, ReadError>;
}

impl Lowerer<'_, '_> {
    fn pattern(&mut self, Pattern { indices, atom }: &Pattern) -> Step<FactPattern> {
        if atom.shape.application().is_none_or(|found| found.0 == Spelling::Operator) {
            return Err(advice::not_a_formula(atom).into());
        }
        let indices = indices.iter().map(|index| self.term(index)).collect::<Step<_>>()?;
        Ok(FactPattern { prefix: Vec::new(), indices, atom: self.term(atom)? })
    }

    pub fn table(&mut self, table: &Table) -> Step<TableDirective> {
        let pattern = self.pattern(&table.pattern)?;
        if let Some(free) = self.free.first() {
            let help =
                "name a column with a small first letter, or in quotes; its letter case does not matter";
            return Err(free.first.fault("a variable cannot pick a column").help(help).into());
        }
        Ok(TableDirective { pattern, has_header: table.has_header, file: table.file.into(), beside: None })
    }
}

/// Reads the text that follows `:- facts`.
pub fn read_table_directive(
    syntax: &mut Syntax,
    text: &str,
    budget: &Budget,
) -> Result<TableDirective, ReadError> {
    read_alone(syntax, ("--facts", text), budget, |parser, lowerer| {
        let table = parser.table()?;
        refuse_builtin(&table.pattern, lowerer.syntax).and_then(|()| lowerer.table(&table))
    })
}

/// Reads one atom under boxes. Its variables are new, one for each name.
pub fn read_fact_pattern(syntax: &mut Syntax, text: &str, budget: &Budget) -> Result<FactPattern, ReadError> {
    read_alone(syntax, ("facts", text), budget, |parser, lowerer| {
        let pattern = parser.pattern()?;
        refuse_builtin(&pattern, lowerer.syntax).and_then(|()| lowerer.pattern(&pattern))
    })
}

/// A program has the name of a reserved predicate only if it defines it, or uses that name as data.
fn refuse_builtin(pattern: &Pattern, program: &Syntax) -> Step<()> {
    match pattern.atom.shape.application() {
        Some((_, name, arguments))
            if Meaning::of(name, arguments.len()).is_some() && program.find_name(name).is_none() =>
        {
            let fault = pattern.atom.span.fault(format!("`{name}` is a built-in, so it has no facts"));
            Err(fault
                .help("to use the name for a predicate of your own, declare it with `:- dynamic`")
                .into())
        }
        _ => Ok(()),
    }
}

fn read_alone<T>(
    syntax: &mut Syntax,
    (name, text): (&str, &str),
    budget: &Budget,
    read: impl FnOnce(&mut Parser, &mut Lowerer) -> Step<T>,
) -> Result<T, ReadError> {
    let (source, workspace) = (Source::from_text(name, text)?, Workspace::new(budget));
    let mut parser = Parser::at_start(source.text(), &workspace);
    let whole =
        read(&mut parser, &mut Lowerer::new(syntax, &workspace, &mut Bindings::default())).and_then(|read| {
            parser.take('.')?;
            parser.expect_end("nothing more").map(|()| read)
        });
    whole.map_err(|stop| stop.report(&source))
}
