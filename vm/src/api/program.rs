//! A loaded program.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use mmlp_engine::facts::Facts;
use mmlp_runtime::IdSet;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;
use mmlp_syntax::diagnostic::Diagnostics;
use mmlp_syntax::lint::QueryLinter;

use super::error::Messages;
use super::run::Run;
use crate::{Answers, Error, Event, Loader, Query, Report};

/// A compiled program. Clones share it, and any number of threads may query it at once.
#[derive(Clone)]
pub struct Program {
    pub(super) object: Arc<Object>,
    pub(super) facts: Arc<Facts>,
    pub(super) shared: Arc<Shared>,
}

pub(super) struct Shared {
    pub cache: Arc<crate::search::Cache>,
    /// Made when the first query has no answer.
    pub linter: OnceLock<QueryLinter>,
    warnings: Messages,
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
    pub(super) fn new(object: Object, warnings: Diagnostics) -> Self {
        let shared = Shared { cache: Arc::default(), linter: OnceLock::new(), warnings: Messages(warnings) };
        let object = Arc::new(object);
        Self { facts: Arc::new(Facts::new(object.clone())), object, shared: Arc::new(shared) }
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
        &self.shared.warnings
    }

    /// What [`Query::goal`] asks, if this is a TPTP problem.
    pub fn goal(&self) -> Option<Goal> {
        let conjecture = self.object.theory.conjecture?;
        Some(if conjecture.stated { Goal::Conjecture } else { Goal::Contradiction })
    }

    /// The names of the predicates that the program mentions.
    pub fn predicates(&self) -> BTreeSet<&str> {
        self.names(BTreeSet::new(), |formula| match formula {
            Formula::Atom(atom) => Some(self.object.theory.syntax.atom(atom).0),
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
        let theory = &self.object.theory;
        let formulas =
            theory.statements.iter().flat_map(|statement| theory.syntax.subformulas(statement.formula));
        let names: IdSet<_> = formulas.filter_map(|(_, formula)| pick(formula)).chain(known).collect();
        names.into_iter().map(|name| theory.syntax.text(name)).collect()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Program").field("files", &self.object.theory.files).finish_non_exhaustive()
    }
}
