//! Gathers a program from its files and the library modules that they use.

use std::borrow::Cow;
use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use mmlp_runtime::IdSet;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::limits::SOURCE_BYTES;
use mmlp_runtime::module::Module;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::{Statement, Theory};

use super::bindings::Bindings;
use super::fault::{Span, Step};
use super::items::LastStop;
use super::lexer::find_name;
use super::library::Import;
use super::lower::{Lowerer, Overrides};
use super::statements::{Destination, Statements};
use super::tree::{Call, Directive};
use super::workspace::Workspace;
use super::{ReadError, ReadOptions, schemes};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::lint::{self, Finding, Predicate};
use crate::print::Piece;
use crate::source::Source;

/// A program that has been read, with what is needed to point into its text.
pub struct Program<'a> {
    pub theory: Theory,
    pub diagnostics: Diagnostics,
    sources: Vec<Cow<'a, Source>>,
    /// Where each statement is in its source.
    spans: Vec<Span>,
    dynamic: IdSet<Predicate>,
    /// Predicates that both the program and a library module define.
    overridden: Vec<Predicate>,
}

/// What has been read so far.
#[derive(Default)]
struct Gathered {
    syntax: Syntax,
    module: Module,
    statements: Vec<Statement>,
    spans: Vec<Span>,
    dynamic: IdSet<Predicate>,
    overrides: Overrides,
    /// Files and modules are read once, however often and in whatever cycle they are used.
    seen_files: HashSet<PathBuf>,
    seen_imports: HashSet<Import>,
    used_files: VecDeque<Source>,
    imports: VecDeque<Import>,
}

/// One source on its way into the program.
struct Intake<'a> {
    gathered: &'a mut Gathered,
    source: &'a Source,
    import: Option<&'a Import>,
}

impl<'a> Program<'a> {
    pub fn read(given: &'a [Source], options: &ReadOptions, budget: &Budget) -> Result<Self, ReadError> {
        let (mut gathered, mut diagnostics) = (Gathered::default(), Diagnostics::default());
        let (mut workspace, mut sources) = (Workspace::new(budget), Vec::new());
        schemes::add_axioms(&options.axioms, &mut gathered.syntax, &mut gathered.module, budget)?;
        let given: Vec<_> =
            given.iter().filter(|s| s.path().is_none_or(|path| gathered.is_new(path))).collect();
        workspace.keep(given.iter().map(|source| source.text().len()).sum());
        let mut given = given.into_iter().map(Cow::Borrowed);
        let mut read = |source: Cow<'a, Source>, import: Option<&Import>, gathered: &mut Gathered| {
            let too_many = |_| {
                Diagnostic::error(format!("the program is over the limit of {} files and modules", u16::MAX))
            };
            let file = u16::try_from(sources.len() + 1).map_err(too_many)? - 1;
            let mut intake = Intake { gathered, source: &source, import };
            Statements::new(&source, file, LastStop::Required, &mut diagnostics)
                .read(&mut workspace, &mut intake)?;
            sources.push(source);
            Ok::<_, ReadError>(budget.check()?)
        };
        while let Some(source) = given.next().or_else(|| gathered.used_files.pop_front().map(Cow::Owned)) {
            read(source, None, &mut gathered)?;
        }
        // The library comes last, when it is known what the program defines for itself.
        if !gathered.imports.is_empty() {
            let heads = |statement: &Statement| lint::heads(&gathered.syntax, statement.formula);
            gathered.overrides.defined = gathered.statements.iter().flat_map(heads).collect();
        }
        while let Some(import) = gathered.imports.pop_front() {
            let source = Source::from_text(format!("library({})", import.name), import.text)?;
            read(Cow::Owned(source), Some(&import), &mut gathered)?;
        }
        let Gathered { syntax, module, statements, spans, dynamic, overrides, .. } = gathered;
        let files = sources.iter().map(|source| source.file_name().into()).collect();
        let theory = Theory { syntax: Arc::new(syntax), module, statements, files, ..Theory::default() };
        Ok(Self { theory, diagnostics, sources, spans, dynamic, overridden: overrides.met })
    }

    /// Adds the messages that need the whole program.
    pub fn lint(&mut self, budget: &Budget) -> Result<(), ReadError> {
        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        // Whatever a statement with an error states would be warned of as missing.
        let is_whole = !diagnostics.has_errors();
        let mut report = |severity: Severity, build: &dyn Fn() -> Finding| {
            if is_whole || severity == Severity::Error {
                diagnostics.push_with(severity, || self.place(build()));
            }
        };
        lint::lint_program(&self.theory, &self.dynamic, &self.overridden, budget, &mut report)?;
        self.diagnostics = diagnostics.in_reading_order();
        Ok(())
    }

    fn place(&self, finding: Finding) -> Diagnostic {
        let source = &self.sources[usize::from(self.theory.statements[finding.statement].file)];
        let span =
            find_name(source.text(), self.spans[finding.statement], self.theory.syntax.text(finding.name));
        finding.diagnostic.at(source, span.range())
    }
}

impl Gathered {
    fn is_new(&mut self, path: &Path) -> bool {
        self.seen_files.insert(path.canonicalize().unwrap_or_else(|_| path.into()))
    }
}

impl Intake<'_> {
    /// Calls `read` with the bindings for each instance of the text at `span`.
    fn each_instance(
        &mut self,
        span: Span,
        mut read: impl FnMut(&mut Gathered, &mut Bindings) -> Step<()>,
    ) -> Step<()> {
        let Some(import) = self.import else { return read(self.gathered, &mut Bindings::default()) };
        let arguments = import.arguments_in(self.source.text(), span);
        for mut choice in 0..arguments.iter().map(|argument| argument.1.len()).product() {
            let mut values = Vec::new();
            for (parameter, given) in &arguments {
                values.push((
                    self.gathered.syntax.intern(parameter),
                    [Piece::Apply(&given[choice % given.len()], 0)],
                ));
                choice /= given.len();
            }
            let mut bindings = Bindings::default();
            for (parameter, value) in &values {
                bindings.insert(*parameter, value);
            }
            read(self.gathered, &mut bindings)?;
        }
        Ok(())
    }

    fn use_one(&mut self, call: &Call, workspace: &Workspace) -> Step<()> {
        if !call.quoted || Import::is_module(call.name) {
            let import = Import::new(call)?;
            if self.gathered.seen_imports.insert(import.clone()) {
                self.gathered.imports.push_back(import);
            }
            return Ok(());
        }
        if !call.arguments.is_empty() {
            return Err(call.span.fault("a file takes no arguments").into());
        }
        let Some(here) = self.source.path() else {
            return Err(call
                .span
                .fault("only a program that was read from a file can use other files")
                .into());
        };
        let path = here.parent().unwrap_or(here).join(call.name);
        let metadata = path.metadata().ok();
        // Opening a pipe or a device could wait for ever.
        if metadata.as_ref().is_some_and(|found| !found.is_file()) {
            return Err(call.span.fault(format!("`{}` is not a regular file", path.display())).into());
        }
        if self.gathered.is_new(&path) {
            // A file over the size limit is refused by name, unread.
            let length = metadata.map(|found| found.len()).filter(|&length| length <= SOURCE_BYTES as u64);
            workspace.keep(length.unwrap_or(0) as usize);
            workspace.check(0)?;
            let source = Source::open(&path).map_err(|error| call.span.fault(error.message))?;
            self.gathered.used_files.push_back(source);
        }
        Ok(())
    }
}

impl Destination for Intake<'_> {
    fn instantiate(
        &mut self,
        workspace: &Workspace,
        span: Span,
        lower: &mut dyn FnMut(Lowerer) -> Step<Option<Statement>>,
    ) -> Step<()> {
        let in_library = self.import.is_some();
        self.each_instance(span, |gathered, bindings| {
            let mut lowerer = Lowerer::new(&mut gathered.syntax, workspace, bindings);
            lowerer.overrides = in_library.then_some(&mut gathered.overrides);
            if let Some(statement) = lower(lowerer)? {
                gathered.statements.push(statement);
                gathered.spans.push(span);
            }
            Ok(())
        })
    }

    fn directive(&mut self, workspace: &Workspace, span: Span, directive: Directive) -> Step<()> {
        match directive {
            Directive::Axiom(calls) | Directive::Logic(calls) => calls.iter().try_for_each(|call| {
                self.each_instance(call.span, |gathered, bindings| {
                    let select = if matches!(directive, Directive::Axiom(_)) {
                        Lowerer::axiom
                    } else {
                        Lowerer::logic
                    };
                    select(
                        &mut Lowerer::new(&mut gathered.syntax, workspace, bindings),
                        call,
                        &mut gathered.module,
                    )
                })
            }),
            Directive::Use(calls) => calls.iter().try_for_each(|call| self.use_one(call, workspace)),
            Directive::Dynamic(indicators) => {
                let Gathered { syntax, dynamic, .. } = self.gathered;
                dynamic.extend(
                    indicators
                        .iter()
                        .map(|&(name, arity)| Predicate { name: syntax.intern(name), arity: arity as u32 }),
                );
                Ok(())
            }
            Directive::Parameters(_) if self.import.is_none() => {
                Err(span.fault("only library modules have parameters").into())
            }
            Directive::Parameters(_) | Directive::Harmless => Ok(()),
        }
    }
}
