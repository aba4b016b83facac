//! Walks each statement whole, and checks what a reader guarantees of it.

use super::shapes::is_formula;
use super::{Checked, require};
use crate::formula::{Formula, FormulaId};
use crate::syntax::Syntax;
use crate::term::{TermId, Variable};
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
        steps: Vec::new(),
        terms: Vec::new(),
    };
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
            Formula::Builtin(_, left, right) => {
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
