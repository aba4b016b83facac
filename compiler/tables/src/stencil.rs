//! A fact with holes, which each row fills.

use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::FactPattern;

use crate::cell::{self, Value};

/// One step of building the fact on a stack.
#[derive(Clone, Copy)]
enum Step {
    Hole(usize),
    Fixed(TermId),
    Apply(Name, usize),
}

pub struct Stencil {
    prefix: Vec<Name>,
    /// Whether each written box is `box[*]`. The others leave their indices on the stack, under the atom.
    everywhere: Vec<bool>,
    steps: Vec<Step>,
    stack: Vec<TermId>,
}

/// Says which hole a part of the pattern is, if it is one.
pub type FindHole<'a> = &'a mut dyn FnMut(Term) -> Result<Option<usize>, Diagnostic>;

impl Stencil {
    /// `hole` is asked in reading order, and must not pass over a variable.
    pub fn new(syntax: &Syntax, pattern: &FactPattern, hole: FindHole) -> Result<Self, Diagnostic> {
        let is_everywhere = |&index: &TermId| index == TermId::constant(Name::EVERYWHERE);
        let everywhere = pattern.indices.iter().map(is_everywhere).collect();
        let mut stencil =
            Self { prefix: pattern.prefix.clone(), everywhere, steps: Vec::new(), stack: Vec::new() };
        let (predicate, arguments) = syntax.atom(pattern.atom);
        for &term in pattern.indices.iter().filter(|&index| !is_everywhere(index)).chain(arguments) {
            stencil.add(syntax, term, hole)?;
        }
        stencil.steps.push(Step::Apply(predicate, arguments.len()));
        Ok(stencil)
    }

    fn add(&mut self, syntax: &Syntax, id: TermId, hole: FindHole) -> Result<(), Diagnostic> {
        let term = syntax.term(id);
        let step = match (hole(term)?, term) {
            (Some(number), _) => Step::Hole(number),
            (None, Term::Apply(name, arguments @ [_, ..])) => {
                arguments.iter().try_for_each(|&argument| deep(|| self.add(syntax, argument, hole)))?;
                Step::Apply(name, arguments.len())
            }
            (None, _) => Step::Fixed(id),
        };
        self.steps.push(step);
        Ok(())
    }

    /// About how many bytes each fact takes, from its reading to its place in a table, without its names.
    pub fn bytes(&self) -> usize {
        32 + 8 * self.steps.len() + 16 * (self.prefix.len() + self.everywhere.len())
    }

    /// The fact with these ground terms in its holes.
    pub fn fill(&mut self, syntax: &mut Syntax, values: &[TermId]) -> FormulaId {
        for &step in &self.steps {
            let term = match step {
                Step::Hole(number) => values[number],
                Step::Fixed(term) => term,
                Step::Apply(name, arity) => {
                    let start = self.stack.len() - arity;
                    let term = syntax.add_term(Term::Apply(name, &self.stack[start..]));
                    self.stack.truncate(start);
                    term
                }
            };
            self.stack.push(term);
        }
        let mut next = || self.stack.pop().expect("the steps leave the atom and each index");
        let mut formula = syntax.add_formula(Formula::Atom(next()));
        for &everywhere in self.everywhere.iter().rev() {
            let modality = if everywhere { Name::EVERYWHERE } else { modality(syntax, next()) };
            formula = syntax.add_formula(Formula::Box(modality, formula));
        }
        self.prefix
            .iter()
            .rev()
            .fold(formula, |body, &modality| syntax.add_formula(Formula::Box(modality, body)))
    }
}

/// As in source and in a query's values, `box['2']` is `box[2]`. The name `*` is a modality like any other.
fn modality(syntax: &mut Syntax, mut index: TermId) -> Name {
    if let Term::Apply(name, []) = syntax.term(index)
        && let Value::Integer(number @ 1..) = cell::value(syntax.text(name))
    {
        index = syntax.add_term(Term::Integer(number));
    }
    syntax.modality(index).expect("each variable is a hole")
}
