//! Puzzles about knowledge, as closed models with announcements.

use crate::Workload;

/// Of two numbers from 2 up, with a sum of at most 100, one agent is told the sum and one the product.
pub fn sum_and_product() -> Workload {
    let program = String::from(
        ":- use integers.
         pair(X/Y) :- between(2, 100, X), Low is X + 1, High is 100 - X, between(Low, High, Y).
         edge(sum, X/Y, A/B) :- Sum is X + Y, Half is (Sum - 1) // 2, between(2, Half, A), B is Sum - A.
         edge(product, X/Y, A/B) :-
             P is X * Y, between(2, 50, A), P mod A =:= 0, B is P // A, A < B, A + B =< 100.
         holds(Pair, numbers(Pair)).",
    );
    let knows = |agent| format!("(exists n. numbers(n) and box[{agent}] numbers(n))");
    let (sum, product) = (knows("sum"), knows("product"));
    let query = format!("pair(X/Y), X/Y |= diamond[!box[sum] not {product}] diamond[!{product}] {sum}");
    Workload { program, query, answers: vec!["X = 4, Y = 13".into()] }
}

/// All `n` children are muddy. They hear that one is, and none knows of itself until they have said so `n - 1` times.
pub fn muddy_children(n: usize) -> Workload {
    let state =
        |bit: &dyn Fn(usize) -> String| format!("s({})", (0..n).map(bit).collect::<Vec<_>>().join(", "));
    let mut program = String::from("bit(0). bit(1).\n");
    for child in 0..n {
        let with = |own: &str| state(&|at| if at == child { own.into() } else { format!("B{at}") });
        let muddy = state(&|at| if at == child { "1" } else { "_" }.into());
        program += &format!("edge(c{child}, {}, {}) :- bit(B).\n", with("_"), with("B"));
        program += &format!("holds(_, child(c{child})). holds({muddy}, muddy(c{child})).\n");
    }
    let nobody =
        "diamond[!forall C. child(C) -> not box[C] muddy(C) and not box[C] not muddy(C)] ".repeat(n - 1);
    let all = state(&|_| "1".into());
    let query =
        format!("{all} |= diamond[!exists c. muddy(c)] {nobody} forall C. child(C) -> box[C] muddy(C)");
    Workload { program, query, answers: vec!["yes".into()] }
}
