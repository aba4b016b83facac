//! Values given for variables from outside the text: an embedder's terms, or a module's arguments.

use mmlp_runtime::IdMap;
use mmlp_runtime::limits::ARITY;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::{Term, TermId};

use super::Lowerer;
use crate::print::Piece;
use crate::read::fault::{Span, Step, integer, within, within_nesting};

#[derive(Default)]
pub struct Bindings<'v>(IdMap<Name, Binding<'v>>);

struct Binding<'v> {
    value: &'v [Piece<'v>],
    used: bool,
}

impl<'v> Bindings<'v> {
    /// False if the variable has a value already.
    pub fn insert(&mut self, variable: Name, value: &'v [Piece<'v>]) -> bool {
        self.0.insert(variable, Binding { value, used: false }).is_none()
    }

    pub fn is_used(&self, variable: Name) -> bool {
        self.0.get(&variable).is_some_and(|binding| binding.used)
    }

    pub fn has(&self, variable: Name) -> bool {
        self.0.contains_key(&variable)
    }

    fn take(&mut self, variable: Name) -> Option<&'v [Piece<'v>]> {
        let binding = self.0.get_mut(&variable)?;
        binding.used = true;
        Some(binding.value)
    }
}

impl Lowerer<'_, '_> {
    /// The predicate that a library module was given for this parameter.
    pub fn bound_name(&mut self, variable: Name) -> Option<Name> {
        let [Piece::Apply(text, 0)] = self.bindings.take(variable)? else { return None };
        Some(self.intern(text))
    }

    pub fn bound_term(&mut self, variable: Name, span: Span) -> Step<Option<TermId>> {
        let Some(pieces) = self.bindings.take(variable) else { return Ok(None) };
        if let Some(&built) = self.values.get(&variable) {
            return Ok(Some(built));
        }
        let built = self.build(pieces, span)?;
        self.values.insert(variable, built);
        Ok(Some(built))
    }

    /// Works from the last piece back, keeping each finished term with its depth.
    fn build(&mut self, pieces: &[Piece], span: Span) -> Step<TermId> {
        let malformed = || span.fault("this variable's value is not one whole term");
        let (mut built, mut arguments): (Vec<(TermId, usize)>, _) = (Vec::new(), Vec::new());
        for &piece in pieces.iter().rev() {
            // The space keeps a value's variables apart from any in the text.
            let term = match piece {
                Piece::Variable(text) => (self.variable(&format!("_ {text}"), span)?, 0),
                Piece::Numbered(number) => (self.variable(&format!("_{number} "), span)?, 0),
                Piece::Integer(value) => {
                    integer(value.into(), span)?;
                    (self.syntax.add_term(Term::Integer(value)), 0)
                }
                Piece::Apply(text, arity) => {
                    within(arity as usize, ARITY, span, "arity", "arguments")?;
                    let first = built.len().checked_sub(arity as usize).ok_or_else(malformed)?;
                    let (name, mut depth) = (self.intern(text), 0);
                    arguments.clear();
                    for (argument, inner) in built.drain(first..).rev() {
                        let is_tail = name == Name::CONS && arity == 2 && arguments.len() == 1;
                        depth = depth.max(inner + usize::from(!is_tail));
                        arguments.push(argument);
                    }
                    within_nesting(depth, span)?;
                    (self.apply(name, &arguments)?, depth)
                }
            };
            built.push(term);
        }
        match built[..] {
            [(term, _)] => Ok(term),
            _ => Err(malformed().into()),
        }
    }
}
