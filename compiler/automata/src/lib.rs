//! Takes a modal module, and gives an exact automaton for each modality that has one. It knows nothing of
//! formulas, their syntax or the search.
//!
//! Most modalities need no construction: their own logic decides (`logic`), or another is treated alike
//! (`symmetry`). For the rest, the grammar is context-free, so its languages need not be regular. Each is
//! approached from below by automata that accept only words whose ends the Horn closure relates (`solver`). One
//! is kept once it provably accepts every derivable word (`coverage`).
#![doc(hidden)]

mod attempt;
mod coverage;
mod everywhere;
mod grammar;
mod logic;
mod minimise;
mod nondeterministic;
mod shortcuts;
mod solver;
mod symmetry;
#[cfg(test)]
mod tests;

use mmlp_runtime::IdMap;
use mmlp_runtime::automaton::{Automata, Automaton, Recogniser};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::module::{Letter, Module};
use mmlp_runtime::name::Name;

use self::grammar::{Grammar, LARGE_SET};
use self::logic::Logic;
use self::solver::Solver;

/// The grammar and its components, measured.
const BYTES_PER_SCHEME: usize = 96;

pub fn build(module: &Module, budget: &Budget) -> Result<Automata, Exhausted> {
    build_with(module, LARGE_SET, budget)
}

fn build_with(module: &Module, large_set: usize, budget: &Budget) -> Result<Automata, Exhausted> {
    let mut meter = budget.meter();
    meter.hold(module.schemes.len() * BYTES_PER_SCHEME)?;
    let mut grammar = Grammar::of(module);
    grammar.name_sets(large_set);
    let (mut solver, mut others) = (Solver::new(&grammar, budget), grammar.components());
    let climbers = settle_by_logics(&mut solver, &mut others, budget)?;
    let groups = if others.is_empty() { IdMap::default() } else { symmetry::groups(module, &others) };
    // The first of a group to be solved is the model of the others.
    let mut models = IdMap::default();
    for component in &others {
        for (&modality, group) in component.iter().filter_map(|name| Some((name, groups.get(name)?))) {
            let model = *models.entry(group).or_insert(modality);
            solver.models.extend((model != modality).then_some((modality, model)));
        }
        solver.solve(component)?;
    }
    let everywhere = everywhere::build(&mut solver, climbers, budget)?;
    let mut automata = Automata { serial: module.serial(), users: grammar.users(), ..solver.finish() };
    automata
        .recognisers
        .insert(Name::EVERYWHERE, everywhere.map_or(Recogniser::Closure, Recogniser::Automaton));
    Ok(automata)
}

/// Takes out the components whose logics decide their automata. Gives a member of each that must come back and
/// that no other includes.
fn settle_by_logics(
    solver: &mut Solver,
    components: &mut Vec<Vec<Name>>,
    budget: &Budget,
) -> Result<Vec<Name>, Exhausted> {
    let (mut logics, mut numbers) = (IdMap::default(), IdMap::default());
    let mut climbers = std::collections::BTreeSet::new();
    for component in std::mem::take(components) {
        let Some((logic, included)) = Logic::of_component(&component, solver.grammar, &logics) else {
            components.push(component);
            continue;
        };
        let number = *numbers.entry(logic).or_insert(solver.shared.logics.len() as u8);
        if usize::from(number) == solver.shared.logics.len() {
            solver.shared.logics.push(automaton_of(logic, budget)?);
        }
        for (&modality, included) in component.iter().zip(included) {
            for lower in &included {
                climbers.remove(lower);
            }
            solver.shared.recognisers.insert(modality, Recogniser::Logic { number, included });
            solver.exact.insert(modality);
            logics.insert(modality, logic);
        }
        climbers.extend(logic.must_come_back().then_some(component[0]));
    }
    Ok(climbers.into_iter().collect())
}

fn automaton_of(logic: Logic, budget: &Budget) -> Result<Automaton, Exhausted> {
    let own = Name::EVERYWHERE;
    let grammar = Grammar::of(&logic.module(own));
    let mut solver = Solver::new(&grammar, budget);
    solver.solve(&[own])?;
    let automaton = solver.known(Letter::forward(own)).filter(|_| solver.is_exact(own));
    Ok(automaton.expect("each of these logics has a small automaton").clone())
}
