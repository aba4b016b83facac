//! The problem's files: follows includes, and gathers the messages about them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::PathBuf;

use bumpalo::Bump;
use mmlp_runtime::budget::{Budget, Meter};

use super::fault::{Fault, Remark};
use super::lexer::unquoted;
use super::parser::{Item, Parser};
use super::tree::{Entry, Include};
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics, Severity};
use mmlp_syntax::read::ReadError;
use mmlp_syntax::source::Source;

const MOST_INCLUDE_DEPTH: usize = 64;
/// Leaves file numbers for the encodings' own axioms.
const MOST_FILES: usize = 60_000;

pub struct Files<'s> {
    /// The problem comes first.
    sources: Vec<Cow<'s, Source>>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    meter: Meter,
    pub diagnostics: Diagnostics,
}

impl<'s> Files<'s> {
    pub fn new(problem: &'s Source, budget: &Budget) -> Self {
        let open = problem.path().and_then(|path| path.canonicalize().ok()).into_iter().collect();
        Self {
            sources: vec![Cow::Borrowed(problem)],
            open,
            meter: budget.meter(),
            diagnostics: Diagnostics::default(),
        }
    }

    /// The entries of the file opened last, with those that it includes in their places.
    pub fn entries<'a>(&mut self, arena: &'a Bump) -> Result<Vec<Entry<'a>>, ReadError> {
        let file = self.sources.len() - 1;
        self.meter.budget().check()?;
        let mut parser = Parser::new(self.sources[file].text(), file as u16, arena, &mut self.meter);
        let mut items = Vec::new();
        while let Some(item) = parser.item().transpose() {
            items.extend(note(item, &self.sources, &mut self.diagnostics)?);
        }
        let mut entries = Vec::new();
        for item in items {
            match item {
                Item::Entry(entry) => entries.push(entry),
                Item::Include(include) => entries.append(&mut self.include(&include, arena)?),
            }
        }
        Ok(entries)
    }

    fn include<'a>(&mut self, include: &Include<'a>, arena: &'a Bump) -> Result<Vec<Entry<'a>>, ReadError> {
        let opened = self.open(include);
        if self.note(opened)?.is_none() {
            return Ok(Vec::new());
        }
        let mut entries = self.entries(arena)?;
        self.open.pop();
        if let Some(selection) = include.selection {
            let mut wanted: HashMap<_, _> = selection.iter().map(|name| (name.text, false)).collect();
            entries.retain(|entry| wanted.get_mut(entry.name).map(|found| *found = true).is_some());
            for name in selection.iter().filter(|name| !wanted[name.text]) {
                let message = format!("the included file has no formula named `{}`", name.text);
                self.note::<()>(Err(name.span.invalid(message)))?;
            }
        }
        Ok(entries)
    }

    fn open(&mut self, include: &Include) -> Result<(), Fault> {
        let (span, name) = (include.path.span, unquoted(include.path.text));
        let Some(path) =
            self.folders(span.file).map(|folder| folder.join(&*name)).find(|path| path.is_file())
        else {
            let help =
                "it is looked for beside this file, beside the problem, and in the folder named by $TPTP";
            return Err(span.remark(format!("cannot find `{name}`"), Some(help)).into());
        };
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if self.open.contains(&identity) {
            return Err(span.invalid(format!("`{name}` includes itself")));
        }
        if self.open.len() >= MOST_INCLUDE_DEPTH || self.sources.len() >= MOST_FILES {
            let limit = format!("{MOST_FILES} includes, nested {MOST_INCLUDE_DEPTH} deep");
            return Err(span.invalid(format!("this is over the limit of {limit}")));
        }
        self.sources.push(Cow::Owned(Source::open(&path).map_err(|error| span.invalid(error.message))?));
        self.open.push(identity);
        Ok(())
    }

    /// None for a text that is not from a file, which may not read any.
    fn folders(&self, file: u16) -> impl Iterator<Item = PathBuf> + '_ {
        let beside =
            [usize::from(file), 0].into_iter().filter_map(|file| self.sources[file].path()?.parent());
        let library = self.sources[0].path().and(std::env::var_os("TPTP"));
        beside.map(PathBuf::from).chain(library.map(PathBuf::from))
    }

    /// Records an error and carries on, unless nothing more is worth reading.
    pub fn note<T>(&mut self, result: Result<T, Fault>) -> Result<Option<T>, ReadError> {
        note(result, &self.sources, &mut self.diagnostics)
    }

    pub fn warn(&mut self, remark: Option<Remark>) {
        if let Some(remark) = remark {
            let warning = || Diagnostic { severity: Severity::Warning, ..placed(&remark, &self.sources) };
            self.diagnostics.push_with(Severity::Warning, warning);
        }
    }

    pub fn stop_on_errors(&mut self) -> Result<(), ReadError> {
        if self.diagnostics.has_errors() {
            return Err(ReadError::Invalid(std::mem::take(&mut self.diagnostics)));
        }
        Ok(())
    }

    /// The files' names, and the warnings.
    pub fn finish(self) -> (Vec<String>, Diagnostics) {
        (self.sources.iter().map(|source| source.file_name().to_owned()).collect(), self.diagnostics)
    }
}

fn note<T>(
    result: Result<T, Fault>,
    sources: &[Cow<Source>],
    diagnostics: &mut Diagnostics,
) -> Result<Option<T>, ReadError> {
    match result {
        Ok(value) => return Ok(Some(value)),
        Err(Fault::Exhausted(reason)) => return Err(reason.into()),
        Err(Fault::Inappropriate(remark)) if !diagnostics.has_errors() => {
            return Err(ReadError::Inappropriate(placed(&remark, sources)));
        }
        Err(Fault::Invalid(remark) | Fault::Inappropriate(remark)) => {
            diagnostics.push(placed(&remark, sources))
        }
    }
    if diagnostics.is_full() { Err(ReadError::Invalid(std::mem::take(diagnostics))) } else { Ok(None) }
}

fn placed(remark: &Remark, sources: &[Cow<Source>]) -> Diagnostic {
    let bytes = remark.span.start as usize..remark.span.end as usize;
    let error = Diagnostic::error(&remark.message).at(&sources[usize::from(remark.span.file)], bytes);
    remark.help.into_iter().fold(error, Diagnostic::with_help)
}
