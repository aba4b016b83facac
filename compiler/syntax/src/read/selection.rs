//! The `for` of an `axiom` or `logic` directive: a join over the facts that are stated outside any box.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use mmlp_runtime::builtin::{Builtin, Stuck, Value, solve};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::module::Module;
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};
use mmlp_runtime::theory::Statement;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::fault::{Fault, Span, Step};
use super::lower::{Lowerer, Modality, Side};
use super::schemes::Selector;
use super::tree;
use super::workspace::Workspace;
use crate::lint::{self, Predicate};
use crate::print::pieces;

pub struct Selection {
    calls: Vec<(Selector, Vec<Modality>, Span)>,
    goal: FormulaId,
    span: Span,
}

/// What the program says of one predicate that a `for` reads.
#[derive(Default)]
struct Relation {
    atoms: Vec<TermId>,
    /// Whether something other than those facts states it.
    has_rules: bool,
    /// By an argument's position: the atoms with each hash of it.
    indices: IdMap<usize, IdMap<u64, Vec<TermId>>>,
}

pub struct Facts {
    relations: IdMap<Predicate, Relation>,
    hasher: RandomState,
}

impl Facts {
    pub fn gather<'a>(
        selections: impl Iterator<Item = &'a Selection>,
        syntax: &Syntax,
        statements: &[Statement],
    ) -> Self {
        let read = selections.flat_map(|selection| lint::predicates(syntax, selection.goal));
        let mut relations: IdMap<_, _> = read.map(|predicate| (predicate, Relation::default())).collect();
        for statement in if relations.is_empty() { &[] } else { statements } {
            for id in conjuncts(syntax, statement.formula) {
                match syntax.formula(id) {
                    Formula::Atom(atom) => {
                        relations
                            .entry(Predicate::of(syntax, atom))
                            .and_modify(|found| found.atoms.push(atom));
                    }
                    _ => lint::heads(syntax, id).for_each(|head| {
                        relations.entry(head).and_modify(|found| found.has_rules = true);
                    }),
                }
            }
        }
        Self { relations, hasher: RandomState::new() }
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        self.relations.keys().copied()
    }

    /// The facts that may match the atom, found by its first ground argument.
    fn candidates(&mut self, syntax: &Syntax, atom: TermId) -> Vec<TermId> {
        let relation = self.relations.entry(Predicate::of(syntax, atom)).or_default();
        let Some(position) = syntax.atom(atom).1.iter().position(|&argument| is_ground(syntax, argument))
        else {
            return relation.atoms.clone();
        };
        let key = |atom| {
            let mut hasher = self.hasher.build_hasher();
            pieces(syntax, syntax.atom(atom).1[position]).for_each(|piece| piece.hash(&mut hasher));
            hasher.finish()
        };
        let index = relation.indices.entry(position).or_insert_with(|| {
            let mut index = IdMap::<u64, Vec<TermId>>::default();
            relation.atoms.iter().for_each(|&fact| index.entry(key(fact)).or_default().push(fact));
            index
        });
        index.get(&key(atom)).cloned().unwrap_or_default()
    }
}

/// The predicates of those parts of a statement that a `for` would read.
pub fn plain_facts(syntax: &Syntax, statement: FormulaId) -> impl Iterator<Item = Predicate> {
    conjuncts(syntax, statement).filter_map(|part| match syntax.formula(part) {
        Formula::Atom(atom) => Some(Predicate::of(syntax, atom)),
        _ => None,
    })
}

fn conjuncts(syntax: &Syntax, formula: FormulaId) -> impl Iterator<Item = FormulaId> {
    let (mut next, mut pending) = (Some(formula), Vec::new());
    std::iter::from_fn(move || {
        loop {
            let id = next.take().or_else(|| pending.pop())?;
            let Formula::And(parts) = syntax.formula(id) else { return Some(id) };
            pending.extend(parts);
        }
    })
}

fn is_ground(syntax: &Syntax, term: TermId) -> bool {
    !syntax.subterms(term).any(|part| matches!(part, Term::Variable(_)))
}

impl Selection {
    pub fn new(written: &tree::Selection, mut lowerer: Lowerer, span: Span) -> Step<Self> {
        let mut calls = Vec::new();
        for call in written.calls {
            let selector = Selector::of(written.logics, call)?;
            let indices =
                call.arguments.iter().map(|index| lowerer.scheme_index(index)).collect::<Step<_>>()?;
            calls.push((selector, indices, call.span));
        }
        let goals = written.goals.expect("the directive has a `for`");
        let goal = lowerer.whole(&[], goals, Side::ASKED)?;
        lowerer.refusals.into_iter().next().map_or(Ok(()), Err)?;
        if !lowerer.rules.is_empty() {
            return Err(misfit(goals.span).into());
        }
        Ok(Self { calls, goal, span: goals.span.to(span) })
    }

    pub fn warn(
        &self,
        facts: &Facts,
        syntax: &Syntax,
        dynamic: &IdSet<Predicate>,
        warnings: &mut Vec<Fault>,
    ) {
        for predicate in lint::predicates(syntax, self.goal) {
            let (relation, shown) = (&facts.relations[&predicate], predicate.shown(syntax));
            let help = "`for` reads only the facts with no variables that are stated outside any box";
            if relation.has_rules {
                warnings.push(
                    self.span.fault(format!("`for` leaves out some of what states `{shown}`")).help(help),
                );
            } else if relation.atoms.is_empty() && !dynamic.contains(&predicate) {
                warnings.push(
                    self.span.fault(format!("no fact states `{shown}`, so this selects nothing")).help(help),
                );
            }
        }
    }

    pub fn select(
        &self,
        facts: &mut Facts,
        syntax: &mut Syntax,
        workspace: &Workspace,
        module: &mut Module,
    ) -> Step<()> {
        let mut join = Join { facts, syntax, workspace, span: self.span, values: Vec::new() };
        join.answers(vec![self.goal], &mut |join| {
            for (selector, indices, span) in &self.calls {
                let names = indices.iter().map(|&index| match index {
                    Modality::Named(name) => Some(name),
                    Modality::Open(term) => {
                        let term = join.instance(term);
                        join.syntax.modality(term)
                    }
                });
                let unbound = || span.fault("the goals after `for` give no value to a variable here");
                selector.select(
                    &names.collect::<Option<Vec<_>>>().ok_or_else(unbound)?,
                    *span,
                    workspace,
                    module,
                )?;
            }
            Ok(())
        })
    }
}

fn misfit(span: Span) -> Fault {
    span.fault("this cannot follow `for`")
        .help("`for` takes a conjunction of atoms, built-ins and `\\+` goals")
}

struct Join<'a> {
    facts: &'a mut Facts,
    syntax: &'a mut Syntax,
    workspace: &'a Workspace,
    span: Span,
    /// Each value is ground.
    values: Vec<(Variable, TermId)>,
}

/// One way in which a goal holds: pairs of a pattern and the ground term that it must match.
type Way = Vec<(TermId, TermId)>;

impl Join<'_> {
    fn answers(
        &mut self,
        mut goals: Vec<FormulaId>,
        found: &mut dyn FnMut(&mut Self) -> Step<()>,
    ) -> Step<()> {
        if goals.is_empty() {
            return found(self);
        }
        for position in 0..goals.len() {
            let ways = match self.syntax.formula(goals[position]) {
                Formula::And(parts) => {
                    goals.splice(position..=position, parts.iter().copied());
                    return deep(|| self.answers(goals, found));
                }
                _ => self.ways(goals[position])?,
            };
            let Some(ways) = ways else { continue };
            goals.remove(position);
            for way in ways {
                let known = self.values.len();
                self.workspace.step(0)?;
                if self.matches(way) {
                    deep(|| self.answers(goals.clone(), found))?;
                }
                self.values.truncate(known);
            }
            return Ok(());
        }
        Err(self.span.fault("a built-in here waits for a variable that no fact gives a value").into())
    }

    /// None if the goal must wait.
    fn ways(&mut self, goal: FormulaId) -> Step<Option<Vec<Way>>> {
        match self.syntax.formula(goal) {
            Formula::True => Ok(Some(vec![Way::new()])),
            Formula::False => Ok(Some(Vec::new())),
            Formula::Atom(atom) => {
                let atom = self.instance(atom);
                Ok(Some(
                    self.facts
                        .candidates(self.syntax, atom)
                        .into_iter()
                        .map(|fact| vec![(atom, fact)])
                        .collect(),
                ))
            }
            Formula::Builtin(Builtin::Question(id), parameters, _)
                if self.syntax.question(id).summary == Summary::Absent =>
            {
                let (question, parameters) = (self.syntax.question(id).clone(), self.instance(parameters));
                if !is_ground(self.syntax, parameters) {
                    return Ok(None);
                }
                let (known, mut is_absent) = (self.values.len(), true);
                self.values.extend(question.parameters.into_iter().zip(self.syntax.items(parameters)));
                self.answers(vec![question.goal], &mut |_| {
                    is_absent = false;
                    Ok(())
                })?;
                self.values.truncate(known);
                Ok(Some(is_absent.then(Way::new).into_iter().collect()))
            }
            Formula::Builtin(builtin, left, right) if !matches!(builtin, Builtin::Question(_)) => {
                let sides = [left, right].map(|side| self.instance(side));
                self.solutions(builtin, sides)
            }
            _ => Err(misfit(self.span).into()),
        }
    }

    fn solutions(&mut self, builtin: Builtin, [left, right]: [TermId; 2]) -> Step<Option<Vec<Way>>> {
        if builtin == Builtin::Same {
            let way = [(left, right), (right, left)].into_iter().find(|way| is_ground(self.syntax, way.1));
            return Ok(way.map(|way| vec![vec![way]]));
        }
        let (mut ways, mut next) = (Vec::new(), Some(0));
        while let Some(from) = next.take() {
            self.workspace.step(0)?;
            match solve(&*self.syntax, builtin, left, right, from) {
                Ok(solution) => {
                    ways.push(
                        solution.values.into_iter().map(|(term, value)| (term, self.stored(value))).collect(),
                    );
                    next = solution.next;
                }
                Err(Stuck::False | Stuck::NoValue(..)) => {}
                Err(Stuck::Waiting(_) | Stuck::Interrupted) => return Ok(None),
                Err(Stuck::Error(_)) => {
                    return Err(self.span.fault("arithmetic here overflows, or divides by zero").into());
                }
            }
        }
        Ok(Some(ways))
    }

    fn stored(&mut self, value: Value<TermId>) -> TermId {
        match value {
            Value::Term(term) => term,
            Value::Integer(value) => self.syntax.add_term(Term::Integer(value)),
            Value::Text(text) => TermId::constant(self.syntax.intern(&text)),
            Value::List(values) => {
                let items: Vec<_> = values.into_iter().map(|value| self.stored(value)).collect();
                self.syntax.add_list(&items)
            }
        }
    }

    fn value(&self, variable: Variable) -> Option<TermId> {
        self.values.iter().rev().find(|value| value.0 == variable).map(|value| value.1)
    }

    fn instance(&mut self, term: TermId) -> TermId {
        let (name, written): (Name, Vec<_>) = match self.syntax.term(term) {
            Term::Variable(variable) => return self.value(variable).unwrap_or(term),
            Term::Apply(name, arguments @ [_, ..]) => (name, arguments.into()),
            _ => return term,
        };
        let arguments: Vec<_> = written.iter().map(|&argument| deep(|| self.instance(argument))).collect();
        if arguments == written {
            return term;
        }
        self.workspace.keep(size_of::<TermId>() * (2 + arguments.len()));
        self.syntax.add_term(Term::Apply(name, &arguments))
    }

    fn matches(&mut self, mut pending: Way) -> bool {
        while let Some((pattern, ground)) = pending.pop() {
            match (self.syntax.term(pattern), self.syntax.term(ground)) {
                (Term::Variable(variable), _) => match self.value(variable) {
                    Some(value) => pending.push((value, ground)),
                    None => self.values.push((variable, ground)),
                },
                (Term::Apply(name, left), Term::Apply(other, right))
                    if (name, left.len()) == (other, right.len()) =>
                {
                    pending.extend(left.iter().copied().zip(right.iter().copied()));
                }
                (left, right) if left != right => return false,
                _ => {}
            }
        }
        true
    }
}
