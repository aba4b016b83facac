//! Questions, library built-ins and `|=`, printed in the forms that they were written in.

use std::fmt::{self, Write};

use mmlp_runtime::builtin::{Builtin, Library, QuestionId};
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::question::Summary;
use mmlp_runtime::term::{Term, TermId};

use super::formula::{Level, Printer};
use super::term::Step;
use crate::diagnostic::inert;
use crate::notation::{ARGUMENT, CHECK, COMPARISON, SURVIVAL};

/// The `F` of a predicate that stands for `State |= F` or for an announcement, with these texts for the
/// arguments after the state.
pub fn checked_formula(predicate: &str, arguments: &[String]) -> Option<String> {
    let (written, _) =
        predicate.strip_prefix(CHECK).or(predicate.strip_prefix(SURVIVAL))?.rsplit_once(" %")?;
    let (mut shown, mut rest) = (String::new(), written);
    while let Some((before, after)) = rest.split_once('{') {
        shown += &inert(before);
        if let Some(after) = after.strip_prefix('{') {
            shown.push('{');
            rest = after;
        } else {
            let (number, after) = after.split_once('}')?;
            shown += arguments.get(number.parse::<usize>().ok()?.checked_sub(1)?)?;
            rest = after;
        }
    }
    Some(shown + &inert(rest))
}

impl Printer<'_> {
    /// Writes the atom as `State |= F`, if it stands for that.
    pub(super) fn check(&mut self, atom: TermId) -> Result<bool, fmt::Error> {
        let (name, arguments) = self.syntax.atom(atom);
        let (name, Some((&state, values))) = (self.syntax.text(name), arguments.split_first()) else {
            return Ok(false);
        };
        if !name.starts_with("|=") {
            return Ok(false);
        }
        let values: Vec<_> = values.iter().map(|&value| self.text_of(value)).collect();
        let Some(formula) = checked_formula(name, &values) else { return Ok(false) };
        self.term(state, Step::Operand(COMPARISON - 1))?;
        write!(self.out, " |= {formula}").map(|()| true)
    }

    pub(super) fn library(&mut self, library: Library, arguments: TermId) -> fmt::Result {
        let (name, arguments) = (library.functor().0, self.syntax.items(arguments).collect::<Vec<_>>());
        match arguments[..] {
            [left, right] if name.starts_with('@') => self.infix(left, name, right),
            _ => self.applied(name, &arguments),
        }
    }

    pub(super) fn question(&mut self, id: QuestionId, parameters: TermId, result: TermId) -> fmt::Result {
        let question = self.syntax.question(id);
        let locals = self.enter(id, parameters, result);
        let aggregate = match question.summary {
            Summary::Absent | Summary::Present => {
                self.out.push_str(if question.summary == Summary::Absent { "\\+ " } else { "\\+ \\+ " });
                None
            }
            Summary::Each => {
                self.out.push('(');
                None
            }
            Summary::List => Some(["findall(", ""]),
            Summary::Count => Some(["aggregate_all(count", ""]),
            Summary::Set => Some(["aggregate_all(set(", ")"]),
            Summary::Sum => Some(["aggregate_all(sum(", ")"]),
            Summary::Maximum => Some(["aggregate_all(max(", ")"]),
            Summary::Minimum => Some(["aggregate_all(min(", ")"]),
        };
        if let Some([before, after]) = aggregate {
            let template = if question.summary == Summary::Count {
                String::new()
            } else {
                self.text_of(question.template)
            };
            write!(self.out, "{before}{template}{after}, ")?;
        }
        self.goal(question.goal, Level::Prefix)?;
        self.release(&locals);
        match aggregate {
            Some(_) => {
                let result = self.text_of(result);
                write!(self.out, ", {result})")
            }
            None if question.summary == Summary::Each => self.out.write_str(" -> true ; false)"),
            None => Ok(()),
        }
    }

    /// Names the question's own variables, and gives the names that its locals took.
    fn enter(&mut self, id: QuestionId, parameters: TermId, result: TermId) -> Vec<String> {
        let (syntax, mut names) = (self.syntax, Vec::new());
        let question = syntax.question(id);
        let mut given: Vec<_> = question.parameters.iter().copied().zip(syntax.items(parameters)).collect();
        // A condition's answer is shown in its goal.
        if question.summary == Summary::Each {
            let pairs = syntax
                .items(question.template)
                .zip(syntax.items(result))
                .chain([(question.template, result)]);
            given.extend(pairs.filter_map(|(local, value)| match syntax.term(local) {
                Term::Variable(local) => Some((local, value)),
                _ => None,
            }));
        }
        for &variable in question.parameters.iter().chain(&question.locals) {
            match given.iter().find(|given| given.0 == variable) {
                Some(&(_, value)) => {
                    let text = self.text_of(value);
                    self.shown.insert(variable, text);
                }
                None => names.push(self.bind_local(variable)),
            }
        }
        names
    }

    /// A question's goal, without the boxes that have been printed around the question.
    fn goal(&mut self, goal: FormulaId, room: Level) -> fmt::Result {
        let mut inside = Some(goal);
        for position in 0..self.boxes.len() {
            inside = inside.and_then(|goal| match self.syntax.formula(goal) {
                modal @ (Formula::Box(_, body) | Formula::BoxOf(_, body)) => {
                    (self.index(modal) == self.boxes[position]).then_some(body)
                }
                _ => None,
            });
        }
        if let Some(inside) = inside {
            return self.formula(inside, room);
        }
        let boxes = std::mem::take(&mut self.boxes);
        self.formula(goal, room).map(|()| self.boxes = boxes)
    }

    /// Writes a disjunction as `(C -> T ; E)`, if the reader made it from that with a question for C.
    pub(super) fn conditional(&mut self, parts: &[FormulaId]) -> Result<bool, fmt::Error> {
        let syntax = self.syntax;
        let &[mut first, second] = parts else { return Ok(false) };
        let mut shared = Vec::new();
        while let Formula::Exists(variable, body) = syntax.formula(first) {
            shared.push(variable);
            first = body;
        }
        let branch = |branch| {
            let Formula::And(&[test, rest]) = syntax.formula(branch) else { return None };
            let Formula::Builtin(Builtin::Question(id), parameters, result) = syntax.formula(test) else {
                return None;
            };
            Some((id, parameters, result, rest))
        };
        let (Some((present, parameters, result, then)), Some((absent, _, _, otherwise))) =
            (branch(first), branch(second))
        else {
            return Ok(false);
        };
        let summaries = [present, absent].map(|id| syntax.question(id).summary);
        // The two questions are made one after the other, from copies of one goal.
        let atoms =
            |id| syntax.subformulas(syntax.question(id).goal).map(|part| std::mem::discriminant(&part.1));
        let is_pair = absent.0 == present.0 + 1 && atoms(present).eq(atoms(absent));
        if !is_pair
            || !matches!(summaries, [Summary::Present | Summary::Each, Summary::Absent])
            || self.is_generated
        {
            return Ok(false);
        }
        let mut locals: Vec<_> = shared.into_iter().map(|variable| self.bind_local(variable)).collect();
        locals.extend(self.enter(present, parameters, result));
        self.out.push('(');
        self.goal(syntax.question(present).goal, Level::And)?;
        self.out.push_str(" -> ");
        self.formula(then, Level::And)?;
        self.release(&locals);
        self.out.push_str(" ; ");
        self.formula(otherwise, Level::And)?;
        self.out.write_char(')').map(|()| true)
    }

    /// The term as it would stand in an argument.
    pub(super) fn text_of(&mut self, term: TermId) -> String {
        let before = std::mem::take(&mut self.out);
        self.term(term, Step::Term(ARGUMENT)).expect("the term is whole");
        std::mem::replace(&mut self.out, before)
    }
}
