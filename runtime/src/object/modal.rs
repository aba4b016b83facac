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
    for logic in &automata.logics {
        verify_table(logic, &is_modality)?;
        require(
            logic.letters().all(|letter| letter.modality == Name::EVERYWHERE),
            "a logic names a modality",
        )?;
    }
    automata.recognisers.iter().try_for_each(|(&modality, recogniser)| match recogniser {
        Recogniser::Automaton(automaton) => verify_table(automaton, &is_modality),
        Recogniser::Like(_) => require(automata.table(modality).is_some(), "a shared automaton is missing"),
        Recogniser::Logic { included, .. } => {
            let known = included.iter().all(|name| modalities.contains(name));
            require(known && automata.table(modality).is_some(), "a shared automaton is missing")
        }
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
