//! Copies source formulas into the kernel's tables, connective for connective.

use mmlp_kernel::format as kernel;
use mmlp_kernel::tables::Tables;
use mmlp_runtime::builtin::{Builtin, QuestionId};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, deep};

pub(crate) const SUMMARIES: [(Summary, kernel::Summary); 9] = [
    (Summary::Absent, kernel::Summary::Absent),
    (Summary::Present, kernel::Summary::Present),
    (Summary::Each, kernel::Summary::Each),
    (Summary::List, kernel::Summary::List),
    (Summary::Set, kernel::Summary::Set),
    (Summary::Count, kernel::Summary::Count),
    (Summary::Sum, kernel::Summary::Sum),
    (Summary::Maximum, kernel::Summary::Maximum),
    (Summary::Minimum, kernel::Summary::Minimum),
];

/// What has been copied into one set of tables, from a syntax and the layers within it.
#[derive(Default)]
pub struct Copies {
    pub variables: IdMap<Variable, kernel::TermId>,
    pub modalities: IdMap<Name, kernel::TermId>,
    questions: IdMap<QuestionId, kernel::FormulaId>,
    /// The inverse of `questions`.
    pub origins: IdMap<kernel::FormulaId, QuestionId>,
    /// Two layers may use one id for different formulas, so this must be cleared between them.
    pub formulas: IdMap<FormulaId, kernel::FormulaId>,
}

pub struct Exporter<'a> {
    pub source: &'a Syntax,
    pub tables: &'a mut Tables,
    pub copies: &'a mut Copies,
}

/// The term that has these symbols in prefix order.
pub fn term_of_parts(parts: &[Part], mut add: impl FnMut(kernel::Term) -> kernel::TermId) -> kernel::TermId {
    let mut stack = Vec::new();
    for &part in parts.iter().rev() {
        let term = match part {
            Part::Integer(value) => kernel::Term::Integer(value),
            Part::Apply(name, arity) => {
                kernel::Term::Apply(name.into(), stack.drain(stack.len() - arity..).rev().collect())
            }
        };
        stack.push(add(term));
    }
    stack[0]
}

impl Exporter<'_> {
    /// From now on these variables are copied as parameters.
    pub fn make_rigid(&mut self, variables: &[Variable]) {
        for &variable in variables {
            let name = self.source.text(self.source.variable_name(variable)).into();
            self.copies.variables.insert(variable, self.tables.add_term(kernel::Term::Parameter(name)));
        }
    }

    pub fn variable(&mut self, variable: Variable) -> kernel::TermId {
        *self.copies.variables.entry(variable).or_insert_with(|| {
            let name = self.source.text(self.source.variable_name(variable));
            self.tables.add_term(kernel::Term::Variable(name.into()))
        })
    }

    pub fn variables(&mut self, variables: &[Variable]) -> Vec<kernel::TermId> {
        variables.iter().map(|&variable| self.variable(variable)).collect()
    }

    pub fn term(&mut self, id: TermId) -> kernel::TermId {
        match self.source.term(id) {
            Term::Variable(variable) => self.variable(variable),
            Term::Integer(value) => self.tables.integer(value),
            Term::Apply(name, arguments) => {
                let arguments = arguments.iter().map(|&argument| deep(|| self.term(argument))).collect();
                self.tables.add_term(kernel::Term::Apply(self.source.text(name).into(), arguments))
            }
        }
    }

    pub fn modality(&mut self, name: Name) -> kernel::Modality {
        let term =
            || term_of_parts(&modality::parts(self.source.text(name)), |term| self.tables.add_term(term));
        (name != Name::EVERYWHERE).then(|| *self.copies.modalities.entry(name).or_insert_with(term))
    }

    pub fn question(&mut self, id: QuestionId) -> kernel::FormulaId {
        if let Some(&copied) = self.copies.questions.get(&id) {
            return copied;
        }
        let question = self.source.question(id);
        let [parameters, locals] = [&question.parameters, &question.locals].map(|variables| {
            let variables = self.variables(variables);
            self.tables.list(&variables)
        });
        let (template, goal) = (self.term(question.template), deep(|| self.formula(question.goal)));
        let summary =
            SUMMARIES.iter().find(|pair| pair.0 == question.summary).expect("each summary is listed").1;
        let copy =
            self.tables.add_formula(kernel::Formula::Question(summary, [parameters, locals, template], goal));
        self.copies.questions.insert(id, copy);
        self.copies.origins.insert(copy, id);
        copy
    }

    pub fn formula(&mut self, id: FormulaId) -> kernel::FormulaId {
        use kernel::Formula as Target;
        if let Some(&copied) = self.copies.formulas.get(&id) {
            return copied;
        }
        let source = self.source.formula(id);
        let parts: Box<[_]> = source.parts().map(|part| deep(|| self.formula(part))).collect();
        let formula = match source {
            Formula::True => Target::True,
            Formula::False => Target::False,
            Formula::Atom(atom) => Target::Atom(self.term(atom)),
            Formula::Builtin(Builtin::Question(question), left, right) => {
                Target::Ask(self.question(question), [self.term(left), self.term(right)])
            }
            Formula::Builtin(builtin, left, right) => {
                Target::Builtin(builtin.symbol().into(), [self.term(left), self.term(right)])
            }
            Formula::Not(_) => Target::Not(parts[0]),
            Formula::And(_) => Target::And(parts),
            Formula::Or(_) => Target::Or(parts),
            Formula::Implies(..) => Target::Implies([parts[0], parts[1]]),
            Formula::Iff(..) => Target::Iff([parts[0], parts[1]]),
            Formula::Forall(variable, _) => Target::Forall(self.variable(variable), parts[0]),
            Formula::Exists(variable, _) => Target::Exists(self.variable(variable), parts[0]),
            Formula::Box(name, _) => Target::Box(self.modality(name), parts[0]),
            Formula::Diamond(name, _) => Target::Diamond(self.modality(name), parts[0]),
            Formula::BoxOf(term, _) => Target::Box(Some(self.term(term)), parts[0]),
            Formula::DiamondOf(term, _) => Target::Diamond(Some(self.term(term)), parts[0]),
        };
        *self.copies.formulas.entry(id).or_insert(self.tables.add_formula(formula))
    }

    pub fn scheme(&mut self, scheme: Scheme) -> kernel::Scheme {
        let mut index = |name| self.modality(name);
        match scheme {
            Scheme::D(i) => kernel::Scheme::D(index(i)),
            Scheme::T(i) => kernel::Scheme::T(index(i)),
            Scheme::I(i, j) => kernel::Scheme::I(index(i), index(j)),
            Scheme::B(i, j) => kernel::Scheme::B(index(i), index(j)),
            Scheme::Four(i, j, k) => kernel::Scheme::Four(index(i), index(j), index(k)),
            Scheme::Five(i, j, k) => kernel::Scheme::Five(index(i), index(j), index(k)),
        }
    }
}
