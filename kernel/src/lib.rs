//! The checker for mmlp proofs and countermodels.
//!
//! It is given a [`Program`] as source formulas, and a [`Document`] that claims answers to a query or a
//! countermodel. It knows nothing of bytecode, automata or search. `docs/evidence.md` describes the format.
//!
//! This crate is an internal part of `mmlp-vm` and `mmlp-compiler`. Its items may change in any release.
#![forbid(unsafe_code)]

/// Returns a [`Refusal`] with the given message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::Refusal(format!($($message)+)));
        }
    };
}

pub mod builtin;
mod certificate;
mod derivation;
pub mod format;
mod frame;
mod model;
mod structure;
pub mod syntax;

use std::collections::HashSet;
use std::fmt::{self, Display};

use format::{Document, Ending, FORMAT, FormulaId, Scheme, Syntax, VERSION};
use syntax::Index;

/// What evidence is checked against.
pub struct Program {
    pub syntax: Syntax,
    /// Closed formulas that hold at the root world.
    pub statements: Vec<FormulaId>,
    /// Without those of `*`, which are implied.
    pub schemes: Vec<Scheme>,
}

/// Why evidence was not accepted.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Refusal(pub String);

impl Refusal {
    fn within(self, place: impl Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

impl Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // Messages quote the file, whose text must not drive a terminal.
        self.0.chars().try_for_each(|character| match character {
            '"' | '\'' | '\\' => write!(out, "{character}"),
            _ => write!(out, "{}", character.escape_debug()),
        })
    }
}

impl std::error::Error for Refusal {}

type Checked<T = ()> = Result<T, Refusal>;

/// The entry that the file refers to.
fn entry<'a, T>(table: &'a [T], position: u32, kind: &str) -> Checked<&'a T> {
    table.get(position as usize).ok_or_else(|| Refusal(format!("there is no earlier {kind} {position}")))
}

/// Wraps each level of a recursive walk, so that deep input cannot overflow the stack.
fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}

/// Reads an evidence file, without checking it.
pub fn read(bytes: &[u8]) -> Checked<Document> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: String,
        version: u32,
    }
    let Header { format, version } =
        serde_json::from_slice(bytes).map_err(|error| Refusal(format!("not an evidence file: {error}")))?;
    require!(format == FORMAT, "not an evidence file");
    require!(
        version == VERSION,
        "the evidence has format {version}, and this release reads format {VERSION}"
    );
    serde_json::from_slice(bytes).map_err(|error| Refusal(format!("malformed evidence: {error}")))
}

/// Succeeds only if the document holds evidence, and all of it is right for this program.
pub fn check(program: &Program, document: &Document) -> Checked {
    let (syntax, query) = (&document.syntax, &document.query);
    let index = Index::of_file(syntax)?;
    let mut answer_variables = HashSet::new();
    for &variable in &query.answer_variables {
        require!(syntax.is_variable(variable) && answer_variables.insert(variable), "bad answer variable");
    }
    let free = index.free(query.formula)?;
    require!(
        free.iter().all(|variable| answer_variables.contains(variable)),
        "the query has a stray variable"
    );
    for &assumption in &query.assumptions {
        require!(index.free(assumption)?.is_empty(), "an assumption is not closed");
    }
    if !document.answers.is_empty() {
        derivation::check_answers(program, document, &index)?;
    }
    match &document.ending {
        Ending::Countermodel(model) => {
            model::check(program, document, &index, model).map_err(|refusal| refusal.within("countermodel"))
        }
        _ if !document.answers.is_empty() => Ok(()),
        Ending::ExhaustedSearch => {
            Err(Refusal("no evidence: this \"no\" rests on an exhausted search, with no finite model".into()))
        }
        Ending::Unfinished => {
            Err(Refusal("no evidence: the search ended without an answer or a verdict".into()))
        }
    }
}
