//! Builds an exact automaton for each modality that has one.
//!
//! The module's grammar is context-free, so its languages need not be regular. Each is approached from
//! below by automata that accept only words whose ends the Horn closure relates ([`solver`]). An automaton
//! is kept once it provably accepts every derivable word ([`coverage`]). Work is bounded by counting
//! steps, so a module gives the same tables on every machine.

mod coverage;
mod effort;
mod everywhere;
mod grammar;
mod minimise;
mod nondeterministic;
mod shortcuts;
mod solver;
#[cfg(test)]
mod tests;

use mmlp_runtime::automaton::Automata;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::module::Module;

pub fn build(module: &Module, budget: &Budget) -> Result<Automata, Exhausted> {
    let grammar = grammar::Grammar::of(module);
    let mut solver = solver::Solver::new(&grammar, budget);
    for component in grammar.components() {
        solver.solve(&component)?;
    }
    solver.finish()
}
