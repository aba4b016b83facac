//! Reads one text from start to end: its formulas become statements, and its directives are handed on.

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::theory::Statement;

use super::fault::{Fault, Span, Step, Stop, within_nesting};
use super::items::LastStop;
use super::lexer::{Kind, token_at};
use super::lower::{Lowerer, Polarity};
use super::parser::Parser;
use super::tree::{self, Directive, Item};
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostics, Severity, clipped};
use crate::source::{Position, Source};

/// Where the contents of a text go.
pub trait Destination {
    /// Runs `lower` on the item at `span`: once, or for each instance of a library module's statement.
    fn instantiate(
        &mut self,
        workspace: &Workspace,
        span: Span,
        lower: &mut dyn FnMut(Lowerer) -> Step<Option<Statement>>,
    ) -> Step<()>;

    fn directive(&mut self, workspace: &Workspace, span: Span, directive: Directive) -> Step<()>;
}

pub struct Statements<'a> {
    source: &'a Source,
    file: u16,
    last_stop: LastStop,
    diagnostics: &'a mut Diagnostics,
    position: Position,
    /// The modalities of the open blocks, outermost first.
    prefix: Vec<Name>,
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
        while token.kind != Kind::End && !self.diagnostics.is_full() {
            workspace.arena.reset();
            let (first, mut parser) = (token, Parser::new(text, workspace, token));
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
            Item::Formula(tree) => destination
                .instantiate(workspace, span, &mut |lowerer| self.statement(&tree, lowerer).map(Some)),
            Item::OpenBlock(indices) => {
                self.blocks.push((span, self.prefix.len()));
                within_nesting(self.prefix.len() + indices.len(), span)?;
                destination.instantiate(workspace, span, &mut |mut lowerer| {
                    for index in indices {
                        self.prefix.push(lowerer.modality(index)?);
                    }
                    Ok(None)
                })
            }
            Item::CloseBlock => {
                let (_, outside) = self.blocks.pop().ok_or_else(|| span.fault("this `}` closes no block"))?;
                self.prefix.truncate(outside);
                Ok(())
            }
            Item::Directive(Directive::Axiom(_) | Directive::Logic(_) | Directive::Use(_))
                if !self.blocks.is_empty() =>
            {
                let help = "it applies to the whole program; move it out of the block";
                Err(span.fault("this directive cannot be inside a block").help(help).into())
            }
            Item::Directive(directive) => destination.directive(workspace, span, directive),
        }
    }

    fn statement(&mut self, tree: &tree::Formula, mut lowerer: Lowerer) -> Step<Statement> {
        lowerer.depth = self.prefix.len();
        let mut formula = lowerer.formula(tree, Polarity::Stated)?;
        for &modality in self.prefix.iter().rev() {
            formula = lowerer.add(Formula::Box(modality, formula))?;
        }
        let free = std::mem::take(&mut lowerer.free);
        for free in free.iter().rev() {
            formula = lowerer.add(Formula::Forall(free.variable, formula))?;
        }
        for single in free.iter().filter(|free| !free.repeated) {
            let name = clipped(lowerer.syntax.text(single.name), 40);
            if !name.starts_with('_') {
                let fault = single.first.fault(format!("the variable `{name}` occurs only once"));
                self.report(
                    Severity::Warning,
                    fault.help(format!("if that is meant, write `_{name}` or `_`")),
                );
            }
        }
        lowerer.workspace.keep(size_of::<Statement>());
        lowerer.warnings.into_iter().for_each(|warning| self.report(Severity::Warning, warning));
        self.position.advance(self.source.text(), tree.span.start as usize);
        let column = self.position.column.try_into().unwrap_or(u16::MAX);
        Ok(Statement { formula, line: self.position.line, column, file: self.file })
    }
}
