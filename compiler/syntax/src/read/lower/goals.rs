//! Atoms: the program's predicates, the built-ins with names, and the predicates that take a predicate.

use mmlp_runtime::builtin::Builtin;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::term::{Term, TermId};

use super::build::Variables;
use super::side::Polarity;
use super::{Lowerer, Modality, Side};
use crate::lint::Predicate;
use crate::read::advice;
use crate::read::fault::{Fault, Span, Step, Stop};
use crate::read::reserved::Meaning;
use crate::read::tree::{self, Form, Spelling};

impl Lowerer<'_, '_> {
    #[inline]
    pub(super) fn atom(&mut self, atom: &tree::Term, side: Side) -> Step<FormulaId> {
        let Some((spelling, text, arguments)) = atom.shape.application().filter(|_| !atom.shape.is_list())
        else {
            return Err(advice::not_a_formula(atom).into());
        };
        // Inside `|=` an atom is data for `holds`, so only the built-ins keep their meaning.
        let is_data = |meaning| side.polarity == Polarity::Checked && !matches!(meaning, Meaning::Builtin(_));
        if let Some(meaning) = Meaning::of(text, arguments.len()).filter(|&meaning| !is_data(meaning))
            && self.is_built_in(text, arguments.len(), side)
        {
            return self.tentatively(|lowerer| {
                side.ask(text, atom.span)?;
                let arguments = lowerer.terms(arguments, Self::term)?;
                lowerer.built_in(meaning, text, arguments, atom.span)
            });
        }
        let mut name = self.intern(text);
        let predicate = Predicate { name, arity: arguments.len() as u32 };
        if spelling == Spelling::Variable {
            let parameter = if self.overrides.is_some() { self.bound_name(name) } else { None };
            name = parameter.ok_or_else(|| advice::applied_variable(atom.span))?;
            if side.defines() {
                self.workspace.claims.borrow_mut().state(self.syntax.text(name), arguments.len());
            }
        } else if let Some(overrides) = &mut self.overrides
            && overrides.defined.contains(&predicate)
        {
            overrides.met.push(predicate);
            name = self.intern(&format!("library:{text}"));
        }
        let arguments = self.terms(arguments, Self::term)?;
        if side.polarity == Polarity::Asked && !self.scopes.occurrences.is_empty() {
            let given: Vec<_> = arguments.iter().flat_map(|&argument| self.variables_of(argument)).collect();
            self.scopes.given.extend(given);
        }
        self.literal(name, arguments, atom.span)
    }

    /// Whether a reserved predicate has its built-in meaning here, as far as is known.
    fn is_built_in(&self, text: &str, arity: usize, side: Side) -> bool {
        let mut claims = self.workspace.claims.borrow_mut();
        if side.defines() {
            claims.state(text, arity);
        } else if !claims.is_own(text, arity) {
            claims.assume(text, arity);
            return true;
        }
        false
    }

    fn tentatively(&mut self, lower: impl FnOnce(&mut Self) -> Step<FormulaId>) -> Step<FormulaId> {
        match lower(self) {
            Err(Stop::Fault(fault)) => {
                self.refusals.push(*fault);
                self.add(Formula::True)
            }
            lowered => lowered,
        }
    }

    pub(super) fn form(&mut self, form: &Form, side: Side, span: Span) -> Step<FormulaId> {
        // The parser has assumed the built-in meaning already, so a definition calls for a second reading.
        self.workspace.claims.borrow_mut().assume(form.name, form.arity);
        if !self.is_built_in(form.name, form.arity, side) {
            return self.add(Formula::True);
        }
        self.tentatively(|lowerer| match form.meaning {
            Ok(meaning) => side.ask(form.name, span).and_then(|()| lowerer.formula(&meaning, side)),
            Err(refusal) => {
                Err(refusal.help.into_iter().fold(refusal.span.fault(refusal.message), Fault::help).into())
            }
        })
    }

    pub(super) fn applied_builtin(&mut self, builtin: Builtin, arguments: &[TermId]) -> Step<FormulaId> {
        let (left, right) = match builtin {
            Builtin::Library(_) => (self.list(arguments)?, Self::nil()),
            _ => (arguments[0], arguments[1]),
        };
        self.add(Formula::Builtin(builtin, left, right))
    }

    fn built_in(
        &mut self,
        meaning: Meaning,
        text: &str,
        arguments: &[TermId],
        span: Span,
    ) -> Step<FormulaId> {
        match meaning {
            Meaning::Builtin(builtin) => self.applied_builtin(builtin, arguments),
            Meaning::Call => self.call(arguments[0], &arguments[1..], span),
            Meaning::Form if text == "phrase" => {
                let rest = arguments.get(2).copied().unwrap_or(Self::nil());
                self.call(arguments[0], &[arguments[1], rest], span)
            }
            Meaning::Form => {
                let fault = span.fault(format!("`{text}` cannot be passed as a predicate"));
                Err(fault.help("call it from a rule of your own, and pass that").into())
            }
            _ => self.recursion(meaning, text, arguments, span),
        }
    }

    /// The goal that the closure makes with further arguments.
    fn call(&mut self, closure: TermId, further: &[TermId], span: Span) -> Step<FormulaId> {
        let Term::Apply(name, given) = self.syntax.term(closure) else {
            let fault = span.fault("the compiler cannot see which predicate this calls");
            let help = "name it here, or write a rule for each, as in `apply(double, X, Y) :- double(X, Y).`";
            return Err(fault.help(help).into());
        };
        let (text, arguments) = (self.syntax.text(name).to_owned(), [given, further].concat());
        match Meaning::of(&text, arguments.len()) {
            Some(meaning) if self.is_built_in(&text, arguments.len(), Side::ASKED) => {
                self.nested(span, |lowerer| lowerer.built_in(meaning, &text, &arguments, span))
            }
            _ => self.literal(name, &arguments, span),
        }
    }

    /// `maplist`, `foldl`, `include` or `exclude`, as a predicate made for this one closure.
    fn recursion(
        &mut self,
        meaning: Meaning,
        text: &str,
        arguments: &[TermId],
        span: Span,
    ) -> Step<FormulaId> {
        let (closure, given) = (arguments[0], &arguments[1..]);
        let mut captured: Variables = self.variables_of(closure).collect();
        for &(modality, _) in &self.context {
            if let Modality::Open(term) = modality {
                captured.extend(self.variables_of(term));
            }
        }
        let predicate = self.generated(text);
        let atom = |lowerer: &mut Self, parts: &[&[TermId]]| {
            let mut all = parts.concat();
            all.extend(captured.iter().copied().map(TermId::variable));
            lowerer.literal(predicate, &all, span)
        };
        let mut fresh =
            |text, count| (0..count).map(|_| TermId::variable(self.fresh(text))).collect::<Vec<_>>();
        let lists = given.len() - if meaning == Meaning::Fold { 2 } else { 0 };
        let (mut items, tails, values) = (fresh("X", lists), fresh("Xs", lists), fresh("V", 3));
        if let Meaning::Filter { .. } = meaning {
            items[1] = items[0];
        }
        let cells = items.iter().zip(&tails).map(|(&item, &tail)| self.apply(Name::CONS, &[item, tail]));
        let (mut cells, mut ends) = (cells.collect::<Step<Vec<_>>>()?, vec![Self::nil(); lists]);
        let body = match meaning {
            Meaning::Fold => {
                ends.extend([values[0]; 2]);
                cells.extend([values[0], values[2]]);
                let step = self.call(closure, &[&items, &values[..2]].concat(), span)?;
                [step, atom(self, &[&tails, &values[1..]])?]
            }
            Meaning::Filter { keep } => {
                let kept = self.applied_builtin(Builtin::Same, &[values[0], cells[1]])?;
                let dropped = self.applied_builtin(Builtin::Same, &[values[0], tails[1]])?;
                cells[1] = values[0];
                let test = self.call(closure, &items[..1], span)?;
                let step =
                    self.either((test, &[]), if keep { [kept, dropped] } else { [dropped, kept] }, span)?;
                [step, atom(self, &[&tails])?]
            }
            _ => [self.call(closure, &items, span)?, atom(self, &[&tails])?],
        };
        let (body, head) = (self.conjunction(&body)?, atom(self, &[&cells])?);
        for rule in [atom(self, &[&ends])?, self.add(Formula::Implies(body, head))?] {
            let rule = self.wherever_used(rule)?;
            self.define(rule)?;
        }
        atom(self, &[given])
    }

    /// The formula, so that it holds in the world of the goal being lowered.
    pub(super) fn wherever_used(&mut self, formula: FormulaId) -> Step<FormulaId> {
        if self.context.is_empty() { Ok(formula) } else { self.add(Formula::Box(Name::EVERYWHERE, formula)) }
    }
}
