//! Which variables are local to a question.
//!
//! A variable belongs to the outermost part of the statement in which it occurs outside every question. So
//! one that occurs only in questions is local to each, as in Prolog.

use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::Lowerer;
use crate::read::fault::{Span, Step};
use crate::read::tree::{Formula, Shape, Term, TermShape};

#[derive(Default)]
pub struct Scopes {
    /// The variables that occur in the statement outside every question.
    outermost: IdSet<Name>,
    /// How often each name occurs in the statement, if that has a `|=`.
    pub occurrences: IdMap<Name, usize>,
    /// In such a statement, the variables of the atoms that have been asked so far.
    pub given: IdSet<Variable>,
    /// The local variables of the questions being lowered, innermost last.
    pub open: Vec<Vec<Variable>>,
    /// Each named local with the place of its only use, if it has had just one.
    uses: IdMap<Variable, Uses>,
}

enum Uses {
    None,
    One(Span),
    Several,
}

impl Scopes {
    #[inline]
    pub fn note_use(&mut self, variable: Variable, span: Span) {
        if let Some(uses) = self.uses.get_mut(&variable) {
            *uses = if matches!(uses, Uses::None) { Uses::One(span) } else { Uses::Several };
        }
    }
}

/// Calls `visit` on the formula and everything inside it, as far as `visit` gives true.
fn walk<'t>(tree: &Formula<'t>, visit: &mut impl FnMut(&Formula<'t>) -> bool) {
    if visit(tree) {
        deep(|| tree.parts().for_each(|part| walk(part, visit)));
    }
}

/// The variables and the unquoted names in a term.
fn words<'t>(term: &Term<'t>, found: &mut impl FnMut(&'t str, bool)) {
    match term.shape {
        TermShape::Variable(text) => found(text, true),
        TermShape::Word(text) => found(text, false),
        TermShape::Apply(_, _, parts) | TermShape::List(parts) => {
            deep(|| parts.iter().for_each(|part| words(part, found)))
        }
        TermShape::Integer(_) => {}
    }
}

fn variables<'t>(term: &Term<'t>, found: &mut Vec<&'t str>) {
    words(term, &mut |text, is_variable| found.extend((is_variable && text != "_").then_some(text)));
}

/// The free variables that occur outside every question in the formula.
fn direct<'t>(tree: &Formula<'t>, found: &mut Vec<&'t str>) {
    let without = |hidden: &[&'t str], body: &Formula<'t>, found: &mut Vec<&'t str>| {
        let mut inner = Vec::new();
        direct(body, &mut inner);
        found.extend(inner.into_iter().filter(|text| !hidden.contains(text)));
    };
    walk(tree, &mut |part| {
        match part.shape {
            Shape::Fails(_) => {}
            Shape::Collection(collection) => variables(&collection.result, found),
            Shape::Forall(names, body) | Shape::Exists(names, body) => deep(|| without(names, body, found)),
            Shape::Conditional([condition, then, otherwise]) => deep(|| {
                let mut locals = Vec::new();
                direct(condition, &mut locals);
                without(&locals, then, found);
                direct(otherwise, found);
            }),
            _ => {
                part.terms().for_each(|term| variables(term, found));
                return true;
            }
        }
        false
    });
}

impl Lowerer<'_, '_> {
    /// Looks over a statement before it is lowered.
    pub(super) fn survey(&mut self, tree: &Formula) {
        let (mut asks, mut checks) = (false, false);
        walk(tree, &mut |part| {
            asks |= matches!(part.shape, Shape::Fails(_) | Shape::Collection(_) | Shape::Conditional(_));
            checks |= matches!(part.shape, Shape::Satisfies(..));
            true
        });
        if asks {
            let mut found = Vec::new();
            direct(tree, &mut found);
            self.scopes.outermost = found.into_iter().map(|text| self.intern(text)).collect();
        }
        if checks {
            self.scopes.occurrences = self.occurrences(tree);
            self.free.iter().for_each(|shared| *self.scopes.occurrences.entry(shared.name).or_default() += 1);
        }
    }

    pub(super) fn occurrences(&mut self, tree: &Formula) -> IdMap<Name, usize> {
        let mut counts = IdMap::default();
        walk(tree, &mut |part| {
            let mut count = |text: &str, _| *counts.entry(self.intern(text)).or_default() += 1;
            part.terms().for_each(|term| words(term, &mut count));
            true
        });
        counts
    }

    /// Lowers `inside` with the local variables of a question in scope, and gives those too.
    pub(super) fn scoped<T>(
        &mut self,
        (goal, template): (&Formula, Option<&Term>),
        inside: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<(T, Vec<Variable>)> {
        let (mut found, mut locals) = (Vec::new(), Vec::new());
        template.into_iter().for_each(|template| variables(template, &mut found));
        direct(goal, &mut found);
        for text in found {
            let name = self.intern(text);
            let is_outer = self.scopes.outermost.contains(&name) || self.free_positions.contains_key(&name);
            if !is_outer && !self.bound.contains_key(&name) && !self.bindings.has(name) {
                let variable = self.new_variable(name, goal.span)?;
                self.bound.insert(name, variable);
                self.scopes.uses.insert(variable, Uses::None);
                locals.push(variable);
            }
        }
        let named = locals.len();
        self.scopes.open.push(locals);
        let result = inside(self);
        let locals = self.scopes.open.pop().expect("it was pushed above");
        for &local in &locals[..named] {
            let name = self.syntax.variable_name(local);
            self.bound.remove(&name);
            if let Some(Uses::One(span)) = self.scopes.uses.remove(&local) {
                self.warn_of_singleton(name, span);
            }
        }
        Ok((result?, locals))
    }

    pub fn warn_of_singleton(&mut self, name: Name, span: Span) {
        let name = crate::diagnostic::clipped(self.syntax.text(name), 40);
        if !name.starts_with('_') {
            let fault = span.fault(format!("the variable `{name}` occurs only once"));
            self.warnings.push(fault.help(format!("if that is meant, write `_{name}` or `_`")));
        }
    }
}
