//! Deep and huge input, and the limits. Tests run on small stacks, so a recursive walk would show.

use std::time::Instant;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::limits::{ARITY, NESTING, VARIABLES};

use super::{printed, read, theory};
use crate::read::{ReadError, ReadOptions, read_theory};
use crate::source::Source;

/// Each is the text before and after its levels, and that on the way in and out of one level.
const NESTED: [[&str; 5]; 8] = [
    ["", "box[a] ", "p", "", ""],
    ["", "not ", "p", "", ""],
    ["", "p -> ", "p", "", ""],
    ["p(", "f(", "a", ")", ")"],
    ["p(", "[", "a", "]", ")"],
    ["p(", "", "a", " + 1", ")"],
    ["p(", "a ^ ", "a", "", ")"],
    ["", "(", "p", ")", ""],
];

fn nested([before, open, middle, close, after]: [&str; 5], levels: usize) -> String {
    format!("{before}{}{middle}{}{after}", open.repeat(levels), close.repeat(levels))
}

#[track_caller]
fn refusal(program: &str) -> String {
    read(program).err().expect("the program is refused").to_string()
}

#[test]
fn nesting_below_the_limit_is_read_and_printed() {
    for shape in NESTED {
        let text = nested(shape, NESTING - 2);
        let expected = if shape[1] == "(" { "p" } else { &text };
        assert!(printed(&theory(&format!("{text}."))) == [expected], "{shape:?}");
    }
}

#[test]
fn nesting_past_the_limit_is_refused_by_name() {
    for shape in NESTED.into_iter().chain([["", "box[a] { ", "p.", "}", ""]]) {
        let message = refusal(&format!("{}.", nested(shape, NESTING + 2)));
        assert!(message.contains("nesting limit of 200000") && message.len() < 2000, "{shape:?}");
    }
}

#[test]
fn blocks_count_towards_the_nesting_of_their_formulas() {
    let half = "box[a] ".repeat(NESTING / 2 + 1);
    assert!(refusal(&format!("{half}{{ {half}p. }}")).contains("nesting limit"));
}

#[test]
fn long_lists_and_conjunctions_are_not_nesting() {
    for text in [format!("p([{}z])", "a, ".repeat(1_000_000)), format!("{}z", "a and ".repeat(300_000))] {
        assert!(printed(&theory(&format!("{text}."))) == [text]);
    }
}

#[test]
fn arity_and_variables_have_limits() {
    let fact = |arity: usize| format!("p({}a).", "a, ".repeat(arity - 1));
    assert!(read(&fact(ARITY)).is_ok());
    assert!(refusal(&fact(ARITY + 1)).contains("arity limit of 4096"));
    let list = |variables: usize| format!("p([{}a]).", "_, ".repeat(variables));
    assert!(read(&list(VARIABLES)).is_ok());
    assert!(refusal(&list(VARIABLES + 1)).contains("variable limit of 16384"));
}

#[test]
fn reading_stops_when_the_budget_does() {
    let stop = |text: String, budget: Budget| match read_theory(
        &[Source::from_text("big", text).unwrap()],
        &ReadOptions::default(),
        &budget,
    ) {
        Err(ReadError::Exhausted(exhausted)) => exhausted,
        _ => panic!("the budget was ignored"),
    };
    assert_eq!(stop("p(a). ".repeat(10_000), Budget::new(Some(Instant::now()), usize::MAX)), Exhausted::Time);
    // These short texts spell out to a hundred million boxes, and to millions of schemes.
    let degrees: Vec<_> = (1..3000).map(|degree| degree.to_string()).collect();
    for text in ["box[a] { p. ".repeat(15_000), format!(":- logic KDI4s5({}).", degrees.join(","))] {
        assert_eq!(stop(text, Budget::new(None, 4 << 20)), Exhausted::Memory);
    }
}
