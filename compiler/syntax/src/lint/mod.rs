//! Warnings about what a program or query asks for and nothing states.

mod messages;
mod prolog;
mod usage;

use std::collections::{BTreeSet, VecDeque};

use mmlp_runtime::IdSet;
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::{Query, Statement, Theory};

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::notation::is_generated;
pub(crate) use messages::{DATES, nearest};
pub(crate) use prolog::{mentions, prolog_builtin_in};
use usage::{Goal, Usage};
pub(crate) use usage::{Predicate, heads, predicates};

/// A message about a name in a statement, for the reader to place in the source.
pub(crate) struct Finding {
    pub statement: usize,
    pub name: Name,
    pub diagnostic: Diagnostic,
}

impl Usage {
    /// The position that stands for the query, and the one for its assumptions.
    const QUERY: usize = usize::MAX;
    const ASSUMPTION: usize = usize::MAX - 1;

    fn of_theory(theory: &Theory, budget: &Budget) -> Result<Self, Exhausted> {
        let mut usage = Self::new(&theory.module);
        for (position, statement) in theory.statements.iter().enumerate() {
            if position % 4096 == 0 {
                budget.check()?;
            }
            usage.add_statement(&theory.syntax, statement.formula, position);
        }
        Ok(usage)
    }

    fn of_query(query: &Query) -> Self {
        let mut usage = Self::default();
        usage.add_query(&query.syntax, query.formula, Self::QUERY);
        for assumption in &query.assumptions {
            usage.add_statement(&query.syntax, assumption.formula, Self::ASSUMPTION);
        }
        usage
    }
}

/// Hands each message to `report`, which builds only those that it will show.
pub(crate) fn lint_program(
    theory: &Theory,
    dynamic: &IdSet<Predicate>,
    overridden: &[Predicate],
    budget: &Budget,
    report: &mut dyn FnMut(Severity, &dyn Fn() -> Finding),
) -> Result<(), Exhausted> {
    let (syntax, usage) = (&*theory.syntax, Usage::of_theory(theory, budget)?);
    let mut reported = IdSet::default();
    let mut about = |predicate: Predicate, statement, severity, message: &dyn Fn() -> Diagnostic| {
        if !is_generated(syntax.text(predicate.name)) && reported.insert(predicate) {
            report(severity, &|| Finding { statement, name: predicate.name, diagnostic: message() });
        }
    };
    for &predicate in
        overridden.iter().filter(|predicate| !dynamic.contains(predicate)).collect::<BTreeSet<_>>()
    {
        let defines = |statement: &Statement| heads(syntax, statement.formula).any(|head| head == predicate);
        if let Some(statement) = theory.statements.iter().position(defines) {
            about(predicate, statement, Severity::Warning, &|| {
                messages::overrides_library(syntax, predicate)
            });
        }
    }
    for &(Goal { predicate, negated, boxed }, statement) in &usage.goals {
        match usage.stated.get(&predicate) {
            None if dynamic.contains(&predicate) => {}
            None if prolog::is_builtin(syntax, predicate) => {
                about(predicate, statement, Severity::Error, &|| prolog::refusal(syntax, predicate));
            }
            None => about(predicate, statement, Severity::Warning, &|| {
                messages::never_stated(syntax, predicate, usage.stated.keys().copied())
            }),
            Some(stated)
                if negated
                    && !stated.denied
                    && !usage.constrained.contains(&predicate)
                    && !dynamic.contains(&predicate) =>
            {
                about(predicate, statement, Severity::Warning, &|| messages::never_denied(syntax, predicate));
            }
            Some(stated) => {
                if let (Some(modality), Some(outside), false) =
                    (boxed, stated.outside, negated || stated.inside)
                {
                    about(predicate, outside, Severity::Warning, &|| {
                        messages::needed_inside(
                            syntax,
                            predicate,
                            modality,
                            stated.rule_outside == Some(outside),
                        )
                    });
                }
            }
        }
    }
    for &(predicate, statement) in usage.assumed.iter().filter(|assumed| usage.stated[&assumed.0].as_fact) {
        let message = || messages::assumed_fact(syntax, predicate);
        report(Severity::Warning, &|| Finding { statement, name: predicate.name, diagnostic: message() });
    }
    for &(name, statement) in usage.asked_modalities.iter().filter(|asked| !usage.states_modality(asked.0)) {
        let message = || messages::unknown_modality(syntax, name, usage.stated_modalities.iter().copied());
        report(Severity::Warning, &|| Finding { statement, name, diagnostic: message() });
    }
    Ok(())
}

/// Likely reasons why a query had no answer. For many queries on one program, keep a [`QueryLinter`].
pub fn lint_query(theory: &Theory, query: &Query) -> Diagnostics {
    QueryLinter::new(theory).lint(theory, query)
}

/// One pass over a program, after which each query costs only its own size and the rules that it reaches.
pub struct QueryLinter {
    program: Usage,
    asked_in_program: IdSet<Predicate>,
}

impl QueryLinter {
    pub fn new(theory: &Theory) -> Self {
        let program = Usage::of_theory(theory, &Budget::unlimited()).unwrap_or_default();
        Self { asked_in_program: program.goals.iter().map(|goal| goal.0.predicate).collect(), program }
    }

    /// `theory` is the one that this was made from.
    pub fn lint(&self, theory: &Theory, query: &Query) -> Diagnostics {
        let (syntax, program, own) = (&query.syntax, &self.program, Usage::of_query(query));
        let (mut warnings, mut reported, mut inside) = (Diagnostics::default(), IdSet::default(), Vec::new());
        let mut warn = |message: &dyn Fn() -> Diagnostic| warnings.push_with(Severity::Warning, message);
        for &(modality, _) in &own.asked_modalities {
            if ![program, &own].iter().any(|usage| usage.states_modality(modality)) {
                warn(&|| {
                    messages::unknown_modality(syntax, modality, program.stated_modalities.iter().copied())
                });
            }
        }
        for &(Goal { predicate, negated, boxed }, _) in &own.goals {
            let stated = [program, &own].map(|usage| usage.stated.get(&predicate));
            // A rule's body can be refuted through its head.
            let refutable =
                self.asked_in_program.contains(&predicate) || stated.iter().flatten().any(|s| s.denied);
            if stated.iter().all(Option::is_none) && !(negated && refutable) {
                if reported.insert(predicate) {
                    warn(&|| messages::never_stated(syntax, predicate, program.stated.keys().copied()));
                }
            } else if !negated {
                inside.extend(boxed.map(|modality| (predicate, modality)));
            } else if !refutable && reported.insert(predicate) {
                warn(&|| messages::never_denied(syntax, predicate));
            }
        }
        let terms = syntax.subformulas(query.formula).flat_map(|(_, formula)| match formula {
            Formula::Atom(atom) => vec![atom],
            Formula::Builtin(_, left, right) => vec![left, right],
            _ => Vec::new(),
        });
        if let Some(date) =
            terms.flat_map(|term| syntax.subterms(term)).find_map(|term| messages::date(syntax, term))
        {
            warn(&|| date.clone());
        }
        self.warn_of_statements_outside(theory, syntax, &own, inside, &mut warn);
        warnings
    }

    /// Follows the goals that are asked inside a box through the rules that hold there.
    fn warn_of_statements_outside(
        &self,
        theory: &Theory,
        syntax: &Syntax,
        own: &Usage,
        goals: Vec<(Predicate, Name)>,
        warn: &mut dyn FnMut(&dyn Fn() -> Diagnostic),
    ) {
        let (mut pending, mut seen, mut seen_bodies) =
            (VecDeque::from(goals), IdSet::default(), IdSet::default());
        while let Some((predicate, modality)) = pending.pop_front() {
            let Some(stated) = self.program.stated.get(&predicate).filter(|_| seen.insert(predicate)) else {
                continue;
            };
            let is_inside = stated.inside || own.stated.get(&predicate).is_some_and(|own| own.inside);
            if let Some(position) = stated.rule_outside.or(stated.outside.filter(|_| !is_inside)) {
                let Statement { file, line, column, .. } = theory.statements[position];
                let file = theory.files.get(usize::from(file)).map_or("", String::as_str);
                let is_rule = stated.rule_outside.is_some();
                warn(&|| {
                    messages::needed_inside(syntax, predicate, modality, is_rule).at_line(
                        file,
                        line,
                        column.into(),
                    )
                });
            }
            let bodies = self.program.rules_inside.get(&predicate).into_iter().flatten();
            let goals =
                bodies.filter(|&&body| seen_bodies.insert(body)).flat_map(|&body| &self.program.bodies[body]);
            pending.extend(goals.map(|&goal| (goal, modality)));
        }
    }
}
