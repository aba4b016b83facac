//! Hash-consed formulas. Negation is a sign, so every formula is in negation normal form already, and
//! instances that differ only in bound names or in the order of their parts are one formula.

use std::ops::Not;
use std::rc::Rc;

use mmlp_runtime::deep;
use mmlp_runtime::formula::Builtin;

use super::builtins::{self, Truth};
use super::context::Context;
use super::interner::Interner;
use super::modality::Modality;
use super::terms::{Term, Terms};
use super::tree::Scope;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    #[inline]
    fn node(self) -> u32 {
        self.0 >> 1
    }

    /// The same for a formula and its negation.
    #[inline]
    pub fn index(self) -> usize {
        self.node() as usize
    }

    /// Differs for a formula and its negation.
    #[inline]
    pub fn signed_index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Negates it unless `positive`.
    #[inline]
    pub fn signed(self, positive: bool) -> Self {
        Self(self.0 ^ u32::from(!positive))
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        self.signed(false)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Atom(Term),
    Builtin(Builtin, Term, Term),
    And,
    Forall(Formula),
    Box(Modality, Formula),
}

/// A formula with its sign pushed inward. Truth is a conjunction without parts.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum View {
    Literal {
        atom: Term,
        positive: bool,
    },
    /// One that its terms do not settle. Built-ins are only asked, so this says that it is false.
    Builtin(Builtin, Term, Term),
    And,
    Or,
    Forall(Formula),
    Exists(Formula),
    Box(Modality, Formula),
    Diamond(Modality, Formula),
}

#[derive(Clone, Copy)]
struct Summary {
    loose: u32,
    scope: Scope,
}

#[derive(Clone)]
pub struct Formulas {
    pub terms: Terms,
    nodes: Interner<Node, Formula, Summary>,
    pub context: Rc<Context>,
    /// What a substitution, named by its number and depth, made of each node. `<->` shares its sides, which
    /// would otherwise be walked exponentially often.
    images: Vec<(u64, u32, Formula)>,
    substitutions: u64,
}

impl Formulas {
    pub fn new(terms: Terms, context: Context) -> Self {
        let mut nodes = Interner::default();
        nodes.add(Node::And, &[], Summary { loose: 0, scope: Scope::Everywhere });
        Self { terms, nodes, context: Rc::new(context), images: Vec::new(), substitutions: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes() + self.nodes.bytes() + self.images.capacity() * 16
    }

    /// One sign of every formula, after its parts.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Formula> + use<> {
        (0..self.nodes.count()).map(|node| Formula(node << 1))
    }

    #[inline]
    pub fn view(&self, formula: Formula) -> View {
        match (self.nodes.head(formula.node()), formula.is_negated()) {
            (Node::Atom(atom), negated) => View::Literal { atom, positive: !negated },
            (Node::Builtin(builtin, left, right), _) => View::Builtin(builtin, left, right),
            (Node::And, false) => View::And,
            (Node::And, true) => View::Or,
            (Node::Forall(body), false) => View::Forall(body),
            (Node::Forall(body), true) => View::Exists(!body),
            (Node::Box(modality, body), false) => View::Box(modality, body),
            (Node::Box(modality, body), true) => View::Diamond(modality, !body),
        }
    }

    /// The parts of a conjunction or disjunction.
    #[inline]
    pub fn parts(&self, formula: Formula) -> impl ExactSizeIterator<Item = Formula> + Clone + '_ {
        self.nodes.operands(formula.node()).iter().map(move |part| part.signed(!formula.is_negated()))
    }

    /// The parts of a conjunction, or else the formula itself.
    pub fn conjuncts(&self, formula: Formula) -> impl Iterator<Item = Formula> + '_ {
        let is_conjunction = self.view(formula) == View::And;
        self.parts(formula).filter(move |_| is_conjunction).chain((!is_conjunction).then_some(formula))
    }

    #[inline]
    pub fn is_literal(&self, formula: Formula) -> bool {
        matches!(self.nodes.head(formula.node()), Node::Atom(_))
    }

    #[inline]
    pub fn scope(&self, formula: Formula) -> Scope {
        self.summary(formula).scope
    }

    #[inline]
    fn summary(&self, formula: Formula) -> Summary {
        self.nodes.summary(formula.node())
    }

    fn intern(&mut self, node: Node, parts: &[Formula]) -> Formula {
        let known = self.nodes.find(node, parts);
        Formula(known.unwrap_or_else(|| self.nodes.add(node, parts, self.summarise(node, parts))) << 1)
    }

    fn summarise(&self, node: Node, parts: &[Formula]) -> Summary {
        let loose = |term| self.terms.summary(term).loose;
        match node {
            Node::Atom(atom) => Summary { loose: loose(atom), scope: Scope::World },
            Node::Builtin(_, left, right) => {
                Summary { loose: loose(left).max(loose(right)), scope: Scope::Everywhere }
            }
            Node::And => parts.iter().fold(self.summary(Formula::TRUE), |whole, &part| {
                let part = self.summary(part);
                let scope = match (whole.scope, part.scope) {
                    (Scope::Everywhere, scope) | (scope, Scope::Everywhere) => scope,
                    (left, right) if left == right => left,
                    _ => Scope::World,
                };
                Summary { loose: whole.loose.max(part.loose), scope }
            }),
            Node::Forall(body) => {
                Summary { loose: self.summary(body).loose.saturating_sub(1), ..self.summary(body) }
            }
            Node::Box(modality, body) => {
                let is_clustered = self.context.clustered.get(modality.index()) == Some(&true);
                let scope = if is_clustered { Scope::Cluster(modality) } else { Scope::World };
                Summary { scope, loose: self.summary(body).loose.max(modality.term().map_or(0, loose)) }
            }
        }
    }

    #[inline]
    pub fn is_closed(&self, formula: Formula) -> bool {
        self.summary(formula).loose == 0
    }

    /// Whether no quantifier binds a part of it.
    pub fn is_fixed(&self, modality: Modality) -> bool {
        modality.term().is_none_or(|term| self.terms.summary(term).loose == 0)
    }

    pub fn atom(&mut self, atom: Term) -> Formula {
        self.intern(Node::Atom(atom), &[])
    }

    pub fn builtin(&mut self, builtin: Builtin, left: Term, right: Term) -> Formula {
        match builtins::decide(&self.context, &mut self.terms, builtin, left, right) {
            Truth::Settled(truth) => Formula::TRUE.signed(truth),
            Truth::Among(results) => {
                let cases: Vec<_> =
                    results.into_iter().map(|it| self.builtin(Builtin::Same, right, it)).collect();
                self.or(cases)
            }
            Truth::Unsettled => self.intern(Node::Builtin(builtin, left, right), &[]),
        }
    }

    /// The result is a normal form, so substituting in stages or at once gives the same formula.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match self.view(part) {
                View::And => flat.extend(self.parts(part)),
                _ if part == Formula::FALSE => return part,
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] { only } else { self.intern(Node::And, &flat) }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(Not::not))
    }

    pub fn forall(&mut self, body: Formula) -> Formula {
        self.intern(Node::Forall(body), &[])
    }

    pub fn boxed(&mut self, modality: Modality, body: Formula) -> Formula {
        self.intern(Node::Box(modality, body), &[])
    }

    /// Closes `formula` with closed `values` for the quantifiers around it, the innermost last.
    pub fn substitute(&mut self, formula: Formula, values: &[Term]) -> Formula {
        self.substitutions += 1;
        self.substitute_under(formula, values, 0)
    }

    fn substitute_under(&mut self, formula: Formula, values: &[Term], depth: u32) -> Formula {
        if self.summary(formula).loose <= depth {
            return formula;
        }
        let (index, positive) = (formula.index(), !formula.is_negated());
        if let Some(&(number, at, image)) = self.images.get(index)
            && (number, at) == (self.substitutions, depth)
        {
            return image.signed(positive);
        }
        let image = deep(|| match self.nodes.head(formula.node()) {
            Node::Atom(atom) => {
                let atom = self.terms.substitute(atom, values, depth);
                self.atom(atom)
            }
            Node::Builtin(builtin, left, right) => {
                let [left, right] = [left, right].map(|side| self.terms.substitute(side, values, depth));
                self.builtin(builtin, left, right)
            }
            Node::And => {
                let mut parts = self.nodes.operands(formula.node()).to_vec();
                parts.iter_mut().for_each(|part| *part = self.substitute_under(*part, values, depth));
                self.and(parts)
            }
            Node::Forall(body) => {
                let body = self.substitute_under(body, values, depth + 1);
                self.forall(body)
            }
            Node::Box(modality, body) => {
                let body = self.substitute_under(body, values, depth);
                let term = modality.term().map(|term| self.terms.substitute(term, values, depth));
                self.boxed(term.map_or(modality, |term| self.context.modality(term)), body)
            }
        });
        if self.images.len() <= index {
            self.images.resize(index + 1, (0, 0, Formula::TRUE));
        }
        self.images[index] = (self.substitutions, depth, image);
        image.signed(positive)
    }
}
