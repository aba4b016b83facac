//! What a query adds to the program for its own run, and whether the program allows that.

use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::{Query, Statement, Theory};

use super::error::ReadError;
use super::fault::{Span, Step};
use super::lower::{Bindings, Lowerer};
use super::parse::LastStop;
use super::selection;
use super::statements::{Collected, Destination, Statements};
use super::strata::{Explainer, Site};
use super::tree::Directive;
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::Source;

#[derive(Default)]
pub struct Assumptions {
    pub collected: Collected,
    sources: Vec<Source>,
    /// For each statement that was given beside the query: its source, and where it is there.
    places: Vec<(usize, Span)>,
}

impl Assumptions {
    pub fn read(
        texts: &[String],
        syntax: &mut Syntax,
        bindings: &mut Bindings,
        workspace: &mut Workspace,
    ) -> Result<Self, ReadError> {
        let mut reading = Reading { syntax, bindings, read: Self::default() };
        let mut diagnostics = Diagnostics::default();
        for text in texts {
            let source = Source::from_text("assumption", text)?;
            Statements::new(&source, 0, LastStop::Optional, &mut diagnostics)
                .read(workspace, &mut reading)?;
            reading.read.sources.push(source);
        }
        if diagnostics.has_errors() {
            Err(ReadError::Invalid(diagnostics.errors_only()))
        } else {
            Ok(reading.read)
        }
    }

    /// Takes the rules made for the query's shorthand and its closed premises, and gives what is left of it.
    /// A premise stays where being part of the program would change nothing.
    pub fn take_from(&mut self, query: FormulaId, theory: &Theory, lowerer: &mut Lowerer) -> Step<FormulaId> {
        let (mut goal, mut open, mut closed) = (query, Vec::new(), Vec::new());
        while (lowerer.syntax.question_count() > 0 || !theory.selecting.is_empty())
            && let Formula::Implies(premise, conclusion) = lowerer.syntax.formula(goal)
        {
            let mut pending = vec![premise];
            while let Some(part) = pending.pop() {
                match lowerer.syntax.formula(part) {
                    Formula::And(parts) => pending.extend(parts.iter().rev()),
                    _ if lowerer.free_variables(part).is_empty() => closed.push(part),
                    _ => open.push(part),
                }
            }
            goal = conclusion;
        }
        let placed = |&formula| Statement { formula, line: 1, column: 1, file: 0 };
        self.collected.statements.extend(lowerer.rules.iter().chain(&closed).map(placed));
        self.collected.questions.append(&mut lowerer.questions);
        if closed.is_empty() {
            return Ok(query);
        }
        open.into_iter().try_rfold(goal, |goal, premise| lowerer.add(Formula::Implies(premise, goal)))
    }

    /// `source` is the text of the query.
    pub fn check(
        &self,
        theory: &Theory,
        query: &Query,
        source: &Source,
        budget: &Budget,
    ) -> Result<(), ReadError> {
        let (syntax, compiled) = (&*query.syntax, theory.statements.len());
        let own = |position: usize| match self.places.get(position) {
            Some(&(text, span)) => Site::Text(&self.sources[text], span),
            None => Site::Text(source, Span { start: 0, end: source.text().len() as u32 }),
        };
        for (position, assumption) in query.assumptions.iter().enumerate() {
            let mut facts = selection::plain_facts(syntax, assumption.formula);
            if let Some(read) = facts.find(|fact| theory.selecting.contains(&(fact.name, fact.arity as u16)))
            {
                let error = Diagnostic::error(format!(
                    "the facts of `{}` select axiom schemes, so they cannot be assumed",
                    read.shown(syntax)
                ));
                let error = error.with_help("add this fact to the source, and compile the program again");
                return Err(own(position).at_name(syntax.text(read.name)).mark(error).into());
            }
        }
        let assumes = |(_, formula): (_, Formula)| matches!(formula, Formula::Implies(..) | Formula::Iff(..));
        let only_asks = query.assumptions.is_empty()
            && syntax.question_count() == theory.syntax.question_count()
            && !syntax.subformulas(query.formula).any(assumes);
        if syntax.question_count() == 0 || only_asks {
            return Ok(());
        }
        let assumptions = query.assumptions.iter().map(|assumption| assumption.formula);
        let breaches = theory.strata(budget)?.check_query(syntax, assumptions, query.formula, budget)?;
        let site = |statement: usize| match statement.checked_sub(compiled) {
            Some(position) if position <= query.assumptions.len() => own(position),
            _ => Site::compiled(theory, statement),
        };
        let explainer = Explainer { syntax, questions: &self.collected.questions, site: &site };
        breaches.first().map_or(Ok(()), |breach| Err(explainer.explain(breach).into()))
    }
}

struct Reading<'a, 'v> {
    syntax: &'a mut Syntax,
    bindings: &'a mut Bindings<'v>,
    read: Assumptions,
}

impl Destination for Reading<'_, '_> {
    fn instantiate(
        &mut self,
        workspace: &Workspace,
        span: Span,
        lower: &mut dyn FnMut(Lowerer, &mut Collected) -> Step<()>,
    ) -> Step<()> {
        let Assumptions { collected, sources, places } = &mut self.read;
        lower(Lowerer::new(self.syntax, workspace, self.bindings), collected)?;
        places.resize(collected.statements.len(), (sources.len(), span));
        Ok(())
    }

    fn directive(&mut self, _: &Workspace, span: Span, _: Directive, _: &[Name]) -> Step<()> {
        Err(span.fault("a directive cannot be assumed").help("put it in the program").into())
    }
}
