//! A loaded program.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fmt, io};

use mmlp_bridge::Refusal;
use mmlp_compiler::CompileError;
use mmlp_engine::facts::Facts;
use mmlp_runtime::IdSet;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;
use mmlp_runtime::theory::Theory;
use mmlp_syntax::diagnostic::Diagnostics;
use mmlp_syntax::lint::QueryLinter;

use super::error::Messages;
use super::run::Run;
use crate::{Answers, Error, ErrorKind, Event, Loader, Query, Report};

/// A compiled program. Clones share it, and any number of threads may query it at once.
#[derive(Clone)]
pub struct Program {
    pub(super) object: Arc<Object>,
    pub(super) facts: Arc<Facts>,
    pub(super) shared: Arc<Shared>,
    pub(super) provenance: Arc<Provenance>,
}

/// What programs with the same object share, whatever their facts.
#[derive(Default)]
pub(super) struct Shared {
    pub cache: Arc<crate::search::Cache>,
    /// Made when the first query has no answer.
    pub linter: OnceLock<QueryLinter>,
}

/// How a program was loaded.
pub(super) struct Provenance {
    pub warnings: Messages,
    pub tables: Vec<PathBuf>,
    pub memory: usize,
}

impl Provenance {
    pub fn new(warnings: Diagnostics, memory: usize) -> Self {
        Self { warnings: Messages(warnings), tables: Vec::new(), memory }
    }
}

/// What a TPTP problem asks.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Goal {
    /// Whether its conjecture follows.
    Conjecture,
    /// Whether `false` follows, since it states no conjecture.
    Contradiction,
}

impl Program {
    pub(super) fn new(object: Object, provenance: Arc<Provenance>) -> Self {
        let object = Arc::new(object);
        Self { facts: Arc::new(Facts::new(object.clone())), object, shared: Arc::default(), provenance }
    }

    /// Loads an object, or compiles `.mml` source or a TPTP problem. [`Loader`] has options.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().open(path)
    }

    /// Compiles source text.
    pub fn from_source(text: &str) -> Result<Self, Error> {
        Loader::new().source(text)
    }

    /// Starts a search on a thread of its own.
    ///
    /// # Errors
    /// [`ErrorKind::Input`](crate::ErrorKind::Input), if the query or an assumption is not valid.
    pub fn ask(&self, query: &Query) -> Result<Answers, Error> {
        Answers::start(Run::new(self, query)?)
    }

    /// Searches on this thread, and tells `observe` of each answer. `Break` cancels the search.
    ///
    /// # Errors
    /// Those of [`ask`](Self::ask) and [`Answers::finish`].
    pub fn run(
        &self,
        query: &Query,
        observe: impl FnMut(Event) -> ControlFlow<()> + Send,
    ) -> Result<Report, Error> {
        Run::new(self, query)?.search(observe)
    }

    /// What the compiler found suspect. An object has no warnings.
    pub fn warnings(&self) -> &Messages {
        &self.provenance.warnings
    }

    /// The files that its tables were read from. An object names none.
    pub fn tables(&self) -> &[PathBuf] {
        &self.provenance.tables
    }

    /// Writes an object file, with the facts as they are in this program.
    pub fn write_object(&self, mut out: impl io::Write) -> io::Result<()> {
        self.compiled()?.write(&mut out)
    }

    /// Writes what `mmlpc inspect` shows: the bytecode, and each modality's automaton.
    pub fn write_listing(&self, mut out: impl io::Write) -> io::Result<()> {
        mmlp_compiler::inspect(&*self.compiled()?, &mut out)
    }

    fn compiled(&self) -> io::Result<Arc<Object>> {
        if self.facts.version() == 0 {
            return Ok(self.object.clone());
        }
        Ok(Arc::new(compile(self.facts.theory(), &Budget::unlimited()).map_err(io::Error::other)?))
    }

    /// Has the kernel check an evidence file against this program, as `mmlpc verify` does. Gives the lines that
    /// say what it shows.
    ///
    /// # Errors
    /// [`ErrorKind::Evidence`], with the reason for refusing it.
    pub fn verify(&self, evidence: &[u8]) -> Result<String, Error> {
        self.check(|theory| mmlp_bridge::verify(theory, evidence))
    }

    /// The same, but the evidence must also show that there are no other answers.
    ///
    /// # Errors
    /// Those of [`verify`](Self::verify).
    pub fn verify_complete(&self, evidence: &[u8]) -> Result<String, Error> {
        self.check(|theory| mmlp_bridge::verify_complete(theory, evidence))
    }

    fn check(&self, kernel: impl FnOnce(&Theory) -> Result<String, Refusal>) -> Result<String, Error> {
        let changed = (self.facts.version() != 0).then(|| self.facts.theory());
        kernel(changed.as_ref().unwrap_or(&self.object.theory))
            .map_err(|refusal| Error::new(ErrorKind::Evidence, refusal.to_string()))
    }

    /// What [`Query::goal`] asks, if this is a TPTP problem.
    pub fn goal(&self) -> Option<Goal> {
        let conjecture = self.object.theory.conjecture?;
        Some(if conjecture.stated { Goal::Conjecture } else { Goal::Contradiction })
    }

    /// The names of the predicates that the program mentions.
    pub fn predicates(&self) -> BTreeSet<&str> {
        self.names(BTreeSet::new(), |formula| match formula {
            Formula::Atom(atom) => Some(self.facts.syntax().atom(atom).0),
            _ => None,
        })
    }

    /// The names of the modalities that the program mentions.
    pub fn modalities(&self) -> BTreeSet<&str> {
        self.names(self.object.theory.module.modalities(), |formula| match formula {
            Formula::Box(modality, _) | Formula::Diamond(modality, _) => Some(modality),
            _ => None,
        })
    }

    fn names(&self, known: BTreeSet<Name>, pick: impl Fn(Formula) -> Option<Name>) -> BTreeSet<&str> {
        let (facts, syntax) = (&self.facts, self.facts.syntax());
        let formulas =
            (0..facts.statement_count()).flat_map(|at| syntax.subformulas(facts.statement(at).formula));
        let names: IdSet<_> = formulas.filter_map(|(_, formula)| pick(formula)).chain(known).collect();
        names.into_iter().map(|name| syntax.text(name)).collect()
    }
}

pub(super) fn compile(theory: Theory, budget: &Budget) -> Result<Object, Error> {
    mmlp_compiler::compile(theory, budget).map_err(|error| match error {
        CompileError::Exhausted(exhausted) => Error::changing(exhausted.into()),
        CompileError::TooLarge { place, limit } => {
            Error::new(ErrorKind::Input, format!("the fact at {place} passes the limit on {limit}"))
        }
    })
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Program").field("files", &self.object.theory.files).finish_non_exhaustive()
    }
}
