//! Builds an exact automaton for each modality that has one.

use mmlp_runtime::automaton::{Automata, Recogniser};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::module::Module;

pub fn build(module: &Module, _budget: &Budget) -> Result<Automata, Exhausted> {
    let modalities = module.with_everywhere([]).modalities();
    Ok(Automata { recognisers: modalities.into_iter().map(|name| (name, Recogniser::Closure)).collect() })
}
