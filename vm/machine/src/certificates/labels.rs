//! The modalities that a query's worlds can have on their edges.

use std::collections::BTreeSet;
use std::sync::Arc;

use mmlp_runtime::clause::{Predicate, Symbol};
use mmlp_runtime::code::Unit;
use mmlp_runtime::instruction::Instruction;
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;

/// The modalities on the edges of this query's worlds.
#[derive(Default)]
pub struct Labels {
    pub all: BTreeSet<Name>,
    /// Those along which every child exists.
    pub serial: BTreeSet<Name>,
    /// The others along which some formula can make a child.
    pub generated: BTreeSet<Name>,
}

/// Which children a walk may visit on its way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Loops {
    /// Those that seriality gives.
    Sure,
    /// Those that might exist.
    Possible,
}

impl Labels {
    pub(super) fn allows(&self, label: Name, loops: Loops) -> bool {
        self.serial.contains(&label) || loops == Loops::Possible && self.generated.contains(&label)
    }
}

/// The modality along which the instruction asks for a walk, and whether the walk's end must be shown to exist.
pub fn walk(instruction: &Instruction) -> Option<(Name, bool)> {
    match *instruction {
        Instruction::Certify { modality, .. } => Some((modality, false)),
        Instruction::Exists { modality, .. } => Some((modality, true)),
        _ => None,
    }
}

/// What the clauses of a unit can put in a world or a term.
pub struct Vocabulary {
    labels: BTreeSet<Name>,
    generated: BTreeSet<Name>,
    pub has_parameters: bool,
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
        Self { labels: labels.collect(), generated: generated.collect(), has_parameters }
    }
}

impl Labels {
    /// Only a D scheme needs children that no formula makes. Other serial modalities reach those, or stay.
    pub fn new(object: &Object, stored: &Arc<Vocabulary>, asked: Vocabulary) -> Self {
        let module = &object.theory.module;
        let by_scheme = module.schemes.iter().map_while(|scheme| match scheme {
            Scheme::D(modality) => Some(modality),
            _ => None,
        });
        let all: BTreeSet<_> = stored.labels.iter().chain(&asked.labels).chain(by_scheme).copied().collect();
        let serial = if all.is_empty() { BTreeSet::new() } else { &module.serial() & &all };
        Labels { all, serial, generated: &stored.generated | &asked.generated }
    }

    /// Whether the root is the only world.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Whether some child exists only where a formula makes it.
    pub fn has_generators(&self) -> bool {
        !self.generated.is_empty()
    }
}
