//! Puts a countermodel into words: worlds with their facts, arrows, and individuals.

use std::collections::{BTreeMap, BTreeSet};

use mmlp_compiler::diagnostic::clipped;
use mmlp_compiler::print;
use mmlp_kernel::format::{EVERYWHERE, Individual, Model, World};
use mmlp_runtime::IdSet;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::theory::Statement;

use super::SHOWN;
use crate::engine::Problem;

/// Of a larger model, only this much is shown.
const MOST_WORLDS: u32 = 40;
const MOST_ITEMS: usize = 24;

pub struct Description {
    /// The true atoms of each world that is shown.
    pub worlds: Vec<Vec<String>>,
    /// The modalities along which one such world sees another.
    pub arrows: BTreeMap<(World, World), Vec<String>>,
    /// About individuals, and about what is left out.
    pub remarks: Vec<String>,
}

/// The names of the predicates that only library modules mention.
pub fn background(problem: Problem) -> BTreeSet<String> {
    let (theory, syntax) = (&problem.object.theory, &problem.query.syntax);
    let predicates = |root| {
        syntax.subformulas(root).filter_map(|(_, formula)| match formula {
            Formula::Atom(atom) => Some(syntax.atom(atom).0),
            _ => None,
        })
    };
    let in_library = |statement: &&Statement| theory.files[statement.file as usize].starts_with("library(");
    let mut names: IdSet<_> =
        theory.statements.iter().filter(in_library).flat_map(|s| predicates(s.formula)).collect();
    if !names.is_empty() {
        let own = theory
            .statements
            .iter()
            .filter(|statement| !in_library(statement))
            .chain(&problem.query.assumptions);
        for name in own.map(|statement| statement.formula).chain([problem.query.formula]).flat_map(predicates)
        {
            names.remove(&name);
        }
    }
    names.into_iter().map(|name| syntax.text(name).into()).collect()
}

pub fn describe(model: &Model, background: &BTreeSet<String>) -> Description {
    let (names, mut remarks) = name_individuals(model);
    let mut worlds = vec![Vec::new(); model.worlds.min(MOST_WORLDS) as usize];
    let mut counts = vec![0; worlds.len()];
    if model.facts.iter().any(|fact| background.contains(&fact.0)) {
        remarks.push("Predicates that only the library uses are left out.".into());
    }
    for (predicate, arguments, places) in model.facts.iter().filter(|fact| !background.contains(&fact.0)) {
        for place in places.iter().filter(|place| place.0 < MOST_WORLDS).map(|place| place.0 as usize) {
            counts[place] += 1;
            if counts[place] <= MOST_ITEMS {
                worlds[place].push(applied(&print::predicate(predicate), arguments, &names));
            }
        }
    }
    for (facts, count) in worlds.iter_mut().zip(counts) {
        facts.sort();
        facts.extend(further(count));
    }
    let mut arrows = BTreeMap::<_, Vec<_>>::new();
    for (modality, from, successors) in model.relations.iter().filter(|relation| relation.1.0 < MOST_WORLDS) {
        for &to in successors.iter().take_while(|to| to.0 < MOST_WORLDS) {
            arrows.entry((*from, to)).or_default().push(clipped(&print::modality(modality), SHOWN));
        }
    }
    // `*` goes without saying wherever another arrow goes, and from a world to itself.
    for ((from, to), modalities) in &mut arrows {
        if from == to || modalities.len() > 1 {
            modalities.retain(|modality| modality != EVERYWHERE);
        }
        let more = further(modalities.len());
        modalities.truncate(MOST_ITEMS);
        modalities.extend(more);
    }
    arrows.retain(|_, modalities| !modalities.is_empty());
    if model.worlds > MOST_WORLDS {
        remarks.push(format!("{} more worlds are left out.", model.worlds - MOST_WORLDS));
    }
    Description { worlds, arrows, remarks }
}

fn further(count: usize) -> Option<String> {
    (count > MOST_ITEMS).then(|| format!("... {} more", count - MOST_ITEMS))
}

type Names = BTreeMap<Individual, String>;

fn name(individual: Individual, names: &Names) -> String {
    names.get(&individual).cloned().unwrap_or_else(|| format!("#{}", individual.0 + 1))
}

fn applied(symbol: &str, arguments: &[Individual], names: &Names) -> String {
    let arguments: Vec<_> = arguments.iter().map(|&argument| name(argument, names)).collect();
    clipped(
        &if arguments.is_empty() { symbol.into() } else { format!("{symbol}({})", arguments.join(", ")) },
        SHOWN,
    )
}

fn term(function: &str, arguments: &[Individual], names: &Names) -> String {
    let texts: Vec<_> = arguments.iter().map(|&argument| name(argument, names)).collect();
    let list = match (function, &texts[..]) {
        ("[|]", [head, tail]) if tail == "[]" => format!("[{head}]"),
        ("[|]", [head, tail]) => match tail.strip_prefix('[') {
            Some(elements) => format!("[{head}, {elements}"),
            None => format!("[{head}|{tail}]"),
        },
        _ => return applied(&print::name(function), arguments, names),
    };
    clipped(&list, SHOWN)
}

/// Calls each individual by a small term that denotes it, or else by a number, and says which terms agree.
fn name_individuals(model: &Model) -> (Names, Vec<String>) {
    const DEEPEST_NAME: usize = 6;
    let mut simple: Vec<_> =
        model.integers.iter().map(|(integer, value)| (integer.to_string(), *value)).collect();
    for constant in model.functions.iter().filter(|function| function.arity == 0) {
        let value = constant.entries.first().map_or(constant.default, |entry| entry.1);
        simple.push((clipped(&print::name(&constant.name), SHOWN), value));
    }
    simple.extend(model.parameters.iter().map(|(name, value)| (clipped(name, SHOWN), *value)));
    let mut names = Names::new();
    for (text, value) in &simple {
        names.entry(*value).or_insert_with(|| text.clone());
    }
    let compound = || model.functions.iter().filter(|function| function.arity > 0);
    let entries = || {
        compound()
            .flat_map(|function| function.entries.iter().map(|(row, value)| (&function.name, row, *value)))
    };
    for _ in 0..DEEPEST_NAME {
        let named = |(_, row, value): &(_, &Vec<_>, _)| {
            !names.contains_key(value) && row.iter().all(|a| names.contains_key(a))
        };
        let found: Vec<_> = entries()
            .filter(named)
            .map(|(function, row, value)| (value, term(function, row, &names)))
            .collect();
        names.extend(found.into_iter().rev());
    }
    let defaults = compound().map(|function| {
        (format!("any other {}/{}", print::name(&function.name), function.arity), function.default)
    });
    let terms = simple
        .iter()
        .cloned()
        .chain(entries().map(|(function, row, value)| (term(function, row, &names), value)));
    let mut aliases = BTreeMap::<_, BTreeSet<_>>::new();
    for (text, value) in terms.chain(defaults).filter(|(text, value)| *text != name(*value, &names)) {
        aliases.entry(value).or_default().insert(text);
    }
    let mut remarks = Vec::new();
    for (&value, texts) in aliases.iter().take(MOST_ITEMS) {
        let shown: Vec<_> = texts.iter().take(MOST_ITEMS).cloned().chain(further(texts.len())).collect();
        remarks.push(format!("{} is also {}.", name(value, &names), shown.join(", ")));
    }
    remarks.extend(further(aliases.len()));
    (names, remarks)
}
