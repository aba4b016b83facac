//! Gathers a program from its files, their tables and the library modules that they use.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::theory::{Statement, Theory};

use super::error::ReadError;
use super::facts::TableReader;
use super::fault::Stop;
use super::intake::{Gathered, Intake};
use super::library::Import;
use super::parse::LastStop;
use super::reserved::Claims;
use super::schemes;
use super::selection::Facts;
use super::statements::Statements;
use super::strata::{Explainer, Site};
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::lint::{self, Finding};
use crate::source::Source;

#[derive(Clone, Default, Debug)]
pub struct ReadOptions {
    /// Further schemes, each written like `4:1,2,3` or `4(1,2,3)`.
    pub axioms: Vec<String>,
    /// The logic of a TPTP problem that names none.
    pub logic: Option<String>,
    /// The domains of a TPTP problem.
    pub domains: Option<String>,
}

/// Reads the sources as one program, and returns it with its warnings.
pub fn read_theory(
    sources: &[Source],
    options: &ReadOptions,
    budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    read_theory_with_tables(sources, options, None, budget)
}

/// The same, with what reads the files of `:- facts`. Without it that directive is an error.
pub fn read_theory_with_tables(
    sources: &[Source],
    options: &ReadOptions,
    tables: Option<&dyn TableReader>,
    budget: &Budget,
) -> Result<(Theory, Diagnostics), ReadError> {
    let mut claims = Claims::default();
    loop {
        let mut reading = Reading::new(options, claims, budget);
        reading.files(sources)?;
        if reading.revised().is_none() {
            reading.tables(tables)?;
            reading.library()?;
        }
        match reading.revised() {
            Some(revised) => claims = revised,
            None => return reading.finish(),
        }
    }
}

/// One pass over a program, with what is needed to point into its text.
struct Reading<'a> {
    options: &'a ReadOptions,
    budget: &'a Budget,
    workspace: Workspace,
    gathered: Gathered,
    diagnostics: Diagnostics,
    /// Each file's name, and its text unless it is a table.
    files: Vec<(String, Option<Cow<'a, Source>>)>,
    /// The statements that come from tables.
    rows: Range<usize>,
}

impl<'a> Reading<'a> {
    fn new(options: &'a ReadOptions, claims: Claims, budget: &'a Budget) -> Self {
        let workspace = Workspace::new(budget);
        workspace.claims.replace(claims);
        let (gathered, diagnostics) = Default::default();
        Self { options, budget, workspace, gathered, diagnostics, files: Vec::new(), rows: 0..0 }
    }

    fn revised(&self) -> Option<Claims> {
        self.workspace.claims.borrow().revised(|_, _| false)
    }

    fn next_file(&self) -> Result<u16, Diagnostic> {
        let too_many =
            |_| Diagnostic::error(format!("the program is over the limit of {} files and modules", u16::MAX));
        Ok(u16::try_from(self.files.len() + 1).map_err(too_many)? - 1)
    }

    fn read(&mut self, source: Cow<'a, Source>, import: Option<&Import>) -> Result<(), ReadError> {
        let file = self.next_file()?;
        let mut intake = Intake { gathered: &mut self.gathered, source: &source, file, import };
        Statements::new(&source, file, LastStop::Required, &mut self.diagnostics)
            .read(&mut self.workspace, &mut intake)?;
        self.files.push((source.file_name().into(), Some(source)));
        Ok(self.budget.check()?)
    }

    fn files(&mut self, given: &'a [Source]) -> Result<(), ReadError> {
        let Gathered { syntax, module, .. } = &mut self.gathered;
        schemes::add_axioms(&self.options.axioms, syntax, module, self.budget)?;
        let is_new = |source: &&Source| source.path().is_none_or(|path| self.gathered.is_new(path));
        let given: Vec<_> = given.iter().filter(is_new).collect();
        self.workspace.keep(given.iter().map(|source| source.text().len()).sum());
        let mut given = given.into_iter().map(Cow::Borrowed);
        while let Some(source) = given.next().or_else(|| self.gathered.used_files.pop_front().map(Cow::Owned))
        {
            self.read(source, None)?;
        }
        Ok(())
    }

    fn source(&self, file: u16) -> &Source {
        self.files[usize::from(file)].1.as_ref().expect("only a text has directives and spans")
    }

    fn tables(&mut self, reader: Option<&dyn TableReader>) -> Result<(), ReadError> {
        let start = self.gathered.collected.statements.len();
        for (table, written_in, span) in std::mem::take(&mut self.gathered.tables) {
            let (file, Gathered { syntax, collected, .. }) = (self.next_file()?, &mut self.gathered);
            let read = match reader {
                Some(reader) => reader.read(&table, syntax, file, &mut collected.statements, self.budget),
                None => Err(Diagnostic::error("tables cannot be read here").into()),
            };
            let name =
                Path::new(&table.file).file_name().and_then(|name| name.to_str()).unwrap_or(&table.file);
            self.files.push((name.into(), None));
            let messages = match read {
                Ok(messages) | Err(ReadError::Invalid(messages)) => messages,
                Err(other) => return Err(other),
            };
            for message in messages.iter().cloned() {
                let is_placed = message.place.is_some();
                let message =
                    if is_placed { message } else { message.at(self.source(written_in), span.range()) };
                self.diagnostics.push(message);
            }
        }
        self.rows = start..self.gathered.collected.statements.len();
        Ok(())
    }

    /// The library comes last, when it is known what the program defines for itself.
    fn library(&mut self) -> Result<(), ReadError> {
        let Gathered { syntax, collected, overrides, imports, .. } = &mut self.gathered;
        if !imports.is_empty() {
            let heads = |statement: &Statement| lint::heads(syntax, statement.formula);
            overrides.defined = collected.statements.iter().flat_map(heads).collect();
        }
        self.workspace.operators.take();
        while let Some(import) = self.gathered.imports.pop_front() {
            let source = Source::from_text(format!("library({})", import.name), import.text)?;
            self.read(Cow::Owned(source), Some(&import))?;
        }
        Ok(())
    }

    /// Answers each `for`, and gives the predicates that they read.
    fn select(&mut self, theory: &mut Theory) -> Result<(), ReadError> {
        let selections = std::mem::take(&mut self.gathered.selections);
        let Gathered { syntax, collected, .. } = &self.gathered;
        let mut facts =
            Facts::gather(selections.iter().map(|found| found.0.goal), syntax, &collected.statements);
        theory.selecting = facts.predicates().map(|found| (found.name, found.arity as u16)).collect();
        for (selection, file) in selections {
            let (Gathered { syntax, dynamic, module, .. }, mut warnings) = (&mut self.gathered, Vec::new());
            selection.warn(&facts, syntax, dynamic, &mut warnings);
            match selection.select(&mut facts, syntax, &self.workspace, module) {
                Ok(()) => {}
                Err(Stop::Fault(fault)) => {
                    self.diagnostics.push(fault.report(Severity::Error, self.source(file)))
                }
                Err(Stop::Exhausted(exhausted)) => return Err(exhausted.into()),
            }
            for warning in warnings {
                self.diagnostics.push(warning.report(Severity::Warning, self.source(file)));
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(Theory, Diagnostics), ReadError> {
        let mut theory = Theory::default();
        if !self.diagnostics.has_errors() {
            self.select(&mut theory)?;
        }
        let gathered = &mut self.gathered;
        theory.syntax = Arc::new(std::mem::take(&mut gathered.syntax));
        theory.module = std::mem::take(&mut gathered.module);
        theory.statements = std::mem::take(&mut gathered.collected.statements);
        theory.tabled = std::mem::take(&mut gathered.tabled);
        theory.operators = std::mem::take(&mut gathered.operators);
        theory.files = self.files.iter().map(|file| file.0.clone()).collect();

        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        if !diagnostics.has_errors() && theory.syntax.question_count() > 0 {
            self.check_strata(&theory, &mut diagnostics)?;
        }
        // Whatever a statement with an error states would be warned of as missing.
        let is_whole = !diagnostics.has_errors();
        let mut report = |severity: Severity, build: &dyn Fn() -> Finding| {
            if is_whole || severity == Severity::Error {
                diagnostics.push_with(severity, || {
                    let Finding { statement, name, diagnostic } = build();
                    self.site(&theory, statement).at_name(theory.syntax.text(name)).mark(diagnostic)
                });
            }
        };
        let Gathered { dynamic, overrides, .. } = &self.gathered;
        lint::lint_program(&theory, dynamic, &overrides.met, self.budget, &mut report)?;
        match diagnostics.in_reading_order() {
            errors if errors.has_errors() => Err(ReadError::Invalid(errors)),
            warnings => Ok((theory, warnings)),
        }
    }

    fn check_strata(&self, theory: &Theory, diagnostics: &mut Diagnostics) -> Result<(), ReadError> {
        let (syntax, questions) = (&*theory.syntax, &self.gathered.collected.questions);
        let explainer = Explainer { syntax, questions, site: &|statement| self.site(theory, statement) };
        for breach in theory.strata(self.budget)?.check(self.budget)? {
            diagnostics.push_with(Severity::Error, || explainer.explain(&breach));
        }
        Ok(())
    }

    fn site<'s>(&'s self, theory: &'s Theory, statement: usize) -> Site<'s> {
        if self.rows.contains(&statement) {
            return Site::compiled(theory, statement);
        }
        let rows_before = if statement < self.rows.start { 0 } else { self.rows.len() };
        Site::Text(
            self.source(theory.statements[statement].file),
            self.gathered.spans[statement - rows_before],
        )
    }
}
