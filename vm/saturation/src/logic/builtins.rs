//! What the terms of a built-in say about its truth. Their meaning is the runtime's.

use mmlp_engine::answer::Token;
use mmlp_engine::question::Asked;
use mmlp_runtime::builtin::{self, Builtin, Library, QuestionId, Shape, Stuck, Value};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;

use super::context::Context;
use super::terms::{Head, SLOTS, Term, Terms};

/// Shared subterms can make a term exponentially large. A question with larger parameters stays unsettled.
const LARGEST_PARAMETERS: u32 = 1 << 16;
/// How many solutions of one built-in are offered for matching.
const MOST_SOLUTIONS: usize = 256;

/// Terms without elements, since one element may stand for different terms.
struct Seen<'a>(&'a Terms, &'a Syntax);

impl builtin::Terms for Seen<'_> {
    type Term = Term;

    fn syntax(&self) -> &Syntax {
        self.1
    }

    fn shape(&self, term: Term) -> Shape {
        match self.0.head(term) {
            Head::Function(name) | Head::Predicate(name) => Shape::Apply(name, self.0.arguments(term).len()),
            Head::Integer(value) => Shape::Integer(value),
            Head::Rigid(_) | Head::Residual(_) | Head::Witness(_) => Shape::Arbitrary,
            Head::Element(_) | Head::Bound(_) | Head::Slot(_) => Shape::Unknown,
        }
    }

    fn argument(&self, term: Term, position: usize) -> Term {
        self.0.arguments(term)[position]
    }

    fn is_surely_ground(&self, term: Term) -> bool {
        self.0.summary(term).is_ground()
    }
}

pub enum Truth {
    Settled(bool),
    /// It holds if its right side denotes what one of these does.
    Among(Vec<Term>),
    /// A proof must take it as false and a model as true, except that `=` is false of different individuals.
    /// An error stays so, since it is the machine's to report.
    Unsettled,
}

pub fn decide(context: &Context, terms: &mut Terms, builtin: Builtin, left: Term, right: Term) -> Truth {
    let (first, second) = (terms.summary(left), terms.summary(right));
    let (nameless, vague) = (first.nameless || second.nameless, first.vague || second.vague);
    let seen = Seen(terms, &context.syntax);
    let exactly = || builtin::decide(&seen, builtin, left, right).ok();
    let has_no_value = |side| {
        !terms.summary(side).vague && matches!(builtin::evaluate(&seen, side), Err(Stuck::NoValue(..)))
    };
    let truth = match builtin {
        _ if first.loose > 0 || second.loose > 0 => None,
        Builtin::Question(question) => return decide_question(context, terms, question, left, right),
        Builtin::Same if left == right => Some(true),
        Builtin::Same => (!nameless && !vague).then_some(false),
        Builtin::Library(Library::Dif) if nameless && !vague => exactly().filter(|&holds| holds),
        Builtin::Library(Library::Dif) if vague => None,
        _ if nameless => Some(false),
        _ if !vague => exactly(),
        Builtin::Different | Builtin::Library(_) => None,
        Builtin::Is if !first.vague && !matches!(terms.head(left), Head::Integer(_)) => Some(false),
        _ => (has_no_value(left) || has_no_value(right)).then_some(false),
    };
    truth.map_or(Truth::Unsettled, Truth::Settled)
}

/// What the right side may be, with slots for its variables.
fn results(context: &Context, terms: &mut Terms, question: QuestionId, mut list: Term) -> Option<Vec<Term>> {
    let (summary, mut parameters) = (terms.summary(list), Vec::new());
    if summary.nameless {
        return Some(Vec::new());
    }
    if !summary.is_ground() || summary.size > LARGEST_PARAMETERS {
        return None;
    }
    while let &[item, tail] = terms.arguments(list) {
        parameters.push(item);
        list = tail;
    }
    let results =
        context.results_of(Asked { question, parameters: terms.write(&parameters, |_| false).0 })?;
    let is_narrow = |token: &_| !matches!(token, &Token::Variable(number) if number >= SLOTS);
    results
        .iter()
        .map(|result| result.0.iter().all(is_narrow).then(|| terms.read(&result.0, Head::Slot)[0]))
        .collect()
}

fn decide_question(
    context: &Context,
    terms: &mut Terms,
    question: QuestionId,
    left: Term,
    right: Term,
) -> Truth {
    let Some(results) = results(context, terms, question, left) else { return Truth::Unsettled };
    let is_match = |&result: &Term| terms.matches(result, right, &mut [right; SLOTS as usize], &mut 0);
    match terms.summary(right).vague {
        false => Truth::Settled(results.iter().any(is_match)),
        true if results.iter().all(|&result| terms.summary(result).is_ground()) => Truth::Among(results),
        true => Truth::Unsettled,
    }
}

/// The ways in which a built-in with slots is a fact: in each, the terms that some patterns must match. `None`
/// if it has to wait for more of its slots.
pub fn solutions(
    context: &Context,
    terms: &mut Terms,
    builtin: Builtin,
    left: Term,
    right: Term,
) -> Option<Vec<Vec<(Term, Term)>>> {
    let [is_left_known, is_right_known] = [left, right].map(|side| terms.summary(side).slots == 0);
    match builtin {
        _ if is_left_known && is_right_known => {
            let holds = matches!(decide(context, terms, builtin, left, right), Truth::Settled(true));
            Some(Vec::from_iter(holds.then(Vec::new)))
        }
        Builtin::Same if is_left_known => Some(vec![vec![(right, left)]]),
        Builtin::Same => is_right_known.then(|| vec![vec![(left, right)]]),
        Builtin::Question(_) if !is_left_known => None,
        Builtin::Question(question) => {
            let results = results(context, terms, question, left).unwrap_or_default().into_iter();
            results.map(|result| terms.summary(result).is_ground().then(|| vec![(right, result)])).collect()
        }
        _ => {
            let (mut all, mut next) = (Vec::new(), Some(0));
            while let Some(from) = next.filter(|_| all.len() < MOST_SOLUTIONS) {
                let solution = match builtin::solve(&Seen(terms, &context.syntax), builtin, left, right, from)
                {
                    Ok(solution) => solution,
                    Err(Stuck::Waiting(_)) => return None,
                    Err(_) => break,
                };
                next = solution.next;
                let values = solution.values.into_iter();
                all.push(
                    values
                        .map(|(pattern, value)| (pattern, term_of(&context.syntax, terms, value)))
                        .collect(),
                );
            }
            Some(all)
        }
    }
}

fn term_of(syntax: &Syntax, terms: &mut Terms, value: Value<Term>) -> Term {
    match value {
        Value::Term(term) => term,
        Value::Integer(value) => terms.leaf(Head::Integer(value)),
        Value::Text(text) => terms.leaf(Head::Function(syntax.intern_late(&text))),
        Value::List(items) => {
            items.into_iter().rev().fold(terms.leaf(Head::Function(Name::NIL)), |tail, item| {
                let item = term_of(syntax, terms, item);
                terms.apply(Head::Function(Name::CONS), &[item, tail])
            })
        }
    }
}
