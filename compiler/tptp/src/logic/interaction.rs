//! Recognises the paper's six schemes among the axioms that a specification writes as formulas.
//!
//! Each scheme is a disjunction of two chains of operators, one ending in a letter and one in its negation.
//! In that form a scheme, its contrapositive and its dual are the same pair of chains.

use mmlp_runtime::deep;
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;

use crate::fault::Fault;
use crate::tree::{Connective, Force, Node, Tree, UNINDEXED};

/// A [`Scheme`] over a problem's indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interaction<'a> {
    D(&'a str),
    T(&'a str),
    I(&'a str, &'a str),
    B(&'a str, &'a str),
    Four(&'a str, &'a str, &'a str),
    Five(&'a str, &'a str, &'a str),
}

impl<'a> Interaction<'a> {
    pub fn scheme(self, mut name: impl FnMut(&'a str) -> Name) -> Scheme {
        match self {
            Self::D(i) => Scheme::D(name(i)),
            Self::T(i) => Scheme::T(name(i)),
            Self::I(i, j) => Scheme::I(name(i), name(j)),
            Self::B(i, j) => Scheme::B(name(i), name(j)),
            Self::Four(i, j, k) => Scheme::Four(name(i), name(j), name(k)),
            Self::Five(i, j, k) => Scheme::Five(name(i), name(j), name(k)),
        }
    }
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Box(&'a str),
    Diamond(&'a str),
}

/// Operators over a letter, with every negation moved onto the letter.
struct Chain<'a> {
    steps: Vec<Step<'a>>,
    letter: &'a str,
    positive: bool,
}

/// The schemes whose conjunction is the formula.
pub fn read<'a>(tree: &Tree<'a>) -> Result<Vec<Interaction<'a>>, Fault> {
    let mut found = Vec::new();
    match collect(tree, &mut found) {
        Some(()) => Ok(found),
        None => Err(tree.span.unsupported("an axiom that is none of the schemes D, T, I, B, 4 and 5")),
    }
}

fn collect<'a>(tree: &Tree<'a>, found: &mut Vec<Interaction<'a>>) -> Option<()> {
    let mut either = |left: &Tree<'a>, right: &Tree<'a>, signs: [bool; 2]| {
        let (left, right) = (chain(left, signs[0])?, chain(right, signs[1])?);
        let is_scheme = left.letter == right.letter && left.positive != right.positive;
        let either_way = recognise(&left.steps, &right.steps).or(recognise(&right.steps, &left.steps));
        either_way.filter(|_| is_scheme).map(|interaction| found.push(interaction))
    };
    match tree.node {
        Node::Join(Connective::Or, [left, right]) => either(left, right, [true, true]),
        Node::Join(Connective::Implies, [left, right]) => either(left, right, [false, true]),
        Node::Join(Connective::ImpliedBy, [left, right]) => either(left, right, [true, false]),
        Node::Join(Connective::Nand, [left, right])
        | Node::Not(Tree { node: Node::Join(Connective::And, [left, right]), .. }) => {
            either(left, right, [false, false])
        }
        Node::Join(Connective::Iff, [left, right]) => {
            either(left, right, [false, true]).and(either(left, right, [true, false]))
        }
        Node::Join(Connective::And, parts) => parts.iter().try_for_each(|part| deep(|| collect(part, found))),
        Node::Quantified { universal: true, binders, body }
            if binders.iter().all(|binder| binder.sort.is_some_and(|sort| sort.text == "$o")) =>
        {
            deep(|| collect(body, found))
        }
        _ => None,
    }
}

fn chain<'a>(mut tree: &Tree<'a>, mut positive: bool) -> Option<Chain<'a>> {
    let mut steps = Vec::new();
    loop {
        match tree.node {
            Node::Variable(letter) => return Some(Chain { steps, letter, positive }),
            Node::Not(body) => (tree, positive) = (body, !positive),
            Node::Modal(operator, Some(body)) => {
                let index = operator.index.unwrap_or(UNINDEXED);
                let is_box = (operator.force != Force::Diamond) == positive;
                steps.push(if is_box { Step::Box(index) } else { Step::Diamond(index) });
                (tree, positive) = (body, positive != (operator.force == Force::Forbidden));
            }
            _ => return None,
        }
    }
}

/// `negated` is the negation of a scheme's premise.
fn recognise<'a>(negated: &[Step<'a>], conclusion: &[Step<'a>]) -> Option<Interaction<'a>> {
    use Step::{Box, Diamond};
    Some(match (negated, conclusion) {
        (&[Diamond(i)], &[Diamond(j)]) if i == j => Interaction::D(i),
        (&[Diamond(i)], &[]) => Interaction::T(i),
        (&[Diamond(i)], &[Box(j)]) => Interaction::I(i, j),
        (&[], &[Box(i), Diamond(j)]) => Interaction::B(i, j),
        (&[Diamond(i)], &[Box(j), Box(k)]) => Interaction::Four(i, j, k),
        (&[Box(i)], &[Box(j), Diamond(k)]) => Interaction::Five(i, j, k),
        _ => return None,
    })
}
