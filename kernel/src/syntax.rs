//! What follows from the tables of terms and formulas: free variables, negation normal form, sameness.

use std::collections::{HashMap, HashSet};
use std::slice;

use crate::builtin::{self, Number};
use crate::format::{Formula, FormulaId, Sign, Syntax, Term, TermId};
use crate::{Checked, entry};

impl Sign {
    pub fn opposite(self) -> Self {
        if self == Self::Positive { Self::Negative } else { Self::Positive }
    }
}

impl Term {
    pub fn arguments(&self) -> &[TermId] {
        if let Self::Apply(_, arguments) = self { arguments } else { &[] }
    }
}

/// The outermost connective of a formula's negation normal form (paper, definition "NNF translations").
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shape<'a> {
    Literal,
    Top,
    Bottom,
    Or,
    And,
    Exists(TermId),
    Forall(TermId),
    Box(&'a str),
    Diamond(&'a str),
}

impl Formula {
    pub fn parts(&self) -> &[FormulaId] {
        match self {
            Self::True | Self::False | Self::Atom(_) | Self::Builtin(..) => &[],
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Implies(parts) | Self::Iff(parts) => parts,
            Self::Not(body) | Self::Forall(_, body) | Self::Exists(_, body) => slice::from_ref(body),
            Self::Box(_, body) | Self::Diamond(_, body) => slice::from_ref(body),
        }
    }

    /// The terms of an atom or a built-in, or the variable of a quantifier.
    pub fn terms(&self) -> &[TermId] {
        match self {
            Self::Atom(term) | Self::Forall(term, _) | Self::Exists(term, _) => slice::from_ref(term),
            Self::Builtin(_, sides) => sides,
            _ => &[],
        }
    }

    /// The parts of `<->` are its two implications. A negation has no shape: see [`Syntax::unnegated`].
    pub fn shape(&self, sign: Sign) -> Shape<'_> {
        let (positive, negative) = match self {
            Self::Atom(_) | Self::Builtin(..) | Self::Not(_) => (Shape::Literal, Shape::Literal),
            Self::True => (Shape::Top, Shape::Bottom),
            Self::False => (Shape::Bottom, Shape::Top),
            Self::And(_) | Self::Iff(_) => (Shape::And, Shape::Or),
            Self::Or(_) | Self::Implies(_) => (Shape::Or, Shape::And),
            Self::Forall(variable, _) => (Shape::Forall(*variable), Shape::Exists(*variable)),
            Self::Exists(variable, _) => (Shape::Exists(*variable), Shape::Forall(*variable)),
            Self::Box(modality, _) => (Shape::Box(modality), Shape::Diamond(modality)),
            Self::Diamond(modality, _) => (Shape::Diamond(modality), Shape::Box(modality)),
        };
        if sign == Sign::Positive { positive } else { negative }
    }

    /// The sign of the part of this number.
    pub fn sign_of_part(&self, sign: Sign, part: usize) -> Sign {
        if matches!(self, Self::Implies(_)) && part == 0 { sign.opposite() } else { sign }
    }
}

/// A piece of a formula's spelling. Variables are numbered by first occurrence.
#[derive(PartialEq, Eq, Hash)]
pub enum Token<'a> {
    Connective(std::mem::Discriminant<Formula>, &'a str, usize),
    Variable(usize),
    Apply(&'a str, usize),
    Other(&'a Term),
}

impl Syntax {
    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize]
    }

    pub fn formula(&self, id: FormulaId) -> &Formula {
        &self.formulas[id.0 as usize]
    }

    pub fn is_variable(&self, id: TermId) -> bool {
        matches!(self.terms.get(id.0 as usize), Some(Term::Variable(_)))
    }

    /// The same signed formula without its leading negations.
    pub fn unnegated(&self, mut sign: Sign, mut id: FormulaId) -> (Sign, FormulaId) {
        while let Formula::Not(body) = self.formula(id) {
            (sign, id) = (sign.opposite(), *body);
        }
        (sign, id)
    }

    /// Formulas with one spelling differ only in the names of variables. `None` if it passes `limit`.
    pub fn spelling(&self, root: FormulaId, limit: usize) -> Option<Vec<Token<'_>>> {
        let (mut tokens, mut variables) = (Vec::new(), HashMap::new());
        let (mut formulas, mut terms) = (vec![root], Vec::new());
        while tokens.len() <= limit {
            if let Some(id) = terms.pop() {
                let next = variables.len();
                tokens.push(match self.term(id) {
                    Term::Variable(_) => Token::Variable(*variables.entry(id).or_insert(next)),
                    Term::Apply(name, arguments) => Token::Apply(name, arguments.len()),
                    other => Token::Other(other),
                });
                terms.extend(self.term(id).arguments());
            } else if let Some(id) = formulas.pop() {
                let formula = self.formula(id);
                let name = match formula {
                    Formula::Builtin(name, _) | Formula::Box(name, _) | Formula::Diamond(name, _) => name,
                    _ => "",
                };
                tokens.push(Token::Connective(std::mem::discriminant(formula), name, formula.parts().len()));
                terms.extend(formula.terms());
                formulas.extend(formula.parts());
            } else {
                return Some(tokens);
            }
        }
        None
    }
}

#[derive(Clone, Copy)]
pub struct TermFacts {
    pub has_variable: bool,
    pub has_parameter: bool,
    pub number: Number,
}

/// Facts about each entry of a [`Syntax`]. Building it establishes that the tables are well formed.
#[derive(Default)]
pub struct Index {
    terms: Vec<TermFacts>,
    /// Each formula's free variables in rising order, and whether it has a parameter.
    formulas: Vec<(Box<[TermId]>, bool)>,
    /// The length of all those lists, which can grow as the square of a file's size.
    listed: usize,
}

impl Index {
    /// Also establishes that equal terms have equal positions.
    pub(crate) fn of_file(syntax: &Syntax) -> Checked<Self> {
        let mut seen = HashSet::with_capacity(syntax.terms.len());
        for (position, term) in syntax.terms.iter().enumerate() {
            require!(
                matches!(term, Term::Variable(_)) || seen.insert(term),
                "term {position} is listed twice"
            );
        }
        let mut index = Self::default();
        index.extend(syntax).map(|()| index)
    }

    /// Takes in the entries that were added since the last call.
    pub fn extend(&mut self, syntax: &Syntax) -> Checked {
        for term in &syntax.terms[self.terms.len()..] {
            let arguments = term.arguments().iter().map(|&argument| self.term(argument));
            let arguments = arguments.collect::<Checked<Vec<_>>>()?;
            self.terms.push(TermFacts {
                has_variable: matches!(term, Term::Variable(_)) || arguments.iter().any(|a| a.has_variable),
                has_parameter: matches!(term, Term::Parameter(_))
                    || arguments.iter().any(|a| a.has_parameter),
                number: builtin::evaluate(term, arguments.iter().map(|argument| argument.number)),
            });
        }
        for formula in &syntax.formulas[self.formulas.len()..] {
            let (mut free, mut has_parameter) = (Vec::new(), false);
            for &part in formula.parts() {
                free.extend(self.free(part)?);
                has_parameter |= self.has_parameter(part);
            }
            for &term in formula.terms() {
                has_parameter |= self.term(term)?.has_parameter;
                self.collect_variables(syntax, term, &mut free);
            }
            match formula {
                Formula::Atom(atom) => require!(matches!(syntax.term(*atom), Term::Apply(..)), "bad atom"),
                Formula::Builtin(name, _) => {
                    require!(builtin::NAMES.contains(&&**name), "no built-in {name:?}")
                }
                Formula::Forall(bound, _) | Formula::Exists(bound, _) => {
                    require!(syntax.is_variable(*bound), "a quantifier binds no variable");
                    free.retain(|variable| variable != bound);
                }
                _ => {}
            }
            free.sort_unstable();
            free.dedup();
            self.listed += free.len();
            require!(self.listed <= 1 << 28, "the formulas have too many free variables");
            self.formulas.push((free.into(), has_parameter));
        }
        Ok(())
    }

    fn collect_variables(&self, syntax: &Syntax, root: TermId, found: &mut Vec<TermId>) {
        let (mut pending, mut seen) = (vec![root], HashSet::new());
        while let Some(id) = pending.pop() {
            if self.terms[id.0 as usize].has_variable && seen.insert(id) {
                found.extend(syntax.is_variable(id).then_some(id));
                pending.extend(syntax.term(id).arguments());
            }
        }
    }

    pub fn term(&self, id: TermId) -> Checked<TermFacts> {
        entry(&self.terms, id.0, "term").copied()
    }

    pub fn free(&self, id: FormulaId) -> Checked<&[TermId]> {
        Ok(&entry(&self.formulas, id.0, "formula")?.0)
    }

    pub(crate) fn has_parameter(&self, id: FormulaId) -> bool {
        self.formulas[id.0 as usize].1
    }
}
