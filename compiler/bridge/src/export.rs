//! Copies source formulas into the kernel's tables, connective for connective.

use std::hash::{BuildHasher, Hash, RandomState};

use hashbrown::HashTable;
use mmlp_kernel::format as kernel;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;
use mmlp_runtime::spread;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, deep};

/// Finds the entries of a table by their content.
#[derive(Default)]
pub struct Positions {
    hasher: RandomState,
    /// Each position with its hash, so that growing reads no entry.
    table: HashTable<(u32, u32)>,
}

impl Positions {
    pub fn find<T: Hash + Eq>(&self, entries: &[T], entry: &T) -> Option<u32> {
        let hash = self.hasher.hash_one(entry) as u32;
        let same = |slot: &(u32, u32)| slot.1 == hash && entries[slot.0 as usize] == *entry;
        self.table.find(spread(hash), same).map(|slot| slot.0)
    }

    /// The position of `entry`, which is added if it is new.
    pub fn intern<T: Hash + Eq>(&mut self, entries: &mut Vec<T>, entry: T) -> u32 {
        let hash = self.hasher.hash_one(&entry) as u32;
        let same = |slot: &(u32, u32)| slot.1 == hash && entries[slot.0 as usize] == entry;
        let slot = self.table.entry(spread(hash), same, |slot| spread(slot.1));
        let position = slot.or_insert((entries.len() as u32, hash)).get().0;
        if position as usize == entries.len() {
            entries.push(entry);
        }
        position
    }
}

/// Equal terms and formulas are written once.
pub struct Exporter<'a> {
    pub source: &'a Syntax,
    pub syntax: kernel::Syntax,
    terms: Positions,
    formulas: Positions,
    variables: IdMap<Variable, kernel::TermId>,
    exported: IdMap<FormulaId, kernel::FormulaId>,
}

impl<'a> Exporter<'a> {
    /// The `rigid` variables become parameters.
    pub fn new(source: &'a Syntax, rigid: &[Variable]) -> Self {
        let (syntax, terms, formulas, variables, exported) = Default::default();
        let mut exporter = Self { source, syntax, terms, formulas, variables, exported };
        for &variable in rigid {
            let name = exporter.text(source.variable_name(variable));
            let parameter = exporter.add_term(kernel::Term::Parameter(name));
            exporter.variables.insert(variable, parameter);
        }
        exporter
    }

    pub fn text(&self, name: Name) -> String {
        self.source.text(name).into()
    }

    pub fn add_term(&mut self, term: kernel::Term) -> kernel::TermId {
        kernel::TermId(self.terms.intern(&mut self.syntax.terms, term))
    }

    pub fn add_formula(&mut self, formula: kernel::Formula) -> kernel::FormulaId {
        kernel::FormulaId(self.formulas.intern(&mut self.syntax.formulas, formula))
    }

    pub fn variable(&mut self, variable: Variable) -> kernel::TermId {
        *self.variables.entry(variable).or_insert_with(|| {
            let name = self.source.text(self.source.variable_name(variable));
            self.syntax.terms.push(kernel::Term::Variable(name.into()));
            kernel::TermId(self.syntax.terms.len() as u32 - 1)
        })
    }

    fn term(&mut self, id: TermId) -> kernel::TermId {
        let term = match self.source.term(id) {
            Term::Variable(variable) => return self.variable(variable),
            Term::Integer(value) => kernel::Term::Integer(value),
            Term::Apply(name, arguments) => {
                let arguments = arguments.iter().map(|&argument| deep(|| self.term(argument))).collect();
                kernel::Term::Apply(self.text(name), arguments)
            }
        };
        self.add_term(term)
    }

    pub fn formula(&mut self, id: FormulaId) -> kernel::FormulaId {
        use kernel::Formula as Target;
        if let Some(&exported) = self.exported.get(&id) {
            return exported;
        }
        let source = self.source.formula(id);
        let parts: Box<[_]> = source.parts().map(|part| deep(|| self.formula(part))).collect();
        let formula = match source {
            Formula::True => Target::True,
            Formula::False => Target::False,
            Formula::Atom(atom) => Target::Atom(self.term(atom)),
            Formula::Builtin(builtin, left, right) => {
                Target::Builtin(builtin.symbol().into(), [self.term(left), self.term(right)])
            }
            Formula::Not(_) => Target::Not(parts[0]),
            Formula::And(_) => Target::And(parts),
            Formula::Or(_) => Target::Or(parts),
            Formula::Implies(..) => Target::Implies([parts[0], parts[1]]),
            Formula::Iff(..) => Target::Iff([parts[0], parts[1]]),
            Formula::Forall(variable, _) => Target::Forall(self.variable(variable), parts[0]),
            Formula::Exists(variable, _) => Target::Exists(self.variable(variable), parts[0]),
            Formula::Box(modality, _) => Target::Box(self.text(modality), parts[0]),
            Formula::Diamond(modality, _) => Target::Diamond(self.text(modality), parts[0]),
            Formula::BoxOf(_, _) | Formula::DiamondOf(_, _) => todo!(),
        };
        let exported = self.add_formula(formula);
        self.exported.insert(id, exported);
        exported
    }

    pub fn scheme(&self, scheme: Scheme) -> kernel::Scheme {
        let text = |name| self.text(name);
        match scheme {
            Scheme::D(i) => kernel::Scheme::D(text(i)),
            Scheme::T(i) => kernel::Scheme::T(text(i)),
            Scheme::I(i, j) => kernel::Scheme::I(text(i), text(j)),
            Scheme::B(i, j) => kernel::Scheme::B(text(i), text(j)),
            Scheme::Four(i, j, k) => kernel::Scheme::Four(text(i), text(j), text(k)),
            Scheme::Five(i, j, k) => kernel::Scheme::Five(text(i), text(j), text(k)),
        }
    }
}
