//! What a cell's text stands for.

use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};

pub enum Value {
    Name,
    Integer(i64),
    /// Written as an integer, but beyond the language's range.
    TooLarge,
}

fn are_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn value(text: &str) -> Value {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if !are_digits(digits) || digits.starts_with('0') && text != "0" {
        return Value::Name;
    }
    let value = text.parse().ok().filter(|value| (MIN_INTEGER..=MAX_INTEGER).contains(value));
    value.map_or(Value::TooLarge, Value::Integer)
}

/// Why a cell that is read as a name may not be meant as one.
pub fn doubt(name: &str) -> Option<&'static str> {
    const FAULTS: [&str; 7] = ["#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        None
    } else if FAULTS.contains(&name) {
        Some("it looks like a spreadsheet's error")
    } else {
        is_formatted_integer(name)
            .then_some("an integer is written as plain digits, after `-` if it is negative")
    }
}

/// Whether a name is a whole number as a spreadsheet formats one: `12.0`, `1,500`, `1.2E+01` or `(3)`.
fn is_formatted_integer(name: &str) -> bool {
    let bracketed = name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negated = bracketed.or(name.strip_prefix(['−', '–'])).or(name.strip_suffix('-'));
    let name = negated.or(name.strip_prefix('-')).unwrap_or(name);
    if !name.starts_with(char::is_numeric) || are_digits(name) {
        return negated.is_some_and(are_digits);
    }
    if let Some((mantissa, exponent)) = name.split_once("E+").or_else(|| name.split_once("e+")) {
        return are_digits(exponent) && mantissa.split(['.', ',']).all(are_digits);
    }
    let is_grouped = |mark: char| {
        let mut groups = name.split(mark);
        groups.next().is_some_and(|first| are_digits(first) && first.len() <= 3 && !first.starts_with('0'))
            && groups.all(|group| are_digits(group) && group.len() == 3)
    };
    let ends_in_zeros = |(whole, fraction): (&str, &str)| are_digits(whole) && matches!(fraction, "0" | "00");
    [',', '.', ' ', '\''].into_iter().any(is_grouped)
        || name.split_once(['.', ',']).is_some_and(ends_in_zeros)
        || name.chars().all(|character| ('０'..='９').contains(&character))
}

/// Whether a row that starts so is likely to be a spreadsheet's sum.
pub fn is_total(text: &str) -> bool {
    let word = text.trim_end_matches(':');
    ["total", "totals", "grand total", "sum"].iter().any(|total| word.eq_ignore_ascii_case(total))
}
