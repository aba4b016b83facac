//! Turns a problem's trees into the statements and conjecture of an ordinary theory.

mod terms;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::limits::{ARITY, VARIABLES};
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::theory::{Conjecture, Statement, Theory};

use crate::answers;
use crate::axioms::{Axioms, ELSEWHERE};
use crate::builder::Builder;
use crate::fault::{Fault, Remark, Span};
use crate::lexer::is_distinct_object;
use crate::logic::{Designation, Domains, Logic, Reach, Role};
use crate::signature::{BOOLEAN, INDIVIDUAL, Signature, Symbol};
use crate::tree::{Binder, Connective, Content, Dialect, Entry, Force, Node, Tree};

/// A variable and its sort.
type Bound<'a> = (Variable, &'a str);

pub struct Translator<'a> {
    logic: &'a Logic<'a>,
    pub signature: Signature<'a>,
    builder: Builder,
    statements: Vec<Statement>,
    conjectures: Vec<FormulaId>,
    questions: usize,
    /// The sorts that have a quantifier.
    quantified: BTreeSet<&'a str>,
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
            questions: 0,
            quantified: BTreeSet::new(),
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
                self.state(formula, entry);
            }
            Role::Conjecture(Reach::Global) if self.logic.looks_elsewhere => {
                let elsewhere = self.builder.syntax.intern(ELSEWHERE);
                self.conjectures.push(self.builder.add(Formula::Box(elsewhere, formula)));
            }
            Role::Conjecture(_) => {
                self.conjectures.push(formula);
                if entry.role.text == "question" && free.is_empty() {
                    self.question(tree, entry)?;
                }
            }
        }
        let first = spans.first().filter(|_| entry.dialect == Dialect::Qmf);
        Ok(first
            .map(|span| span.remark("no quantifier binds this variable, so it is taken as universal", None)))
    }

    fn state(&mut self, formula: FormulaId, entry: &Entry) {
        let (line, column, file) = (entry.line, entry.column, entry.role.span.file);
        self.statements.push(Statement { formula, line, column, file });
    }

    /// States a rule from the body of `? [X, Y] : F` to a new predicate over `X` and `Y`.
    fn question(&mut self, mut tree: &Tree<'a>, entry: &Entry) -> Result<(), Fault> {
        let mut bound = Vec::new();
        self.variables = 0;
        while let Node::Quantified { universal: false, binders, body } = tree.node {
            bound.extend(self.bind_all(binders, tree.span)?);
            tree = body;
        }
        if bound.is_empty() {
            return Ok(());
        }
        if bound.len() > ARITY {
            return Err(entry.role.span.invalid(format!("this question is over the arity limit of {ARITY}")));
        }
        let (variables, arguments): (Vec<_>, Vec<_>) =
            bound.iter().map(|&(variable, _)| (variable, TermId::variable(variable))).unzip();
        let mut premises = vec![self.formula(tree)?];
        premises.extend(self.guards(&bound));
        self.questions += 1;
        let answer = self.builder.atom(&answers::predicate(self.questions, bound.len()), &arguments);
        let rule = self.builder.rule(&variables, &premises, answer);
        self.state(rule, entry);
        Ok(())
    }

    /// The symbols that need axioms. One that is only declared still has a value in every model.
    fn symbols(&self) -> Vec<Symbol<'a>> {
        let bears_on_domains = |symbol: &Symbol| {
            symbol.result != BOOLEAN
                && self.logic.domains(symbol.result) != Domains::Constant
                && self.logic.designation(symbol) == Designation::Rigid
        };
        let unused = self
            .signature
            .unused()
            .filter(|symbol| is_distinct_object(symbol.name) || bears_on_domains(symbol));
        self.signature.used.iter().chain(unused).cloned().collect()
    }

    pub fn defaults(&self) -> Vec<Remark> {
        self.logic.defaults(self.quantified.iter().copied(), &self.symbols())
    }

    pub fn finish(mut self, mut files: Vec<String>) -> Result<Theory, Exhausted> {
        let stated = !self.conjectures.is_empty();
        let formula =
            if stated { self.builder.and(&self.conjectures) } else { self.builder.add(Formula::False) };
        let (symbols, mut guarded) = (self.symbols(), self.quantified);
        guarded.retain(|sort| self.logic.domains(sort) != Domains::Constant);
        let mut axioms = Axioms::new(self.logic, &symbols, &mut self.builder);
        axioms.for_rigid_predicates()?;
        axioms.state("(rigidity axioms)", &mut files, &mut self.statements);
        axioms.for_domains(&guarded)?;
        axioms.state("(domain axioms)", &mut files, &mut self.statements);
        axioms.for_equality(self.equated, &guarded)?;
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
            Node::Apply(name, _) if is_distinct_object(name) => {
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
        let bound = self.bind_all(binders, span)?;
        let body = self.formula(body)?;
        for binder in binders {
            self.scope.entry(binder.name).or_default().pop();
        }
        Ok(self.quantify(universal, &bound, body))
    }

    fn bind_all(&mut self, binders: &[Binder<'a>], span: Span) -> Result<Vec<Bound<'a>>, Fault> {
        let bind = |binder: &Binder<'a>| {
            let sort = binder.sort.map_or(Ok(INDIVIDUAL), |word| self.signature.sort(word))?;
            self.bind(binder.name, sort, span)
        };
        binders.iter().map(bind).collect()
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
    fn guards(&mut self, bound: &[Bound<'a>]) -> Vec<FormulaId> {
        self.quantified.extend(bound.iter().map(|bound| bound.1));
        let changing = bound.iter().filter(|bound| self.logic.domains(bound.1) != Domains::Constant);
        changing.map(|&(variable, sort)| self.builder.exists_here(sort, TermId::variable(variable))).collect()
    }

    fn quantify(&mut self, universal: bool, bound: &[Bound<'a>], body: FormulaId) -> FormulaId {
        let mut parts = self.guards(bound);
        let variables: Vec<_> = bound.iter().map(|bound| bound.0).collect();
        if universal {
            return self.builder.rule(&variables, &parts, body);
        }
        parts.insert(0, body);
        let body = self.builder.and(&parts);
        variables.iter().rfold(body, |body, &variable| self.builder.add(Formula::Exists(variable, body)))
    }
}
