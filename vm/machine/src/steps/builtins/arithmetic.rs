//! Arithmetic on cells, for compiled expressions.

use mmlp_runtime::builtin::Operator;

use crate::store::Cell;

/// [`Operator::apply`] on two integer cells. Their tag is zero, so a word overflows just where they do.
#[inline(always)]
pub fn calculate(operator: Operator, left: Cell, right: Cell) -> Option<Cell> {
    let (a, b) = (left.0 as i64, right.0 as i64);
    let word = match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(right.value()),
        _ => return operator.apply(left.value(), right.value()).ok().map(Cell::integer),
    };
    Some(Cell(word? as u64))
}

#[cfg(test)]
mod tests {
    use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};

    use super::*;

    #[test]
    fn cells_calculate_as_integers_do() {
        let edges = [MIN_INTEGER, MIN_INTEGER + 1, -(1 << 30), -7, -1, 0, 1, 2, 1 << 30, MAX_INTEGER];
        for &operator in Operator::ALL {
            for (left, right) in edges.into_iter().flat_map(|left| edges.map(|right| (left, right))) {
                let calculated = calculate(operator, Cell::integer(left), Cell::integer(right));
                assert_eq!(calculated.map(Cell::value), operator.apply(left, right).ok());
            }
        }
    }
}
