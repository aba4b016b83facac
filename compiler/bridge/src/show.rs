//! Prints the kernel's terms and formulas in the source's notation, cut to a length.

use std::collections::HashMap;

use mmlp_kernel::format as kernel;
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use mmlp_syntax::diagnostic::clipped;
use mmlp_syntax::notation::{continues_word, starts_variable};
use mmlp_syntax::print;

/// Prints one thing from well-formed tables. The work is bounded by the length, however much they share.
pub struct Show<'a> {
    tables: &'a kernel::Syntax,
    values: HashMap<kernel::TermId, kernel::TermId>,
    length: usize,
    copy: Syntax,
    variables: HashMap<kernel::TermId, TermId>,
    /// How many more nodes may be copied. Each prints as a character at least.
    room: usize,
}

impl<'a> Show<'a> {
    pub fn new(tables: &'a kernel::Syntax, length: usize) -> Self {
        let (values, copy, variables) = Default::default();
        Self { tables, values, length, copy, variables, room: 2 * length }
    }

    /// Shows these terms in place of the variables.
    pub fn with(mut self, variables: &[kernel::TermId], values: &[kernel::TermId]) -> Self {
        self.values.extend(variables.iter().copied().zip(values.iter().copied()));
        self
    }

    pub fn term(mut self, term: kernel::TermId) -> String {
        let term = self.copy_term(term);
        clipped(&print::term(&self.copy, term), self.length)
    }

    /// The formula, or its negation unless it `holds`.
    pub fn formula(mut self, formula: kernel::FormulaId, holds: bool) -> String {
        let mut formula = self.copy_formula(formula);
        if !holds {
            formula = self.copy.add_formula(Formula::Not(formula));
        }
        clipped(&print::formula(&self.copy, formula), self.length)
    }

    fn new_variable(&mut self, name: &str) -> mmlp_runtime::term::Variable {
        let name = self.copy.intern(name);
        self.copy.new_variable(name)
    }

    fn has_room(&mut self) -> bool {
        self.room = self.room.saturating_sub(1);
        self.room > 0
    }

    fn copy_term(&mut self, id: kernel::TermId) -> TermId {
        if !self.has_room() {
            return TermId::variable(self.new_variable("..."));
        }
        if let Some(&variable) = self.variables.get(&id) {
            return variable;
        }
        match self.tables.term(self.values.get(&id).copied().unwrap_or(id)) {
            kernel::Term::Variable(name) | kernel::Term::Parameter(name) => {
                // A file must not pass a free variable off as anything else.
                let honest = name.starts_with(|first| starts_variable(first) || first == '#')
                    && name.chars().skip(1).all(continues_word);
                let variable = self.new_variable(&if honest { name.clone() } else { format!("?{}", id.0) });
                *self.variables.entry(id).or_insert(TermId::variable(variable))
            }
            kernel::Term::Integer(value) => self.copy.add_term(Term::Integer(*value)),
            kernel::Term::Apply(name, arguments) => {
                let shown = arguments.iter().take(self.room + 2);
                let arguments: Vec<_> = shown.map(|&argument| deep(|| self.copy_term(argument))).collect();
                let name = self.copy.intern(name);
                self.copy.add_term(Term::Apply(name, &arguments))
            }
        }
    }

    fn copy_formula(&mut self, id: kernel::FormulaId) -> FormulaId {
        use kernel::Formula as Given;
        let given = self.tables.formula(id);
        if !self.has_room() || self.room < 2 {
            let rest = TermId::constant(self.copy.intern("..."));
            return self.copy.add_formula(Formula::Atom(rest));
        }
        if let Given::Forall(bound, body) | Given::Exists(bound, body) = given {
            return self.copy_quantified(matches!(given, Given::Forall(..)), *bound, *body);
        }
        let shown = given.parts().iter().take(self.room + 2);
        let parts: Vec<_> = shown.map(|&part| deep(|| self.copy_formula(part))).collect();
        let formula = match given {
            Given::True => Formula::True,
            Given::Atom(atom) => Formula::Atom(self.copy_term(*atom)),
            Given::Builtin(name, [left, right]) => {
                let builtin = Builtin::ALL.into_iter().find(|builtin| builtin.symbol() == name);
                let builtin = builtin.expect("the kernel knows the same built-ins");
                Formula::Builtin(builtin, self.copy_term(*left), self.copy_term(*right))
            }
            Given::Not(_) => Formula::Not(parts[0]),
            Given::And(_) => Formula::And(&parts),
            Given::Or(_) => Formula::Or(&parts),
            Given::Implies(_) => Formula::Implies(parts[0], parts[1]),
            Given::Iff(_) => Formula::Iff(parts[0], parts[1]),
            Given::Box(modality, _) => Formula::Box(self.copy.intern(modality), parts[0]),
            Given::Diamond(modality, _) => Formula::Diamond(self.copy.intern(modality), parts[0]),
            Given::False | Given::Forall(..) | Given::Exists(..) => Formula::False,
        };
        self.copy.add_formula(formula)
    }

    fn copy_quantified(
        &mut self,
        universal: bool,
        bound: kernel::TermId,
        body: kernel::FormulaId,
    ) -> FormulaId {
        let kernel::Term::Variable(name) = self.tables.term(bound) else {
            unreachable!("a quantifier binds a variable")
        };
        let variable = self.new_variable(name);
        let outer = self.variables.insert(bound, TermId::variable(variable));
        let body = deep(|| self.copy_formula(body));
        self.variables.remove(&bound);
        self.variables.extend(outer.map(|outer| (bound, outer)));
        self.copy.add_formula(if universal {
            Formula::Forall(variable, body)
        } else {
            Formula::Exists(variable, body)
        })
    }
}
