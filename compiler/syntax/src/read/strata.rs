//! The errors of a program that does not fall into [strata](mmlp_runtime::strata).

use mmlp_runtime::budget::Budget;
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::strata::{Breach, Literal, Reason, Symbol};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::{Statement, Theory};

use super::error::ReadError;
use super::fault::Span;
use super::lexer::find_name;
use crate::diagnostic::{Diagnostic, Position};
use crate::lint::Predicate;
use crate::notation::{CHECK, is_generated};
use crate::source::Source;

/// A longer cycle is shown by its two ends.
const LONGEST_CYCLE_SHOWN: usize = 8;

/// Where a statement is.
#[derive(Clone, Copy)]
pub enum Site<'a> {
    Text(&'a Source, Span),
    /// A file whose text is not at hand, a line and a column.
    Line(&'a str, u32, u32),
}

impl<'a> Site<'a> {
    pub fn compiled(theory: &'a Theory, statement: usize) -> Self {
        let Some(&Statement { file, line, column, .. }) = theory.statements.get(statement) else {
            return Self::Line("<added>", 1, 1);
        };
        Self::Line(theory.files.get(usize::from(file)).map_or("", String::as_str), line, column.into())
    }

    pub fn mark(self, diagnostic: Diagnostic) -> Diagnostic {
        match self {
            Self::Text(source, span) => diagnostic.at(source, span.range()),
            Self::Line(file, line, column) => diagnostic.at_line(file, line, column),
        }
    }

    /// The first use of the name in it.
    pub fn at_name(self, name: &str) -> Self {
        match self {
            Self::Text(source, whole) => Self::Text(source, find_name(source.text(), whole, name)),
            line => line,
        }
    }

    fn shown(self) -> String {
        match self {
            Self::Text(source, span) => {
                let mut position = Position::default();
                position.advance(source.text(), span.start as usize);
                Self::Line(source.file_name(), position.line, position.column).shown()
            }
            Self::Line(file, line, column) => format!("{file}:{line}:{column}"),
        }
    }
}

pub struct Explainer<'a> {
    pub syntax: &'a Syntax,
    /// Where the questions were written, as far as that is known.
    pub questions: &'a [(QuestionId, Span)],
    pub site: &'a dyn Fn(usize) -> Site<'a>,
}

impl Explainer<'_> {
    pub fn explain(&self, breach: &Breach) -> Diagnostic {
        let written = self.questions.iter().find(|written| written.0 == breach.question);
        let asked = match ((self.site)(breach.asker as usize), written) {
            (Site::Text(source, _), Some(written)) => Site::Text(source, written.1),
            (statement, _) => statement,
        };
        let stated = |statement: u32, goal: Option<Literal>| match (goal, (self.site)(statement as usize)) {
            (Some(Literal { symbol: Symbol::Predicate(name, _), .. }), site) => {
                site.at_name(self.syntax.text(name))
            }
            (_, site) => site,
        };
        match breach.reason {
            Reason::Cycle(ref goals) => asked.mark(self.cycle(goals)),
            Reason::Assumed { goal, statement } => {
                let what = goal
                    .and_then(|goal| self.shown(goal))
                    .map_or("this".into(), |shown| format!("`{shown}`"));
                let error = Diagnostic::error(format!(
                    "assuming {what} would change what follows, which is asked at {}",
                    asked.shown()
                ));
                stated(statement, goal).mark(error.with_help(
                    "only a premise of the whole query, with no free variables, counts as part of the program; \
                     otherwise pass the assumed facts in an argument",
                ))
            }
            Reason::Outside { goal, statement } => {
                let (what, stated) = (self.shown(goal).unwrap_or_default(), stated(statement, Some(goal)));
                match (asked, stated) {
                    (Site::Line(..), Site::Text(..)) => stated.mark(outside(&what, asked)),
                    _ => asked.mark(
                        Diagnostic::error(format!(
                            "this is asked under `box[*]`, but `{what}` is stated outside it, at {}",
                            stated.shown()
                        ))
                        .with_help(EVERYWHERE),
                    ),
                }
            }
        }
    }

    /// Unless the reader made it up.
    fn shown(&self, goal: Literal) -> Option<String> {
        let Symbol::Predicate(name, arity) = goal.symbol else { return None };
        let sign = if goal.positive { "" } else { "not " };
        let shown = Predicate { name, arity: arity.into() }.shown(self.syntax);
        (!is_generated(self.syntax.text(name))).then(|| format!("{sign}{shown}"))
    }

    fn cycle(&self, goals: &[Literal]) -> Diagnostic {
        // Twice round, so that each goal is seen after those that lead to it.
        let (mut steps, mut through) = (Vec::new(), None);
        for (position, &goal) in goals.iter().chain(goals).enumerate() {
            let step = match goal.symbol {
                Symbol::Predicate(name, _) if self.syntax.text(name).starts_with(CHECK) => {
                    through = Some(" through `|=`");
                    None
                }
                Symbol::Question(id) => {
                    through = through.or(Some(match self.syntax.question(id).summary {
                        Summary::Absent => " through `\\+`",
                        Summary::Present | Summary::Each => " through a condition",
                        Summary::List => " through `findall`",
                        _ => " through `aggregate_all`",
                    }));
                    None
                }
                Symbol::Successor(_) | Symbol::GivenSuccessor => Some("a diamond".into()),
                _ => self.shown(goal).map(|shown| format!("`{shown}`")),
            };
            if let Some(step) = step {
                let through = through.take().unwrap_or_default();
                steps.extend((position >= goals.len()).then_some((step, through)));
            }
        }
        let first = steps.last().map_or("this".into(), |last| last.0.clone());
        let mut steps: Vec<_> = steps.into_iter().map(|(step, through)| step + through).collect();
        if steps.len() > LONGEST_CYCLE_SHOWN {
            let (kept, more) = (LONGEST_CYCLE_SHOWN / 2, steps.len() - LONGEST_CYCLE_SHOWN);
            steps.splice(kept..kept + more, [format!("{more} more")]);
        }
        Diagnostic::error(format!("a cycle: {first} needs {}", steps.join(", which needs "))).with_help(
            "what follows must be settled before it is asked; ask about a predicate that does not depend on \
             this rule, or write classical `not`",
        )
    }
}

const EVERYWHERE: &str = "the question is whether it follows in every world at once; state it under `box[*]` too, \
                          or put the rule under the box of the one modality that is meant";

fn outside(what: &str, asked: Site) -> Diagnostic {
    let message = format!("`{what}` is stated outside `box[*]`, but asked under it at {}", asked.shown());
    Diagnostic::error(message).with_help(EVERYWHERE)
}

/// Refuses facts, each an atom under boxes, that the program would be refused for. `syntax` holds them.
pub fn check_added_facts(
    theory: &Theory,
    syntax: &Syntax,
    facts: &[Statement],
    budget: &Budget,
) -> Result<(), ReadError> {
    if theory.syntax.question_count() == 0 {
        return Ok(());
    }
    let strata = theory.strata(budget)?;
    for fact in facts {
        let mut formula = syntax.formula(fact.formula);
        while let Formula::Box(modality, body) = formula
            && modality != Name::EVERYWHERE
        {
            formula = syntax.formula(body);
        }
        if let Formula::Atom(atom) = formula
            && let predicate = Predicate::of(syntax, atom)
            && let Some(asker) = strata.needs_everywhere(predicate.name, predicate.arity as u16)
        {
            return Err(outside(&predicate.shown(syntax), Site::compiled(theory, asker as usize)).into());
        }
    }
    Ok(())
}
