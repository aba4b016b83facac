//! Translates terms and equations, and checks their types.

use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::term::TermId;

use super::{Bound, Translator};
use crate::fault::{Fault, Span};
use crate::lexer::{is_distinct_object, is_number, is_plain_number};
use crate::logic::Designation;
use crate::signature::INDIVIDUAL;
use crate::tree::{Dialect, Node, Tree};

impl<'a> Translator<'a> {
    pub(super) fn equation(&mut self, left: &Tree<'a>, right: &Tree<'a>) -> Result<FormulaId, Fault> {
        if self.dialect.is_typed() && (self.is_formula(left) || self.is_formula(right)) {
            let (left, right) = deep(|| Ok::<_, Fault>((self.formula(left)?, self.formula(right)?)))?;
            return Ok(self.builder.add(Formula::Iff(left, right)));
        }
        let (left, sort) = self.term(left)?;
        let right = self.term_of(sort, right)?;
        if self.dialect != Dialect::Qmf {
            self.equated.insert(sort);
        }
        Ok(self.builder.equal(sort, left, right))
    }

    fn is_formula(&self, tree: &Tree) -> bool {
        match tree.node {
            Node::Apply("$true" | "$false" | "$distinct", _) => true,
            Node::Apply(name, _) => self.signature.is_predicate(name),
            Node::Variable(_) | Node::List(_) => false,
            Node::Not(_) | Node::Join(..) | Node::Quantified { .. } | Node::Modal(..) => true,
        }
    }

    pub(super) fn distinct(&mut self, terms: &[Tree<'a>]) -> Result<FormulaId, Fault> {
        let mut parts = Vec::new();
        for (position, left) in terms.iter().enumerate() {
            for right in &terms[position + 1..] {
                let equation = self.equation(left, right)?;
                parts.push(self.builder.add(Formula::Not(equation)));
            }
        }
        Ok(self.builder.and(&parts))
    }

    fn term_of(&mut self, wanted: &str, tree: &Tree<'a>) -> Result<TermId, Fault> {
        match deep(|| self.term(tree))? {
            (term, sort) if sort == wanted => Ok(term),
            (_, sort) => Err(tree.span.invalid(format!("expected a term of type `{wanted}`, not `{sort}`"))),
        }
    }

    /// A term and its sort.
    fn term(&mut self, tree: &Tree<'a>) -> Result<(TermId, &'a str), Fault> {
        self.builder.poll()?;
        match tree.node {
            Node::Variable(name) => {
                let (variable, sort) = self.variable(name, tree.span)?;
                Ok((TermId::variable(variable), sort))
            }
            Node::Apply(name, [_, ..]) if is_distinct_object(name) => {
                Err(tree.span.invalid(format!("`{name}` takes no arguments")))
            }
            // Without types, a plainly written natural number is only a distinct object.
            Node::Apply(name, _)
                if is_number(name) && (self.dialect.is_typed() || !is_plain_number(name)) =>
            {
                Err(tree.span.unsupported("arithmetic"))
            }
            Node::Apply(name, arguments) => self.apply(name, arguments, false, tree.span),
            _ if !self.dialect.is_typed() => Err(tree.span.invalid("expected a term")),
            Node::List(_) => Err(tree.span.unsupported("a tuple")),
            _ => Err(tree.span.unsupported("a formula used as a term")),
        }
    }

    fn variable(&mut self, name: &'a str, span: Span) -> Result<Bound<'a>, Fault> {
        if let Some(&bound) = self.scope.get(name).and_then(|binders| binders.last()) {
            return Ok(bound);
        }
        if !matches!(self.dialect, Dialect::Cnf | Dialect::Tcf | Dialect::Qmf) {
            return Err(span.invalid(format!("no quantifier binds `{name}`")));
        }
        let bound = self.bind(name, INDIVIDUAL, span)?;
        self.free.push((bound, span));
        Ok(bound)
    }

    pub(super) fn apply(
        &mut self,
        name: &'a str,
        arguments: &[Tree<'a>],
        predicate: bool,
        span: Span,
    ) -> Result<(TermId, &'a str), Fault> {
        if name.starts_with('$') {
            return Err(span.unsupported(format!("the interpreted symbol `{name}`")));
        }
        let symbol = self.signature.symbol(name, arguments.len(), predicate, self.dialect, span)?;
        if !predicate && self.logic.designation(&symbol) == Designation::Flexible {
            return Err(span.unsupported(format!("the flexible designation of `{name}`")));
        }
        let typed = symbol.arguments.iter().zip(arguments).map(|(sort, tree)| self.term_of(sort, tree));
        let arguments = typed.collect::<Result<Vec<_>, _>>()?;
        Ok((self.builder.term(name, &arguments), symbol.result))
    }
}
