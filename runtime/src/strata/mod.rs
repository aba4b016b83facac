//! Whether a program falls into strata, so that each [question](crate::question) has one reply.
//!
//! Formulas become `clauses` over `symbol`s, which tell what is `bearing` on a goal. A question must not bear on
//! itself (`cycles`), and its reply must not seem to depend on the assumptions or the world in which it is asked.
//!
//! Statements are numbered in order: the program's, the query's assumptions, and the query.

mod bearing;
mod clauses;
mod cycles;
mod successors;
mod symbol;

use std::sync::OnceLock;

use self::bearing::{Bearing, Extent, Layers};
use self::clauses::{Builder, Clauses, Hypothesis};
use self::cycles::Goals;
use self::successors::Successors;
pub use self::symbol::{Literal, Symbol};
use crate::budget::{Budget, Exhausted};
use crate::builtin::QuestionId;
use crate::formula::FormulaId;
use crate::module::Module;
use crate::name::Name;
use crate::syntax::Syntax;

/// Stands for the statement of a fact that was added at run time.
pub const ADDED: u32 = u32::MAX;

/// A question that has no sound reply.
#[derive(Debug)]
pub struct Breach {
    pub question: QuestionId,
    /// The statement that asks it.
    pub asker: u32,
    pub reason: Reason,
}

#[derive(Debug)]
pub enum Reason {
    /// These goals, the first being the question, lead each to the next and the last to the first.
    Cycle(Vec<Literal>),
    /// The statement assumes something that bears on it.
    Assumed { goal: Option<Literal>, statement: u32 },
    /// It is under `box[*]`, and the statement has this outside.
    Outside { goal: Literal, statement: u32 },
}

/// What depends on what in a program.
pub struct Strata {
    successors: Successors,
    clauses: Clauses,
    statements: u32,
    /// What bears on the questions under `box[*]`.
    starred: Bearing,
}

/// A program's [`Strata`], once they are wanted. A copy starts empty, since a program is copied to be changed.
#[derive(Default)]
pub struct Kept(pub(crate) OnceLock<Strata>);

impl Clone for Kept {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Strata {
    /// `changing` has the predicates that may get facts outside `box[*]`.
    pub(crate) fn new(
        (syntax, module): (&Syntax, &Module),
        statements: impl ExactSizeIterator<Item = FormulaId>,
        mut changing: impl Iterator<Item = (Name, u16)>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let (successors, count) = (Successors::new(module), statements.len() as u32);
        let mut builder = Builder::new(syntax, &successors, budget.meter());
        (0..).zip(statements).try_for_each(|(position, formula)| builder.state(position, formula))?;
        changing.try_for_each(|(name, arity)| builder.expect(ADDED, Symbol::Predicate(name, arity)))?;
        let clauses = builder.clauses;
        let starred =
            Layers { layers: &[&clauses], budget }.bearing(&clauses.starred, None, Extent::Everywhere)?;
        Ok(Self { successors, clauses, statements: count, starred })
    }

    pub fn check(&self, budget: &Budget) -> Result<Vec<Breach>, Exhausted> {
        breaches(Layers { layers: &[&self.clauses], budget }, true)
    }

    /// What a query breaks in a program that has passed.
    pub fn check_query(
        &self,
        syntax: &Syntax,
        assumptions: impl Iterator<Item = FormulaId>,
        query: FormulaId,
        budget: &Budget,
    ) -> Result<Vec<Breach>, Exhausted> {
        let (mut builder, mut position) =
            (Builder::new(syntax, &self.successors, budget.meter()), self.statements);
        for formula in assumptions {
            builder.state(position, formula)?;
            position += 1;
        }
        let has_rules = !builder.clauses.constraints.is_empty()
            || builder.clauses.all.iter().any(|clause| clause.parts.len() > 1);
        builder.ask(position, query)?;
        breaches(Layers { layers: &[&self.clauses, &builder.clauses], budget }, has_rules)
    }

    /// The statement with a question under `box[*]` that a fact outside it would break.
    pub fn needs_everywhere(&self, name: Name, arity: u16) -> Option<u32> {
        let goal = Symbol::Predicate(name, arity).stated();
        self.clauses.questions.get(&root(&self.starred, goal)?).copied()
    }
}

fn root(bearing: &Bearing, goal: Literal) -> Option<QuestionId> {
    if let Symbol::Question(question) = bearing.trail(goal).last()?.symbol { Some(question) } else { None }
}

/// Unless the last layer has rules, it changes no dependency in those before it.
fn breaches(layers: Layers, has_rules: bool) -> Result<Vec<Breach>, Exhausted> {
    let (goals, mut found) = (has_rules.then(|| Goals::new(layers)).transpose()?, Vec::new());
    if let Some(goals) = &goals {
        found.extend(
            goals.cycles(layers)?.into_iter().map(|(question, path)| (question, Reason::Cycle(path))),
        );
    }
    let changed = if has_rules { layers.layers } else { &layers.layers[layers.layers.len() - 1..] };
    for hypothesis in changed.iter().flat_map(|clauses| &clauses.hypotheses) {
        if goals.as_ref().is_none_or(|goals| goals.has(hypothesis.premise.asked())) {
            found.extend(assumed(layers, hypothesis)?);
        }
    }
    let starred: Vec<_> = layers.layers.iter().flat_map(|clauses| clauses.starred.iter().copied()).collect();
    let bearing = layers.bearing(&starred, None, Extent::Everywhere)?;
    if let Some((goal, statement)) = bearing.outside {
        found.extend(root(&bearing, goal).map(|question| (question, Reason::Outside { goal, statement })));
    }
    Ok(found
        .into_iter()
        .map(|(question, reason)| Breach { question, asker: layers.asker(question), reason })
        .collect())
}

/// A question that is asked under the premise, and on which it bears.
fn assumed(layers: Layers, hypothesis: &Hypothesis) -> Result<Option<(QuestionId, Reason)>, Exhausted> {
    layers.budget.check()?;
    let under = layers.bearing(&[hypothesis.goal], None, Extent::Whole)?.questions;
    let under: Vec<_> = under.into_iter().map(|asked| Symbol::Question(asked.0)).collect();
    let (bearing, used) =
        (layers.bearing(&under, Some(hypothesis.premise), Extent::Stratum)?, hypothesis.premise.asked());
    let goal = bearing.trail(used).find(|goal| matches!(goal.symbol, Symbol::Predicate(..)));
    Ok(root(&bearing, used)
        .map(|question| (question, Reason::Assumed { goal, statement: hypothesis.statement })))
}
