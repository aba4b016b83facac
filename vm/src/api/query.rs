//! A question, with its assumptions and limits.

use std::time::Duration;

use mmlp_engine::facts::Facts;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory;
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::{QueryText, ReadError, conjecture_query, read_query_over};

use crate::Term;

/// The time that a query may take, unless it sets its own.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// The bytes that a query may hold, unless it sets its own bound.
pub const DEFAULT_MEMORY: usize = mmlp_runtime::limits::DEFAULT_MEMORY;

/// A formula to prove, with its values, assumptions and limits. It can be asked many times, of any program.
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    /// `None` for a problem's own goal.
    text: Option<String>,
    answers: Vec<String>,
    assumptions: Vec<String>,
    bindings: Vec<(String, Term)>,
    pub(super) limit: Option<usize>,
    pub(super) timeout: Option<Duration>,
    pub(super) memory: usize,
    pub(super) engine: Engine,
    pub(super) threads: usize,
    pub(super) evidence: bool,
    pub(super) strict: bool,
}

/// Which engines search. The set of answers does not depend on it; whether the search ends may.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Engine {
    /// The machine, and saturation beside it if the machine is not done promptly.
    #[default]
    Both,
    /// The bytecode machine: goal-directed, and complete by itself.
    Machine,
    /// Saturation on a SAT solver, which finds countermodels.
    Saturation,
}

impl Query {
    /// Every free variable of `formula` is an answer variable, except that one starting with `_` is
    /// existential.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { text: Some(formula.into()), ..Self::goal() }
    }

    /// The [goal](crate::Program::goal) of a TPTP problem. It takes no values or assumptions.
    pub fn goal() -> Self {
        Self {
            text: None,
            answers: Vec::new(),
            assumptions: Vec::new(),
            bindings: Vec::new(),
            limit: None,
            timeout: Some(DEFAULT_TIMEOUT),
            memory: DEFAULT_MEMORY,
            engine: Engine::Both,
            threads: 2,
            evidence: false,
            strict: false,
        }
    }

    /// Gives a free variable a value, in the formula and the assumptions, and as the modality of `box[Who]`.
    /// The value is never parsed, so it may hold anyone's text. A later value replaces an earlier one.
    pub fn bind(mut self, variable: impl Into<String>, value: impl Into<Term>) -> Self {
        let variable = variable.into();
        self.bindings.retain(|(other, _)| *other != variable);
        self.bindings.push((variable, value.into()));
        self
    }

    /// Adds a program formula for this query alone.
    pub fn assume(mut self, formula: impl Into<String>) -> Self {
        self.assumptions.push(formula.into());
        self
    }

    /// Names an answer variable. Once one is named, the other free variables are rigid.
    pub fn answer(mut self, variable: impl Into<String>) -> Self {
        self.answers.push(variable.into());
        self
    }

    /// Ends the search at this many answers.
    pub fn limit(self, answers: impl Into<Option<usize>>) -> Self {
        Self { limit: answers.into(), ..self }
    }

    /// Replaces [`DEFAULT_TIMEOUT`]. With `None` the search may never end.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { timeout: timeout.into(), ..self }
    }

    /// Replaces [`DEFAULT_MEMORY`]. The loaded program does not count.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Chooses the engines.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// The most threads that search; two unless given. On one, the engines take turns, and a search that ends
    /// gives the same answers and evidence in the same order every time. 0 counts as 1.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Whether to record what [`Report::evidence`](crate::Report::evidence) needs. That slows the search.
    pub fn evidence(self, wanted: bool) -> Self {
        Self { evidence: wanted, ..self }
    }

    /// Whether an answer that [rests on a contradiction](crate::Answer::contradiction) is an error.
    pub fn strict(self, wanted: bool) -> Self {
        Self { strict: wanted, ..self }
    }

    pub(super) fn is_goal(&self) -> bool {
        self.text.is_none()
    }

    pub(super) fn read(&self, facts: &Facts, budget: &Budget) -> Result<theory::Query, ReadError> {
        let theory = &facts.object().theory;
        let Some(text) = &self.text else {
            if !(self.answers.is_empty() && self.assumptions.is_empty() && self.bindings.is_empty()) {
                return Err(Diagnostic::error(
                    "a problem's goal takes no assumptions, values or answer variables",
                )
                .into());
            }
            let goal = conjecture_query(theory)
                .ok_or_else(|| Diagnostic::error("the program is not a TPTP problem"))?;
            return Ok(theory::Query { syntax: Syntax::over(facts.syntax().clone()).into(), ..goal });
        };
        let values: Vec<Vec<_>> = self.bindings.iter().map(|(_, value)| value.pieces().collect()).collect();
        let bindings: Vec<_> =
            self.bindings.iter().zip(&values).map(|((name, _), value)| (&**name, &**value)).collect();
        let answers = (!self.answers.is_empty()).then_some(&*self.answers);
        read_query_over(
            theory,
            facts.syntax(),
            &QueryText { text, answers, assumptions: &self.assumptions, bindings: &bindings },
            budget,
        )
    }
}

impl From<&str> for Query {
    fn from(formula: &str) -> Self {
        Self::new(formula)
    }
}
