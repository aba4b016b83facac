//! From a syntax tree to the flat `Syntax`: names are resolved, built-ins and limits are checked, and
//! shorthand is written out as questions and rules.

mod bindings;
mod build;
mod goals;
mod model;
mod questions;
mod scope;
mod side;
mod terms;

use mmlp_runtime::builtin::{Builtin, QuestionId};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, IdSet, deep};

use super::advice;
use super::fault::{Fault, Span, Step, within_nesting};
use super::tree::{self, Shape};
use super::workspace::Workspace;
use crate::lint::Predicate;
use crate::notation::ANNOUNCEMENT;
pub use bindings::Bindings;
use scope::Scopes;
use side::Polarity;
pub use side::Side;

#[derive(Clone, Copy)]
pub enum Modality {
    Named(Name),
    /// A term with variables.
    Open(TermId),
}

impl Modality {
    fn around(self, is_box: bool, body: FormulaId) -> Formula<'static> {
        match (self, is_box) {
            (Self::Named(name), true) => Formula::Box(name, body),
            (Self::Named(name), false) => Formula::Diamond(name, body),
            (Self::Open(term), true) => Formula::BoxOf(term, body),
            (Self::Open(term), false) => Formula::DiamondOf(term, body),
        }
    }
}

pub struct Free {
    pub variable: Variable,
    pub name: Name,
    pub first: Span,
    pub repeated: bool,
}

/// The predicates that a program defines itself, while a library module is being read.
#[derive(Default)]
pub struct Overrides {
    pub defined: IdSet<Predicate>,
    /// Those that the library has too.
    pub met: Vec<Predicate>,
}

/// Lowers one formula.
pub struct Lowerer<'a, 'v> {
    pub syntax: &'a mut Syntax,
    pub workspace: &'a Workspace,
    pub bindings: &'a mut Bindings<'v>,
    pub overrides: Option<&'a mut Overrides>,
    /// In order of first occurrence.
    pub free: Vec<Free>,
    pub warnings: Vec<Fault>,
    /// Errors that a definition later in the text would take away, and so must not hide it.
    pub refusals: Vec<Fault>,
    /// The closed formulas that define the predicates made for shorthand.
    pub rules: Vec<FormulaId>,
    /// Where each question that was written as one stands.
    pub questions: Vec<(QuestionId, Span)>,
    /// The terms already built for the bindings.
    values: IdMap<Name, TermId>,
    free_positions: IdMap<Name, usize>,
    bound: IdMap<Name, Variable>,
    scopes: Scopes,
    /// The modalities around the current subformula, outermost first, and whether each acts as a box.
    context: Vec<(Modality, bool)>,
    variables: usize,
    depth: usize,
}

/// A record's head in the `Syntax`, and each of its operands.
const RECORD_BYTES: usize = 8;
const OPERAND_BYTES: usize = 4;
/// A name's entries in the tables, without its text.
const NAME_BYTES: usize = 24;

impl<'a, 'v> Lowerer<'a, 'v> {
    pub fn new(syntax: &'a mut Syntax, workspace: &'a Workspace, bindings: &'a mut Bindings<'v>) -> Self {
        Self {
            syntax,
            workspace,
            bindings,
            overrides: None,
            free: Vec::new(),
            warnings: Vec::new(),
            refusals: Vec::new(),
            rules: Vec::new(),
            questions: Vec::new(),
            values: IdMap::default(),
            free_positions: IdMap::default(),
            bound: IdMap::default(),
            scopes: Scopes::default(),
            context: Vec::new(),
            variables: 0,
            depth: 0,
        }
    }

    pub fn intern(&mut self, text: &str) -> Name {
        let known = self.syntax.name_count();
        let name = self.syntax.intern(text);
        if name.0 == known {
            self.workspace.keep(NAME_BYTES + text.len());
        }
        name
    }

    pub fn add(&mut self, formula: Formula) -> Step<FormulaId> {
        let operands = if let Formula::And(parts) | Formula::Or(parts) = formula { parts.len() } else { 2 };
        self.workspace.keep(RECORD_BYTES + operands * OPERAND_BYTES);
        self.workspace.step(self.depth)?;
        Ok(self.syntax.add_formula(formula))
    }

    pub fn apply(&mut self, name: Name, arguments: &[TermId]) -> Step<TermId> {
        self.workspace.keep(RECORD_BYTES + arguments.len() * OPERAND_BYTES);
        self.workspace.step(self.depth)?;
        Ok(self.syntax.add_term(Term::Apply(name, arguments)))
    }

    #[inline]
    fn nested<T>(&mut self, span: Span, level: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        within_nesting(self.depth, span)?;
        self.depth += 1;
        let result = deep(|| level(self));
        self.depth -= 1;
        result
    }

    /// A whole statement or query, under the boxes of the blocks that it is in.
    pub fn whole(&mut self, prefix: &[Modality], tree: &tree::Formula, side: Side) -> Step<FormulaId> {
        self.free.iter_mut().for_each(|shared| shared.repeated = true);
        self.depth = prefix.len();
        if !matches!(tree.shape, Shape::Atom(_)) {
            self.context.extend(prefix.iter().map(|&modality| (modality, true)));
            self.survey(tree);
        }
        let formula = self.formula(tree, side)?;
        prefix.iter().try_rfold(formula, |body, modality| self.add(modality.around(true, body)))
    }

    fn formula(&mut self, tree: &tree::Formula, side: Side) -> Step<FormulaId> {
        match tree.shape {
            Shape::Atom(atom) => self.atom(atom, side),
            _ => self.nested(tree.span, |lowerer| lowerer.compound(tree, side)),
        }
    }

    fn compound(&mut self, tree: &tree::Formula, side: Side) -> Step<FormulaId> {
        let formula = match tree.shape {
            Shape::True => Formula::True,
            Shape::False => Formula::False,
            Shape::Atom(atom) => return self.atom(atom, side),
            Shape::Builtin(builtin, sides) => return self.builtin(builtin, sides, side, tree.span),
            Shape::Not(body) => Formula::Not(self.formula(body, side.under_not())?),
            Shape::And(parts) => Formula::And(self.parts(parts, side)?),
            Shape::Or(parts) => Formula::Or(self.parts(parts, side)?),
            Shape::Implies(left, right) => {
                Formula::Implies(self.formula(left, side.in_condition())?, self.formula(right, side)?)
            }
            Shape::Rule(head, body) => {
                if matches!(head.shape, Shape::True) {
                    let fault = head.span.fault("this rule says nothing, since its head is always true");
                    self.warnings
                        .push(fault.help("`top` is a keyword for `true`; to name a predicate write `'top'`"));
                }
                let head = self.formula(head, side)?;
                Formula::Implies(self.formula(body, side.in_condition())?, head)
            }
            Shape::Iff(left, right) => {
                let both = side.in_equivalence();
                Formula::Iff(self.formula(left, both)?, self.formula(right, both)?)
            }
            Shape::Forall(names, body) => return self.quantified(Formula::Forall, names, body, side),
            Shape::Exists(names, body) => return self.quantified(Formula::Exists, names, body, side),
            Shape::Box(index, body) => self.modal(true, index, body, side)?,
            Shape::Diamond(index, body) => self.modal(false, index, body, side)?,
            Shape::Fails(goal) => return self.fails(goal, side, tree.span),
            Shape::Conditional(parts) => return self.conditional(parts, side, tree.span),
            Shape::Collection(collection) => return self.collection(collection, side, tree.span),
            Shape::Form(form) => return self.form(form, side, tree.span),
            Shape::Satisfies(state, formula) => return self.satisfies(state, formula, side, tree.span),
            Shape::Announcement { is_box, parts } if side.polarity == Polarity::Checked => {
                let parts = self.parts(parts, side)?;
                Modality::Named(ANNOUNCEMENT).around(is_box, self.add(Formula::And(parts))?)
            }
            Shape::Announcement { parts, .. } => return Err(advice::announcement(parts[0].span).into()),
            Shape::Braces(_) => return Err(tree.span.fault("braces belong in a grammar rule").into()),
        };
        self.add(formula)
    }

    fn parts(&mut self, parts: &[tree::Formula], side: Side) -> Step<&'a [FormulaId]> {
        let arena = &self.workspace.arena;
        Ok(arena.alloc_slice_try_fill_iter(parts.iter().map(|part| self.formula(part, side)))?)
    }

    fn quantified(
        &mut self,
        quantifier: fn(Variable, FormulaId) -> Formula<'static>,
        names: &[&str],
        body: &tree::Formula,
        side: Side,
    ) -> Step<FormulaId> {
        let mut binders = Vec::new();
        for text in names {
            let name = self.intern(text);
            let variable = self.new_variable(name, body.span)?;
            binders.push((name, variable, self.bound.insert(name, variable)));
        }
        let mut formula = self.formula(body, side)?;
        for (name, variable, shadowed) in binders.into_iter().rev() {
            self.bound.remove(&name);
            self.bound.extend(shadowed.map(|outer| (name, outer)));
            formula = self.add(quantifier(variable, formula))?;
        }
        Ok(formula)
    }

    fn modal(
        &mut self,
        is_box: bool,
        index: &tree::Term,
        body: &tree::Formula,
        side: Side,
    ) -> Step<Formula<'static>> {
        if side.polarity == Polarity::Checked {
            // Here a modality is an argument of `edge`, so it stays a term.
            let modality = self.index(index)?.map_or(Modality::Named(Name::EVERYWHERE), Modality::Open);
            return Ok(modality.around(is_box, self.formula(body, side)?));
        }
        let modality = self.modality(index)?;
        self.context.push((modality, is_box && !side.negated));
        let body = self.formula(body, side);
        self.context.pop();
        Ok(modality.around(is_box, body?))
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        [left, right]: &[tree::Term; 2],
        side: Side,
        span: Span,
    ) -> Step<FormulaId> {
        side.ask(builtin.symbol(), span)?;
        let sides = match builtin {
            Builtin::Same | Builtin::Different | Builtin::Library(_) => [self.term(left)?, self.term(right)?],
            Builtin::Is => [self.term(left)?, self.expression(right)?],
            _ => [self.expression(left)?, self.expression(right)?],
        };
        self.applied_builtin(builtin, &sides)
    }
}
