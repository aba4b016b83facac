//! Puts a countermodel into words: worlds with their facts, arrows, and individuals.

use std::collections::{BTreeMap, BTreeSet};

use mmlp_bridge::show::Show;
use mmlp_kernel::format::{Individual, Model, World};
use mmlp_kernel::tables::Tables;
use mmlp_syntax::diagnostic::clipped;
use mmlp_syntax::notation::is_generated;
use mmlp_syntax::print;

use super::SHOWN;
use crate::library::Predicates;

/// Of a larger model, only this much is shown.
pub const MOST_WORLDS: u32 = 40;
pub const MOST_ITEMS: usize = 24;

#[derive(Default)]
pub struct Description {
    /// Only a closed model has one.
    pub heading: Option<String>,
    /// What each world is called. The first is the root.
    pub names: Vec<String>,
    /// For a state of a closed model, the numbers of the announcements that remove it.
    pub removed_by: BTreeMap<usize, Vec<usize>>,
    /// The true atoms of each world that is shown.
    pub worlds: Vec<Vec<String>>,
    /// The modalities along which one such world sees another.
    pub arrows: BTreeMap<(World, World), Vec<String>>,
    /// About individuals, and about what is left out.
    pub remarks: Vec<String>,
}

/// The predicates that hold of all individuals in every world, which is how a model is rid of idle rules.
fn always_true(model: &Model) -> BTreeSet<(&str, usize)> {
    const WORTH_LISTING: usize = 3;
    let mut counts = BTreeMap::<_, usize>::new();
    for (predicate, arguments, _) in model.facts.iter().filter(|fact| fact.2.len() == model.worlds as usize) {
        *counts.entry((&**predicate, arguments.len())).or_default() += 1;
    }
    let all = |arity: usize| (model.individuals as usize).checked_pow(arity as u32);
    let full =
        counts.into_iter().filter(|&((_, arity), count)| count > WORTH_LISTING && all(arity) == Some(count));
    full.map(|entry| entry.0).collect()
}

pub fn describe(tables: &Tables, model: &Model, library: &Predicates) -> Description {
    let mut left_out = always_true(model);
    left_out.retain(|predicate| !is_generated(predicate.0));
    let library: BTreeSet<_> = library.iter().map(|(name, arity)| (&**name, *arity)).collect();
    let always: Vec<_> = left_out.difference(&library).copied().collect();
    left_out.extend(&library);
    let is_shown = |name, arity| !is_generated(name) && !left_out.contains(&(name, arity));
    let facts = || model.facts.iter().filter(|fact| is_shown(&fact.0, fact.1.len()));
    let (names, mut remarks) = name_individuals(model, &facts().flat_map(|fact| fact.1.clone()).collect());
    remarks.extend((!library.is_empty()).then(|| "The library's predicates are left out.".into()));
    let mut worlds = vec![Vec::new(); model.worlds.min(MOST_WORLDS) as usize];
    let mut counts = vec![0; worlds.len()];
    if !always.is_empty() {
        const NAMED: usize = 4;
        let mut shown: Vec<_> =
            always.iter().take(NAMED).map(|(name, arity)| format!("{}/{arity}", print::name(name))).collect();
        shown.extend((always.len() > NAMED).then(|| format!("and {} more", always.len() - NAMED)));
        remarks.push(format!("True of everything in every world: {}.", shown.join(", ")));
    }
    for (predicate, arguments, places) in facts() {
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
            arrows.entry((*from, to)).or_default().push(Show::new(tables, SHOWN).modality(*modality));
        }
    }
    // `*` goes without saying wherever another arrow goes, and from a world to itself.
    for ((from, to), modalities) in &mut arrows {
        if from == to || modalities.len() > 1 {
            modalities.retain(|modality| modality != "*");
        }
        let more = further(modalities.len());
        modalities.truncate(MOST_ITEMS);
        modalities.extend(more);
    }
    arrows.retain(|_, modalities| !modalities.is_empty());
    if model.worlds > MOST_WORLDS {
        remarks.push(format!("{} more worlds are left out.", model.worlds - MOST_WORLDS));
    }
    let names = (0..worlds.len()).map(|world| format!("w{world}")).collect();
    Description { names, worlds, arrows, remarks, ..Description::default() }
}

pub fn further(count: usize) -> Option<String> {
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
/// Of compound terms it says so only for the individuals that are `mentioned`.
fn name_individuals(model: &Model, mentioned: &BTreeSet<Individual>) -> (Names, Vec<String>) {
    const DEEPEST_NAME: usize = 6;
    let mut simple = Vec::new();
    for constant in model.functions.iter().filter(|function| function.arity == 0) {
        let value = constant.entries.first().map_or(constant.default, |entry| entry.1);
        simple.push((clipped(&print::name(&constant.name), SHOWN), value));
    }
    simple.extend(model.integers.iter().map(|(integer, value)| (integer.to_string(), *value)));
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
    let terms = entries().map(|(function, row, value)| (term(function, row, &names), value));
    let terms = terms.chain(defaults).filter(|(_, value)| mentioned.contains(value));
    let mut aliases = BTreeMap::<_, BTreeSet<_>>::new();
    for (text, value) in simple.into_iter().chain(terms).filter(|(text, value)| *text != name(*value, &names))
    {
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
