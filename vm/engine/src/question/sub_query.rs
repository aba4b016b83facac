//! A question with values for its parameters, as a query.

use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::theory::Query;
use mmlp_runtime::{IdMap, deep};

use crate::answer::Token;

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Asked {
    pub question: QuestionId,
    /// The ground values of its parameters, back to back.
    pub parameters: Vec<Token>,
}

/// The question's goal with the parameters put in, under the assumptions of `query`, in which it is asked. The
/// answer variables are its locals.
pub fn sub_query(query: &Query, asked: &Asked) -> Query {
    let (question, mut syntax) =
        (query.syntax.question(asked.question), Syntax::within(query.syntax.clone()));
    let (formula, _) =
        substitute(&query.syntax, &mut syntax, question.goal, &question.parameters, &asked.parameters);
    let (answers, assumptions) = (question.locals.clone(), query.assumptions.clone());
    Query { syntax: syntax.into(), formula, answers, rigid: Vec::new(), assumptions }
}

/// Copies `formula` into a layer over `source`, with `values` for `variables`. Also gives the new variables that
/// stand for those of the values.
pub fn substitute(
    source: &Syntax,
    target: &mut Syntax,
    formula: FormulaId,
    variables: &[Variable],
    values: &[Token],
) -> (FormulaId, Vec<Variable>) {
    let (mut stack, mut residuals) = (Vec::new(), Vec::new());
    for &token in values.iter().rev() {
        let value = match token {
            Token::Apply(name, arity) => {
                let arguments: Vec<_> = stack.drain(stack.len() - arity as usize..).rev().collect();
                target.add_term(Term::Apply(name, &arguments))
            }
            Token::Integer(value) => target.add_term(Term::Integer(value)),
            Token::Rigid(variable) => TermId::variable(variable),
            Token::Variable(number) => {
                while residuals.len() <= number as usize {
                    let name = target.intern(&format!("_{}", residuals.len() + 1));
                    residuals.push(target.new_variable(name));
                }
                TermId::variable(residuals[number as usize])
            }
        };
        stack.push(value);
    }
    let values = variables.iter().copied().zip(stack.into_iter().rev()).collect();
    (Copier { source, target, values }.formula(formula), residuals)
}

struct Copier<'a> {
    source: &'a Syntax,
    target: &'a mut Syntax,
    values: IdMap<Variable, TermId>,
}

impl Copier<'_> {
    fn term(&mut self, id: TermId) -> TermId {
        match self.source.term(id) {
            Term::Variable(variable) => self.values.get(&variable).copied().unwrap_or(id),
            Term::Apply(name, arguments) => {
                let copies: Vec<_> = deep(|| arguments.iter().map(|&argument| self.term(argument)).collect());
                if copies == arguments { id } else { self.target.add_term(Term::Apply(name, &copies)) }
            }
            Term::Integer(_) => id,
        }
    }

    fn formula(&mut self, id: FormulaId) -> FormulaId {
        let formula = self.source.formula(id);
        let parts: Vec<_> = deep(|| formula.parts().map(|part| self.formula(part)).collect());
        let copy = match formula {
            Formula::True | Formula::False => return id,
            Formula::Atom(atom) => Formula::Atom(self.term(atom)),
            Formula::Builtin(builtin, left, right) => {
                Formula::Builtin(builtin, self.term(left), self.term(right))
            }
            Formula::Not(_) => Formula::Not(parts[0]),
            Formula::And(_) => Formula::And(&parts),
            Formula::Or(_) => Formula::Or(&parts),
            Formula::Implies(..) => Formula::Implies(parts[0], parts[1]),
            Formula::Iff(..) => Formula::Iff(parts[0], parts[1]),
            Formula::Forall(variable, _) => Formula::Forall(variable, parts[0]),
            Formula::Exists(variable, _) => Formula::Exists(variable, parts[0]),
            Formula::Box(modality, _) => Formula::Box(modality, parts[0]),
            Formula::Diamond(modality, _) => Formula::Diamond(modality, parts[0]),
            Formula::BoxOf(modality, _) | Formula::DiamondOf(modality, _) => {
                let modality = self.term(modality);
                match (matches!(formula, Formula::BoxOf(..)), self.target.modality(modality)) {
                    (true, Some(name)) => Formula::Box(name, parts[0]),
                    (false, Some(name)) => Formula::Diamond(name, parts[0]),
                    (true, None) => Formula::BoxOf(modality, parts[0]),
                    (false, None) => Formula::DiamondOf(modality, parts[0]),
                }
            }
        };
        self.target.add_formula(copy)
    }
}
