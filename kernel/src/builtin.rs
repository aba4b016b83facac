//! The built-in facts: `X = X`, `S \= T` for different ground terms, and integer arithmetic.

use crate::Checked;
use crate::format::{Term, TermId};
use crate::syntax::Index;

pub const NAMES: [&str; 9] = ["=", "\\=", "is", "<", "=<", ">", ">=", "=:=", "=\\="];

/// What a term is worth as an arithmetic expression.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Number {
    Integer(i64),
    Expression(i64),
    /// It may have a value, but not one that the kernel can tell.
    Unknown,
    None,
}

/// `arguments` gives what the term's arguments are worth.
pub fn evaluate(term: &Term, arguments: impl Iterator<Item = Number>) -> Number {
    let name = match term {
        Term::Integer(value) => return Number::Integer(*value),
        Term::Apply(name, operands) if matches!(operands.len(), 1 | 2) => name.as_str(),
        _ => return Number::None,
    };
    let (mut operands, mut unknown) = (Vec::new(), false);
    for argument in arguments {
        unknown |= argument == Number::Unknown;
        operands.push(match argument {
            Number::Integer(value) | Number::Expression(value) => i128::from(value),
            // Stands in while the operation is looked up.
            Number::Unknown => 1,
            Number::None => return Number::None,
        });
    }
    let value = match (name, &operands[..]) {
        ("+", &[a]) => a,
        ("-", &[a]) => -a,
        ("abs", &[a]) => a.abs(),
        ("+", &[a, b]) => a + b,
        ("-", &[a, b]) => a - b,
        ("*", &[a, b]) => a * b,
        ("//", &[a, b]) if b != 0 => a / b,
        ("mod", &[a, b]) if b != 0 => (a % b + b) % b,
        ("min", &[a, b]) => a.min(b),
        ("max", &[a, b]) => a.max(b),
        _ => return Number::None,
    };
    i64::try_from(value).ok().filter(|_| !unknown).map_or(Number::Unknown, Number::Expression)
}

/// Whether an arithmetic built-in is a fact, if that can be told.
pub(crate) fn compare(name: &str, left: Number, right: Number) -> Option<bool> {
    use Number::{Expression, Integer};
    match (left, right) {
        (Number::None, _) | (_, Number::None) => Some(false),
        (Expression(_), _) if name == "is" => Some(false),
        (Integer(a) | Expression(a), Integer(b) | Expression(b)) => Some(match name {
            "<" => a < b,
            "=<" => a <= b,
            ">" => a > b,
            ">=" => a >= b,
            "=\\=" => a != b,
            _ => a == b,
        }),
        _ => None,
    }
}

/// Whether a built-in is surely a fact, in a table where equal terms have equal positions.
pub fn is_fact(index: &Index, name: &str, [left, right]: [TermId; 2]) -> Checked<bool> {
    let sides = [index.term(left)?, index.term(right)?];
    Ok(match name {
        "=" => left == right,
        "\\=" => left != right && sides.iter().all(|side| !side.has_variable && !side.has_parameter),
        _ => compare(name, sides[0].number, sides[1].number) == Some(true),
    })
}
