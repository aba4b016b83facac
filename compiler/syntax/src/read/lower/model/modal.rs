//! Atoms, edges and announcements in a closed model.

use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::{TermId, Variable};

use super::goal::Goal;
use super::{Helper, Point, Translation};
use crate::notation::{ANNOUNCEMENT, SURVIVAL};
use crate::read::fault::Step;
use crate::read::lower::Lowerer;
use crate::read::lower::build::{Asked, Variables};

/// A longer announcement is not spelled out in its predicate's name, or nested ones would take quadratic space.
const MOST_PARTS_NAMED: usize = 64;

impl Translation<'_, '_, '_> {
    pub(super) fn holds(&mut self, atom: TermId, truth: bool, at: Point) -> Step<Goal> {
        let (arguments, variables) =
            ([TermId::variable(at.state), atom], self.lowerer.variables_of(atom).collect());
        if truth && !at.known.is_superset(&variables) {
            let holds = self.model("holds", &arguments)?;
            return self.look_up(holds, variables, at);
        }
        let test =
            self.shared(if truth { Summary::Present } else { Summary::Absent }, arguments, Lowerer::nil())?;
        Ok(self.waiting(test, at))
    }

    fn model(&mut self, predicate: &str, arguments: &[TermId]) -> Step<FormulaId> {
        let predicate = self.lowerer.intern(predicate);
        self.lowerer.literal(predicate, arguments, self.span)
    }

    /// Asks about `holds` or, with `Each`, about `edge`. One question serves the whole formula, and so do its results.
    fn shared(&mut self, summary: Summary, arguments: [TermId; 2], result: TermId) -> Step<FormulaId> {
        let slot = usize::from(summary == Summary::Present) + 2 * usize::from(summary == Summary::Each);
        let question = match self.shared[slot] {
            Some(question) => question,
            None => {
                let variables = ["A", "B", "To"].map(|text| self.lowerer.fresh(text));
                let terms = variables.map(TermId::variable);
                let asked = match summary {
                    Summary::Each => (self.model("edge", &terms)?, terms[2]),
                    _ => (self.model("holds", &terms[..2])?, Lowerer::nil()),
                };
                *self.shared[slot].insert(self.lowerer.question(summary, asked, &variables[2..])?.question)
            }
        };
        let parameters = self.lowerer.list(&arguments)?;
        self.lowerer.answered(Asked { question, parameters }, result)
    }

    /// A step along an edge to a state that is left.
    pub(super) fn step(&mut self, modality: TermId, at: Point) -> Step<(Goal, Variable)> {
        let next = self.lowerer.fresh("Next");
        let [from, to] = [at.state, next].map(TermId::variable);
        let mut gives: Variables = self.lowerer.variables_of(modality).collect();
        let mut goal = if at.known.is_superset(&gives) {
            let binds = Variables::from([next]);
            Goal {
                may_bind: binds.clone(),
                binds,
                ..Goal::of(self.shared(Summary::Each, [modality, from], to)?)
            }
        } else {
            gives.insert(next);
            let edge = self.model("edge", &[modality, from, to])?;
            self.look_up(edge, gives, at)?
        };
        if let Some(survivors) = at.survivors {
            let known = at.known | &goal.binds;
            goal.and(self.ask(survivors, Point { state: next, known: &known, ..at })?);
        }
        Ok((goal, next))
    }

    pub(super) fn ask(&mut self, helper: &Helper, at: Point) -> Step<Goal> {
        let atom = self.atom(helper, TermId::variable(at.state))?;
        if !at.known.is_superset(&helper.binds) {
            return self.look_up(atom, helper.binds.clone(), at);
        }
        let question = match self.helper_tests.get(&helper.predicate) {
            Some(&question) => question,
            None => self.lowerer.question(Summary::Present, (atom, Lowerer::nil()), &[])?.question,
        };
        self.helper_tests.insert(helper.predicate, question);
        let arguments: Vec<_> =
            [at.state].iter().chain(&helper.variables).copied().map(TermId::variable).collect();
        let parameters = self.lowerer.list(&arguments)?;
        let test = self.lowerer.answered(Asked { question, parameters }, Lowerer::nil())?;
        Ok(self.waiting(test, at))
    }

    pub(super) fn some_successor(
        &mut self,
        modality: TermId,
        body: FormulaId,
        truth: bool,
        at: Point,
    ) -> Step<Goal> {
        let (mut goal, next) = self.step(modality, at)?;
        self.extend(&mut goal, (body, truth), true, Point { state: next, ..at })?;
        goal.hide(next);
        Ok(goal)
    }

    /// `diamond[!A] B` or `diamond[*] B`, where B has this truth value.
    pub(super) fn special_diamond(
        &mut self,
        modality: Name,
        body: FormulaId,
        truth: bool,
        at: Point,
    ) -> Step<Goal> {
        match self.lowerer.syntax.formula(body) {
            Formula::And(&[announced, after]) if modality == ANNOUNCEMENT => {
                let survivors = self.survivors(announced, at)?;
                let mut goal = self.ask(&survivors, at)?;
                self.extend(&mut goal, (after, truth), true, Point { survivors: Some(&survivors), ..at })?;
                Ok(goal)
            }
            _ => self.some_time(body, truth, at),
        }
    }

    /// The variables that decide whether the formula is true in a state.
    pub(super) fn parameters(&self, formula: FormulaId, at: Point) -> Variables {
        let mut variables = self.lowerer.free_variables(formula);
        variables.extend(at.survivors.iter().flat_map(|earlier| &earlier.variables));
        variables
    }

    pub(super) fn rule(&mut self, helper: &Helper, goal: Goal, at: Point) -> Step<()> {
        let (head, body) = (self.atom(helper, TermId::variable(at.state))?, self.body(goal)?);
        let rule = self.lowerer.add(Formula::Implies(body, head))?;
        self.lowerer.define(rule)
    }

    /// The states that are left after one more announcement.
    fn survivors(&mut self, announced: FormulaId, at: Point) -> Step<Helper> {
        let mut goal = at.survivors.map_or_else(|| Ok(Goal::default()), |earlier| self.ask(earlier, at))?;
        self.extend(&mut goal, (announced, true), true, at)?;
        let is_short = self.lowerer.syntax.subformulas(announced).nth(MOST_PARTS_NAMED).is_none();
        let (stem, shown) = if is_short { (SURVIVAL, Some(announced)) } else { ("|=!", None) };
        let helper = self.helper(stem, shown, self.parameters(announced, at), goal.binds.clone());
        self.rule(&helper, goal, at).map(|()| helper)
    }
}
