//! Takes in the statements and directives of a program's files.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::path::{Path, PathBuf};

use mmlp_runtime::IdSet;
use mmlp_runtime::limits::SOURCE_BYTES;
use mmlp_runtime::module::Module;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use super::facts::TableDirective;
use super::fault::{Span, Step};
use super::library::Import;
use super::lower::{Bindings, Lowerer, Overrides};
use super::selection::Selection;
use super::statements::{Collected, Destination};
use super::tree::{Call, Directive, Operators};
use super::workspace::Workspace;
use crate::lint::Predicate;
use crate::print::Piece;
use crate::source::Source;

/// What has been read so far.
#[derive(Default)]
pub struct Gathered {
    pub syntax: Syntax,
    pub module: Module,
    pub collected: Collected,
    /// Where each statement is in its source. The rows of tables have no entries.
    pub spans: Vec<Span>,
    pub dynamic: IdSet<Predicate>,
    pub tabled: BTreeSet<(Name, u16)>,
    pub operators: Vec<(u16, String, String)>,
    pub overrides: Overrides,
    pub used_files: VecDeque<Source>,
    pub imports: VecDeque<Import>,
    /// The directives that wait for the whole program, each with its file.
    pub tables: Vec<(TableDirective, u16, Span)>,
    pub selections: Vec<(Selection, u16)>,
    /// Files and modules are read once, however often and in whatever cycle they are used.
    seen_files: HashSet<PathBuf>,
    seen_imports: HashSet<Import>,
}

/// One source on its way into the program.
pub struct Intake<'a> {
    pub gathered: &'a mut Gathered,
    pub source: &'a Source,
    pub file: u16,
    pub import: Option<&'a Import>,
}

impl Gathered {
    pub fn is_new(&mut self, path: &Path) -> bool {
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
        lower: &mut dyn FnMut(Lowerer, &mut Collected) -> Step<()>,
    ) -> Step<()> {
        let in_library = self.import.is_some();
        self.each_instance(span, |gathered, bindings| {
            let mut lowerer = Lowerer::new(&mut gathered.syntax, workspace, bindings);
            lowerer.overrides = in_library.then_some(&mut gathered.overrides);
            let before = gathered.collected.statements.len();
            lower(lowerer, &mut gathered.collected)?;
            gathered.spans.extend((before..gathered.collected.statements.len()).map(|_| span));
            Ok(())
        })
    }

    fn directive(
        &mut self,
        workspace: &Workspace,
        span: Span,
        directive: Directive,
        prefix: &[Name],
    ) -> Step<()> {
        let (Gathered { syntax, .. }, mut unbound) = (&mut *self.gathered, Bindings::default());
        match directive {
            Directive::Select(selection) if selection.goals.is_some() => {
                let selection =
                    Selection::new(&selection, Lowerer::new(syntax, workspace, &mut unbound), span)?;
                self.gathered.selections.push((selection, self.file));
            }
            Directive::Select(selection) => {
                for call in selection.calls {
                    self.each_instance(call.span, |Gathered { syntax, module, .. }, bindings| {
                        Lowerer::new(syntax, workspace, bindings).select(selection.logics, call, module)
                    })?;
                }
            }
            Directive::Use(calls) => calls.iter().try_for_each(|call| self.use_one(call, workspace))?,
            Directive::Facts(table) => {
                let mut table = Lowerer::new(syntax, workspace, &mut unbound).table(&table)?;
                (table.pattern.prefix, table.beside) =
                    (prefix.into(), self.source.path().map(Path::to_owned));
                let predicate = Predicate::of(syntax, table.pattern.atom);
                workspace.claims.borrow_mut().state(syntax.text(predicate.name), predicate.arity as usize);
                self.gathered.dynamic.insert(predicate);
                self.gathered.tables.push((table, self.file, span));
            }
            Directive::Dynamic(indicators) => {
                for &(name, arity) in indicators {
                    workspace.claims.borrow_mut().state(name, arity);
                    let name = self.gathered.syntax.intern(name);
                    self.gathered.dynamic.insert(Predicate { name, arity: arity as u32 });
                }
            }
            Directive::Table(indicators) => {
                let named: Vec<_> =
                    indicators.iter().map(|&(name, arity)| (syntax.intern(name), arity as u16)).collect();
                self.gathered.tabled.extend(named);
            }
            Directive::Operators(all) => {
                for &Operators { priority, kind, names } in all {
                    for &name in names {
                        workspace.operators.borrow_mut().declare(priority, kind, name);
                        self.gathered.operators.push((priority, kind.into(), name.into()));
                    }
                }
            }
            Directive::Parameters(_) if self.import.is_none() => {
                return Err(span.fault("only library modules have parameters").into());
            }
            Directive::Parameters(_) | Directive::Harmless => {}
        }
        Ok(())
    }
}
