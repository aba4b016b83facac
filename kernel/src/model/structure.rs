//! A model's individuals, functions and predicates.
//!
//! The built-ins need infinitely many individuals, so a finite model stands for an infinite one: its
//! individuals are all terms over the signature and one new constant for each nameless individual, and
//! each behaves like the individual that it denotes. [`Naming`] tells what is known of those terms.

use std::collections::{HashMap, HashSet};

use crate::format::{Individual, Model, Term, TermId, World};
use crate::refusal::Checked;
use crate::tables::Tables;

/// Which ground terms something may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming {
    None,
    /// Just this one.
    Exact(TermId),
    Several,
}

impl Naming {
    /// The naming of an integer or an application, given those of its arguments.
    pub fn of(tables: &mut Tables, term: &Term, arguments: &[Self]) -> Self {
        let exact = |naming: &Self| if let Self::Exact(id) = naming { Some(*id) } else { None };
        match arguments.iter().map(exact).collect::<Option<Vec<_>>>() {
            Some(exact) => Self::Exact(tables.add_term(term.with(exact))),
            None if arguments.contains(&Self::None) => Self::None,
            None => Self::Several,
        }
    }
}

type Symbol<'a> = (&'a str, usize);
type Table<'a> = HashMap<&'a [Individual], Individual>;
/// A world and a row of individuals, some of them left open.
pub(crate) type Pattern = (World, Vec<Option<Individual>>);

#[derive(Default)]
struct Predicate<'a> {
    facts: HashSet<(World, &'a [Individual])>,
    /// For each choice of given arguments that was asked for, how many facts fit each pattern.
    counts: HashMap<Vec<bool>, HashMap<Pattern, u64>>,
}

pub(crate) struct Structure<'a> {
    pub model: &'a Model,
    integers: HashMap<i64, Individual>,
    parameters: HashMap<&'a str, Individual>,
    functions: HashMap<Symbol<'a>, (Table<'a>, Individual)>,
    predicates: HashMap<&'a str, HashMap<usize, Predicate<'a>>>,
    /// An individual that is left out has [`Naming::None`].
    namings: HashMap<Individual, Naming>,
}

impl<'a> Structure<'a> {
    pub fn new(tables: &mut Tables, model: &'a Model) -> Checked<Self> {
        let mut structure = Self {
            model,
            integers: model.integers.iter().copied().collect(),
            parameters: model.parameters.iter().map(|(name, value)| (&**name, *value)).collect(),
            functions: HashMap::new(),
            predicates: HashMap::new(),
            namings: HashMap::new(),
        };
        require!(structure.integers.len() == model.integers.len(), "an integer is listed twice");
        let mut values = vec![model.other];
        values.extend(structure.integers.values().chain(structure.parameters.values()));
        for function in &model.functions {
            let (name, arity) = (&*function.name, function.arity);
            let table: Table =
                function.entries.iter().map(|(arguments, value)| (&**arguments, *value)).collect();
            let whole = table.len() == function.entries.len() && table.keys().all(|key| key.len() == arity);
            values.extend(table.values().chain([&function.default]));
            let repeated = structure.functions.insert((name, arity), (table, function.default)).is_some();
            require!(whole && !repeated, "the table of {name}/{arity} is no function");
        }
        values.extend(model.facts.iter().flat_map(|fact| &fact.1));
        require!(values.iter().all(|value| value.0 < model.individuals), "a value is no individual");
        for (name, arguments, worlds) in &model.facts {
            let predicate = structure.predicates.entry(name).or_default().entry(arguments.len()).or_default();
            predicate.facts.extend(worlds.iter().map(|&world| (world, &arguments[..])));
        }
        structure.find_namings(tables);
        Ok(structure)
    }

    /// A least fixed point: an entry names its value once all its arguments are named.
    fn find_namings(&mut self, tables: &mut Tables) {
        let model = self.model;
        let mut entries: Vec<(Term, &[Individual], Individual)> = Vec::new();
        entries
            .extend(model.integers.iter().map(|&(integer, value)| (Term::Integer(integer), &[][..], value)));
        self.namings.insert(model.other, Naming::Several);
        for function in &model.functions {
            self.namings.insert(function.default, Naming::Several);
            for (arguments, value) in &function.entries {
                let symbol = Term::Apply(function.name.clone(), vec![TermId(0); function.arity].into());
                entries.push((symbol, arguments, *value));
            }
        }
        let mut sources = HashMap::<Individual, usize>::new();
        entries.iter().for_each(|entry| *sources.entry(entry.2).or_default() += 1);
        let mut waiting = HashMap::<Individual, Vec<_>>::new();
        while let Some(entry) = entries.pop() {
            let (symbol, arguments, value) = &entry;
            if let Some(&unnamed) = arguments.iter().find(|argument| !self.namings.contains_key(argument)) {
                waiting.entry(unnamed).or_default().push(entry);
            } else if !self.namings.contains_key(value) {
                let arguments: Vec<_> = arguments.iter().map(|&argument| self.naming(argument)).collect();
                let naming = if sources[value] == 1 {
                    Naming::of(tables, symbol, &arguments)
                } else {
                    Naming::Several
                };
                self.namings.insert(*value, naming);
                entries.extend(waiting.remove(value).into_iter().flatten());
            }
        }
    }

    pub fn naming(&self, individual: Individual) -> Naming {
        self.namings.get(&individual).copied().unwrap_or(Naming::None)
    }

    /// What a term denotes, given what its arguments do. Variables are the caller's.
    pub fn denote(&self, term: &Term, arguments: &[Individual]) -> Individual {
        let listed = match term {
            Term::Variable(_) | Term::Slot(_) => None,
            Term::Parameter(name) => self.parameters.get(&**name).copied(),
            Term::Integer(integer) => self.integers.get(integer).copied(),
            Term::Apply(name, _) => {
                let function = self.functions.get(&(&**name, arguments.len()));
                function.map(|(table, default)| *table.get(arguments).unwrap_or(default))
            }
        };
        listed.unwrap_or(self.model.other)
    }

    /// Whether the atoms that fit the pattern are true, if they agree.
    pub fn truth(&mut self, name: &str, pattern: &Pattern) -> Option<bool> {
        let predicate = self.predicates.get_mut(name).and_then(|arities| arities.get_mut(&pattern.1.len()));
        let Some(Predicate { facts, counts }) = predicate else { return Some(false) };
        let counts = counts.entry(pattern.1.iter().map(Option::is_some).collect()).or_insert_with(|| {
            let mut counts = HashMap::new();
            for &(world, arguments) in facts.iter() {
                let given = arguments.iter().zip(&pattern.1).map(|(&own, asked)| asked.and(Some(own)));
                *counts.entry((world, given.collect())).or_default() += 1;
            }
            counts
        });
        let Some(&count) = counts.get(pattern) else { return Some(false) };
        let open = pattern.1.iter().filter(|argument| argument.is_none());
        let all = open.fold(1, |all: u64, _| all.saturating_mul(self.model.individuals.into()));
        (count == all).then_some(true)
    }
}
