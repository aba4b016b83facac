//! `State |= F`, written out as rules and questions over `edge/3` and `holds/2`.
//!
//! Every look at the model is a question, so nothing follows by cases, and each is remembered by its state.
//! Each subformula is translated once, to a goal of bounded size around those of its parts.

mod goal;
mod modal;
mod paths;

use mmlp_runtime::builtin::{Builtin, Library, QuestionId};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::{IdMap, deep};

use super::build::Variables;
use super::{Lowerer, Side};
use crate::diagnostic::clipped;
use crate::notation::{CHECK, is_generated};
use crate::print;
use crate::read::fault::{Span, Step, Stop};
use crate::read::tree;
use goal::Goal;

/// A generated predicate over a state and these variables.
struct Helper {
    predicate: Name,
    variables: Vec<Variable>,
    /// Those to which it gives values.
    binds: Variables,
}

/// Where a subformula is evaluated.
#[derive(Clone, Copy)]
struct Point<'p> {
    state: Variable,
    /// The states that the announcements so far have left, if there have been any.
    survivors: Option<&'p Helper>,
    /// The variables that have values by then.
    known: &'p Variables,
}

struct Translation<'l, 'a, 'v> {
    lowerer: &'l mut Lowerer<'a, 'v>,
    span: Span,
    /// The variables in scope.
    scope: Variables,
    /// Those that another goal may bind, or may wait for. They are never enumerated inside a question.
    open: Variables,
    /// The questions that all subformulas share: whether an atom is absent or present, and a state's successors.
    shared: [Option<QuestionId>; 3],
    /// Likewise for each helper: whether it holds.
    helper_tests: IdMap<Name, QuestionId>,
}

impl Lowerer<'_, '_> {
    pub(super) fn satisfies(
        &mut self,
        state: &tree::Term,
        tree: &tree::Formula,
        side: Side,
        span: Span,
    ) -> Step<FormulaId> {
        side.ask("|=", span)?;
        let state = self.term(state)?;
        // There is one model, at the root, whatever boxes are around.
        let context = std::mem::take(&mut self.context);
        let formula = self.formula(tree, Side::CHECKED);
        self.context = context;
        let (formula, inside) = (formula?, self.occurrences(tree));
        let (scope, mut known) =
            (self.free_variables(formula), self.variables_of(state).collect::<Variables>());
        let is_open = |&variable: &Variable| {
            let name = self.syntax.variable_name(variable);
            let counts = (inside.get(&name), self.scopes.occurrences.get(&name));
            self.syntax.text(name) != "_" && (counts.0.is_none() || counts.0 != counts.1)
        };
        let open = scope.iter().copied().filter(is_open).collect();
        let here = self.fresh("State");
        known.insert(here);
        let mut translation = Translation {
            lowerer: self,
            span,
            scope: scope.clone(),
            open,
            shared: [None; 3],
            helper_tests: IdMap::default(),
        };
        let goal = translation.goal(formula, true, Point { state: here, survivors: None, known: &known })?;
        scope.iter().try_for_each(|&variable| translation.require_bound(variable, &goal))?;
        let helper = translation.helper(CHECK, Some(formula), scope, Variables::new());
        let (head, body) = (translation.atom(&helper, TermId::variable(here))?, translation.body(goal)?);
        let atom = translation.atom(&helper, state)?;
        let head = self.wherever_used(head)?;
        let rule = self.add(Formula::Implies(body, head))?;
        self.define(rule).map(|()| atom)
    }
}

impl Translation<'_, '_, '_> {
    /// The goal that holds where the formula is true, or where it is false.
    fn goal(&mut self, id: FormulaId, truth: bool, at: Point) -> Step<Goal> {
        deep(|| match self.lowerer.syntax.formula(id) {
            constant @ (Formula::True | Formula::False) if (constant == Formula::True) == truth => {
                Ok(Goal::default())
            }
            Formula::True | Formula::False => self.lowerer.add(Formula::False).map(Goal::of),
            Formula::Not(body) => self.goal(body, !truth, at),
            Formula::And(parts) => {
                self.junction(truth, parts.iter().map(|&part| (part, truth)).collect(), at)
            }
            Formula::Or(parts) => {
                self.junction(!truth, parts.iter().map(|&part| (part, truth)).collect(), at)
            }
            Formula::Implies(left, right) => self.junction(!truth, vec![(left, !truth), (right, truth)], at),
            Formula::Iff(left, right) => self.equivalence([left, right], truth, at),
            Formula::Atom(atom)
                if !is_generated(self.lowerer.syntax.text(self.lowerer.syntax.atom(atom).0)) =>
            {
                self.holds(atom, truth, at)
            }
            Formula::Atom(atom) if truth => self.look_up(id, self.lowerer.variables_of(atom).collect(), at),
            Formula::Builtin(builtin, left, right) if truth => {
                Ok(self.builtin(id, builtin, [left, right], at))
            }
            Formula::Atom(_) | Formula::Builtin(..) => self.denied(id, true, at),
            Formula::Exists(variable, body) if truth => self.some_value(variable, body, truth, at),
            Formula::Forall(variable, body) if !truth => self.some_value(variable, body, truth, at),
            Formula::Diamond(modality, body) if truth => self.special_diamond(modality, body, truth, at),
            Formula::Box(modality, body) if !truth => self.special_diamond(modality, body, truth, at),
            Formula::DiamondOf(modality, body) if truth => self.some_successor(modality, body, truth, at),
            Formula::BoxOf(modality, body) if !truth => self.some_successor(modality, body, truth, at),
            _ => self.denied(id, !truth, at),
        })
    }

    /// The goal that holds where the formula lacks this truth value. It waits for every variable in scope.
    fn denied(&mut self, id: FormulaId, truth: bool, at: Point) -> Step<Goal> {
        let known = at.known | &self.scope;
        let goal = self.goal(id, truth, Point { known: &known, ..at })?;
        let body = self.lowerer.conjunction(&goal.parts)?;
        let test = self.lowerer.test(false, body, &goal.locals)?;
        Ok(self.waiting(test, at))
    }

    fn junction(&mut self, all: bool, parts: Vec<(FormulaId, bool)>, at: Point) -> Step<Goal> {
        if all {
            let mut goal = Goal::default();
            for (position, &(part, truth)) in (1..).zip(&parts) {
                self.extend(&mut goal, (part, truth), position == parts.len(), at)?;
            }
            return Ok(goal);
        }
        let each = parts.into_iter().map(|(part, truth)| self.goal(part, truth, at)).collect::<Step<_>>()?;
        self.disjunction(each)
    }

    /// Adds a conjunct, which may use the values that the goal gives.
    fn extend(
        &mut self,
        goal: &mut Goal,
        (id, truth): (FormulaId, bool),
        is_last: bool,
        at: Point,
    ) -> Step<()> {
        let known = at.known | &goal.binds;
        let part = self.goal(id, truth, Point { known: &known, ..at })?;
        // A choice among tests has no work to remember, and with nothing after it its repeats cost nothing.
        let is_cheap = is_last && part.locals.is_empty() && part.may_bind.is_empty();
        goal.and(if is_cheap { part } else { self.settled(part)? });
        Ok(())
    }

    fn equivalence(&mut self, sides: [FormulaId; 2], truth: bool, at: Point) -> Step<Goal> {
        let [left, right] = [self.denied(sides[0], true, at)?, self.denied(sides[1], true, at)?];
        let mut opposite = |goal: &Goal| {
            let test = self.lowerer.test(false, goal.parts[0], &[])?;
            Ok::<_, Stop>(self.waiting(test, at))
        };
        let (mut first, mut second) = (opposite(&left)?, opposite(&right)?);
        let (mut left, mut right) = (left, right);
        if !truth {
            std::mem::swap(&mut right, &mut second);
        }
        left.and(right);
        first.and(second);
        self.disjunction(vec![left, first])
    }

    fn some_value(&mut self, variable: Variable, body: FormulaId, truth: bool, at: Point) -> Step<Goal> {
        self.scope.insert(variable);
        let mut goal = self.goal(body, truth, at)?;
        self.scope.remove(&variable);
        self.require_bound(variable, &goal)?;
        goal.hide(variable);
        Ok(goal)
    }

    fn require_bound(&self, variable: Variable, goal: &Goal) -> Step<()> {
        if !goal.needs.contains(&variable) || self.open.contains(&variable) {
            return Ok(());
        }
        let name = clipped(self.lowerer.syntax.text(self.lowerer.syntax.variable_name(variable)), 40);
        let help = format!(
            "add an atom that must be true and gives its values, as in `day({name}) and ...` or `child({name}) -> ...`"
        );
        Err(self.span.fault(format!("nothing can bind `{name}` in this formula")).help(help).into())
    }

    fn builtin(&mut self, id: FormulaId, builtin: Builtin, sides: [TermId; 2], at: Point) -> Goal {
        let unknown =
            |term| self.lowerer.variables_of(term).filter(|found| !at.known.contains(found)).collect();
        let [left, right]: [Variables; 2] = sides.map(unknown);
        let (needs, binds) = match builtin {
            Builtin::Is => (right, left),
            Builtin::Question(_) => (left, right),
            Builtin::Same if left.is_empty() || right.is_empty() => (Variables::new(), &left | &right),
            Builtin::Library(Library::Dif) => (left, right),
            // These work in several directions, so the machine must find the order.
            Builtin::Same | Builtin::Library(_) => {
                self.open.extend(&left | &right);
                (&left | &right, Variables::new())
            }
            _ => (&left | &right, Variables::new()),
        };
        let binds = &binds - &needs;
        Goal { needs, may_bind: binds.clone(), binds, ..Goal::of(id) }
    }

    /// A predicate over a state and these variables, named after the formula.
    fn helper(
        &mut self,
        stem: &str,
        shown: Option<FormulaId>,
        variables: Variables,
        binds: Variables,
    ) -> Helper {
        let variables: Vec<_> = variables.into_iter().collect();
        let text = shown.map(|formula| print::model_formula(self.lowerer.syntax, formula, &variables));
        Helper {
            predicate: self.lowerer.generated(&(stem.to_owned() + &text.unwrap_or_default())),
            variables,
            binds,
        }
    }

    fn atom(&mut self, helper: &Helper, state: TermId) -> Step<FormulaId> {
        let arguments: Vec<_> =
            [state].into_iter().chain(helper.variables.iter().copied().map(TermId::variable)).collect();
        self.lowerer.literal(helper.predicate, &arguments, self.span)
    }
}
