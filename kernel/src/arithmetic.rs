//! Integer arithmetic.

use crate::format::Term;

/// A result outside this range is an error, so the kernel says nothing of it.
pub(crate) const RANGE: std::ops::Range<i128> = -(1 << 60)..1 << 60;

pub(crate) const RELATIONS: [&str; 7] = ["is", "<", "=<", ">", ">=", "=:=", "=\\="];

/// What a term is worth as an arithmetic expression.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Number {
    Integer(i64),
    Expression(i64),
    /// It may have a value, but not one that the kernel can tell.
    Unknown,
    None,
}

impl Number {
    pub fn value(self) -> Option<i64> {
        if let Self::Integer(value) | Self::Expression(value) = self { Some(value) } else { None }
    }
}

/// `arguments` gives what the term's arguments are worth.
pub(crate) fn evaluate(term: &Term, arguments: impl Iterator<Item = Number>) -> Number {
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
        ("+", &[a]) => Some(a),
        ("-", &[a]) => Some(-a),
        ("abs", &[a]) => Some(a.abs()),
        ("sign", &[a]) => Some(a.signum()),
        ("+", &[a, b]) => Some(a + b),
        ("-", &[a, b]) => Some(a - b),
        ("*", &[a, b]) => Some(a * b),
        ("//", &[a, b]) if b != 0 => Some(a / b),
        ("rem", &[a, b]) if b != 0 => Some(a % b),
        ("mod", &[a, b]) if b != 0 => Some((a % b + b) % b),
        ("div", &[a, b]) if b != 0 => Some((a - (a % b + b) % b) / b),
        ("min", &[a, b]) => Some(a.min(b)),
        ("max", &[a, b]) => Some(a.max(b)),
        ("gcd", &[a, b]) => Some(greatest_common_divisor(a, b)),
        ("/\\", &[a, b]) => Some(a & b),
        ("\\/", &[a, b]) => Some(a | b),
        ("xor", &[a, b]) => Some(a ^ b),
        ("<<", &[a, b]) => Some(shift_left(a, b)),
        (">>", &[a, b]) => Some(shift_left(a, -b)),
        ("^" | "**", &[a @ (1 | -1), b]) => Some(if b % 2 == 0 { 1 } else { a }),
        ("^" | "**", &[a, b]) => u32::try_from(b.min(128)).ok().and_then(|b| a.checked_pow(b)),
        _ => return Number::None,
    };
    let value = value.filter(|value| !unknown && RANGE.contains(value));
    value.map_or(Number::Unknown, |value| Number::Expression(value as i64))
}

fn greatest_common_divisor(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { greatest_common_divisor(b, a % b) }
}

/// Past 63 places, a result is out of range or has settled.
fn shift_left(a: i128, places: i128) -> i128 {
    if places < 0 { a >> (-places).min(63) } else { a << places.min(63) }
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
