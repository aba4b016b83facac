//! What the engines found, and the further searches that evidence asks of them.

use std::time::Duration;

use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::question::{Asked, Oracle, Reply};
use mmlp_engine::refutation::Refutation;
use mmlp_kernel::format::{FormulaId, Term, TermId};
use mmlp_kernel::question::{self, Value};
use mmlp_kernel::tables::Tables;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::syntax::Syntax;

/// The outcome of one search.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    /// One for each answer.
    pub proofs: &'a [Refutation],
    /// Whether the search found every answer.
    pub complete: bool,
    /// Those by which it settled the query, if any.
    pub countermodels: &'a [Countermodel],
    /// How many goals it called.
    pub inferences: u64,
    /// How long evidence of its completeness is looked for.
    pub patience: Option<Duration>,
}

pub trait Engines {
    fn oracle(&self) -> &dyn Oracle;

    /// Models which show that a question, or else the query itself, has only these answers. Empty if none are found.
    fn countermodels(&self, asked: Option<&Asked>, answers: &[Answer], budget: &Budget) -> Vec<Countermodel>;
}

pub(crate) fn covers_everything(answer: &Answer) -> bool {
    answer.0.iter().zip(0..).all(|(&token, number)| token == Token::Variable(number))
}

/// The parameter that stands for an answer's variable.
pub(crate) fn residual(number: u32) -> Term {
    Term::Parameter(format!("_{}", number + 1))
}

/// The terms that tokens spell.
pub(crate) fn terms(tables: &mut Tables, syntax: &Syntax, tokens: &[Token]) -> Vec<TermId> {
    let mut stack = Vec::new();
    for &token in tokens.iter().rev() {
        let term = match token {
            Token::Variable(number) => residual(number),
            Token::Rigid(variable) => Term::Parameter(syntax.text(syntax.variable_name(variable)).into()),
            Token::Integer(value) => Term::Integer(value),
            Token::Apply(name, arity) => Term::Apply(
                syntax.text(name).into(),
                stack.drain(stack.len() - arity as usize..).rev().collect(),
            ),
        };
        stack.push(tables.add_term(term));
    }
    stack.reverse();
    stack
}

/// The tokens of ground terms.
pub(crate) fn tokens(tables: &Tables, syntax: &Syntax, terms: &[TermId]) -> Vec<Token> {
    let (mut pending, mut tokens): (Vec<_>, _) = (terms.iter().rev().copied().collect(), Vec::new());
    while let Some(term) = pending.pop().map(|id| tables.term(id)) {
        tokens.push(match term {
            Term::Integer(value) => Token::Integer(*value),
            _ => Token::Apply(
                syntax.intern_late(term.name().unwrap_or_default()),
                term.arguments().len() as u32,
            ),
        });
        pending.extend(term.arguments().iter().rev());
    }
    tokens
}

/// A question with a ground list of arguments, as the engines are asked it.
pub(crate) fn asked(tables: &Tables, syntax: &Syntax, question: QuestionId, arguments: TermId) -> Asked {
    Asked { question, parameters: tokens(tables, syntax, &tables.items(arguments).unwrap_or_default()) }
}

/// What the engines' reply comes to, if they have settled the question.
pub(crate) fn value(tables: &mut Tables, asked: (FormulaId, TermId), reply: &Reply) -> Option<Value> {
    let Reply::Settled(settled) = reply else { return None };
    let answers: Vec<_> =
        settled.answers.iter().map(|answer| terms(tables, &settled.query.syntax, &answer.0)).collect();
    Some(question::value(tables, asked, &[], &answers.iter().map(Vec::as_slice).collect::<Vec<_>>(), true))
}
