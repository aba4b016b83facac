//! What the terms of a built-in say about its truth.

use mmlp_runtime::deep;
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
use mmlp_runtime::name::Name;

use super::terms::{Head, Term, Terms};

/// Shared subterms can make an expression exponentially large. Past this size it stays unsettled.
const LARGEST_EXPRESSION: u32 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Value {
    Integer(i64),
    NotANumber,
    /// It depends on an element, or it is an error, which is the machine's to report.
    Unsettled,
}

pub fn value(terms: &Terms, term: Term) -> Value {
    let summary = terms.summary(term);
    if summary.vague || summary.size > LARGEST_EXPRESSION {
        return Value::Unsettled;
    }
    let name = match terms.head(term) {
        Head::Integer(value) => return Value::Integer(value),
        Head::Function(name) => name,
        _ => return Value::NotANumber,
    };
    let mut operands = Vec::new();
    for &argument in terms.arguments(term) {
        match deep(|| value(terms, argument)) {
            Value::Integer(operand) => operands.push(operand),
            other => return other,
        }
    }
    let result = match (name, &operands[..]) {
        (Name::PLUS, &[a]) => Some(a),
        (Name::MINUS, &[a]) => Some(-a),
        (Name::ABS, &[a]) => Some(a.abs()),
        (Name::PLUS, &[a, b]) => Some(a + b),
        (Name::MINUS, &[a, b]) => Some(a - b),
        (Name::TIMES, &[a, b]) => a.checked_mul(b),
        (Name::DIVIDE, &[a, b]) => a.checked_div(b),
        (Name::MOD, &[a, b]) => a.checked_rem(b).map(|remainder| (remainder + b) % b),
        (Name::MIN, &[a, b]) => Some(a.min(b)),
        (Name::MAX, &[a, b]) => Some(a.max(b)),
        _ => return Value::NotANumber,
    };
    result
        .filter(|result| (MIN_INTEGER..=MAX_INTEGER).contains(result))
        .map_or(Value::Unsettled, Value::Integer)
}

/// Whether the built-in is a fact. Where this gives `None`, a proof must take it as false and a model as
/// true, except that `=` is false of different individuals.
pub fn decide(terms: &Terms, builtin: Builtin, left: Term, right: Term) -> Option<bool> {
    let (first, second) = (terms.summary(left), terms.summary(right));
    if first.loose > 0 || second.loose > 0 {
        return None;
    }
    let (nameless, vague) = (first.nameless || second.nameless, first.vague || second.vague);
    match builtin {
        Builtin::Same if left == right => return Some(true),
        Builtin::Same => return (!nameless && !vague).then_some(false),
        _ if nameless => return Some(false),
        Builtin::Different => return (!vague).then_some(left != right),
        _ => {}
    }
    let left = match terms.head(left) {
        Head::Function(_) if builtin == Builtin::Is && !first.vague => Value::NotANumber,
        _ => value(terms, left),
    };
    match (left, value(terms, right)) {
        (Value::Integer(left), Value::Integer(right)) => Some(match builtin {
            Builtin::Less => left < right,
            Builtin::LessOrEqual => left <= right,
            Builtin::Greater => left > right,
            Builtin::GreaterOrEqual => left >= right,
            Builtin::Is | Builtin::Equal | Builtin::Same => left == right,
            Builtin::NotEqual | Builtin::Different => left != right,
            Builtin::Library(_) | Builtin::Question(_) => todo!(),
        }),
        (Value::NotANumber, _) | (_, Value::NotANumber) => Some(false),
        _ => None,
    }
}
