//! Makes formulas, the encodings' own predicates among them, within the budget.

use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};

use super::signature::INDIVIDUAL;

pub struct Builder {
    pub syntax: Syntax,
    meter: Meter,
    nodes: usize,
    next_poll: usize,
}

/// The name of a sort's own copy of an invented predicate. No user's name starts with `$`.
pub fn sorted_name(predicate: &str, sort: &str) -> String {
    if sort == INDIVIDUAL { format!("${predicate}") } else { format!("${predicate}_{sort}") }
}

impl Builder {
    const NODES_BETWEEN_POLLS: usize = 4096;
    const BYTES_PER_NODE: usize = 32;

    pub fn new(budget: &Budget) -> Self {
        Self { syntax: Syntax::default(), meter: budget.meter(), nodes: 0, next_poll: 0 }
    }

    pub fn poll(&mut self) -> Result<(), Exhausted> {
        if self.nodes >= self.next_poll {
            self.next_poll = self.nodes + Self::NODES_BETWEEN_POLLS;
            self.meter.hold(self.nodes * Self::BYTES_PER_NODE)?;
        }
        Ok(())
    }

    pub fn add(&mut self, formula: Formula) -> FormulaId {
        self.nodes += 1;
        self.syntax.add_formula(formula)
    }

    pub fn variable(&mut self, name: &str) -> Variable {
        let name = self.syntax.intern(name);
        self.syntax.new_variable(name)
    }

    pub fn term(&mut self, name: &str, arguments: &[TermId]) -> TermId {
        self.nodes += 1 + arguments.len() / 4;
        let name = self.syntax.intern(name);
        self.syntax.add_term(Term::Apply(name, arguments))
    }

    pub fn atom(&mut self, name: &str, arguments: &[TermId]) -> FormulaId {
        let term = self.term(name, arguments);
        self.add(Formula::Atom(term))
    }

    pub fn equal(&mut self, sort: &str, left: TermId, right: TermId) -> FormulaId {
        self.atom(&sorted_name("equal", sort), &[left, right])
    }

    pub fn exists_here(&mut self, sort: &str, term: TermId) -> FormulaId {
        self.atom(&sorted_name("exists", sort), &[term])
    }

    pub fn and(&mut self, parts: &[FormulaId]) -> FormulaId {
        match parts {
            [] => self.add(Formula::True),
            [only] => *only,
            _ => self.add(Formula::And(parts)),
        }
    }

    /// The universal closure of "the premises imply the conclusion".
    pub fn rule(
        &mut self,
        variables: &[Variable],
        premises: &[FormulaId],
        conclusion: FormulaId,
    ) -> FormulaId {
        let mut body = conclusion;
        if !premises.is_empty() {
            let premise = self.and(premises);
            body = self.add(Formula::Implies(premise, conclusion));
        }
        variables.iter().rfold(body, |body, &variable| self.add(Formula::Forall(variable, body)))
    }

    pub fn everywhere(&mut self, formula: FormulaId) -> FormulaId {
        self.add(Formula::Box(Name::EVERYWHERE, formula))
    }
}
