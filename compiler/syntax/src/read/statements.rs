//! Reads one text from start to end: its formulas become statements, and its directives are handed on.

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::theory::Statement;

use super::fault::{Fault, Span, Step, Stop, within_nesting};
use super::lexer::{Kind, token_at};
use super::lower::{Lowerer, Modality, Side};
use super::parse::{LastStop, Parser};
use super::tree::{self, Directive, Item};
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostics, Position, Severity};
use crate::source::Source;

/// The statements read so far, with what is needed to point at them.
#[derive(Default)]
pub struct Collected {
    pub statements: Vec<Statement>,
    /// The questions that were written as such, each with its place in its statement's file.
    pub questions: Vec<(QuestionId, Span)>,
}

/// Where the contents of a text go.
pub trait Destination {
    /// Runs `lower` on the item at `span`: once, or for each instance of a library module's statement.
    fn instantiate(
        &mut self,
        workspace: &Workspace,
        span: Span,
        lower: &mut dyn FnMut(Lowerer, &mut Collected) -> Step<()>,
    ) -> Step<()>;

    /// `prefix` has the modalities of the open blocks.
    fn directive(
        &mut self,
        workspace: &Workspace,
        span: Span,
        directive: Directive,
        prefix: &[Name],
    ) -> Step<()>;
}

/// A modality of an open block.
#[derive(Clone, Copy)]
enum Index {
    Named(Name),
    /// One with variables, which is read again with each statement.
    Open(Span),
}

pub struct Statements<'a> {
    source: &'a Source,
    file: u16,
    last_stop: LastStop,
    diagnostics: &'a mut Diagnostics,
    position: Position,
    /// The modalities of the open blocks, outermost first.
    prefix: Vec<Index>,
    /// Each open block's header, and the length of `prefix` outside it.
    blocks: Vec<(Span, usize)>,
}

impl<'a> Statements<'a> {
    pub fn new(source: &'a Source, file: u16, last_stop: LastStop, diagnostics: &'a mut Diagnostics) -> Self {
        let position = Position::default();
        Self { source, file, last_stop, diagnostics, position, prefix: Vec::new(), blocks: Vec::new() }
    }

    pub fn read(
        mut self,
        workspace: &mut Workspace,
        destination: &mut impl Destination,
    ) -> Result<(), Exhausted> {
        let text = self.source.text();
        let mut token = token_at(text, 0);
        while token.kind != Kind::End
            && (!self.diagnostics.is_full() || workspace.claims.borrow().is_tentative())
        {
            workspace.arena.reset();
            let mut parser = Parser::new(text, workspace, token);
            let first = parser.token;
            let parsed = parser.item(self.last_stop);
            token = match parsed {
                Err(Stop::Fault(_)) => parser.recover(first)?,
                _ => parser.token,
            };
            match parsed.and_then(|item| self.item(item, parser.since(first.span), workspace, destination)) {
                Ok(()) => {}
                Err(Stop::Fault(fault)) => self.report(Severity::Error, *fault),
                Err(Stop::Exhausted(exhausted)) => return Err(exhausted),
            }
        }
        if let Some(&(header, _)) = self.blocks.last() {
            self.report(Severity::Error, header.fault("this block has no closing `}`"));
        }
        Ok(())
    }

    fn report(&mut self, severity: Severity, fault: Fault) {
        self.diagnostics.push_with(severity, || fault.report(severity, self.source));
    }

    fn item(
        &mut self,
        item: Item,
        span: Span,
        workspace: &Workspace,
        destination: &mut impl Destination,
    ) -> Step<()> {
        match item {
            Item::Formula(tree) => destination.instantiate(workspace, span, &mut |lowerer, collected| {
                self.statement(&tree, lowerer, collected)
            }),
            Item::OpenBlock(indices) => {
                self.blocks.push((span, self.prefix.len()));
                within_nesting(self.prefix.len() + indices.len(), span)?;
                destination.instantiate(workspace, span, &mut |mut lowerer, _| {
                    for index in indices {
                        self.prefix.push(match lowerer.modality(index)? {
                            Modality::Named(name) => Index::Named(name),
                            Modality::Open(_) => Index::Open(index.span),
                        });
                    }
                    Ok(())
                })
            }
            Item::CloseBlock => {
                let (_, outside) = self.blocks.pop().ok_or_else(|| span.fault("this `}` closes no block"))?;
                self.prefix.truncate(outside);
                Ok(())
            }
            Item::Directive(Directive::Select(_) | Directive::Use(_)) if !self.blocks.is_empty() => {
                let help = "it applies to the whole program; move it out of the block";
                Err(span.fault("this directive cannot be inside a block").help(help).into())
            }
            Item::Directive(directive @ Directive::Facts(_)) => {
                let help = "write that box in the directive, with a column as its index";
                let prefix = self.prefix.iter().map(|index| match *index {
                    Index::Named(name) => Ok(name),
                    Index::Open(_) => {
                        Err(span.fault("a table cannot be in a block with variables").help(help))
                    }
                });
                destination.directive(workspace, span, directive, &prefix.collect::<Result<Vec<_>, _>>()?)
            }
            Item::Directive(directive) => destination.directive(workspace, span, directive, &[]),
        }
    }

    fn statement(
        &mut self,
        tree: &tree::Formula,
        mut lowerer: Lowerer,
        collected: &mut Collected,
    ) -> Step<()> {
        let lowered = self.closed(tree, &mut lowerer);
        lowerer.refusals.into_iter().for_each(|refusal| self.report(Severity::Error, refusal));
        let formula = lowered?;
        lowerer.warnings.into_iter().for_each(|warning| self.report(Severity::Warning, warning));
        lowerer.workspace.keep((1 + lowerer.rules.len()) * size_of::<Statement>());
        self.position.advance(self.source.text(), tree.span.start as usize);
        let (line, column) = (self.position.line, self.position.column.try_into().unwrap_or(u16::MAX));
        let placed = |formula| Statement { formula, line, column, file: self.file };
        collected.statements.push(placed(formula));
        collected.statements.extend(lowerer.rules.into_iter().map(placed));
        collected.questions.extend(lowerer.questions);
        Ok(())
    }

    fn closed(&self, tree: &tree::Formula, lowerer: &mut Lowerer) -> Step<FormulaId> {
        let (text, workspace) = (self.source.text(), lowerer.workspace);
        let prefix = self.prefix.iter().map(|index| match *index {
            Index::Named(name) => Ok(Modality::Named(name)),
            Index::Open(span) => {
                lowerer.modality(&Parser::new(text, workspace, token_at(text, span.start)).argument()?)
            }
        });
        let prefix = workspace.arena.alloc_slice_try_fill_iter(prefix)?;
        let mut formula = lowerer.whole(prefix, tree, Side::STATED)?;
        let free = std::mem::take(&mut lowerer.free);
        for free in free.iter().rev() {
            formula = lowerer.add(Formula::Forall(free.variable, formula))?;
        }
        for single in free.iter().filter(|free| !free.repeated) {
            lowerer.warn_of_singleton(single.name, single.first);
        }
        Ok(formula)
    }
}
