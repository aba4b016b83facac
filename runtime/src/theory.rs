//! A program and a query as the readers leave them (paper, section 2.5).

use std::collections::BTreeSet;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::budget::{Budget, Exhausted};
use crate::formula::FormulaId;
use crate::module::Module;
use crate::name::Name;
use crate::strata::{Kept, Strata};
use crate::syntax::Syntax;
use crate::term::Variable;

/// A closed formula that holds at the root world, and where it was written.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Statement {
    pub formula: FormulaId,
    pub line: u32,
    /// Saturates on very long lines.
    pub column: u16,
    /// A position in [`Theory::files`]. Meaningless in an assumption.
    pub file: u16,
}

#[derive(Clone, Default)]
pub struct Theory {
    pub syntax: Arc<Syntax>,
    pub module: Module,
    pub statements: Vec<Statement>,
    /// File and library names, without their folders.
    pub files: Vec<String>,
    /// The goal of a problem file: closed, and asked when no query is given.
    pub conjecture: Option<Conjecture>,
    /// The predicates that `:- table` names, with their arities.
    pub tabled: BTreeSet<(Name, u16)>,
    /// The predicates whose facts a `for` has read, so that they cannot change.
    pub selecting: BTreeSet<(Name, u16)>,
    /// Predicates that get a table of rows in this context, however few their facts, because those change.
    pub changeable: BTreeSet<(Name, u16, Option<Name>)>,
    /// The priority, kind and name of each `:- op`, in order. Queries are read with them.
    pub operators: Vec<(u16, String, String)>,
    /// Not stored in an object.
    pub strata: Kept,
}

impl Theory {
    /// The first call reads every statement.
    pub fn strata(&self, budget: &Budget) -> Result<&Strata, Exhausted> {
        if let Some(known) = self.strata.0.get() {
            return Ok(known);
        }
        let statements = self.statements.iter().map(|statement| statement.formula);
        let outside = self.changeable.iter().filter(|table| table.2 != Some(Name::EVERYWHERE));
        let changing = outside.map(|&(name, arity, _)| (name, arity));
        let strata = Strata::new((&self.syntax, &self.module), statements, changing, budget)?;
        Ok(self.strata.0.get_or_init(|| strata))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, serde::Serialize, serde::Deserialize)]
pub struct Conjecture {
    /// `false` in a problem that states none.
    pub formula: FormulaId,
    /// Without a stated conjecture a problem asks about satisfiability.
    pub stated: bool,
}

pub struct Query {
    /// A layer over the theory's syntax. Use it for the theory's formulas too.
    pub syntax: Arc<Syntax>,
    /// Its free variables are those of `answers` and `rigid`.
    pub formula: FormulaId,
    pub answers: Vec<Variable>,
    /// Each stands for an arbitrary individual, and may occur in an answer.
    pub rigid: Vec<Variable>,
    /// Further program formulas, for this query alone.
    pub assumptions: Vec<Statement>,
}

impl Query {
    /// The variables that have one value throughout a proof.
    pub fn fixed_variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.answers.iter().chain(&self.rigid).copied()
    }
}
