//! Programs with other facts.

use std::sync::Arc;

use mmlp_engine::facts::{Changed, Draft, Refusal};
use mmlp_runtime::budget::Budget;
use mmlp_syntax::diagnostic::{Diagnostic, clipped};
use mmlp_syntax::read::{ReadError, check_added_facts};
use mmlp_tables::Tables;

use super::error::Error;
use super::facts::Facts;
use super::program::{Program, Provenance, compile};

impl Program {
    /// This program with more facts. The two share what they have in common, and this one stays as it is, for
    /// its running queries too. The first change to a predicate with few facts compiles the program again.
    ///
    /// # Errors
    /// [`ErrorKind::Input`](crate::ErrorKind::Input), if the pattern or a row is not valid, if a `for` has read
    /// the predicate, or if the program could not be compiled with such a fact.
    pub fn with_facts(&self, facts: &Facts) -> Result<Self, Error> {
        let (budget, mut draft) = self.draft();
        facts.write(&mut draft, &budget).map_err(Error::changing)?;
        self.adding(draft, &budget)
    }

    /// This program without these facts, whether they were compiled or added. One that it lacks is passed over.
    ///
    /// # Errors
    /// Those of [`with_facts`](Self::with_facts).
    pub fn without_facts(&self, facts: &Facts) -> Result<Self, Error> {
        let (budget, mut draft) = self.draft();
        facts.write(&mut draft, &budget).map_err(Error::changing)?;
        self.after(self.facts.without(draft, &budget), &budget)
    }

    /// This program with the facts of a table, named as in the `facts` directive:
    /// `member_of(user, group) from 'today.csv'`. The new program's [warnings](Self::warnings) are the table's.
    ///
    /// # Errors
    /// Those of [`with_facts`](Self::with_facts), and if the file cannot be read or is not such a table.
    pub fn with_table(&self, table: &str) -> Result<Self, Error> {
        self.with_table_from(&Tables::default(), table, &self.draft().0)
    }

    pub(super) fn with_table_from(
        &self,
        tables: &Tables,
        table: &str,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let mut draft = self.facts.draft();
        let Draft { syntax, statements, files } = &mut draft;
        let warnings = tables
            .read_named(table, syntax, |name| files.number(name), statements, budget)
            .map_err(Error::changing)?;
        let changed = self.adding(draft, budget)?;
        let mut provenance = Provenance::new(warnings, self.provenance.memory);
        provenance.tables = self.provenance.tables.iter().cloned().chain(tables.opened()).collect();
        provenance.tables.sort_unstable();
        provenance.tables.dedup();
        Ok(Self { provenance: Arc::new(provenance), ..changed })
    }

    fn draft(&self) -> (Budget, Draft) {
        (Budget::new(None, self.provenance.memory), self.facts.draft())
    }

    fn adding(&self, draft: Draft, budget: &Budget) -> Result<Self, Error> {
        check_added_facts(&self.object.theory, &draft.syntax, &draft.statements, budget)
            .map_err(Error::changing)?;
        self.after(self.facts.with(draft, budget), budget)
    }

    fn after(&self, change: Result<Changed, Refusal>, budget: &Budget) -> Result<Self, Error> {
        match change {
            Ok(Changed::Rows(facts)) => Ok(Self { facts: Arc::new(facts), ..self.clone() }),
            Ok(Changed::Theory(theory)) => {
                let object = compile(*theory, budget)?;
                Ok(Self::new(object, self.provenance.clone()))
            }
            Err(Refusal::Exhausted(exhausted)) => Err(Error::changing(exhausted.into())),
            Err(Refusal::Selecting(name, arity)) => {
                let error = Diagnostic::error(format!(
                    "the facts of `{}/{arity}` select axiom schemes, so they cannot change; compile the program again",
                    clipped(&name, 40)
                ));
                Err(Error::changing(ReadError::from(error)))
            }
        }
    }
}
