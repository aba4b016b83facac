//! Turns a problem's trees into the statements and conjecture of an ordinary theory.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::limits::VARIABLES;
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::theory::{Conjecture, Statement, Theory};

use super::axioms::{Axioms, ELSEWHERE};
use super::builder::Builder;
use super::fault::{Fault, Remark, Span};
use super::lexer::is_number;
use super::logic::{Domains, Logic, Reach, Role};
use super::signature::{INDIVIDUAL, Signature};
use super::tree::{Binder, Connective, Content, Dialect, Entry, Force, Node, Tree};

/// A variable and its sort.
type Bound<'a> = (Variable, &'a str);

pub struct Translator<'a> {
    logic: &'a Logic<'a>,
    signature: Signature<'a>,
    builder: Builder,
    statements: Vec<Statement>,
    conjectures: Vec<FormulaId>,
    /// The sorts whose quantifiers are guarded by an existence predicate.
    guarded: BTreeSet<&'a str>,
    /// The sorts with an equation outside `qmf`.
    equated: BTreeSet<&'a str>,

    dialect: Dialect,
    /// Each name's binders, innermost last.
    scope: HashMap<&'a str, Vec<Bound<'a>>>,
    free: Vec<(Bound<'a>, Span)>,
    variables: usize,
}

impl<'a> Translator<'a> {
    pub fn new(logic: &'a Logic<'a>, signature: Signature<'a>, budget: &Budget) -> Self {
        Self {
            logic,
            signature,
            builder: Builder::new(budget),
            statements: Vec::new(),
            conjectures: Vec::new(),
            guarded: BTreeSet::new(),
            equated: BTreeSet::new(),
            dialect: Dialect::Fof,
            scope: HashMap::new(),
            free: Vec::new(),
            variables: 0,
        }
    }

    /// Adds the entry if it is a formula, and may give a warning.
    pub fn entry(&mut self, entry: &Entry<'a>) -> Result<Option<Remark>, Fault> {
        let (Content::Formula(tree), Some(role)) = (&entry.content, self.logic.role(entry)?) else {
            return Ok(None);
        };
        (self.dialect, self.scope, self.free, self.variables) =
            (entry.dialect, HashMap::new(), Vec::new(), 0);
        let body = self.formula(tree)?;
        let (free, spans): (Vec<_>, Vec<_>) = self.free.iter().copied().unzip();
        let formula = self.quantify(true, &free, body);
        match role {
            Role::Assumption(reach) => {
                let global = reach == Reach::Global && self.logic.is_modal();
                let formula = if global { self.builder.everywhere(formula) } else { formula };
                let (line, column, file) = (entry.line, entry.column, entry.role.span.file);
                self.statements.push(Statement { formula, line, column, file });
            }
            Role::Conjecture(Reach::Global) if self.logic.looks_elsewhere => {
                let elsewhere = self.builder.syntax.intern(ELSEWHERE);
                self.conjectures.push(self.builder.add(Formula::Box(elsewhere, formula)));
            }
            Role::Conjecture(_) => self.conjectures.push(formula),
        }
        let first = spans.first().filter(|_| entry.dialect == Dialect::Qmf);
        Ok(first
            .map(|span| span.remark("no quantifier binds this variable, so it is taken as universal", None)))
    }

    pub fn finish(mut self, mut files: Vec<String>) -> Result<Theory, Exhausted> {
        let stated = !self.conjectures.is_empty();
        let formula =
            if stated { self.builder.and(&self.conjectures) } else { self.builder.add(Formula::False) };
        let mut axioms = Axioms::new(self.logic, &self.signature.used, &mut self.builder);
        axioms.for_domains(&self.guarded)?;
        axioms.state("(domain axioms)", &mut files, &mut self.statements);
        axioms.for_equality(self.equated, &self.guarded)?;
        axioms.state("(equality axioms)", &mut files, &mut self.statements);
        let module = axioms.module();
        let (syntax, conjecture) = (Arc::new(self.builder.syntax), Some(Conjecture { formula, stated }));
        Ok(Theory { syntax, module, statements: self.statements, files, conjecture, ..Theory::default() })
    }

    fn formula(&mut self, tree: &Tree<'a>) -> Result<FormulaId, Fault> {
        self.builder.poll()?;
        let formula = match tree.node {
            Node::Apply("$true", []) => Formula::True,
            Node::Apply("$false", []) => Formula::False,
            Node::Apply("$distinct", terms @ [_, ..]) => return self.distinct(terms),
            Node::Apply(name, _) if is_number(name) || name.starts_with('"') => {
                return Err(tree.span.invalid(format!("expected a formula, found `{name}`")));
            }
            Node::Apply(name, arguments) => Formula::Atom(self.apply(name, arguments, true, tree.span)?.0),
            Node::Not(body) => Formula::Not(deep(|| self.formula(body))?),
            Node::Join(Connective::Equal, [left, right]) => return self.equation(left, right),
            Node::Join(Connective::Unequal, [left, right]) => Formula::Not(self.equation(left, right)?),
            Node::Join(connective, parts) => return deep(|| self.join(connective, parts, tree.span)),
            Node::Quantified { universal, binders, body } => {
                return deep(|| self.quantified(universal, binders, body, tree.span));
            }
            Node::Modal(operator, Some(body)) => {
                let modality = self.builder.syntax.intern(self.logic.modality(operator.index));
                let body = deep(|| self.formula(body))?;
                match operator.force {
                    Force::Box => Formula::Box(modality, body),
                    Force::Diamond => Formula::Diamond(modality, body),
                    Force::Forbidden => Formula::Box(modality, self.builder.add(Formula::Not(body))),
                }
            }
            Node::Variable(_) | Node::List(_) | Node::Modal(_, None) => {
                return Err(tree.span.invalid("expected a formula"));
            }
        };
        Ok(self.builder.add(formula))
    }

    fn join(&mut self, connective: Connective, parts: &[Tree<'a>], span: Span) -> Result<FormulaId, Fault> {
        let parts = parts.iter().map(|part| self.formula(part)).collect::<Result<Vec<_>, _>>()?;
        let positive = self.builder.add(match connective {
            Connective::And | Connective::Nand => Formula::And(&parts),
            Connective::Or | Connective::Nor => Formula::Or(&parts),
            Connective::Implies => Formula::Implies(parts[0], parts[1]),
            Connective::ImpliedBy => Formula::Implies(parts[1], parts[0]),
            Connective::Iff | Connective::Xor => Formula::Iff(parts[0], parts[1]),
            _ => return Err(span.unsupported("`==` outside a logic specification")),
        });
        let negated = matches!(connective, Connective::Nand | Connective::Nor | Connective::Xor);
        Ok(if negated { self.builder.add(Formula::Not(positive)) } else { positive })
    }

    fn quantified(
        &mut self,
        universal: bool,
        binders: &[Binder<'a>],
        body: &Tree<'a>,
        span: Span,
    ) -> Result<FormulaId, Fault> {
        let bind = |binder: &Binder<'a>| {
            let sort = binder.sort.map_or(Ok(INDIVIDUAL), |word| self.signature.sort(word))?;
            self.bind(binder.name, sort, span)
        };
        let bound = binders.iter().map(bind).collect::<Result<Vec<_>, _>>()?;
        let body = self.formula(body)?;
        for binder in binders {
            self.scope.entry(binder.name).or_default().pop();
        }
        Ok(self.quantify(universal, &bound, body))
    }

    fn bind(&mut self, name: &'a str, sort: &'a str, span: Span) -> Result<Bound<'a>, Fault> {
        self.variables += 1;
        if self.variables > VARIABLES {
            return Err(span.invalid(format!("this formula is over the limit of {VARIABLES} variables")));
        }
        let bound = (self.builder.variable(name), sort);
        self.scope.entry(name).or_default().push(bound);
        Ok(bound)
    }

    /// Each quantifier ranges over the domain of the world where it stands.
    fn quantify(&mut self, universal: bool, bound: &[Bound<'a>], body: FormulaId) -> FormulaId {
        let mut parts = Vec::new();
        for &(variable, sort) in bound.iter().filter(|bound| self.logic.domains(bound.1) != Domains::Constant)
        {
            self.guarded.insert(sort);
            parts.push(self.builder.exists_here(sort, TermId::variable(variable)));
        }
        let variables: Vec<_> = bound.iter().map(|bound| bound.0).collect();
        if universal {
            return self.builder.rule(&variables, &parts, body);
        }
        parts.insert(0, body);
        let body = self.builder.and(&parts);
        variables.iter().rfold(body, |body, &variable| self.builder.add(Formula::Exists(variable, body)))
    }

    fn equation(&mut self, left: &Tree<'a>, right: &Tree<'a>) -> Result<FormulaId, Fault> {
        let (left, sort) = self.term(left)?;
        let right = self.term_of(sort, right)?;
        if self.dialect != Dialect::Qmf {
            self.equated.insert(sort);
        }
        Ok(self.builder.equal(sort, left, right))
    }

    fn distinct(&mut self, terms: &[Tree<'a>]) -> Result<FormulaId, Fault> {
        let mut parts = Vec::new();
        for (position, left) in terms.iter().enumerate() {
            for right in &terms[position + 1..] {
                let equation = self.equation(left, right)?;
                parts.push(self.builder.add(Formula::Not(equation)));
            }
        }
        Ok(self.builder.and(&parts))
    }

    fn term_of(&mut self, wanted: &str, tree: &Tree<'a>) -> Result<TermId, Fault> {
        match deep(|| self.term(tree))? {
            (term, sort) if sort == wanted => Ok(term),
            (_, sort) => Err(tree.span.invalid(format!("expected a term of type `{wanted}`, not `{sort}`"))),
        }
    }

    /// A term and its sort.
    fn term(&mut self, tree: &Tree<'a>) -> Result<(TermId, &'a str), Fault> {
        self.builder.poll()?;
        match tree.node {
            Node::Variable(name) => {
                let (variable, sort) = self.variable(name, tree.span)?;
                Ok((TermId::variable(variable), sort))
            }
            Node::Apply(name, [_, ..]) if is_number(name) || name.starts_with('"') => {
                Err(tree.span.invalid(format!("`{name}` takes no arguments")))
            }
            // Without types, a plainly written natural number is only a distinct object.
            Node::Apply(name, _) if is_number(name) && (self.dialect == Dialect::Tff || !is_plain(name)) => {
                Err(tree.span.unsupported("arithmetic"))
            }
            Node::Apply(name, arguments) => self.apply(name, arguments, false, tree.span),
            _ if self.dialect != Dialect::Tff => Err(tree.span.invalid("expected a term")),
            Node::List(_) => Err(tree.span.unsupported("a tuple")),
            _ => Err(tree.span.unsupported("a formula used as a term")),
        }
    }

    fn variable(&mut self, name: &'a str, span: Span) -> Result<Bound<'a>, Fault> {
        if let Some(&bound) = self.scope.get(name).and_then(|binders| binders.last()) {
            return Ok(bound);
        }
        if !matches!(self.dialect, Dialect::Cnf | Dialect::Qmf) {
            return Err(span.invalid(format!("no quantifier binds `{name}`")));
        }
        let bound = self.bind(name, INDIVIDUAL, span)?;
        self.free.push((bound, span));
        Ok(bound)
    }

    fn apply(
        &mut self,
        name: &'a str,
        arguments: &[Tree<'a>],
        predicate: bool,
        span: Span,
    ) -> Result<(TermId, &'a str), Fault> {
        if name.starts_with('$') {
            return Err(span.unsupported(format!("the interpreted symbol `{name}`")));
        }
        let symbol = self.signature.symbol(name, arguments.len(), predicate, span)?;
        let typed = symbol.arguments.iter().zip(arguments).map(|(sort, tree)| self.term_of(sort, tree));
        let arguments = typed.collect::<Result<Vec<_>, _>>()?;
        Ok((self.builder.term(name, &arguments), symbol.result))
    }
}

fn is_plain(number: &str) -> bool {
    number == "0" || !number.starts_with('0') && number.bytes().all(|byte| byte.is_ascii_digit())
}
