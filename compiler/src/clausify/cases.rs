//! The definite reading of disjunctive clauses: one rule for each head, which assumes that head's case.

use mmlp_runtime::IdSet;
use mmlp_runtime::clause::{Clause, Goal, Item, Literal, Pattern, PatternId, Patterns, Predicate, Symbol};
use mmlp_runtime::code::Unit;
use mmlp_runtime::syntax::Syntax;

/// A disjunction with more variables than this has no definite reading.
const MOST_VARIABLES: usize = 1024;

/// Adds the rules, each ending in a call of [`Goal::case`].
///
/// A disjunction of which one case says that a child exists is read as if that case held, and using it is
/// marked as lost. Its other heads get no rule, so a box in a rule's body costs nothing.
pub fn add(unit: &mut Unit, in_query: bool) {
    for position in 0..unit.clauses.len() {
        if unit.clauses[position].is_disjunctive() {
            let number = 2 * position + usize::from(in_query);
            let rules = rules(&mut unit.patterns, &unit.clauses[position], number);
            unit.clauses.extend(rules);
        }
    }
}

fn rules(patterns: &mut Patterns, clause: &Clause, number: usize) -> Vec<Clause> {
    let is_head = |item: &&Item| matches!(item, Item::Literal(literal) if literal.goal.positive);
    let heads: Vec<_> = clause.literals().map(|pair| pair.1).filter(|head| head.goal.positive).collect();
    let is_child = |head: &Literal| matches!(head.goal.predicate, Predicate::Child(_));
    let (values, data) = variables(patterns, &heads);
    let has_child = heads.iter().any(|head| is_child(head));
    let number =
        Syntax::small_integer(number as i64).filter(|_| !has_child && values.len() <= MOST_VARIABLES);
    let number = number.map(|number| patterns.add(Pattern::Ground(number)));
    let mut integer = |value: usize| {
        patterns.add(Pattern::Ground(Syntax::small_integer(value as i64).expect("clauses are short")))
    };
    let sizes = [integer(heads.len()), integer(data)];
    let kept = heads.iter().enumerate().filter(|(_, head)| !has_child || is_child(head));
    let rule = |(case, &head): (usize, &&Literal)| {
        let arguments: Box<[_]> = match number {
            Some(number) => [&[number, integer(case)], &sizes[..], &values].concat().into(),
            None => [].into(),
        };
        let goal = Goal::case(arguments.len()).complement();
        let ends = [head.clone(), Literal { goal, world: PatternId::ROOT, arguments }].map(Item::Literal);
        let items = clause.items.iter().filter(|item| !is_head(item)).cloned().chain(ends).collect();
        Clause { items, accesses: clause.accesses.clone(), trace: clause.trace.clone(), ..*clause }
    };
    kept.map(rule).collect()
}

/// The variables of the heads, and how many of them come first because they stand for data and not for worlds.
fn variables(patterns: &Patterns, heads: &[&Literal]) -> (Vec<PatternId>, usize) {
    let arguments = heads.iter().flat_map(|head| head.arguments.iter().copied());
    let mut values = Vec::new();
    collect(patterns, arguments.clone(), |symbol| matches!(symbol, Symbol::Function(_)), &mut values);
    let data = values.len();
    collect(patterns, arguments.chain(heads.iter().map(|head| head.world)), |_| true, &mut values);
    (values, data)
}

fn collect(
    patterns: &Patterns,
    roots: impl Iterator<Item = PatternId>,
    enters: impl Fn(Symbol) -> bool,
    found: &mut Vec<PatternId>,
) {
    let mut seen: IdSet<_> = found.iter().copied().collect();
    let mut pending: Vec<_> = roots.filter(|&id| !patterns.is_ground(id)).collect();
    while let Some(id) = pending.pop() {
        match &patterns[id] {
            Pattern::Variable | Pattern::Answer(_) if seen.insert(id) => found.push(id),
            Pattern::Apply { symbol, arguments, ground: false } if enters(*symbol) && seen.insert(id) => {
                pending.extend(arguments)
            }
            _ => {}
        }
    }
}
