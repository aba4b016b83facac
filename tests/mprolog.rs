//! KDI4s5-MProlog programs have their usual answers (paper, section 7).
//!
//! The connected frames of that logic are chains of sets of worlds, `W1 ⊆ W2`, with `Ri = W × Wi`. So the
//! expected answers can be worked out with no modal reasoning, as the second test does.

use fastrand::Rng;

use crate::library::check;
use crate::support::answers;

#[test]
fn modal_contexts_heads_and_goals() {
    let program = ":- logic KDI4s5(1, 2, 3).
        box[3] (diamond[2] studies(X, S) :- enrolled(X, S)).
        box[2] (good_at(X, S) :- studies(X, S), gifted(X)).
        box[1] promising(X) :- diamond[3] good_at(X, logic).
        box[1] enrolled(ann, logic). box[2] gifted(ann).
        box[3] enrolled(bo, logic). box[1] gifted(bo).
        diamond[3] enrolled(cy, logic). box[3] gifted(cy).
        enrolled(di, logic). box[3] gifted(di).";
    check(
        program,
        &[
            ("box[1] promising(X)", "X = ann ; X = cy"),
            ("diamond[2] studies(X, logic)", "X = ann ; X = bo ; X = cy"),
            ("diamond[1] studies(X, logic)", "no"),
            ("box[2] gifted(X), diamond[1] enrolled(X, S)", "X = ann, S = logic"),
            ("promising(X)", "no"),
        ],
    );
}

/// In such a frame only the innermost modality of a sequence counts.
#[test]
fn facts_under_any_modalities_have_the_answers_of_the_frame_theorem() {
    let mut rng = Rng::with_seed(7);
    let mut sequence =
        || -> Vec<(bool, u8)> { (0..rng.u8(1..4)).map(|_| (rng.bool(), rng.u8(1..4))).collect() };
    let written = |sequence: &[(bool, u8)]| -> String {
        sequence
            .iter()
            .map(|&(all, degree)| format!("{}[{degree}] ", if all { "box" } else { "diamond" }))
            .collect()
    };
    for _ in 0..30 {
        let (facts, goal): (Vec<_>, _) = ((0..5).map(|_| sequence()).collect(), sequence());
        let follows = |fact: &[(bool, u8)]| match (fact[fact.len() - 1], goal[goal.len() - 1]) {
            ((true, stated), (true, asked)) => asked <= stated,
            ((true, _), (false, _)) => true,
            ((false, stated), (false, asked)) => stated <= asked,
            ((false, _), (true, _)) => false,
        };
        let program: String =
            facts.iter().enumerate().map(|(n, fact)| format!("{}p({n}). ", written(fact))).collect();
        let expected: Vec<_> =
            (0..facts.len()).filter(|&n| follows(&facts[n])).map(|n| format!("X = {n}")).collect();
        let query = format!("{}p(X)", written(&goal));
        assert_eq!(
            answers(&format!(":- logic KDI4s5(1, 2, 3). {program}"), &query),
            expected,
            "{program}?- {query}"
        );
    }
}
