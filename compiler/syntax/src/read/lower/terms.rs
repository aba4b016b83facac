//! Terms, variables and the indices of modalities.

use mmlp_runtime::builtin::Operator;
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER, VARIABLES};
use mmlp_runtime::name::Name;
use mmlp_runtime::term::{Term, TermId, Variable};

use super::{Free, Lowerer, Modality, OPERAND_BYTES};
use crate::read::advice;
use crate::read::fault::{Span, Step, within};
use crate::read::tree::{self, Spelling, TermShape};

impl<'a> Lowerer<'a, '_> {
    pub fn modality(&mut self, index: &tree::Term) -> Step<Modality> {
        let Some(term) = self.index(index)? else { return Ok(Modality::Named(Name::EVERYWHERE)) };
        Ok(self.syntax.modality(term).map_or(Modality::Open(term), Modality::Named))
    }

    /// The term between the brackets, unless it is `*`.
    pub fn index(&mut self, index: &tree::Term) -> Step<Option<TermId>> {
        let term = match index.shape.name() {
            Some("*") => return Ok(None),
            Some(text) => {
                let name = self.intern(text);
                if matches!(index.shape, TermShape::Word(_)) && self.bound.contains_key(&name) {
                    let fault = index.span.fault("this names a modality, not the quantified variable");
                    self.warnings
                        .push(fault.help("to quantify over modalities, give the variable a capital"));
                }
                TermId::constant(name)
            }
            None => self.term(index)?,
        };
        let Term::Apply(name, []) = self.syntax.term(term) else { return Ok(Some(term)) };
        if name == Name::EVERYWHERE {
            // A value that came from a user must not turn one agent's modality into everyone's.
            return Err(index.span.fault("this variable's value cannot be `*`").into());
        }
        // `box['2']` is `box[2]`.
        let text = self.syntax.text(name);
        let is_spelling =
            |number: &i64| (MIN_INTEGER..=MAX_INTEGER).contains(number) && number.to_string() == text;
        let number = text.parse().ok().filter(is_spelling);
        Ok(Some(number.map_or(term, |number| self.syntax.add_term(Term::Integer(number)))))
    }

    /// A term that will be evaluated.
    pub(super) fn expression(&mut self, tree: &tree::Term) -> Step<TermId> {
        self.warnings.extend(advice::for_date(tree));
        match tree.shape {
            TermShape::Variable(_) | TermShape::Integer(_) => return self.term(tree),
            TermShape::Apply(_, "+", [operand]) => {
                return self.nested(tree.span, |lowerer| lowerer.expression(operand));
            }
            TermShape::Apply(_, text, arguments) if Operator::named(text, arguments.len()).is_some() => {
                let name = self.intern(text);
                return self
                    .nested(tree.span, |lowerer| lowerer.application(name, arguments, Self::expression));
            }
            TermShape::Apply(_, text, arguments) => {
                advice::for_function(text, arguments.len(), tree.span).map_or(Ok(()), Err)?;
            }
            TermShape::Word(_) | TermShape::List(_) => {}
        }
        let term = self.term(tree)?;
        if !matches!(self.syntax.term(term), Term::Variable(_)) {
            self.warnings.push(tree.span.fault("this has no integer value").help(advice::FUNCTIONS));
        }
        Ok(term)
    }

    pub fn term(&mut self, tree: &tree::Term) -> Step<TermId> {
        self.workspace.step(self.depth)?;
        match tree.shape {
            TermShape::Integer(value) => Ok(self.syntax.add_term(Term::Integer(value))),
            TermShape::Word(text) => {
                let name = self.intern(text);
                Ok(self.bound.get(&name).map_or(TermId::constant(name), |&bound| TermId::variable(bound)))
            }
            TermShape::Variable(text) => self.variable(text, tree.span),
            TermShape::Apply(Spelling::Variable, ..) => Err(advice::applied_variable(tree.span).into()),
            TermShape::Apply(_, text, []) => Ok(TermId::constant(self.intern(text))),
            TermShape::Apply(_, text, arguments) => {
                self.warnings.extend(advice::for_date(tree));
                let name = self.intern(text);
                self.nested(tree.span, |lowerer| lowerer.application(name, arguments, Self::term))
            }
            TermShape::List(parts) => {
                let parts = self.nested(tree.span, |lowerer| lowerer.terms(parts, Self::term))?;
                let (&tail, elements) = parts.split_last().expect("a list has a tail");
                elements.iter().try_rfold(tail, |rest, &element| self.apply(Name::CONS, &[element, rest]))
            }
        }
    }

    pub(super) fn terms(
        &mut self,
        trees: &[tree::Term],
        lower: fn(&mut Self, &tree::Term) -> Step<TermId>,
    ) -> Step<&'a [TermId]> {
        let arena = &self.workspace.arena;
        Ok(arena.alloc_slice_try_fill_iter(trees.iter().map(|tree| lower(self, tree)))?)
    }

    fn application(
        &mut self,
        name: Name,
        arguments: &[tree::Term],
        lower: fn(&mut Self, &tree::Term) -> Step<TermId>,
    ) -> Step<TermId> {
        let arguments = self.terms(arguments, lower)?;
        self.apply(name, arguments)
    }

    pub fn variable(&mut self, text: &str, span: Span) -> Step<TermId> {
        let name = self.intern(text);
        if text != "_" {
            if let Some(&bound) = self.bound.get(&name) {
                self.scopes.note_use(bound, span);
                return Ok(TermId::variable(bound));
            }
            if let Some(&position) = self.free_positions.get(&name) {
                self.free[position].repeated = true;
                return Ok(TermId::variable(self.free[position].variable));
            }
            if let Some(value) = self.bound_term(name, span)? {
                return Ok(value);
            }
            self.free_positions.insert(name, self.free.len());
        }
        let variable = self.new_variable(name, span)?;
        match self.scopes.open.last_mut() {
            Some(locals) if text == "_" => locals.push(variable),
            _ => self.free.push(Free { variable, name, first: span, repeated: false }),
        }
        Ok(TermId::variable(variable))
    }

    pub(super) fn new_variable(&mut self, name: Name, span: Span) -> Step<Variable> {
        self.variables += 1;
        within(self.variables, VARIABLES, span, "variable", "variables in one formula")?;
        self.workspace.keep(OPERAND_BYTES);
        Ok(self.syntax.new_variable(name))
    }
}
