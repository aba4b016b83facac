//! `diamond[*]` in a closed model.
//!
//! A recursive rule cannot wait for its state, so it is only ever called inside a question, which can.

use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::{TermId, Variable};

use super::goal::Goal;
use super::{Point, Translation};
use crate::read::fault::Step;
use crate::read::lower::build::Variables;

impl Translation<'_, '_, '_> {
    /// Some path leads to a state where the formula has this truth value.
    pub(super) fn some_time(&mut self, formula: FormulaId, truth: bool, at: Point) -> Step<Goal> {
        let (parameters, target) = (self.parameters(formula, at), self.lowerer.fresh("Target"));
        // To wait for what an earlier goal binds is cheaper than to list every state.
        let given = parameters
            .iter()
            .filter(|variable| self.open.contains(variable) && self.lowerer.scopes.given.contains(variable));
        let known = at.known | &given.copied().chain([target]).collect();
        let end = Point { state: target, known: &known, ..at };
        let there = self.goal(formula, truth, end)?;
        let is_one_question = there.binds.is_empty()
            || there.binds.is_disjoint(&self.open) && parameters.is_subset(&(&known | &there.binds));
        if !is_one_question {
            let mut goal = self.every_reachable(target, at)?;
            goal.and(there);
            goal.hide(target);
            return Ok(goal);
        }
        let helper = self.helper("|=*", None, parameters, there.binds.clone());
        self.rule(&helper, there, end)?;
        let (step, next) = self.any_step(end)?;
        let onward = [step, vec![self.atom(&helper, TermId::variable(next))?]].concat();
        self.rule(&helper, Goal { parts: onward, ..Goal::default() }, end)?;
        self.ask(&helper, Point { known: &known, ..at })
    }

    /// The goals of a step along any modality, and where it leads.
    fn any_step(&mut self, at: Point) -> Step<(Vec<FormulaId>, Variable)> {
        let any = TermId::variable(self.lowerer.fresh("Any"));
        self.step(any, at).map(|(step, next)| (step.parts, next))
    }

    /// One question, which gives `target` each state that a path leads to.
    fn every_reachable(&mut self, target: Variable, at: Point) -> Step<Goal> {
        let variables: Variables =
            at.survivors.iter().flat_map(|earlier| &earlier.variables).copied().collect();
        let (predicate, middle) = (self.lowerer.generated("|=*"), self.lowerer.fresh("Middle"));
        let leads_to = |this: &mut Self, end| {
            let arguments: Vec<_> =
                [at.state, end].iter().chain(&variables).copied().map(TermId::variable).collect();
            this.lowerer.literal(predicate, &arguments, this.span)
        };
        let known = &variables | &Variables::from([middle]);
        let (step, next) = self.any_step(Point { state: middle, known: &known, ..at })?;
        let onward = [vec![leads_to(self, middle)?], step].concat();
        let (onward, head) = (self.lowerer.conjunction(&onward)?, leads_to(self, next)?);
        for rule in [leads_to(self, at.state)?, self.lowerer.add(Formula::Implies(onward, head))?] {
            self.lowerer.define(rule)?;
        }
        let (atom, result) = (leads_to(self, target)?, TermId::variable(target));
        let asked = self.lowerer.question(Summary::Each, (atom, result), &[target])?;
        let (binds, needs) = (Variables::from([target]), &variables - at.known);
        Ok(Goal { may_bind: binds.clone(), binds, needs, ..Goal::of(self.lowerer.answered(asked, result)?) })
    }
}
