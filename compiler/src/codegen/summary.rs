//! What the analysis of a query needs to know about a procedure, beyond its code.

use mmlp_runtime::clause::{Clause, Goal, Item, Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::code::{Procedure, RowGroup};
use mmlp_runtime::formula::Builtin;
use mmlp_runtime::instruction::Instruction;

use super::candidate::Candidate;

/// The number of open patterns in the clause, counted up to `most`.
pub fn size(patterns: &Patterns, clause: &Clause, most: usize) -> usize {
    let (mut pending, mut size) = (clause.patterns(), 0);
    while let Some(id) = pending.pop().filter(|_| size < most) {
        size += 1;
        if let Pattern::Apply { arguments, ground: false, .. } = &patterns[id] {
            pending.extend(arguments);
        }
    }
    size
}

fn is_open_compound(patterns: &Patterns, id: PatternId) -> bool {
    matches!(patterns[id], Pattern::Apply { symbol: Symbol::Function(_), ground: false, .. })
}

/// The first subgoal, if the entry calls it without taking an argument apart or changing a constant.
fn idle_call(patterns: &Patterns, candidate: &Candidate) -> Option<Goal> {
    let &Item::Literal(first) = candidate.body().first()? else { return None };
    let structures =
        candidate.equations.iter().map(|equation| equation.1).filter(|&id| is_open_compound(patterns, id));
    let parts = patterns.variables(structures);
    let descends = patterns
        .variables(first.arguments.iter().copied())
        .iter()
        .any(|part| parts.binary_search(part).is_ok());
    let head = candidate.head_literal().filter(|head| head.goal == first.goal.complement());
    let mut pairs = head.into_iter().flat_map(|head| head.arguments.iter().zip(&first.arguments));
    let changes_state =
        pairs.any(|(&old, &new)| old != new && patterns.is_ground(old) && patterns.is_ground(new));
    (!descends && !changes_state).then_some(first.goal.complement())
}

pub fn summarise(
    patterns: &Patterns,
    candidates: &[Candidate],
    goal: Goal,
    code: Vec<Instruction>,
    rows: Vec<RowGroup>,
) -> Procedure {
    let mut idle_calls: Vec<_> =
        candidates.iter().filter_map(|candidate| idle_call(patterns, candidate)).collect();
    idle_calls.sort_unstable();
    idle_calls.dedup();
    let computes = candidates.iter().flat_map(|candidate| &candidate.clause.items).any(|item| match item {
        Item::Literal(literal) => literal.arguments.iter().any(|&id| is_open_compound(patterns, id)),
        Item::Builtin(Builtin::Same, left, right) => {
            [left, right].iter().any(|&&id| is_open_compound(patterns, id))
        }
        Item::Builtin(builtin, ..) => *builtin == Builtin::Is,
    });
    let changes_world = candidates.iter().any(|candidate| {
        let own = candidate.head_literal().map_or(PatternId::ROOT, |literal| literal.world);
        candidate
            .clause
            .literals()
            .any(|(_, literal)| literal.world != own && literal.world != PatternId::ROOT)
    });
    Procedure { goal, code, rows, idle_calls, computes, changes_world }
}
