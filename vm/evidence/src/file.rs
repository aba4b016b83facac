//! The terms and formulas of one evidence file.

use std::sync::Arc;

use mmlp_bridge::export::{Copies, Exporter};
use mmlp_kernel::format::{Formula, FormulaId, Occurrence, Sign, Term, TermId, World};
use mmlp_kernel::question::{Asked, Value};
use mmlp_kernel::tables::Tables;
use mmlp_runtime::IdMap;
use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::Query;

use crate::error::{Built, EvidenceError};

/// Pairs of a variable and its value, sorted.
pub type Bindings = [(TermId, TermId)];

pub struct File {
    pub tables: Tables,
    /// That of the query or the question at hand.
    pub source: Arc<Syntax>,
    pub copies: Copies,
    /// What the engines have said of questions.
    pub values: IdMap<Asked, Value>,
    /// The inverse of the copies of modalities, as far as it was needed.
    names: IdMap<TermId, Name>,
}

impl File {
    pub fn new(query: &Query) -> Self {
        let (tables, copies, values, names) = Default::default();
        let mut file = Self { tables, source: query.syntax.clone(), copies, values, names };
        file.exporter().make_rigid(&query.rigid);
        file
    }

    /// Turns to the query, or to one of its questions.
    pub fn enter(&mut self, query: &Query) {
        if !Arc::ptr_eq(&self.source, &query.syntax) {
            (self.source, self.copies.formulas) = (query.syntax.clone(), Default::default());
        }
    }

    pub fn exporter(&mut self) -> Exporter<'_> {
        Exporter { source: &self.source, tables: &mut self.tables, copies: &mut self.copies }
    }

    pub fn formula(&self, id: FormulaId) -> &Formula {
        self.tables.formula(id)
    }

    /// The name by which the grammar knows a closed term as a modality. No scheme names one with a parameter.
    pub fn modality(&mut self, term: TermId) -> Name {
        if let Some(&name) = self.names.get(&term) {
            return name;
        }
        let (mut pending, mut parts) = (vec![term], Vec::new());
        while let Some(term) =
            pending.pop().filter(|_| self.tables.is_ground(term)).map(|id| self.tables.term(id))
        {
            parts.push(match term {
                Term::Integer(value) => Part::Integer(*value),
                _ => Part::Apply(term.name().unwrap_or_default(), term.arguments().len()),
            });
            pending.extend(term.arguments().iter().rev());
        }
        let text = if parts.is_empty() { format!("\0?{}", term.0) } else { modality::text(&parts) };
        let name = self.source.intern_late(&text);
        self.copies.modalities.insert(name, term);
        self.names.insert(term, name);
        name
    }

    /// An instance, in the form that the kernel expects.
    pub fn occurrence(
        &mut self,
        world: World,
        (sign, id): (Sign, FormulaId),
        bindings: &Bindings,
    ) -> Built<Occurrence> {
        let (sign, id) = self.tables.unnegated(sign, id);
        let value = |variable: &TermId| {
            let position = bindings.binary_search_by_key(variable, |binding| binding.0);
            position
                .map(|position| bindings[position])
                .map_err(|_| EvidenceError::faulty("a variable has no value"))
        };
        let values = self.tables.free(id)?.iter().map(value).collect::<Built<Vec<_>>>()?;
        if values.is_empty()
            || !matches!(self.formula(id), Formula::Atom(_) | Formula::Builtin(..) | Formula::Ask(..))
        {
            return Ok(Occurrence(world, sign, id, values.iter().map(|value| value.1).collect()));
        }
        let (literal, mut values) = (self.formula(id).clone(), values.into_iter().collect());
        let terms: Vec<_> =
            literal.terms().iter().map(|&term| self.tables.substitute(term, &mut values)).collect();
        Ok(Occurrence(
            world,
            sign,
            self.tables.add_formula(literal.with(&terms, literal.parts())),
            Box::default(),
        ))
    }

    pub fn bindings(&self, Occurrence(_, _, id, values): &Occurrence) -> Built<Vec<(TermId, TermId)>> {
        Ok(self.tables.free(*id)?.iter().copied().zip(values.iter().copied()).collect())
    }
}
