//! Answers the goals of a `for`, taking at each step the first that need not wait.

use mmlp_runtime::builtin::{Builtin, Stuck, Value, solve};
use mmlp_runtime::deep;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::question::Summary;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId, Variable};

use super::facts::{Facts, is_ground};
use crate::read::fault::{Fault, Span, Step};
use crate::read::workspace::Workspace;

pub fn misfit(span: Span) -> Fault {
    span.fault("this cannot follow `for`")
        .help("`for` takes a conjunction of atoms, built-ins and `\\+` goals")
}

pub struct Join<'a> {
    pub facts: &'a mut Facts,
    pub syntax: &'a mut Syntax,
    pub workspace: &'a Workspace,
    pub span: Span,
    /// Each value is ground.
    pub values: Vec<(Variable, TermId)>,
}

/// One way in which a goal holds: pairs of a pattern and the ground term that it must match.
type Way = Vec<(TermId, TermId)>;

impl Join<'_> {
    pub fn answers(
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

    pub fn instance(&mut self, term: TermId) -> TermId {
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
