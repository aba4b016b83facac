//! The `for` of an `axiom` or `logic` directive: a join over the facts that are stated outside any box.

mod facts;
mod join;

use mmlp_runtime::IdSet;
use mmlp_runtime::formula::FormulaId;
use mmlp_runtime::module::Module;
use mmlp_runtime::syntax::Syntax;

pub use self::facts::{Facts, plain_facts};
use self::join::{Join, misfit};
use super::fault::{Fault, Span, Step};
use super::lower::{Lowerer, Modality, Side};
use super::schemes::Selector;
use super::tree;
use super::workspace::Workspace;
use crate::lint::{self, Predicate};

pub struct Selection {
    calls: Vec<(Selector, Vec<Modality>, Span)>,
    pub goal: FormulaId,
    span: Span,
}

impl Selection {
    pub fn new(written: &tree::Selection, mut lowerer: Lowerer, span: Span) -> Step<Self> {
        let mut calls = Vec::new();
        for call in written.calls {
            let selector = Selector::of(written.logics, call)?;
            let indices =
                call.arguments.iter().map(|index| lowerer.scheme_index(index)).collect::<Step<_>>()?;
            calls.push((selector, indices, call.span));
        }
        let goals = written.goals.expect("the directive has a `for`");
        let goal = lowerer.whole(&[], goals, Side::ASKED)?;
        lowerer.refusals.into_iter().next().map_or(Ok(()), Err)?;
        if !lowerer.rules.is_empty() {
            return Err(misfit(goals.span).into());
        }
        Ok(Self { calls, goal, span: goals.span.to(span) })
    }

    pub fn warn(
        &self,
        facts: &Facts,
        syntax: &Syntax,
        dynamic: &IdSet<Predicate>,
        warnings: &mut Vec<Fault>,
    ) {
        for predicate in lint::predicates(syntax, self.goal) {
            let (relation, shown) = (&facts.relations[&predicate], predicate.shown(syntax));
            let help = "`for` reads only the facts with no variables that are stated outside any box";
            if relation.has_rules {
                warnings.push(
                    self.span.fault(format!("`for` leaves out some of what states `{shown}`")).help(help),
                );
            } else if relation.atoms.is_empty() && !dynamic.contains(&predicate) {
                warnings.push(
                    self.span.fault(format!("no fact states `{shown}`, so this selects nothing")).help(help),
                );
            }
        }
    }

    pub fn select(
        &self,
        facts: &mut Facts,
        syntax: &mut Syntax,
        workspace: &Workspace,
        module: &mut Module,
    ) -> Step<()> {
        let mut join = Join { facts, syntax, workspace, span: self.span, values: Vec::new() };
        join.answers(vec![self.goal], &mut |join| {
            for (selector, indices, span) in &self.calls {
                let names = indices.iter().map(|&index| match index {
                    Modality::Named(name) => Some(name),
                    Modality::Open(term) => {
                        let term = join.instance(term);
                        join.syntax.modality(term)
                    }
                });
                let unbound = || span.fault("the goals after `for` give no value to a variable here");
                selector.select(
                    &names.collect::<Option<Vec<_>>>().ok_or_else(unbound)?,
                    *span,
                    workspace,
                    module,
                )?;
            }
            Ok(())
        })
    }
}
