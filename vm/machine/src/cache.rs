//! What the machine keeps between queries on one program.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};

use mmlp_compiler::codegen::{self, Entry};
use mmlp_compiler::{Failure, Options, compile_program};
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::clause::{Goal, Predicate, Symbol};
use mmlp_runtime::code::{Program, Unit};
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;

use super::certificates::Labels;

#[derive(Default)]
pub struct Cache {
    stored: Derived,
    /// The program compiled again under other options, as evidence needs.
    variants: Mutex<Vec<Arc<Variant>>>,
}

pub struct Variant {
    options: Options,
    pub program: Program,
    pub derived: Derived,
}

/// What is worked out from a compiled program when a query first needs it.
#[derive(Default)]
pub struct Derived {
    entries: OnceLock<IdMap<Goal, Vec<Entry>>>,
    vocabulary: OnceLock<Vocabulary>,
}

/// What the clauses of a unit can put in a world or a term.
pub struct Vocabulary {
    labels: BTreeSet<Name>,
    generated: BTreeSet<Name>,
    pub has_parameters: bool,
}

impl Cache {
    pub(super) fn stored(&self) -> &Derived {
        &self.stored
    }

    /// None if the object's own code has these options.
    pub(super) fn variant(
        &self,
        object: &Object,
        options: Options,
        budget: &Budget,
    ) -> Result<Option<Arc<Variant>>, Failure> {
        let variants = || self.variants.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let known = variants().iter().find(|variant| variant.options == options).cloned();
        if options == Options::STORED || known.is_some() {
            return Ok(known);
        }
        let program = compile_program(&object.theory, &object.automata, options, budget)?;
        let variant = Arc::new(Variant { options, program, derived: Derived::default() });
        variants().push(variant.clone());
        Ok(Some(variant))
    }
}

impl Derived {
    pub fn entries(&self, program: &Program, goal: Goal) -> &[Entry] {
        let entries = self.entries.get_or_init(|| codegen::entries(&program.unit, |_| true));
        entries.get(&goal).map_or(&[], Vec::as_slice)
    }

    pub fn vocabulary(&self, program: &Program) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::of(&program.unit))
    }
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

    /// Only a D scheme needs children that no formula makes. Other serial modalities reach those, or stay.
    pub fn labels(&self, query: &Vocabulary, object: &Object) -> Labels {
        let module = &object.theory.module;
        let by_scheme = module.schemes.iter().map_while(|scheme| match scheme {
            Scheme::D(modality) => Some(modality),
            _ => None,
        });
        let all: BTreeSet<_> = self.labels.iter().chain(&query.labels).chain(by_scheme).copied().collect();
        let serial = if all.is_empty() { BTreeSet::new() } else { &module.serial() & &all };
        Labels { all, serial, generated: &self.generated | &query.generated }
    }
}
