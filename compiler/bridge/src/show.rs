//! Prints the kernel's terms and formulas in the source's notation, cut to a length.

use std::collections::HashMap;

use mmlp_kernel::format as kernel;
use mmlp_kernel::tables::Tables;
use mmlp_runtime::builtin::{Library, QuestionId};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::{Question, Summary};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use mmlp_syntax::diagnostic::clipped;
use mmlp_syntax::notation::{continues_word, starts_variable};
use mmlp_syntax::print;

use crate::export::SUMMARIES;

/// Prints one thing from well-formed tables. The work is bounded by the length, however much they share.
pub struct Show<'a> {
    tables: &'a Tables,
    values: HashMap<kernel::TermId, kernel::TermId>,
    length: usize,
    copy: Syntax,
    variables: HashMap<kernel::TermId, TermId>,
    /// How many more nodes may be copied. Each prints as a character at least.
    room: usize,
}

/// A file must not pass a free variable off as anything else.
fn honest(name: &str, id: kernel::TermId) -> String {
    let is_plain = name.starts_with(|first| starts_variable(first) || first == '#')
        && name.chars().skip(1).all(continues_word);
    if is_plain { name.into() } else { format!("?{}", id.0) }
}

impl<'a> Show<'a> {
    pub fn new(tables: &'a Tables, length: usize) -> Self {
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

    pub fn modality(self, modality: kernel::Modality) -> String {
        modality.map_or_else(|| "*".into(), |term| self.term(term))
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
                let variable = self.new_variable(&honest(name, id));
                *self.variables.entry(id).or_insert(TermId::variable(variable))
            }
            kernel::Term::Slot(number) => TermId::variable(self.new_variable(&format!("_{number}"))),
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
        if let Given::Ask(question, [arguments, result]) = *given {
            let question = Builtin::Question(self.copy_question(question));
            let (arguments, result) = (self.copy_term(arguments), self.copy_term(result));
            return self.copy.add_formula(Formula::Builtin(question, arguments, result));
        }
        let shown = given.parts().iter().take(self.room + 2);
        let parts: Vec<_> = shown.map(|&part| deep(|| self.copy_formula(part))).collect();
        let formula = match given {
            Given::True => Formula::True,
            Given::Atom(atom) => Formula::Atom(self.copy_term(*atom)),
            Given::Builtin(name, sides) => self.copy_builtin(name, *sides),
            Given::Not(_) => Formula::Not(parts[0]),
            Given::And(_) => Formula::And(&parts),
            Given::Or(_) => Formula::Or(&parts),
            Given::Implies(_) => Formula::Implies(parts[0], parts[1]),
            Given::Iff(_) => Formula::Iff(parts[0], parts[1]),
            Given::Box(None, _) => Formula::Box(Name::EVERYWHERE, parts[0]),
            Given::Diamond(None, _) => Formula::Diamond(Name::EVERYWHERE, parts[0]),
            Given::Box(Some(term), _) | Given::Diamond(Some(term), _) => {
                let term = self.copy_term(*term);
                match (matches!(given, Given::Box(..)), self.copy.modality(term)) {
                    (true, Some(name)) => Formula::Box(name, parts[0]),
                    (false, Some(name)) => Formula::Diamond(name, parts[0]),
                    (true, None) => Formula::BoxOf(term, parts[0]),
                    (false, None) => Formula::DiamondOf(term, parts[0]),
                }
            }
            Given::Question(..) => {
                Formula::Atom(TermId::constant(self.copy.intern("a question that is not asked")))
            }
            Given::False | Given::Forall(..) | Given::Exists(..) | Given::Ask(..) => Formula::False,
        };
        self.copy.add_formula(formula)
    }

    /// One that the language does not have is shown as an atom that says so.
    fn copy_builtin(&mut self, name: &str, sides: [kernel::TermId; 2]) -> Formula<'static> {
        let [left, right] = sides.map(|side| self.copy_term(side));
        let arity = self.tables.items(sides[0]).map(|items| items.len());
        let library = arity
            .and_then(|arity| Library::named(name, arity))
            .filter(|_| right == TermId::constant(Name::NIL));
        let library = library.filter(|_| self.room > 0).map(Builtin::Library);
        match library.or(Builtin::ALL.into_iter().find(|builtin| builtin.symbol() == name)) {
            Some(builtin) => Formula::Builtin(builtin, left, right),
            None => {
                let name = self.copy.intern(&format!("built-in {name}"));
                Formula::Atom(self.copy.add_term(Term::Apply(name, &[left, right])))
            }
        }
    }

    fn copy_question(&mut self, id: kernel::FormulaId) -> QuestionId {
        let kernel::Formula::Question(summary, [parameters, locals, template], goal) =
            *self.tables.formula(id)
        else {
            unreachable!("only a question is asked")
        };
        let outer = (std::mem::take(&mut self.variables), std::mem::take(&mut self.values));
        let [parameters, locals] = [parameters, locals].map(|list| {
            let items = self.tables.items(list).unwrap_or_default();
            let own = |variable| {
                let name =
                    if let kernel::Term::Variable(name) = self.tables.term(variable) { name } else { "_" };
                let copy = self.new_variable(&honest(name, variable));
                self.variables.insert(variable, TermId::variable(copy));
                copy
            };
            items.into_iter().map(own).collect()
        });
        let (template, goal) = (self.copy_term(template), deep(|| self.copy_formula(goal)));
        (self.variables, self.values) = outer;
        let summary = SUMMARIES.iter().find(|pair| pair.1 == summary).map_or(Summary::Each, |pair| pair.0);
        self.copy.add_question(Question { summary, parameters, locals, goal, template })
    }

    fn copy_quantified(
        &mut self,
        universal: bool,
        bound: kernel::TermId,
        body: kernel::FormulaId,
    ) -> FormulaId {
        let name = if let kernel::Term::Variable(name) = self.tables.term(bound) { name } else { "_" };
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
