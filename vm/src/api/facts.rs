//! Ground facts to add to a program, or to remove from it.

use mmlp_engine::facts::Draft;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::limits::{ARITY, MAX_INTEGER, MIN_INTEGER, NESTING};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{self, TermId, Variable};
use mmlp_runtime::theory::Statement;
use mmlp_syntax::diagnostic::{Diagnostic, clipped};
use mmlp_syntax::print::Piece;
use mmlp_syntax::read::{ReadError, read_fact_pattern};
use mmlp_tables::stencil::Stencil;

use super::term::Term;

/// What messages and evidence call the rows that were added.
const PLACE: &str = "<added>";

/// Ground facts of one predicate: a pattern, and rows of values for its variables.
///
/// ```
/// use mmlp_vm::{Facts, Program};
///
/// let policy = Program::from_source("reads(U) :- box[hr] member_of(U, staff).")?;
/// let hired = Facts::new("box[hr] member_of(U, G)").row(["o'neil", "staff"]).row(["bo", "guests"]);
/// let today = policy.with_facts(&hired)?;
/// assert_eq!(today.ask(&"reads(U)".into())?.count(), 1);
/// assert_eq!(policy.ask(&"reads(U)".into())?.count(), 0);
/// # Ok::<(), mmlp_vm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Facts {
    pattern: String,
    columns: Option<Vec<String>>,
    /// The rows back to back, and where each ends.
    values: Vec<Term>,
    ends: Vec<usize>,
}

impl Facts {
    /// No rows yet. The pattern is an atom under any boxes, and a row has a value for each of its variables, in the
    /// order in which they first occur. A bare name, as in `owns`, takes the whole row as its arguments.
    pub fn new(pattern: impl Into<String>) -> Self {
        Self { pattern: pattern.into(), columns: None, values: Vec::new(), ends: Vec::new() }
    }

    /// One fact, written out in full.
    pub fn one(fact: impl Into<String>) -> Self {
        Self::new(fact).row::<Term>([])
    }

    /// Says which variable each place in a row is for, if not the first to occur for the first, and so on.
    pub fn columns(self, variables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: Some(variables.into_iter().map(Into::into).collect()), ..self }
    }

    /// Adds a row. Its values are never parsed, so they may hold anyone's text.
    pub fn row<T: Into<Term>>(mut self, values: impl IntoIterator<Item = T>) -> Self {
        self.values.extend(values.into_iter().map(Into::into));
        self.ends.push(self.values.len());
        self
    }

    pub(super) fn write(&self, draft: &mut Draft, budget: &Budget) -> Result<(), ReadError> {
        let (mut stencil, width) = self.stencil(&mut draft.syntax, budget)?;
        let file =
            draft.files.number(PLACE).ok_or_else(|| Diagnostic::error("the program has too many files"))?;
        let (mut meter, mut start, mut row) = (budget.meter(), 0, Vec::new());
        for (line, &end) in (1..).zip(&self.ends) {
            let fault = |complaint: &str| Diagnostic::error(format!("row {line} {complaint}"));
            let values = &self.values[std::mem::replace(&mut start, end)..end];
            if values.len() != width {
                return Err(fault(&format!("has {} values, where {width} are expected", values.len())).into());
            }
            row.clear();
            for value in values {
                row.push(store(value, &mut draft.syntax).map_err(|complaint| fault(&complaint))?);
            }
            draft.statements.push(Statement {
                formula: stencil.fill(&mut draft.syntax, &row),
                line,
                column: 1,
                file,
            });
            meter.keep(stencil.bytes())?;
        }
        Ok(())
    }

    /// The stencil, whose holes are the places in a row, and their number.
    fn stencil(&self, syntax: &mut Syntax, budget: &Budget) -> Result<(Stencil, usize), ReadError> {
        let mut pattern = read_fact_pattern(syntax, &self.pattern, budget)?;
        let terms = pattern.indices.iter().chain([&pattern.atom]).flat_map(|&root| syntax.subterms(root));
        let mut variables = Vec::<Variable>::new();
        for term in terms {
            if let term::Term::Variable(variable) = term
                && !variables.contains(&variable)
            {
                variables.push(variable);
            }
        }
        if let (predicate, []) = syntax.atom(pattern.atom)
            && variables.is_empty()
            && self.columns.as_ref().is_none_or(Vec::is_empty)
        {
            let arity = self.ends.first().copied().unwrap_or(0);
            if arity > ARITY {
                return Err(Diagnostic::error(format!("row 1 is over the limit of {ARITY} values")).into());
            }
            variables.extend((0..arity).map(|_| syntax.new_variable(predicate)));
            let arguments: Vec<_> = variables.iter().copied().map(TermId::variable).collect();
            pattern.atom = syntax.add_term(term::Term::Apply(predicate, &arguments));
        } else if let Some(columns) = &self.columns {
            variables = in_order(variables, columns, syntax)?;
        }
        let stencil = Stencil::new(syntax, &pattern, &mut |term| {
            Ok(variables.iter().position(|&variable| term == term::Term::Variable(variable)))
        })?;
        Ok((stencil, variables.len()))
    }
}

fn in_order(
    mut variables: Vec<Variable>,
    columns: &[String],
    syntax: &Syntax,
) -> Result<Vec<Variable>, Diagnostic> {
    let name = |&variable: &Variable| syntax.text(syntax.variable_name(variable));
    let mut ordered = Vec::new();
    for column in columns {
        let position = variables.iter().position(|variable| name(variable) == column).ok_or_else(|| {
            Diagnostic::error(format!(
                "`{}` is given a value, but is not a variable of the fact",
                clipped(column, 40)
            ))
        })?;
        ordered.push(variables.remove(position));
    }
    match variables.first() {
        Some(left) => {
            Err(Diagnostic::error(format!("the variable `{}` has no value", clipped(name(left), 40))))
        }
        None => Ok(ordered),
    }
}

/// Copies a value into `syntax`, or says what is wrong with it.
fn store(value: &Term, syntax: &mut Syntax) -> Result<TermId, String> {
    if let Some(name) = value.as_name() {
        return Ok(TermId::constant(syntax.intern(name)));
    }
    // Each term that is whole, with its depth. A list's length is no depth.
    let (mut built, mut arguments) = (Vec::<(TermId, usize)>::new(), Vec::new());
    for piece in value.pieces().collect::<Vec<_>>().into_iter().rev() {
        let (term, depth) = match piece {
            Piece::Integer(value @ MIN_INTEGER..=MAX_INTEGER) => (term::Term::Integer(value), 0),
            Piece::Integer(value) => return Err(format!("has {value}, which is over the limit on integers")),
            Piece::Apply(_, arity) if arity as usize > ARITY => {
                return Err(format!("has a term over the limit of {ARITY} arguments"));
            }
            Piece::Apply(text, arity) => {
                let (name, mut depth) = (syntax.intern(text), 0);
                arguments.clear();
                for (argument, below) in built.drain(built.len() - arity as usize..).rev() {
                    depth = depth.max(below + usize::from(name != Name::CONS || arguments.is_empty()));
                    arguments.push(argument);
                }
                (term::Term::Apply(name, &arguments), depth)
            }
            Piece::Variable(_) | Piece::Numbered(_) => {
                return Err("has a variable, but a fact must be ground".into());
            }
        };
        if depth > NESTING {
            return Err(format!("has a term over the limit of {NESTING} levels"));
        }
        built.push((syntax.add_term(term), depth));
    }
    Ok(built[0].0)
}
