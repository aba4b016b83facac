//! Checks the module, and the tables of its automata.

use std::collections::BTreeSet;

use super::{Checked, require};
use crate::automaton::{Automata, Automaton, Recogniser};
use crate::limits::AUTOMATON_STATES;
use crate::name::Name;
use crate::theory::Theory;

pub fn verify_module(theory: &Theory) -> Checked {
    let modalities: BTreeSet<Name> = theory.module.modalities();
    let names = theory.syntax.name_count();
    require(modalities.iter().all(|modality| modality.0 < names), "a modality has no name")?;
    require(!modalities.contains(&Name::EVERYWHERE), "a scheme names `*`")
}

pub fn verify(theory: &Theory, automata: &Automata) -> Checked {
    verify_module(theory)?;
    let mut modalities = theory.module.modalities();
    modalities.insert(Name::EVERYWHERE);
    require(automata.recognisers.keys().eq(&modalities), "the automata are not those of the module")?;

    let mut is_modality = vec![false; modalities.last().map_or(0, |last| last.0 as usize + 1)];
    modalities.iter().for_each(|modality| is_modality[modality.0 as usize] = true);
    automata.recognisers.values().try_for_each(|recogniser| match recogniser {
        Recogniser::Automaton(automaton) => verify_table(automaton, &is_modality),
        Recogniser::Closure => Ok(()),
    })
}

fn verify_table(automaton: &Automaton, is_modality: &[bool]) -> Checked {
    let states = automaton.states.len();
    require((1..=AUTOMATON_STATES).contains(&states), "an automaton has too many states, or none")?;
    for state in &automaton.states {
        require(
            state.transitions.is_sorted_by(|left, right| left.0 < right.0),
            "transitions are out of order",
        )?;
        for &(letter, target) in &state.transitions {
            let known = is_modality.get(letter.modality.0 as usize) == Some(&true);
            require(known && (target as usize) < states, "a transition leads nowhere")?;
        }
    }
    Ok(())
}
