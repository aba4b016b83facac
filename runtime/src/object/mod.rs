//! A compiled program, and its `.mmo` file. `docs/object-format.md` gives the layout.

mod constants;
mod modal;
mod scopes;
mod sections;
mod shapes;
#[cfg(test)]
mod tests;

use std::fmt;
use std::io::{self, Read, Write};
use std::panic::resume_unwind;
use std::sync::Arc;

use crate::automaton::Automata;
use crate::code::Program;
use crate::limits::{MAX_INTEGER, MIN_INTEGER};
use crate::name::Name;
use crate::syntax::Syntax;
use crate::term::Term;
use crate::theory::Theory;
use sections::{Reader, Writer};

pub const MAGIC: [u8; 8] = *b"\x89MMO\r\n\x1a\n";
pub const VERSION: u32 = 2;
const MANY_STATEMENTS: usize = 100_000;

pub struct Object {
    pub theory: Theory,
    pub automata: Automata,
    pub program: Program,
}

/// What a file holds.
pub enum Stored {
    Current(Box<Object>),
    /// The formulas of an older format, to be compiled again.
    Outdated(Box<Theory>),
}

#[derive(Debug)]
pub enum LoadError {
    Io(io::Error),
    NotAnObject,
    NewerVersion(u32),
    Damaged(&'static str),
}

impl fmt::Display for LoadError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(out),
            Self::NotAnObject => out.write_str("not an mmlp object"),
            Self::NewerVersion(version) => write!(
                out,
                "the object has format {version}, and this release reads up to format {VERSION}; \
                 use a newer release, or compile the source again"
            ),
            Self::Damaged(fault) => write!(out, "the object is damaged ({fault}); compile the source again"),
        }
    }
}

impl std::error::Error for LoadError {}

/// The result of a check on a loaded object: the first fault found.
pub(crate) type Checked = Result<(), &'static str>;

pub(crate) fn require(condition: bool, fault: &'static str) -> Checked {
    if condition { Ok(()) } else { Err(fault) }
}

impl Object {
    /// The theory's syntax must be a single layer.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Theory {
            syntax,
            module,
            statements,
            files,
            conjecture,
            tabled,
            selecting,
            changeable,
            operators,
            strata: _,
        } = &self.theory;
        assert_eq!(syntax.name_count(), syntax.names.len(), "a program's syntax has one layer");
        let mut sections = Writer::new(out)?;
        sections.array(syntax.names.text.as_bytes())?;
        sections.array(&syntax.names.ends)?;
        sections.array(&syntax.variables)?;
        sections.array(&syntax.integers)?;
        for records in [&syntax.compounds, &syntax.formulas] {
            sections.array(&records.heads)?;
            sections.array(&records.operands)?;
        }
        sections.array(statements)?;
        sections.value(&(
            files,
            conjecture,
            module,
            (tabled, selecting, changeable, operators),
            &syntax.questions,
            &self.automata,
        ))?;
        sections.array(&self.program.rows)?;
        sections.value(&self.program)?;
        sections.finish()
    }

    /// Reads and verifies an object of `length` bytes.
    pub fn read(input: &mut dyn Read, length: u64) -> Result<Object, LoadError> {
        match Self::read_any(input, length)? {
            Stored::Current(object) => Ok(*object),
            Stored::Outdated(_) => Err(LoadError::Damaged("its code has an older format")),
        }
    }

    /// The same for an object of any released format.
    pub fn read_any(input: &mut dyn Read, length: u64) -> Result<Stored, LoadError> {
        let mut sections = Reader::new(input, length)?;
        let version = sections.version;
        let mut syntax = Syntax::empty();
        let text = sections.array()?;
        syntax.names.ends = sections.array()?;
        syntax.variables = sections.array()?;
        syntax.integers = sections.array()?;
        for records in [&mut syntax.compounds, &mut syntax.formulas] {
            records.heads = sections.array()?;
            records.operands = sections.array()?;
        }
        let statements = sections.array()?;
        let description = sections.array()?;
        let (rows, code) = (sections.array()?, sections.array()?);
        sections.finish()?;

        syntax.names.text = String::from_utf8(text).map_err(|_| LoadError::Damaged("a name is not UTF-8"))?;
        if version == 1 {
            // Format 1 has automata after these, which are built again.
            let ((files, conjecture, module), _) = postcard::take_from_bytes(&description)
                .map_err(|_| LoadError::Damaged("a section cannot be decoded"))?;
            shapes::verify(&syntax).map_err(LoadError::Damaged)?;
            store_numbered_modalities(&mut syntax);
            let theory = Theory {
                syntax: Arc::new(syntax),
                module,
                statements,
                files,
                conjecture,
                ..Theory::default()
            };
            scopes::verify(&theory)
                .and_then(|()| modal::verify_module(&theory))
                .map_err(LoadError::Damaged)?;
            return Ok(Stored::Outdated(Box::new(theory)));
        }
        let (files, conjecture, module, (tabled, selecting, changeable, operators), questions, automata) =
            sections::decode(&description)?;
        syntax.questions = questions;
        let theory = Theory {
            syntax: Arc::new(syntax),
            module,
            statements,
            files,
            conjecture,
            tabled,
            selecting,
            changeable,
            operators,
            ..Theory::default()
        };
        let object = Object { theory, automata, program: Program { rows, ..sections::decode(&code)? } };
        object.verify().map_err(LoadError::Damaged)?;
        Ok(Stored::Current(Box::new(object)))
    }

    /// The checks of formulas and of code rely only on the shapes, so a large object runs them side by side.
    fn verify(&self) -> Checked {
        shapes::verify(&self.theory.syntax)?;
        let formulas = || scopes::verify(&self.theory);
        std::thread::scope(|scope| {
            let large = self.theory.statements.len() > MANY_STATEMENTS;
            let beside =
                large.then(|| std::thread::Builder::new().spawn_scoped(scope, formulas).ok()).flatten();
            let code = self.verify_code();
            beside
                .map_or_else(formulas, |thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
                .and(code)
        })
    }

    /// Each check relies on those before it.
    fn verify_code(&self) -> Checked {
        modal::verify(&self.theory, &self.automata)?;
        self.program.verify(&self.theory)?;
        constants::verify(&self.program, &self.theory.syntax, scopes::allowance(&self.theory))
    }
}

/// In format 1 a modality such as `'-1'` is only a name. Code that treats modalities as terms needs its integer.
fn store_numbered_modalities(syntax: &mut Syntax) {
    let numbers = (0..syntax.name_count()).filter_map(|name| syntax.text(Name(name)).parse().ok());
    for number in numbers.filter(|number| (MIN_INTEGER..=MAX_INTEGER).contains(number)).collect::<Vec<_>>() {
        syntax.add_term(Term::Integer(number));
    }
}

/// Makes the checksum of an altered object right, so that tests can reach the checks behind it.
pub fn reseal(bytes: &mut [u8]) {
    if let Some((body, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = crc32fast::hash(body).to_le_bytes();
    }
}
