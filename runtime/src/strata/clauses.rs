//! Formulas as clauses over predicates alone. Arguments and worlds are forgotten, so whatever could take part
//! in a proof still can.

use super::successors::Successors;
use super::symbol::{Literal, Symbol};
use crate::budget::{Exhausted, Meter};
use crate::builtin::QuestionId;
use crate::formula::{Builtin, Formula, FormulaId};
use crate::name::Name;
use crate::syntax::Syntax;
use crate::{IdMap, IdSet, deep};

#[derive(Clone, Copy)]
pub struct Part {
    pub literal: Literal,
    /// Whether it is written under `box[*]`.
    pub everywhere: bool,
}

pub struct Clause {
    pub parts: Box<[Part]>,
    pub statement: u32,
}

/// An implication that is asked.
#[derive(Clone, Copy)]
pub struct Hypothesis {
    pub goal: Symbol,
    pub premise: Symbol,
    pub statement: u32,
}

/// Those of a program, or those that a query adds.
#[derive(Default)]
pub struct Clauses {
    pub all: Vec<Clause>,
    /// Each literal's clauses, with its position in each.
    pub occurrences: IdMap<Literal, Vec<(u32, u32)>>,
    /// The clauses with no positive literal.
    pub constraints: Vec<u32>,
    /// Each with the first statement that asks it.
    pub questions: IdMap<QuestionId, u32>,
    /// The questions that are written under `box[*]`.
    pub starred: Vec<Symbol>,
    pub hypotheses: Vec<Hypothesis>,
}

/// Where a subformula stands.
#[derive(Clone, Copy)]
struct Context {
    everywhere: bool,
    /// Whether the statement concludes it, with no alternative.
    head: bool,
}

const TOP: Context = Context { everywhere: false, head: true };

impl Context {
    fn aside(self) -> Self {
        Self { head: false, ..self }
    }

    fn under(self, modality: Option<Name>) -> Self {
        Self { everywhere: self.everywhere || modality == Some(Name::EVERYWHERE), ..self }
    }
}

pub struct Builder<'a> {
    syntax: &'a Syntax,
    successors: &'a Successors,
    meter: Meter,
    pub clauses: Clauses,
    statement: u32,
    /// The unfinished clauses, the innermost last.
    open: Vec<Part>,
    defined: IdSet<Symbol>,
    /// A million facts make one clause.
    units: IdSet<(Literal, bool)>,
}

type Built = Result<(), Exhausted>;

impl<'a> Builder<'a> {
    pub fn new(syntax: &'a Syntax, successors: &'a Successors, meter: Meter) -> Self {
        let (clauses, open, defined, units) = Default::default();
        Self { syntax, successors, meter, clauses, statement: 0, open, defined, units }
    }

    pub fn state(&mut self, statement: u32, formula: FormulaId) -> Built {
        self.statement = statement;
        self.conjuncts(None, formula, TOP)
    }

    /// A fact that no statement has yet.
    pub fn expect(&mut self, statement: u32, predicate: Symbol) -> Built {
        self.statement = statement;
        self.clause(Some(predicate.stated()), TOP, |_| Ok(()))
    }

    pub fn ask(&mut self, statement: u32, query: FormulaId) -> Built {
        self.statement = statement;
        self.clause(Some(Symbol::Query.stated()), TOP, |this| this.disjoin(query, false, TOP.aside()))
    }

    fn clause(
        &mut self,
        first: Option<Literal>,
        at: Context,
        rest: impl FnOnce(&mut Self) -> Built,
    ) -> Built {
        let (start, number) = (self.open.len(), |length| u32::try_from(length).or(Err(Exhausted::Memory)));
        first.into_iter().for_each(|literal| self.push(literal, at));
        rest(self)?;
        if let [only] = self.open[start..]
            && !self.units.insert((only.literal, only.everywhere))
        {
            self.open.truncate(start);
            return self.meter.step();
        }
        let (parts, clause): (Box<[Part]>, _) =
            (self.open.drain(start..).collect(), number(self.clauses.all.len())?);
        for (position, part) in (0..).zip(&parts) {
            self.clauses.occurrences.entry(part.literal).or_default().push((clause, position));
        }
        if parts.iter().all(|part| !part.literal.positive) {
            self.clauses.constraints.push(clause);
        }
        self.meter.keep(size_of::<Clause>() + 3 * size_of_val(&*parts))?;
        self.clauses.all.push(Clause { parts, statement: self.statement });
        self.meter.step()
    }

    fn push(&mut self, literal: Literal, at: Context) {
        self.open.push(Part { literal, everywhere: at.everywhere });
    }

    /// A clause for each conjunct, all starting with `first`.
    fn conjuncts(&mut self, first: Option<Literal>, id: FormulaId, at: Context) -> Built {
        match self.syntax.formula(id) {
            Formula::And(parts) => {
                parts.iter().try_for_each(|&part| deep(|| self.conjuncts(first, part, at)))
            }
            _ => self.clause(first, at, |this| this.disjoin(id, true, at)),
        }
    }

    /// Puts the literal in the open clause. The first time, `define` is given its complement, to make the
    /// clauses of what it stands for.
    fn stand_in(
        &mut self,
        literal: Literal,
        at: Context,
        define: impl FnOnce(&mut Self, Option<Literal>) -> Built,
    ) -> Built {
        self.push(literal, at);
        if self.defined.insert(literal.symbol) { define(self, Some(literal.complement())) } else { Ok(()) }
    }

    /// Adds to the open clause that the formula has this truth value.
    fn disjoin(&mut self, id: FormulaId, truth: bool, at: Context) -> Built {
        // What is stated stands in as a head, and what is asked as a goal.
        let whole = Literal { symbol: Symbol::Formula(id, truth), positive: truth };
        deep(|| match (self.syntax.formula(id), truth) {
            (Formula::Atom(atom), positive) => {
                let (name, arguments) = self.syntax.atom(atom);
                self.push(Literal { symbol: Symbol::Predicate(name, arguments.len() as u16), positive }, at);
                Ok(())
            }
            (Formula::Builtin(Builtin::Question(question), ..), _) => self.question(question, at),
            (Formula::True | Formula::False | Formula::Builtin(..), _) => Ok(()),
            (Formula::Not(body), _) => self.disjoin(body, !truth, at.aside()),
            (Formula::Forall(_, body) | Formula::Exists(_, body), _) => self.disjoin(body, truth, at),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                parts.iter().try_for_each(|&part| self.disjoin(part, truth, at.aside()))
            }
            (Formula::And(_), true) => self.stand_in(whole, at, |this, first| this.conjuncts(first, id, at)),
            (Formula::Or(parts), false) => self.stand_in(whole, at, |this, first| {
                parts
                    .iter()
                    .try_for_each(|&part| this.clause(first, at, |this| this.disjoin(part, false, at)))
            }),
            (Formula::Implies(premise, conclusion), true) => self.rule(premise, conclusion, at),
            (Formula::Implies(premise, conclusion), false) => {
                self.hypothesis((id, false), premise, conclusion, at)
            }
            (Formula::Iff(left, right), true) => self.stand_in(whole, at, |this, first| {
                this.clause(first, at, |this| this.rule(left, right, at))?;
                this.clause(first, at, |this| this.rule(right, left, at))
            }),
            (Formula::Iff(left, right), false) => {
                self.hypothesis((id, false), left, right, at)?;
                self.hypothesis((id, true), right, left, at)
            }
            (Formula::Box(name, body), true) | (Formula::Diamond(name, body), false) => {
                self.in_every(Some(name), body, truth, at)
            }
            (Formula::BoxOf(_, body), true) | (Formula::DiamondOf(_, body), false) => {
                self.in_every(None, body, truth, at)
            }
            (Formula::Box(name, body), false) => self.in_some(whole, Some(name), body, at.under(Some(name))),
            (Formula::Diamond(name, body), true) => self.in_some(whole, Some(name), body, at),
            (Formula::BoxOf(_, body), false) | (Formula::DiamondOf(_, body), true) => {
                self.in_some(whole, None, body, at)
            }
        })
    }

    fn rule(&mut self, premise: FormulaId, conclusion: FormulaId, at: Context) -> Built {
        self.disjoin(conclusion, true, at)?;
        self.disjoin(premise, false, at.aside())
    }

    /// `A -> B -> C` is one goal with two premises, since either may serve the other.
    fn hypothesis(
        &mut self,
        (id, backward): (FormulaId, bool),
        premise: FormulaId,
        mut conclusion: FormulaId,
        at: Context,
    ) -> Built {
        let (goal, assumed) = (Symbol::Hypothesis(id, backward), Symbol::Premise(id, backward));
        self.stand_in(goal.asked(), at, |this, first| {
            this.clauses.hypotheses.push(Hypothesis { goal, premise: assumed, statement: this.statement });
            this.conjuncts(Some(assumed.stated()), premise, at)?;
            while let Formula::Implies(next, rest) = this.syntax.formula(conclusion) {
                this.conjuncts(Some(assumed.stated()), next, at)?;
                conclusion = rest;
            }
            this.link(goal, assumed, at)?;
            this.clause(first, at, |this| this.disjoin(conclusion, false, at))
        })
    }

    fn link(&mut self, head: Symbol, body: Symbol, at: Context) -> Built {
        self.clause(Some(head.stated()), at, |this| {
            this.push(body.asked(), at);
            Ok(())
        })
    }

    /// To refute a box there must be a successor.
    fn in_every(&mut self, modality: Option<Name>, body: FormulaId, truth: bool, at: Context) -> Built {
        if self.successors.matter(modality, at.head) {
            let successor = self.successor(modality, Symbol::WantedSuccessor)?;
            self.push(successor.asked(), at);
        }
        self.disjoin(body, truth, at.under(modality))
    }

    fn in_some(&mut self, whole: Literal, modality: Option<Name>, body: FormulaId, at: Context) -> Built {
        self.stand_in(whole, at, |this, first| {
            let successor = this.successor(modality, Symbol::GivenSuccessor)?;
            this.clause(first, at, |this| {
                this.push(successor.stated(), at);
                Ok(())
            })?;
            this.clause(first, at, |this| this.disjoin(body, whole.positive, at))
        })
    }

    /// The modality's own symbol if it stands alone, and else `shared`.
    fn successor(&mut self, modality: Option<Name>, shared: Symbol) -> Result<Symbol, Exhausted> {
        let own = modality.filter(|&name| self.successors.stands_alone(name)).map(Symbol::Successor);
        if self.defined.insert(Symbol::WantedSuccessor) {
            self.link(Symbol::WantedSuccessor, Symbol::GivenSuccessor, TOP)?;
        }
        if let Some(own) = own.filter(|&own| self.defined.insert(own)) {
            self.link(Symbol::WantedSuccessor, own, TOP)?;
            self.link(own, Symbol::GivenSuccessor, TOP)?;
        }
        Ok(own.unwrap_or(shared))
    }

    fn question(&mut self, id: QuestionId, at: Context) -> Built {
        let (symbol, goal) = (Symbol::Question(id), self.syntax.question(id).goal);
        self.stand_in(symbol.asked(), at, |this, first| {
            // The rules made for `include` are under `box[*]` wherever it is written. Their questions are not.
            let inside = Context { everywhere: at.everywhere && this.has_star_in_front(goal), head: false };
            this.clauses.questions.insert(id, this.statement);
            this.clauses.starred.extend(inside.everywhere.then_some(symbol));
            this.clause(first, inside, |this| this.disjoin(goal, false, inside))
        })
    }

    fn has_star_in_front(&self, mut goal: FormulaId) -> bool {
        loop {
            goal = match self.syntax.formula(goal) {
                Formula::Box(Name::EVERYWHERE, _) => return true,
                Formula::Box(_, body) | Formula::BoxOf(_, body) => body,
                _ => return false,
            }
        }
    }
}
