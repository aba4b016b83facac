//! Queries, with their assumptions and answer variables (paper, section 2.5).

use std::sync::Arc;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::theory::{Query, Theory};

use super::assumptions::Assumptions;
use super::error::ReadError;
use super::fault::{Span, Step, Stop};
use super::lexer::{Flaw, Kind, find_name};
use super::lower::{Bindings, Free, Lowerer, Side};
use super::parse::Parser;
use super::tree;
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostic, clipped};
use crate::lint::{self, Predicate};
use crate::print::Piece;
use crate::source::Source;

#[derive(Clone, Copy, Default, Debug)]
pub struct QueryText<'a> {
    pub text: &'a str,
    /// The answer variables. Without it, every free variable that does not start with `_` is one.
    pub answers: Option<&'a [String]>,
    /// Program formulas for this query alone.
    pub assumptions: &'a [String],
    /// Values for free variables of the query and its assumptions, each one term in prefix order.
    /// A variable in a value is existential in the query, and universal in an assumption.
    pub bindings: &'a [(&'a str, &'a [Piece<'a>])],
}

pub fn read_query(theory: &Theory, request: &QueryText, budget: &Budget) -> Result<Query, ReadError> {
    read_query_over(theory, &theory.syntax, request, budget)
}

/// `base` is the theory's syntax, or a layer over it.
pub fn read_query_over(
    theory: &Theory,
    base: &Arc<Syntax>,
    request: &QueryText,
    budget: &Budget,
) -> Result<Query, ReadError> {
    let mut workspace = Workspace::new(budget);
    for (priority, kind, name) in &theory.operators {
        workspace.operators.get_mut().declare(*priority, kind, name);
    }
    let in_program = |text: &str, arity: usize| {
        let predicate = |name| Predicate { name, arity: arity as u32 };
        theory.syntax.find_name(text).is_some_and(|name| lint::mentions(theory, predicate(name)))
    };
    loop {
        let read = read_once(theory, Syntax::over(base.clone()), request, &mut workspace, budget);
        match workspace.claims.get_mut().revised(in_program) {
            Some(revised) if !matches!(read, Err(ReadError::Exhausted(_))) => {
                *workspace.claims.get_mut() = revised
            }
            _ => return read,
        }
    }
}

fn read_once(
    theory: &Theory,
    mut syntax: Syntax,
    request: &QueryText,
    workspace: &mut Workspace,
    budget: &Budget,
) -> Result<Query, ReadError> {
    let mut bindings = Bindings::default();
    for &(variable, value) in request.bindings {
        if !bindings.insert(syntax.intern(variable), value) {
            return Err(Diagnostic::error(format!("`{}` is given two values", clipped(variable, 40))).into());
        }
    }

    let mut assumptions = Assumptions::read(request.assumptions, &mut syntax, &mut bindings, workspace)?;
    let source = Source::from_text("query", request.text)?;
    let mut lowerer = Lowerer::new(&mut syntax, workspace, &mut bindings);
    let formula = parse(&mut Parser::at_start(source.text(), workspace))
        .and_then(|tree| lowerer.whole(&[], &tree, Side::ASKED))
        .and_then(|formula| lowerer.refusals.drain(..).next().map_or(Ok(formula), |fault| Err(fault.into())))
        .and_then(|formula| assumptions.take_from(formula, theory, &mut lowerer))
        .map_err(|stop| stop.report(&source))?;
    let mut free = std::mem::take(&mut lowerer.free);
    let answers = take_answer_variables(&mut free, request.answers, lowerer.syntax)?;
    let (formula, rigid) = close(formula, &free, &mut lowerer).map_err(|stop| stop.report(&source))?;

    if let Some((unused, _)) =
        request.bindings.iter().find(|binding| !bindings.is_used(syntax.intern(binding.0)))
    {
        return Err(Diagnostic::error(format!(
            "`{}` is given a value, but is not a free variable",
            clipped(unused, 40)
        ))
        .into());
    }
    let query = Query {
        syntax: Arc::new(syntax),
        formula,
        answers,
        rigid,
        assumptions: std::mem::take(&mut assumptions.collected.statements),
    };
    if let Some((name, error)) = lint::prolog_builtin_in(theory, &query) {
        let span = find_name(source.text(), Span { start: 0, end: u32::MAX }, query.syntax.text(name));
        return Err(error.at(&source, span.range()).into());
    }
    assumptions.check(theory, &query, &source, budget).map(|()| query)
}

fn parse<'a>(parser: &mut Parser<'a>) -> Step<tree::Formula<'a>> {
    if parser.token.kind == Kind::Symbol("?-") {
        parser.advance()?;
    }
    let tree = parser.formula()?;
    let wanted = if parser.take('.')? {
        "nothing after the query's full stop"
    } else {
        "a connective or the end of the query"
    };
    parser.expect_end(wanted)?;
    Ok(tree)
}

fn take_answer_variables(
    free: &mut Vec<Free>,
    named: Option<&[String]>,
    syntax: &Syntax,
) -> Result<Vec<Variable>, Diagnostic> {
    let Some(named) = named else {
        let answers = free.extract_if(.., |free| !syntax.text(free.name).starts_with('_'));
        return Ok(answers.map(|free| free.variable).collect());
    };
    let mut answers = Vec::new();
    for text in named {
        let name = syntax.find_name(Source::from_text("answer", text)?.text()).filter(|_| text != "_");
        if let Some(position) = free.iter().position(|free| Some(free.name) == name) {
            answers.push(free.remove(position).variable);
        } else if !answers.iter().any(|&answer| Some(syntax.variable_name(answer)) == name) {
            return Err(Diagnostic::error(format!(
                "the answer variable `{}` is not free in the query",
                clipped(text, 40)
            )));
        }
    }
    Ok(answers)
}

/// Quantifies the variables that start with `_`, and returns the others, which are rigid.
fn close(mut formula: FormulaId, free: &[Free], lowerer: &mut Lowerer) -> Step<(FormulaId, Vec<Variable>)> {
    let (existential, rigid): (Vec<&Free>, _) =
        free.iter().partition(|free| lowerer.syntax.text(free.name).starts_with('_'));
    for free in existential.iter().rev() {
        formula = lowerer.add(Formula::Exists(free.variable, formula))?;
    }
    Ok((formula, rigid.iter().map(|free| free.variable).collect()))
}

/// The goal of a problem file.
pub fn conjecture_query(theory: &Theory) -> Option<Query> {
    let (formula, syntax) = (theory.conjecture?.formula, Syntax::over(theory.syntax.clone()));
    Some(Query {
        syntax: syntax.into(),
        formula,
        answers: Vec::new(),
        rigid: Vec::new(),
        assumptions: Vec::new(),
    })
}

/// False if the text could be the start of a query, and is not yet a whole one.
pub fn is_complete_query(text: &str) -> bool {
    let Ok(source) = Source::from_text("query", text) else { return true };
    let workspace = Workspace::new(&Budget::unlimited());
    let mut parser = Parser::at_start(source.text(), &workspace);
    if parser.token.kind == Kind::End {
        return true;
    }
    match parse(&mut parser) {
        Err(Stop::Fault(fault)) => {
            let at_end = parser.token.kind == Kind::End && fault.span == Span::empty(parser.previous_end);
            !at_end && parser.token.kind != Kind::Flaw(Flaw::OpenComment)
        }
        _ => true,
    }
}

/// Reads one term into `syntax`. Its variables are new, one for each name.
pub fn read_term(syntax: &mut Syntax, text: &str, budget: &Budget) -> Result<TermId, ReadError> {
    let (source, workspace) = (Source::from_text("term", text)?, Workspace::new(budget));
    let mut parser = Parser::at_start(source.text(), &workspace);
    let mut read = || {
        let tree = parser.whole_term()?;
        parser.expect_end("an operator or the end of the term")?;
        Lowerer::new(syntax, &workspace, &mut Bindings::default()).term(&tree)
    };
    read().map_err(|stop| stop.report(&source))
}
