//! Walks each statement whole, and checks what a reader guarantees of it.

use super::shapes::{is_formula, is_term};
use super::{Checked, require};
use crate::formula::{Builtin, Formula, FormulaId};
use crate::name::Name;
use crate::question::Question;
use crate::syntax::Syntax;
use crate::term::{Term, TermId, Variable};
use crate::theory::Theory;

/// Written out in full, the statements may be this many times their stored size, and a little more.
const SHARING_FACTOR: usize = 16;
const SHARING_ALLOWANCE: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Stated,
    Asked,
    Both,
}

impl Polarity {
    fn opposite(self) -> Self {
        match self {
            Self::Stated => Self::Asked,
            Self::Asked => Self::Stated,
            Self::Both => Self::Both,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Binder {
    NotMet,
    Open,
    Closed,
}

enum Step {
    Enter(FormulaId, Polarity),
    Close(Variable),
}

struct Walk<'a> {
    syntax: &'a Syntax,
    /// How many more parts and arguments may be visited.
    allowance: usize,
    binders: Vec<Binder>,
    /// By formula record: whether it is a modal formula that has been met.
    met: Vec<bool>,
    /// How many questions may be asked. A question asks only earlier ones, which rules out cycles.
    questions: u32,
    steps: Vec<Step>,
    terms: Vec<TermId>,
}

/// The parts and arguments that the statements may have in all, when written out.
pub fn allowance(theory: &Theory) -> usize {
    let syntax = &theory.syntax;
    let stored = theory.statements.len() + syntax.compounds.operands.len() + syntax.formulas.operands.len();
    stored.saturating_mul(SHARING_FACTOR).saturating_add(SHARING_ALLOWANCE)
}

pub fn verify(theory: &Theory) -> Checked {
    let (syntax, counts) = (&*theory.syntax, theory.syntax.counts());
    let mut walk = Walk {
        syntax,
        allowance: allowance(theory),
        binders: vec![Binder::NotMet; counts.variables as usize],
        met: vec![false; counts.formulas as usize],
        questions: 0,
        steps: Vec::new(),
        terms: Vec::new(),
    };
    for question in &syntax.questions {
        walk.question(question)?;
        walk.questions += 1;
    }
    let declared = theory.tabled.iter().chain(&theory.selecting).map(|predicate| predicate.0);
    let mut declared =
        declared.chain(theory.changeable.iter().flat_map(|table| table.2.into_iter().chain([table.0])));
    require(declared.all(|name| name.0 < counts.names), "a declared predicate has no name")?;
    for statement in &theory.statements {
        require(usize::from(statement.file) < theory.files.len(), "a statement has no file")?;
        require(is_formula(statement.formula.0, &counts), "a statement has no formula")?;
        walk.closed(statement.formula, Polarity::Stated)?;
    }
    theory.conjecture.map_or(Ok(()), |conjecture| {
        require(is_formula(conjecture.formula.0, &counts), "the conjecture has no formula")?;
        walk.closed(conjecture.formula, Polarity::Asked)
    })
}

impl Walk<'_> {
    fn question(&mut self, question: &Question) -> Checked {
        let counts = self.syntax.counts();
        let whole = is_formula(question.goal.0, &counts) && is_term(question.template.0, &counts);
        require(whole, "a question is malformed")?;
        let own = || question.parameters.iter().chain(&question.locals).map(|variable| variable.0 as usize);
        for variable in own() {
            let binder = self.binders.get_mut(variable).ok_or("a question is malformed")?;
            require(std::mem::replace(binder, Binder::Open) == Binder::NotMet, "a variable is bound twice")?;
        }
        self.closed(question.goal, Polarity::Asked).and_then(|()| self.term(question.template))?;
        own().for_each(|variable| self.binders[variable] = Binder::Closed);
        Ok(())
    }

    /// A library built-in or a question has a whole list of its arguments.
    fn arguments(&self, builtin: Builtin, mut list: TermId) -> Checked {
        let count = match builtin {
            Builtin::Library(library) => library.functor().1,
            Builtin::Question(id) if id.0 < self.questions => self.syntax.question(id).parameters.len(),
            Builtin::Question(_) => return Err("a question asks itself"),
            _ => return Ok(()),
        };
        for _ in 0..count {
            let Term::Apply(Name::CONS, &[_, tail]) = self.syntax.term(list) else {
                return Err("a built-in has too few arguments");
            };
            list = tail;
        }
        require(list == TermId::constant(Name::NIL), "a built-in has too many arguments")
    }

    fn closed(&mut self, root: FormulaId, polarity: Polarity) -> Checked {
        self.enter(root, polarity)?;
        while let Some(step) = self.steps.pop() {
            match step {
                Step::Enter(id, polarity) => self.enter(id, polarity)?,
                Step::Close(variable) => self.binders[variable.0 as usize] = Binder::Closed,
            }
        }
        Ok(())
    }

    fn enter(&mut self, id: FormulaId, mut polarity: Polarity) -> Checked {
        self.spend(1)?;
        let formula = self.syntax.formula(id);
        match formula {
            Formula::Atom(atom) => return self.term(atom),
            Formula::Builtin(builtin, left, right) => {
                self.arguments(builtin, left)?;
                require(polarity == Polarity::Asked, "a built-in is stated")?;
                return self.term(left).and_then(|()| self.term(right));
            }
            Formula::Implies(left, right) => {
                self.steps.extend([Step::Enter(left, polarity.opposite()), Step::Enter(right, polarity)]);
                return Ok(());
            }
            Formula::True | Formula::False | Formula::And(_) | Formula::Or(_) => {}
            Formula::Not(_) => polarity = polarity.opposite(),
            Formula::Iff(..) => polarity = Polarity::Both,
            Formula::Forall(variable, _) | Formula::Exists(variable, _) => {
                let before = std::mem::replace(&mut self.binders[variable.0 as usize], Binder::Open);
                require(before == Binder::NotMet, "a variable is bound twice")?;
                self.steps.push(Step::Close(variable));
            }
            Formula::Box(..) | Formula::Diamond(..) | Formula::BoxOf(..) | Formula::DiamondOf(..) => {
                if let Formula::BoxOf(modality, _) | Formula::DiamondOf(modality, _) = formula {
                    self.term(modality)?;
                }
                let before = std::mem::replace(&mut self.met[TermId(id.0).payload() as usize], true);
                require(!before, "a modal formula is shared")?;
            }
        }
        self.steps.extend(formula.parts().map(|part| Step::Enter(part, polarity)));
        Ok(())
    }

    fn term(&mut self, root: TermId) -> Checked {
        self.argument(root)?;
        while let Some(compound) = self.terms.pop() {
            let arguments = self.syntax.compounds.get(compound.payload()).1;
            self.spend(arguments.len())?;
            arguments.iter().try_for_each(|&argument| self.argument(TermId(argument)))?;
        }
        Ok(())
    }

    fn argument(&mut self, term: TermId) -> Checked {
        match term.tag() {
            TermId::COMPOUND => self.terms.push(term),
            TermId::VARIABLE => {
                require(self.binders[term.payload() as usize] == Binder::Open, "a variable is free")?
            }
            _ => {}
        }
        Ok(())
    }

    fn spend(&mut self, visits: usize) -> Checked {
        self.allowance = self.allowance.checked_sub(visits).ok_or("a formula unfolds to too great a size")?;
        Ok(())
    }
}
