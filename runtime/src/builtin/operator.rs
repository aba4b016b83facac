//! The arithmetic operators, on integers of 61 bits.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::limits::{MAX_INTEGER, MIN_INTEGER};

macro_rules! operators {
    ($($operator:ident $symbol:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
        pub enum Operator {
            $($operator,)*
        }

        impl Operator {
            pub const ALL: &[Operator] = &[$(Self::$operator,)*];

            pub fn named(text: &str, arity: usize) -> Option<Self> {
                match (text, arity) {
                    $(($symbol, $arity) => Some(Self::$operator),)*
                    _ => None,
                }
            }

            pub fn functor(self) -> (&'static str, usize) {
                match self {
                    $(Self::$operator => ($symbol, $arity),)*
                }
            }
        }
    };
}

operators! {
    Add "+" 2,
    Subtract "-" 2,
    Multiply "*" 2,
    Divide "//" 2,
    Modulo "mod" 2,
    Minimum "min" 2,
    Maximum "max" 2,
    Negate "-" 1,
    Absolute "abs" 1,
    Plus "+" 1,
    Sign "sign" 1,
    Remainder "rem" 2,
    FloorDivide "div" 2,
    Power "^" 2,
    StarPower "**" 2,
    ShiftLeft "<<" 2,
    ShiftRight ">>" 2,
    And "/\\" 2,
    Or "\\/" 2,
    Xor "xor" 2,
    CommonDivisor "gcd" 2,
}

/// An operation that has no integer result. It displays as the error's message.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Undefined {
    pub operator: Operator,
    pub left: i64,
    pub right: i64,
}

impl Operator {
    /// The operands are within the limits. A unary operator ignores `right`.
    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> Result<i64, Undefined> {
        let rounds_up = |remainder: i64| remainder != 0 && (remainder ^ right) < 0;
        let result = match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::Modulo => {
                left.checked_rem(right).map(|rest| if rounds_up(rest) { rest + right } else { rest })
            }
            Self::FloorDivide => {
                left.checked_rem(right).map(|rest| left / right - i64::from(rounds_up(rest)))
            }
            Self::Minimum => Some(left.min(right)),
            Self::Maximum => Some(left.max(right)),
            Self::Negate => Some(-left),
            Self::Absolute => Some(left.abs()),
            Self::Plus => Some(left),
            Self::Sign => Some(left.signum()),
            Self::Power | Self::StarPower => power(left, right),
            Self::ShiftLeft => shift(left, right),
            Self::ShiftRight => shift(left, -right),
            Self::And => Some(left & right),
            Self::Or => Some(left | right),
            Self::Xor => Some(left ^ right),
            Self::CommonDivisor => Some(common_divisor(left, right)),
        };
        let within_limits = |value: &i64| (MIN_INTEGER..=MAX_INTEGER).contains(value);
        result.filter(within_limits).ok_or(Undefined { operator: self, left, right })
    }
}

#[inline(never)]
fn power(base: i64, exponent: i64) -> Option<i64> {
    match base {
        1 | -1 => Some(if exponent % 2 == 0 { 1 } else { base }),
        0 if exponent > 0 => Some(0),
        _ => base.checked_pow(exponent.try_into().ok()?),
    }
}

/// To the left, or for a negative count to the right.
fn shift(value: i64, count: i64) -> Option<i64> {
    if count < 0 { Some(value >> (-count).min(63)) } else { value.checked_mul(1 << count.min(62)) }
}

#[inline(never)]
fn common_divisor(mut left: i64, mut right: i64) -> i64 {
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left.abs()
}

impl fmt::Display for Undefined {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        use Operator::{CommonDivisor, Divide, FloorDivide, Modulo, Power, Remainder, StarPower};
        let Self { operator, left, right } = *self;
        let shown = match operator.functor() {
            (symbol, 1) => format!("{symbol}({left})"),
            (symbol, _) if operator == CommonDivisor => format!("{symbol}({left}, {right})"),
            (symbol, _) => format!("{left} {symbol} {right}"),
        };
        match (operator, left, right) {
            (Divide | Modulo | Remainder | FloorDivide, _, 0) | (Power | StarPower, 0, _) => {
                write!(out, "division by zero in {shown}")
            }
            (Power | StarPower, _, ..0) => write!(out, "{shown} is not an integer"),
            _ => {
                write!(out, "integer overflow in {shown}: integers range from {MIN_INTEGER} to {MAX_INTEGER}")
            }
        }
    }
}
