//! The automata as `mmlpc inspect` shows them.

use std::collections::BTreeMap;
use std::io::{self, Write};

use mmlp_runtime::automaton::State;
use mmlp_runtime::module::Letter;
use mmlp_runtime::object::Object;
use mmlp_runtime::syntax::Syntax;

use mmlp_syntax::print;

/// Writes each modality's table. `~i` is a step back along an edge of `i`.
pub fn list(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    let syntax = &object.theory.syntax;
    for &modality in object.automata.recognisers.keys() {
        write!(out, "modality {}: ", print::modality(syntax.text(modality)))?;
        match object.automata.automaton(modality) {
            None => writeln!(out, "closure fallback")?,
            Some(automaton) => {
                let count = automaton.states.len();
                writeln!(out, "automaton, {count} state{}", if count == 1 { "" } else { "s" })?;
                for (number, state) in automaton.states.iter().enumerate() {
                    writeln!(out, "  {number}{}", row(syntax, state))?;
                }
            }
        }
    }
    writeln!(out, "any other modality: automaton of K, one step along its own edge")
}

fn row(syntax: &Syntax, state: &State) -> String {
    let mut by_target = BTreeMap::<u32, Vec<String>>::new();
    for &(Letter { modality, backward }, target) in &state.transitions {
        let sign = if backward { "~" } else { "" };
        by_target
            .entry(target)
            .or_default()
            .push(format!("{sign}{}", print::modality(syntax.text(modality))));
    }
    let moves: Vec<_> =
        by_target.iter().map(|(to, letters)| format!(" {} -> {to}", letters.join(" "))).collect();
    let accepting = if state.accepting { " accepts" } else { "" };
    format!("{accepting}{}{}", if moves.is_empty() { "" } else { ":" }, moves.join(";"))
}
