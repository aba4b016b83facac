//! What a question makes of its goal's answers.

use std::cmp::Ordering;

use mmlp_runtime::IdSet;
use mmlp_runtime::builtin::{Builtin, Operator, QuestionId, Shape, Stuck, Terms, Undefined, evaluate};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::{Question, Summary};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::Term;

use crate::answer::{Answer, Token, take_terms};
use crate::problem::Problem;

const NIL: Token = Token::Apply(Name::NIL, 0);
const CONS: Token = Token::Apply(Name::CONS, 2);

/// Why a question has no result.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Flaw {
    /// The built-in is false, since the template's arithmetic met this name and arity.
    NoValue(Name, usize),
    Undefined(Undefined),
    NotGround,
}

/// The distinct answers to one question, so far. Each has the values of the locals.
pub struct Collection {
    summary: Summary,
    answers: IdSet<Answer>,
    tokens: usize,
    is_open: bool,
}

impl Collection {
    pub fn new(question: &Question) -> Self {
        Self { summary: question.summary, answers: IdSet::default(), tokens: 0, is_open: false }
    }

    /// Says whether further answers could change the result.
    pub fn add(&mut self, answer: Answer) -> bool {
        if matches!(self.summary, Summary::Absent | Summary::Present) {
            self.tokens = 1;
            return false;
        }
        self.is_open |= answer.0.iter().any(|token| match token {
            Token::Variable(_) => self.summary != Summary::Each,
            _ => matches!(token, Token::Rigid(_)),
        });
        let tokens = answer.0.capacity();
        self.tokens += if self.answers.insert(answer) { tokens } else { 0 };
        !self.is_open
    }

    /// Whether the question holds, if it is only whether there is an answer.
    pub fn truth(&self) -> Option<bool> {
        let is_test = matches!(self.summary, Summary::Absent | Summary::Present);
        is_test.then_some((self.tokens > 0) == (self.summary == Summary::Present))
    }

    pub fn bytes(&self) -> usize {
        self.tokens * size_of::<Token>() + self.answers.capacity() * 2 * size_of::<Answer>()
    }

    /// The terms that the built-in's right side may be. Only those of [`Summary::Each`] can be several, or
    /// have variables.
    pub fn results(
        &self,
        syntax: &Syntax,
        question: &Question,
        parameters: &[Token],
    ) -> Result<Vec<Answer>, Flaw> {
        let single = |token: Option<Token>| Ok(token.into_iter().map(|token| Answer(vec![token])).collect());
        let instances =
            || self.answers.iter().map(|answer| instance(syntax, question, parameters, &answer.0));
        match self.summary {
            _ if self.is_open => Err(Flaw::NotGround),
            Summary::Absent | Summary::Present => single((self.truth() == Some(true)).then_some(NIL)),
            Summary::Count => single(Some(Token::Integer(self.answers.len() as i64))),
            Summary::Each | Summary::List | Summary::Set => {
                let mut items: Vec<_> = instances().collect();
                items.sort_unstable_by(|left, right| order(syntax, left, right));
                if self.summary != Summary::List {
                    items.dedup();
                }
                if self.summary == Summary::Each {
                    return Ok(items.into_iter().map(Answer).collect());
                }
                let cells = items.into_iter().flat_map(|item| [CONS].into_iter().chain(item));
                Ok(vec![Answer(cells.chain([NIL]).collect())])
            }
            Summary::Sum | Summary::Maximum | Summary::Minimum => {
                let values = instances().map(|item| value(syntax, &item)).collect::<Result<Vec<_>, _>>()?;
                let result = match self.summary {
                    Summary::Sum => Some(sum(&values)?),
                    Summary::Maximum => values.into_iter().max(),
                    _ => values.into_iter().min(),
                };
                single(result.map(Token::Integer))
            }
        }
    }
}

impl Flaw {
    /// None if it is no error.
    pub fn message(self, problem: Problem, question: QuestionId) -> Option<String> {
        let syntax = &problem.query.syntax;
        let theory = &problem.object.theory;
        match self {
            Self::NoValue(..) => None,
            Self::Undefined(undefined) => Some(undefined.to_string()),
            Self::NotGround => {
                let statement =
                    theory.statements.iter().find(|statement| asks(syntax, statement.formula, question));
                let place = statement.map_or("in the query".into(), |statement| {
                    let file = theory.files.get(usize::from(statement.file)).map_or("", String::as_str);
                    format!("at {file}:{}:{}", statement.line, statement.column)
                });
                Some(format!(
                    "the collection {place} has an answer that is not ground; \
                     add a goal to it that gives each of its variables a value, `_` too"
                ))
            }
        }
    }
}

fn asks(syntax: &Syntax, formula: FormulaId, question: QuestionId) -> bool {
    let (mut pending, mut seen) = (vec![formula], IdSet::default());
    while let Some(formula) = pending.pop() {
        for (_, part) in syntax.subformulas(formula) {
            if let Formula::Builtin(Builtin::Question(asked), ..) = part
                && seen.insert(asked)
            {
                pending.push(syntax.question(asked).goal);
            }
        }
    }
    seen.contains(&question)
}

/// The template under an answer.
fn instance(
    syntax: &Syntax,
    question: &Question,
    mut parameters: &[Token],
    mut locals: &[Token],
) -> Vec<Token> {
    let mut values = Vec::new();
    values.extend(question.parameters.iter().map(|&variable| (variable, take_terms(&mut parameters, 1))));
    values.extend(question.locals.iter().map(|&variable| (variable, take_terms(&mut locals, 1))));
    let mut tokens = Vec::new();
    for term in syntax.subterms(question.template) {
        match term {
            Term::Integer(value) => tokens.push(Token::Integer(value)),
            Term::Apply(name, arguments) => tokens.push(Token::Apply(name, arguments.len() as u32)),
            Term::Variable(variable) => tokens
                .extend(values.iter().find(|value| value.0 == variable).map_or(&[NIL][..], |value| value.1)),
        }
    }
    tokens
}

fn shape(token: Token) -> Shape {
    match token {
        Token::Variable(_) => Shape::Unknown,
        Token::Rigid(_) => Shape::Arbitrary,
        Token::Integer(value) => Shape::Integer(value),
        Token::Apply(name, arity) => Shape::Apply(name, arity as usize),
    }
}

/// The standard order, with variables before all else.
fn order(syntax: &Syntax, left: &[Token], right: &[Token]) -> Ordering {
    let variable = |token| match token {
        Token::Variable(number) => (0, number),
        Token::Rigid(variable) => (1, variable.0),
        _ => (2, 0),
    };
    left.iter().zip(right).find(|(left, right)| left != right).map_or(Ordering::Equal, |(&left, &right)| {
        variable(left).cmp(&variable(right)).then_with(|| shape(left).order(shape(right), syntax))
    })
}

/// Only the total must be within the limits, so the order of the answers does not matter.
fn sum(values: &[i64]) -> Result<i64, Flaw> {
    let total: i128 = values.iter().map(|&value| i128::from(value)).sum();
    let nearest = total.clamp(MIN_INTEGER.into(), MAX_INTEGER.into()) as i64;
    let excess = (total - i128::from(nearest)).clamp(MIN_INTEGER.into(), MAX_INTEGER.into()) as i64;
    Operator::Add.apply(nearest, excess).map_err(Flaw::Undefined)
}

fn value(syntax: &Syntax, tokens: &[Token]) -> Result<i64, Flaw> {
    if let [Token::Integer(value)] = tokens {
        return Ok(*value);
    }
    evaluate(&Flat::new(syntax, tokens), 0).map_err(|stuck| match stuck {
        Stuck::Error(undefined) => Flaw::Undefined(undefined),
        Stuck::NoValue(name, arity) => Flaw::NoValue(name, arity),
        Stuck::False | Stuck::Waiting(_) | Stuck::Interrupted => Flaw::NotGround,
    })
}

/// Terms in prefix order, as the built-ins see them. A term is the position of its first token.
pub struct Flat<'a> {
    syntax: &'a Syntax,
    tokens: &'a [Token],
    /// Where the term at each position ends.
    ends: Vec<usize>,
}

impl<'a> Flat<'a> {
    pub fn new(syntax: &'a Syntax, tokens: &'a [Token]) -> Self {
        let mut ends = vec![0; tokens.len()];
        for (position, token) in tokens.iter().enumerate().rev() {
            let arity = if let Token::Apply(_, arity) = token { *arity } else { 0 };
            ends[position] = (0..arity).fold(position + 1, |next, _| ends[next]);
        }
        Self { syntax, tokens, ends }
    }
}

impl Terms for Flat<'_> {
    type Term = usize;

    fn syntax(&self) -> &Syntax {
        self.syntax
    }

    fn shape(&self, term: usize) -> Shape {
        shape(self.tokens[term])
    }

    fn argument(&self, term: usize, position: usize) -> usize {
        (0..position).fold(term + 1, |next, _| self.ends[next])
    }
}
