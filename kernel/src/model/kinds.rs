//! Sorts all terms into finitely many kinds, which neither the models nor the answers can tell apart.
//!
//! Each model is a tree automaton, and so is a set of answers without repeated variables. The kinds are the
//! reachable states of their product.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::structure::Structure;
use crate::context::Context;
use crate::format::{Individual, Term, TermId};
use crate::goal::Cover;
use crate::refusal::{Checked, Refusal};
use crate::tables::Tables;

/// Without a bound, a small file could keep the kernel for ever.
const MOST_TUPLES: usize = 1 << 22;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Kind {
    /// What its terms denote in each model.
    pub individuals: Vec<Individual>,
    /// The parts of answers of which its terms are instances.
    patterns: BTreeSet<TermId>,
}

impl Kind {
    pub fn matches(&self, tables: &Tables, cover: &Cover, pattern: TermId) -> bool {
        cover.is_stranger(tables, pattern) || self.patterns.contains(&pattern)
    }
}

pub fn is_linear(tables: &Tables, cover: &Cover, answer: &[TermId]) -> bool {
    let (mut pending, mut seen) = (answer.to_vec(), HashSet::new());
    while let Some(term) = pending.pop() {
        if !seen.insert(term) {
            if cover.has_stranger(tables, &[term]) {
                return false;
            }
        } else {
            pending.extend(tables.term(term).arguments());
        }
    }
    true
}

pub fn tuples(kinds: &[Kind], length: usize) -> Checked<impl Iterator<Item = Vec<&Kind>>> {
    let count = u32::try_from(length).ok().and_then(|length| kinds.len().checked_pow(length));
    let count = count.filter(|count| count.saturating_mul(length) <= MOST_TUPLES && length <= MOST_TUPLES);
    let count = count.ok_or_else(|| Refusal("there are too many cases to check".into()))?;
    Ok((0..count).map(move |mut number| {
        let digit = |_| {
            let kind = &kinds[number % kinds.len()];
            number /= kinds.len();
            kind
        };
        (0..length).map(digit).collect()
    }))
}

pub fn all(context: &Context, cover: &Cover, structures: &[&Structure]) -> Checked<Vec<Kind>> {
    let tables = &*context.tables;
    // Each symbol that anything lists, with the parts of answers that begin with it.
    let mut symbols = HashMap::<Term, Vec<TermId>>::new();
    for model in structures.iter().map(|structure| structure.model) {
        require!(
            model.functions.iter().all(|function| function.arity <= MOST_TUPLES),
            "an arity is too large"
        );
        let functions =
            model.functions.iter().map(|it| Term::Apply(it.name.clone(), vec![TermId(0); it.arity].into()));
        let integers = model.integers.iter().map(|entry| Term::Integer(entry.0));
        symbols.extend(functions.chain(integers).map(|symbol| (symbol, Vec::new())));
    }
    let (mut pending, mut seen): (Vec<_>, _) = (cover.answers().flatten().copied().collect(), HashSet::new());
    symbols.extend(cover.rigid.iter().map(|&rigid| (tables.term(rigid).clone(), Vec::new())));
    while let Some(id) = pending.pop() {
        if !cover.is_stranger(tables, id) && seen.insert(id) {
            let term = tables.term(id);
            symbols.entry(term.with(vec![TermId(0); term.arguments().len()])).or_default().push(id);
            pending.extend(term.arguments());
        }
    }
    let individuals = structures.iter().map(|structure| structure.model.other).collect();
    let unlisted = Kind { individuals, patterns: BTreeSet::new() };
    let (mut kinds, mut known) = (vec![unlisted.clone()], HashSet::from([unlisted]));
    let mut fuel = 4 * MOST_TUPLES;
    loop {
        let mut new = Vec::new();
        for (symbol, patterns) in &symbols {
            for arguments in tuples(&kinds, symbol.arguments().len())? {
                require!(fuel > 0 && !(context.is_interrupted)(1), "there are too many cases to check");
                fuel -= 1;
                let denote = |(position, structure): (usize, &&Structure)| {
                    structure.denote(
                        symbol,
                        &arguments.iter().map(|it| it.individuals[position]).collect::<Vec<_>>(),
                    )
                };
                let fits = |pattern: &TermId| {
                    let mut parts = tables.term(*pattern).arguments().iter().zip(&arguments);
                    parts.all(|(&part, kind)| kind.matches(tables, cover, part))
                };
                let individuals = structures.iter().enumerate().map(denote).collect();
                let kind = Kind { individuals, patterns: patterns.iter().copied().filter(fits).collect() };
                new.extend(known.insert(kind.clone()).then_some(kind));
            }
        }
        if new.is_empty() {
            return Ok(kinds);
        }
        kinds.append(&mut new);
    }
}
