//! The terms and formulas of one evidence file.

use mmlp_bridge::export::Exporter;
use mmlp_kernel::format::{Formula, FormulaId, Occurrence, Sign, Term, TermId, World};
use mmlp_kernel::syntax::Index;
use mmlp_runtime::deep;
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::theory::Query;

use super::EvidenceError;

/// Pairs of a variable and its value, sorted.
pub type Bindings = [(TermId, TermId)];

pub struct Tables<'a> {
    pub exporter: Exporter<'a>,
    pub index: Index,
    pub free_variables: FreeVariables<'a>,
}

impl<'a> Tables<'a> {
    pub fn new(query: &'a Query) -> Self {
        Self {
            exporter: Exporter::new(&query.syntax, &query.rigid),
            index: Index::default(),
            free_variables: FreeVariables::new(&query.syntax, query.fixed_variables()),
        }
    }

    pub fn formula(&self, id: FormulaId) -> &Formula {
        self.exporter.syntax.formula(id)
    }

    /// The index, brought up to date.
    pub fn index(&mut self) -> Result<&Index, EvidenceError> {
        self.index.extend(&self.exporter.syntax)?;
        Ok(&self.index)
    }

    /// An estimate of the memory held.
    pub fn bytes(&self) -> usize {
        160 * (self.exporter.syntax.terms.len() + self.exporter.syntax.formulas.len())
    }

    /// An instance, in the form that the kernel expects.
    pub fn occurrence(
        &mut self,
        world: World,
        (sign, id): (Sign, FormulaId),
        bindings: &Bindings,
    ) -> Result<Occurrence, EvidenceError> {
        let (sign, id) = self.exporter.syntax.unnegated(sign, id);
        let closed = self.index()?.free(id)?.is_empty();
        let literal = match *self.formula(id) {
            Formula::Atom(atom) if !closed => Formula::Atom(self.substitute(atom, bindings)?),
            Formula::Builtin(ref name, [left, right]) if !closed => {
                let name = name.clone();
                Formula::Builtin(name, [self.substitute(left, bindings)?, self.substitute(right, bindings)?])
            }
            _ => {
                let values = self.index.free(id)?.iter().map(|&variable| value(variable, bindings));
                return Ok(Occurrence(world, sign, id, values.collect::<Result<_, _>>()?));
            }
        };
        Ok(Occurrence(world, sign, self.exporter.add_formula(literal), Box::default()))
    }

    pub fn bindings(
        &mut self,
        Occurrence(_, _, id, values): &Occurrence,
    ) -> Result<Vec<(TermId, TermId)>, EvidenceError> {
        Ok(self.index()?.free(*id)?.iter().copied().zip(values.iter().copied()).collect())
    }

    fn substitute(&mut self, id: TermId, bindings: &Bindings) -> Result<TermId, EvidenceError> {
        if !self.index.term(id)?.has_variable {
            return Ok(id);
        }
        let Term::Apply(name, mut arguments) = self.exporter.syntax.term(id).clone() else {
            return value(id, bindings);
        };
        for argument in &mut arguments {
            *argument = deep(|| self.substitute(*argument, bindings))?;
        }
        Ok(self.exporter.add_term(Term::Apply(name, arguments)))
    }
}

fn value(variable: TermId, bindings: &Bindings) -> Result<TermId, EvidenceError> {
    let found = bindings.binary_search_by_key(&variable, |binding| binding.0);
    found.map(|position| bindings[position].1).map_err(|_| EvidenceError::faulty("a variable has no value"))
}
