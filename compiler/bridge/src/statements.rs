//! A program as the kernel asks for it. Its facts are indexed where they are, and copied only when wanted.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use mmlp_kernel::context::Program;
use mmlp_kernel::format as kernel;
use mmlp_kernel::tables::Tables;
use mmlp_runtime::IdMap;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::module::Module;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};

use crate::export::{Copies, Exporter};

/// An argument's key is the hash of at most this many of its first symbols.
const KEY_SYMBOLS: usize = 12;

pub struct Statements<'a> {
    syntax: &'a Syntax,
    module: &'a Module,
    all: Vec<FormulaId>,
    rules: Vec<FormulaId>,
    facts: HashMap<(&'a str, usize), Predicate>,
    hasher: RandomState,
}

struct Predicate {
    /// Each statement with its atom.
    facts: Vec<(FormulaId, TermId)>,
    /// For each argument, the facts' keys there with their positions, sorted.
    keys: Vec<OnceCell<Vec<(u32, u32)>>>,
}

impl<'a> Statements<'a> {
    /// About the most that is held for one statement with a few arguments.
    pub const BYTES_EACH: usize = 48;

    pub fn new(syntax: &'a Syntax, module: &'a Module, all: Vec<FormulaId>) -> Self {
        let (mut rules, mut facts) = (Vec::new(), IdMap::<_, Vec<_>>::default());
        for &statement in &all {
            let mut inner = statement;
            while let Formula::Box(_, body) = syntax.formula(inner) {
                inner = body;
            }
            if let Formula::Atom(atom) = syntax.formula(inner) {
                let (name, arguments) = syntax.atom(atom);
                facts.entry((name, arguments.len())).or_default().push((statement, atom));
            } else {
                rules.push(statement);
            }
        }
        let predicate = |((name, arity), facts)| {
            ((syntax.text(name), arity), Predicate { facts, keys: vec![OnceCell::new(); arity] })
        };
        Self {
            syntax,
            module,
            all,
            rules,
            facts: facts.into_iter().map(predicate).collect(),
            hasher: RandomState::new(),
        }
    }

    fn key(&self, term: TermId) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        for symbol in self.syntax.subterms(term).take(KEY_SYMBOLS) {
            match symbol {
                Term::Apply(name, _) => self.syntax.text(name).hash(&mut hasher),
                Term::Integer(value) => value.hash(&mut hasher),
                Term::Variable(_) => {}
            }
        }
        hasher.finish() as u32
    }

    /// The key of every ground instance of the term, if they all have one.
    fn key_of_pattern(&self, tables: &Tables, term: kernel::TermId) -> Option<u32> {
        let (mut hasher, mut pending) = (self.hasher.build_hasher(), vec![term]);
        for _ in 0..KEY_SYMBOLS {
            let Some(term) = pending.pop().map(|id| tables.term(id)) else { break };
            match term {
                kernel::Term::Apply(name, _) | kernel::Term::Parameter(name) => {
                    name.as_str().hash(&mut hasher)
                }
                kernel::Term::Integer(value) => value.hash(&mut hasher),
                kernel::Term::Variable(_) | kernel::Term::Slot(_) => return None,
            }
            pending.extend(term.arguments().iter().take(KEY_SYMBOLS).rev());
        }
        Some(hasher.finish() as u32)
    }

    fn matching(&self, tables: &Tables, atom: kernel::TermId) -> Vec<FormulaId> {
        let kernel::Term::Apply(name, arguments) = tables.term(atom) else { return Vec::new() };
        let Some(Predicate { facts, keys }) = self.facts.get(&(name, arguments.len())) else {
            return Vec::new();
        };
        let key_at = |fact: usize, position: usize| self.key(self.syntax.atom(facts[fact].1).1[position]);
        let given = |(position, &argument)| Some((position, self.key_of_pattern(tables, argument)?));
        let given: Vec<_> = arguments.iter().enumerate().filter_map(given).collect();
        let mut fewest: Option<&[(u32, u32)]> = None;
        for &(position, key) in &given {
            let sorted = keys[position].get_or_init(|| {
                let mut keys: Vec<_> =
                    (0..facts.len()).map(|fact| (key_at(fact, position), fact as u32)).collect();
                keys.sort_unstable();
                keys
            });
            let run = &sorted[sorted.partition_point(|entry| entry.0 < key)
                ..sorted.partition_point(|entry| entry.0 <= key)];
            fewest = fewest.filter(|fewest| fewest.len() <= run.len()).or(Some(run));
            // No further index can save more than it costs.
            if run.len() <= KEY_SYMBOLS {
                break;
            }
        }
        let Some(run) = fewest else { return facts.iter().map(|fact| fact.0).collect() };
        let fits = |&fact: &usize| given.iter().all(|&(position, key)| key_at(fact, position) == key);
        run.iter().map(|entry| entry.1 as usize).filter(fits).map(|fact| facts[fact].0).collect()
    }
}

/// The statements, on their way into one set of tables.
pub struct Exported<'s, 'a> {
    statements: &'s Statements<'a>,
    copies: Copies,
    /// Pays for each copy. Once it cannot, it is cancelled and nothing more is copied, so what the kernel says
    /// counts only if this has not ended.
    pub budget: Option<Budget>,
}

impl<'s, 'a> Exported<'s, 'a> {
    /// About what the kernel needs to make a clause of a statement.
    const STEPS_EACH: u64 = 128;
    const BYTES_EACH: usize = 2048;

    pub fn new(statements: &'s Statements<'a>) -> Self {
        Self { statements, copies: Copies::default(), budget: None }
    }

    pub fn exporter<'e>(&'e mut self, tables: &'e mut Tables) -> Exporter<'e> {
        Exporter { source: self.statements.syntax, tables, copies: &mut self.copies }
    }

    fn copy(&mut self, tables: &mut Tables, formulas: &[FormulaId]) -> Vec<kernel::FormulaId> {
        if let Some(budget) = &self.budget {
            budget.spend(Self::STEPS_EACH * formulas.len() as u64);
            if budget.memory_left() / Self::BYTES_EACH < formulas.len() {
                budget.cancel();
            }
            if budget.check().is_err() {
                return Vec::new();
            }
        }
        let mut exporter = self.exporter(tables);
        formulas.iter().map(|&formula| exporter.formula(formula)).collect()
    }
}

impl Program for Exported<'_, '_> {
    fn schemes(&mut self, tables: &mut Tables) -> Vec<kernel::Scheme> {
        let (module, mut exporter) = (self.statements.module, self.exporter(tables));
        module.schemes.iter().map(|&scheme| exporter.scheme(scheme)).collect()
    }

    fn statements(&mut self, tables: &mut Tables) -> Vec<kernel::FormulaId> {
        self.copy(tables, &self.statements.all)
    }

    fn rules(&mut self, tables: &mut Tables) -> Vec<kernel::FormulaId> {
        self.copy(tables, &self.statements.rules)
    }

    fn facts(&mut self, tables: &mut Tables, atom: kernel::TermId) -> Vec<kernel::FormulaId> {
        let facts = self.statements.matching(tables, atom);
        self.copy(tables, &facts)
    }
}
