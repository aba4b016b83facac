//! The modalities that a query's worlds can have on their edges.
//!
//! What a program has is worked out once. A query adds only its own.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use mmlp_runtime::IdSet;
use mmlp_runtime::clause::{Goal, Predicate, Symbol};
use mmlp_runtime::closure::Grammar;
use mmlp_runtime::code::Unit;
use mmlp_runtime::instruction::Instruction;
use mmlp_runtime::modality::ANY;
use mmlp_runtime::module::{Letter, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;

use crate::store::SchemeLabels;

/// Which children a walk may visit on its way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Loops {
    /// Those that seriality gives.
    Sure,
    /// Those that might exist.
    Possible,
}

/// The modality along which the instruction asks for a walk, and whether the walk's end must be shown to exist.
pub fn walk(instruction: &Instruction) -> Option<(Name, bool)> {
    match *instruction {
        Instruction::Certify { modality, .. } => Some((modality, false)),
        Instruction::Exists { modality, .. } => Some((modality, true)),
        _ => (instruction.callee() == Some(Goal::REACH)).then_some((ANY, false)),
    }
}

/// What the clauses of a unit can put in a world or a term.
#[derive(Default)]
pub struct Vocabulary {
    labels: IdSet<Name>,
    generated: IdSet<Name>,
    labelled: bool,
    pub has_parameters: bool,
    basis: OnceLock<Arc<Basis>>,
}

/// A program's labels, with those that its module adds, and what is worked out from the module on demand.
#[derive(Default)]
pub(super) struct Basis {
    all: IdSet<Name>,
    serial: IdSet<Name>,
    generated: IdSet<Name>,
    has_detours: bool,
    terms: Option<Arc<SchemeLabels>>,
    pub grammar: OnceLock<Grammar>,
    /// In rising order, the modalities that may lead from a world to itself.
    pub looping: OnceLock<Arc<[Name]>>,
}

#[derive(Default)]
pub struct Labels {
    pub(super) basis: Arc<Basis>,
    added: BTreeSet<Name>,
    generated: IdSet<Name>,
}

impl Vocabulary {
    pub fn of(unit: &Unit) -> Self {
        let labels = unit.patterns.symbols().filter_map(|symbol| match symbol {
            Symbol::Child(modality) => Some(modality),
            _ => None,
        });
        let literals = unit.clauses.iter().flat_map(|clause| clause.literals());
        let generated = literals.filter_map(|(_, literal)| match literal.goal.predicate {
            Predicate::Child(modality) => Some(modality),
            _ => None,
        });
        let has_parameters = unit.patterns.symbols().any(|symbol| matches!(symbol, Symbol::Parameter(_)));
        let (labelled, basis) = (unit.labelled, OnceLock::new());
        Self { labels: labels.collect(), generated: generated.collect(), labelled, has_parameters, basis }
    }

    /// Only a D scheme needs children that no formula makes. Other serial modalities reach those, or stay. But a
    /// label that is a term can be any modality.
    fn basis(&self, object: &Object) -> Basis {
        let by_scheme = object.theory.module.schemes.iter().map_while(|scheme| match *scheme {
            Scheme::D(modality) => Some(modality),
            _ => None,
        });
        let named = || object.automata.recognisers.keys().copied().filter(|&name| name != Name::EVERYWHERE);
        let mut all: IdSet<_> = self.labels.iter().copied().chain(by_scheme).collect();
        if self.labelled {
            all.extend(named().chain([ANY]));
        }
        let climbs_missing_child =
            |letter: Letter| letter.backward && !object.automata.serial.contains(&letter.modality);
        let has_detours = |modality| {
            object
                .automata
                .automaton(modality)
                .is_none_or(|automaton| automaton.letters().any(climbs_missing_child))
        };
        // The walks of `*` include those of every modality, but thousands of logics leave it without an automaton.
        let is_told_by_everywhere = object.automata.table(Name::EVERYWHERE).is_some();
        Basis {
            all,
            has_detours: if is_told_by_everywhere {
                has_detours(Name::EVERYWHERE)
            } else {
                named().any(has_detours)
            },
            serial: object.automata.serial.iter().copied().collect(),
            generated: self.generated.clone(),
            terms: self.labelled.then(|| Arc::new(SchemeLabels::new(named(), &object.theory.syntax))),
            ..Basis::default()
        }
    }
}

impl Labels {
    pub fn new(object: &Object, stored: &Vocabulary, asked: Vocabulary) -> Self {
        let basis = stored.basis.get_or_init(|| Arc::new(stored.basis(object))).clone();
        let added = asked.labels.into_iter().filter(|label| !basis.all.contains(label)).collect();
        Self { basis, added, generated: asked.generated }
    }

    /// For worlds that no program makes. Along the others, children exist only where they are given.
    #[cfg(test)]
    pub fn of(serial: &[Name], others: &[Name]) -> Self {
        let basis = Basis { serial: serial.iter().copied().collect(), ..Basis::default() };
        let added = serial.iter().chain(others).copied().collect();
        Self { basis: Arc::new(basis), added, generated: others.iter().copied().collect() }
    }

    /// Present where worlds carry their labels as terms.
    pub fn terms(&self) -> Option<&Arc<SchemeLabels>> {
        self.basis.terms.as_ref()
    }

    /// In no order.
    pub fn iter(&self) -> impl Iterator<Item = Name> + '_ {
        self.basis.all.iter().chain(&self.added).copied()
    }

    pub fn len(&self) -> usize {
        self.basis.all.len() + self.added.len()
    }

    pub fn contains(&self, label: Name) -> bool {
        self.basis.all.contains(&label) || self.added.contains(&label)
    }

    /// Whether every child along it exists.
    pub fn is_serial(&self, label: Name) -> bool {
        self.basis.serial.contains(&label)
    }

    /// Whether some child exists only where a formula makes it.
    pub fn has_generators(&self) -> bool {
        !self.basis.generated.is_empty() || !self.generated.is_empty()
    }

    /// Whether a walk can go down to a child that may not exist, and come back.
    pub fn has_detours(&self) -> bool {
        self.basis.has_detours
    }

    /// The modality under which code knows the children along this label.
    pub fn along(&self, label: Name) -> Name {
        if self.terms().is_some() && !self.is_serial(label) { ANY } else { label }
    }

    /// Whether it is not serial, and some formula can make a child along it.
    pub fn is_generated(&self, label: Name) -> bool {
        [&self.basis.generated, &self.generated]
            .iter()
            .any(|generated| generated.contains(&self.along(label)))
    }

    pub fn allows(&self, label: Name, loops: Loops) -> bool {
        self.is_serial(label) || loops == Loops::Possible && self.is_generated(label)
    }
}
