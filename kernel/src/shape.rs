//! The parts of terms and formulas, and negation normal form.

use std::slice;

use crate::format::{Formula, FormulaId, Modality, Scheme, Sign, Term, TermId};

impl Sign {
    pub fn opposite(self) -> Self {
        if self == Self::Positive { Self::Negative } else { Self::Positive }
    }
}

impl Term {
    pub fn arguments(&self) -> &[TermId] {
        if let Self::Apply(_, arguments) = self { arguments } else { &[] }
    }

    pub fn name(&self) -> Option<&str> {
        if let Self::Apply(name, _) = self { Some(name) } else { None }
    }

    /// Whether the two are the same, but perhaps for their arguments.
    pub fn has_symbol_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Apply(name, own), Self::Apply(other, others)) => {
                name == other && own.len() == others.len()
            }
            _ => self == other,
        }
    }

    /// The same symbol over other arguments.
    pub fn with(&self, arguments: impl Into<Box<[TermId]>>) -> Self {
        self.name().map_or_else(|| self.clone(), |name| Self::Apply(name.into(), arguments.into()))
    }
}

/// The outermost connective of a formula's negation normal form (paper, definition "NNF translations").
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shape {
    Literal,
    Top,
    Bottom,
    Or,
    And,
    Exists(TermId),
    Forall(TermId),
    Box(Modality),
    Diamond(Modality),
}

impl Formula {
    pub fn parts(&self) -> &[FormulaId] {
        match self {
            Self::True | Self::False | Self::Atom(_) | Self::Builtin(..) => &[],
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Implies(parts) | Self::Iff(parts) => parts,
            Self::Not(body) | Self::Forall(_, body) | Self::Exists(_, body) => slice::from_ref(body),
            Self::Box(_, body) | Self::Diamond(_, body) => slice::from_ref(body),
            Self::Question(_, _, body) | Self::Ask(body, _) => slice::from_ref(body),
        }
    }

    /// Those that it holds directly, a quantifier's variable among them.
    pub fn terms(&self) -> &[TermId] {
        match self {
            Self::Atom(term) | Self::Forall(term, _) | Self::Exists(term, _) => slice::from_ref(term),
            Self::Builtin(_, sides) | Self::Ask(_, sides) => sides,
            Self::Box(modality, _) | Self::Diamond(modality, _) => modality.as_slice(),
            Self::Question(_, terms, _) => terms,
            _ => &[],
        }
    }

    /// The same connective over other terms and parts, as many as it has.
    pub fn with(&self, terms: &[TermId], parts: &[FormulaId]) -> Self {
        match self {
            Self::True | Self::False => self.clone(),
            Self::Atom(_) => Self::Atom(terms[0]),
            Self::Builtin(name, _) => Self::Builtin(name.clone(), [terms[0], terms[1]]),
            Self::Not(_) => Self::Not(parts[0]),
            Self::And(_) => Self::And(parts.into()),
            Self::Or(_) => Self::Or(parts.into()),
            Self::Implies(_) => Self::Implies([parts[0], parts[1]]),
            Self::Iff(_) => Self::Iff([parts[0], parts[1]]),
            Self::Forall(..) => Self::Forall(terms[0], parts[0]),
            Self::Exists(..) => Self::Exists(terms[0], parts[0]),
            Self::Box(..) => Self::Box(terms.first().copied(), parts[0]),
            Self::Diamond(..) => Self::Diamond(terms.first().copied(), parts[0]),
            Self::Question(summary, ..) => Self::Question(*summary, [terms[0], terms[1], terms[2]], parts[0]),
            Self::Ask(..) => Self::Ask(parts[0], [terms[0], terms[1]]),
        }
    }

    /// The parts of `<->` are its two implications. Negations must have gone into the sign.
    pub fn shape(&self, sign: Sign) -> Shape {
        let (positive, negative) = match self {
            Self::Atom(_) | Self::Builtin(..) | Self::Not(_) => (Shape::Literal, Shape::Literal),
            Self::Question(..) | Self::Ask(..) => (Shape::Literal, Shape::Literal),
            Self::True => (Shape::Top, Shape::Bottom),
            Self::False => (Shape::Bottom, Shape::Top),
            Self::And(_) | Self::Iff(_) => (Shape::And, Shape::Or),
            Self::Or(_) | Self::Implies(_) => (Shape::Or, Shape::And),
            Self::Forall(variable, _) => (Shape::Forall(*variable), Shape::Exists(*variable)),
            Self::Exists(variable, _) => (Shape::Exists(*variable), Shape::Forall(*variable)),
            Self::Box(modality, _) => (Shape::Box(*modality), Shape::Diamond(*modality)),
            Self::Diamond(modality, _) => (Shape::Diamond(*modality), Shape::Box(*modality)),
        };
        if sign == Sign::Positive { positive } else { negative }
    }

    /// The sign of the part of this number.
    pub fn sign_of_part(&self, sign: Sign, part: usize) -> Sign {
        if matches!(self, Self::Implies(_)) && part == 0 { sign.opposite() } else { sign }
    }
}

impl Scheme {
    /// Its name and its indices.
    pub fn parts(&self) -> (char, Vec<Modality>) {
        match *self {
            Self::D(i) => ('D', vec![i]),
            Self::T(i) => ('T', vec![i]),
            Self::I(i, j) => ('I', vec![i, j]),
            Self::B(i, j) => ('B', vec![i, j]),
            Self::Four(i, j, k) => ('4', vec![i, j, k]),
            Self::Five(i, j, k) => ('5', vec![i, j, k]),
        }
    }

    /// Its production (paper, definition "Closed semi-Thue grammar"), turned to have a forward head.
    pub fn production(&self) -> Option<(Modality, Vec<Letter>)> {
        Some(match *self {
            Self::D(_) => return None,
            Self::T(i) => (i, vec![]),
            Self::I(i, j) => (i, vec![(j, true)]),
            Self::B(i, j) => (j, vec![(i, false)]),
            Self::Four(i, j, k) => (i, vec![(j, true), (k, true)]),
            Self::Five(i, j, k) => (k, vec![(j, false), (i, true)]),
        })
    }
}

/// A modality, and whether it is taken forwards.
pub type Letter = (Modality, bool);
