//! From a syntax tree to the flat `Syntax`: names are resolved, and built-ins and limits are checked.

use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::limits::VARIABLES;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::{IdMap, IdSet, deep};

use super::advice;
use super::bindings::Bindings;
use super::fault::{Fault, Span, Step, within, within_nesting};
use super::tree::{self, Index, Shape, Spelling, TermShape};
use super::workspace::Workspace;
use crate::lint::Predicate;

/// Whether a subformula is there to be proved or to be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Polarity {
    Asked,
    Stated,
    Both,
}

impl Polarity {
    fn opposite(self) -> Self {
        match self {
            Self::Asked => Self::Stated,
            Self::Stated => Self::Asked,
            Self::Both => Self::Both,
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
    /// The terms already built for the bindings.
    pub values: IdMap<Name, TermId>,
    free_positions: IdMap<Name, usize>,
    bound: IdMap<Name, Variable>,
    variables: usize,
    pub depth: usize,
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
            values: IdMap::default(),
            free_positions: IdMap::default(),
            bound: IdMap::default(),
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
        self.workspace.keep(RECORD_BYTES + 2 * OPERAND_BYTES);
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

    pub fn formula(&mut self, tree: &tree::Formula, polarity: Polarity) -> Step<FormulaId> {
        match tree.shape {
            Shape::Atom(atom) => self.atom(atom).map(|atom| self.syntax.add_formula(Formula::Atom(atom))),
            _ => self.nested(tree.span, |lowerer| lowerer.compound(tree, polarity)),
        }
    }

    fn compound(&mut self, tree: &tree::Formula, polarity: Polarity) -> Step<FormulaId> {
        let formula = match tree.shape {
            Shape::True => Formula::True,
            Shape::False => Formula::False,
            Shape::Atom(_) => return self.formula(tree, polarity),
            Shape::Builtin(builtin, sides) => self.builtin(builtin, sides, polarity, tree.span)?,
            Shape::Not(body) => Formula::Not(self.formula(body, polarity.opposite())?),
            Shape::And(parts) => Formula::And(self.parts(parts, polarity)?),
            Shape::Or(parts) => Formula::Or(self.parts(parts, polarity)?),
            Shape::Implies(left, right) => {
                Formula::Implies(self.formula(left, polarity.opposite())?, self.formula(right, polarity)?)
            }
            Shape::Rule(head, body) => {
                if matches!(head.shape, Shape::True) {
                    let fault = head.span.fault("this rule says nothing, since its head is always true");
                    self.warnings
                        .push(fault.help("`top` is a keyword for `true`; to name a predicate write `'top'`"));
                }
                let head = self.formula(head, polarity)?;
                Formula::Implies(self.formula(body, polarity.opposite())?, head)
            }
            Shape::Iff(left, right) => {
                Formula::Iff(self.formula(left, Polarity::Both)?, self.formula(right, Polarity::Both)?)
            }
            Shape::Forall(names, body) => return self.quantified(Formula::Forall, names, body, polarity),
            Shape::Exists(names, body) => return self.quantified(Formula::Exists, names, body, polarity),
            Shape::Box(index, body) => Formula::Box(self.modality(index)?, self.formula(body, polarity)?),
            Shape::Diamond(index, body) => {
                Formula::Diamond(self.modality(index)?, self.formula(body, polarity)?)
            }
        };
        self.add(formula)
    }

    fn parts(&mut self, parts: &[tree::Formula], polarity: Polarity) -> Step<&'a [FormulaId]> {
        let arena = &self.workspace.arena;
        self.workspace.keep(parts.len() * OPERAND_BYTES);
        Ok(arena.alloc_slice_try_fill_iter(parts.iter().map(|part| self.formula(part, polarity)))?)
    }

    fn quantified(
        &mut self,
        quantifier: fn(Variable, FormulaId) -> Formula<'static>,
        names: &[&str],
        body: &tree::Formula,
        polarity: Polarity,
    ) -> Step<FormulaId> {
        let mut binders = Vec::new();
        for text in names {
            let name = self.intern(text);
            let variable = self.new_variable(name, body.span)?;
            binders.push((name, variable, self.bound.insert(name, variable)));
        }
        let mut formula = self.formula(body, polarity)?;
        for (name, variable, shadowed) in binders.into_iter().rev() {
            self.bound.remove(&name);
            self.bound.extend(shadowed.map(|outer| (name, outer)));
            formula = self.add(quantifier(variable, formula))?;
        }
        Ok(formula)
    }

    pub fn modality(&mut self, index: &Index) -> Step<Name> {
        let name = self.intern(index.text);
        let rigid = "a modality is a fixed name or a positive integer, and no variable ranges over them";
        if !index.is_variable {
            if self.bound.contains_key(&name) {
                let fault = index.span.fault("this names a modality, not the quantified variable");
                self.warnings.push(fault.help(rigid));
            }
            return Ok(name);
        }
        let given = if self.bound.contains_key(&name) { None } else { self.bound_name(name, index.span)? };
        given.ok_or_else(|| index.span.fault("a variable cannot be a modality").help(rigid).into())
    }

    fn atom(&mut self, atom: &tree::Term) -> Step<TermId> {
        let (spelling, text, arguments) = match atom.shape {
            TermShape::Apply(spelling, text, arguments) => (spelling, text, arguments),
            TermShape::Word(text) => (Spelling::Plain, text, &[][..]),
            _ => return Err(advice::not_a_formula(atom).into()),
        };
        let mut name = self.intern(text);
        let predicate = Predicate { name, arity: arguments.len() as u32 };
        if spelling == Spelling::Variable {
            let parameter = if self.overrides.is_some() { self.bound_name(name, atom.span)? } else { None };
            name = parameter.ok_or_else(|| applied_variable(atom.span))?;
        } else if let Some(overrides) = &mut self.overrides
            && overrides.defined.contains(&predicate)
        {
            overrides.met.push(predicate);
            name = self.intern(&format!("library:{text}"));
        }
        self.application(name, arguments, Self::term)
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        [left, right]: &[tree::Term; 2],
        polarity: Polarity,
        span: Span,
    ) -> Step<Formula<'static>> {
        if polarity != Polarity::Asked {
            return Err(stated_builtin(builtin, polarity, span).into());
        }
        let (left, right) = match builtin {
            Builtin::Same | Builtin::Different => (self.term(left)?, self.term(right)?),
            Builtin::Is => (self.term(left)?, self.expression(right)?),
            _ => (self.expression(left)?, self.expression(right)?),
        };
        Ok(Formula::Builtin(builtin, left, right))
    }

    /// A term that will be evaluated.
    fn expression(&mut self, tree: &tree::Term) -> Step<TermId> {
        match tree.shape {
            TermShape::Variable(_) | TermShape::Integer(_) => return self.term(tree),
            TermShape::Apply(_, "+", [operand]) => {
                return self.nested(tree.span, |lowerer| lowerer.expression(operand));
            }
            TermShape::Apply(
                _,
                text @ ("+" | "-" | "*" | "//" | "mod" | "min" | "max"),
                arguments @ [_, _],
            )
            | TermShape::Apply(_, text @ ("-" | "abs"), arguments @ [_]) => {
                let name = self.intern(text);
                return self
                    .nested(tree.span, |lowerer| lowerer.application(name, arguments, Self::expression));
            }
            TermShape::Apply(_, text, arguments) => {
                advice::for_function(text, arguments.len(), tree.span).map_or(Ok(()), Err)?;
            }
            TermShape::Word(_) | TermShape::List(_) => {}
        }
        let term = self.term(tree)?;
        if !matches!(self.syntax.term(term), Term::Variable(_)) {
            self.warnings.push(tree.span.fault("this has no integer value").help(advice::FUNCTIONS));
        }
        Ok(term)
    }

    pub fn term(&mut self, tree: &tree::Term) -> Step<TermId> {
        self.workspace.step(self.depth)?;
        match tree.shape {
            TermShape::Integer(value) => Ok(self.syntax.add_term(Term::Integer(value))),
            TermShape::Word(text) => {
                let name = self.intern(text);
                Ok(self.bound.get(&name).map_or(TermId::constant(name), |&bound| TermId::variable(bound)))
            }
            TermShape::Variable(text) => self.variable(text, tree.span),
            TermShape::Apply(Spelling::Variable, ..) => Err(applied_variable(tree.span).into()),
            TermShape::Apply(_, text, []) => Ok(TermId::constant(self.intern(text))),
            TermShape::Apply(_, text, arguments) => {
                let name = self.intern(text);
                self.nested(tree.span, |lowerer| lowerer.application(name, arguments, Self::term))
            }
            TermShape::List(parts) => {
                let parts = self.nested(tree.span, |lowerer| lowerer.terms(parts, Self::term))?;
                let (&tail, elements) = parts.split_last().expect("a list has a tail");
                elements.iter().try_rfold(tail, |rest, &element| self.apply(Name::CONS, &[element, rest]))
            }
        }
    }

    fn terms(
        &mut self,
        trees: &[tree::Term],
        lower: fn(&mut Self, &tree::Term) -> Step<TermId>,
    ) -> Step<&'a [TermId]> {
        let arena = &self.workspace.arena;
        Ok(arena.alloc_slice_try_fill_iter(trees.iter().map(|tree| lower(self, tree)))?)
    }

    fn application(
        &mut self,
        name: Name,
        arguments: &[tree::Term],
        lower: fn(&mut Self, &tree::Term) -> Step<TermId>,
    ) -> Step<TermId> {
        let arguments = self.terms(arguments, lower)?;
        self.apply(name, arguments)
    }

    pub fn variable(&mut self, text: &str, span: Span) -> Step<TermId> {
        let name = self.intern(text);
        if text != "_" {
            if let Some(&bound) = self.bound.get(&name) {
                return Ok(TermId::variable(bound));
            }
            if let Some(&position) = self.free_positions.get(&name) {
                self.free[position].repeated = true;
                return Ok(TermId::variable(self.free[position].variable));
            }
            if let Some(value) = self.bound_term(name, span)? {
                return Ok(value);
            }
            self.free_positions.insert(name, self.free.len());
        }
        let variable = self.new_variable(name, span)?;
        self.free.push(Free { variable, name, first: span, repeated: false });
        Ok(TermId::variable(variable))
    }

    fn new_variable(&mut self, name: Name, span: Span) -> Step<Variable> {
        self.variables += 1;
        within(self.variables, VARIABLES, span, "variable", "variables in one formula")?;
        self.workspace.keep(OPERAND_BYTES);
        Ok(self.syntax.new_variable(name))
    }
}

fn applied_variable(span: Span) -> Fault {
    span.fault("a variable cannot take arguments")
        .help("a predicate or function starts with a small letter, or is quoted")
}

fn stated_builtin(builtin: Builtin, polarity: Polarity, span: Span) -> Fault {
    let opposite = match builtin {
        Builtin::Same => Builtin::Different,
        Builtin::Different => Builtin::Same,
        Builtin::Is | Builtin::Equal => Builtin::NotEqual,
        Builtin::NotEqual => Builtin::Equal,
        Builtin::Less => Builtin::GreaterOrEqual,
        Builtin::LessOrEqual => Builtin::Greater,
        Builtin::Greater => Builtin::LessOrEqual,
        Builtin::GreaterOrEqual => Builtin::Less,
        Builtin::Library(_) | Builtin::Question(_) => todo!(),
    };
    let (symbol, opposite) = (builtin.symbol(), opposite.symbol());
    span.fault(format!("the built-in `{symbol}` can be asked, but here it would be stated")).help(
        match polarity {
            Polarity::Both => {
                "each side of `<->` is both asked and stated; write the direction that you need with `->`"
                    .into()
            }
            _ => {
                format!("use it in a rule's body or as a goal; for `not A {symbol} B` write `A {opposite} B`")
            }
        },
    )
}
