//! Hash-consed terms and atoms.

use mmlp_engine::answer::{Answer, Token};
use mmlp_runtime::deep;
use mmlp_runtime::name::Name;
use mmlp_runtime::term::Variable;

use super::interner::Interner;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Term(u32);

impl Term {
    pub(super) fn at(index: u32) -> Self {
        Self(index)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Head {
    Function(Name),
    Predicate(Name),
    Integer(i64),
    Rigid(Variable),
    /// A residual variable of an answer, taken as a fresh constant.
    Residual(u32),
    Witness(u32),
    /// An individual of a finite model that many terms may denote.
    Element(u32),
    /// A quantified variable: how many quantifiers lie between it and its own.
    Bound(u32),
    /// A variable of a pattern, below [`SLOTS`].
    Slot(u32),
}

pub const SLOTS: u32 = u64::BITS;
/// A walk over a smaller term needs no check of the stack.
const SHALLOW: u32 = 32;

#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// How many quantifiers it takes to close the term.
    pub loose: u32,
    /// Symbols when written out. Saturates.
    pub size: u32,
    /// The slots in it, as bits.
    pub slots: u64,
    /// It holds a rigid or residual variable or a witness, so it is no ground term of the language.
    pub nameless: bool,
    /// It holds an element.
    pub vague: bool,
}

impl Summary {
    /// Whether it is a ground term of the language.
    pub fn is_ground(self) -> bool {
        self.loose == 0 && self.slots == 0 && !self.nameless && !self.vague
    }
}

#[derive(Clone, Default)]
pub struct Terms(Interner<Head, Term, Summary>);

impl Terms {
    pub fn find(&self, head: Head, arguments: &[Term]) -> Option<Term> {
        self.0.find(head, arguments).map(Term)
    }

    pub fn apply(&mut self, head: Head, arguments: &[Term]) -> Term {
        self.find(head, arguments).unwrap_or_else(|| {
            let mut whole = Summary { size: 1, ..Summary::default() };
            match head {
                Head::Bound(index) => whole.loose = index + 1,
                Head::Slot(slot) => whole.slots = 1 << slot,
                Head::Rigid(_) | Head::Residual(_) | Head::Witness(_) => whole.nameless = true,
                Head::Element(_) => whole.vague = true,
                Head::Function(_) | Head::Predicate(_) | Head::Integer(_) => {}
            }
            for part in arguments.iter().map(|&argument| self.summary(argument)) {
                whole.loose = whole.loose.max(part.loose);
                whole.size = whole.size.saturating_add(part.size);
                whole.slots |= part.slots;
                whole.nameless |= part.nameless;
                whole.vague |= part.vague;
            }
            Term(self.0.add(head, arguments, whole))
        })
    }

    pub fn leaf(&mut self, head: Head) -> Term {
        self.apply(head, &[])
    }

    #[inline]
    pub fn head(&self, term: Term) -> Head {
        self.0.head(term.0)
    }

    #[inline]
    pub fn arguments(&self, term: Term) -> &[Term] {
        self.0.operands(term.0)
    }

    #[inline]
    pub fn summary(&self, term: Term) -> Summary {
        self.0.summary(term.0)
    }

    /// Every term, after its arguments.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Term> + use<> {
        (0..self.0.count()).map(Term)
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// `term` with each argument replaced by its image.
    pub fn map(&mut self, term: Term, mut image: impl FnMut(&mut Self, Term) -> Term) -> Term {
        let mut arguments = self.arguments(term).to_vec();
        for argument in &mut arguments {
            *argument = image(self, *argument);
        }
        self.apply(self.head(term), &arguments)
    }

    /// Fills in the variables bound outside the nearest `depth` quantifiers. `values` has the innermost last.
    pub fn substitute(&mut self, term: Term, values: &[Term], depth: u32) -> Term {
        match self.head(term) {
            _ if self.summary(term).loose <= depth => term,
            Head::Bound(index) => values[values.len() - 1 - (index - depth) as usize],
            _ => deep(|| self.map(term, |terms, argument| terms.substitute(argument, values, depth))),
        }
    }

    /// The terms that `tokens` spell, with the head that `variable` gives for each variable.
    pub fn read(&mut self, tokens: &[Token], variable: impl Fn(u32) -> Head) -> Vec<Term> {
        let mut stack = Vec::new();
        for &token in tokens.iter().rev() {
            let (head, arity) = match token {
                Token::Variable(number) => (variable(number), 0),
                Token::Rigid(rigid) => (Head::Rigid(rigid), 0),
                Token::Integer(value) => (Head::Integer(value), 0),
                Token::Apply(name, arity) => (Head::Function(name), arity as usize),
            };
            let arguments: Vec<_> = stack.drain(stack.len() - arity..).rev().collect();
            stack.push(self.apply(head, &arguments));
        }
        stack.reverse();
        stack
    }

    /// Spells out `values`. What the language cannot name becomes a variable, and so does each subterm that
    /// `abstracted` picks, in reading order.
    pub fn write(&self, values: &[Term], mut abstracted: impl FnMut(Term) -> bool) -> Answer {
        let mut pending: Vec<_> = values.iter().rev().copied().collect();
        let (mut tokens, mut variables) = (Vec::new(), Vec::new());
        let mut variable = |key: (Term, bool)| {
            let known = variables.iter().position(|&known| known == key);
            Token::Variable(known.unwrap_or_else(|| {
                variables.push(key);
                variables.len() - 1
            }) as u32)
        };
        while let Some(term) = pending.pop() {
            tokens.push(match self.head(term) {
                _ if abstracted(term) => variable((term, true)),
                Head::Function(name) => {
                    pending.extend(self.arguments(term).iter().rev());
                    Token::Apply(name, self.arguments(term).len() as u32)
                }
                Head::Integer(value) => Token::Integer(value),
                Head::Rigid(rigid) => Token::Rigid(rigid),
                _ => variable((term, false)),
            });
        }
        Answer(tokens)
    }

    /// Extends `bindings`, one for each slot, so that `pattern` becomes `term`. `bound` has the slots that
    /// hold a value.
    #[inline]
    pub fn matches(&self, pattern: Term, term: Term, bindings: &mut [Term], bound: &mut u64) -> bool {
        match self.head(pattern) {
            Head::Slot(slot) if *bound >> slot & 1 == 1 => bindings[slot as usize] == term,
            Head::Slot(slot) => {
                bindings[slot as usize] = term;
                *bound |= 1 << slot;
                true
            }
            _ if self.summary(pattern).slots == 0 => pattern == term,
            head => head == self.head(term) && self.arguments_match(pattern, term, bindings, bound),
        }
    }

    fn arguments_match(&self, pattern: Term, term: Term, bindings: &mut [Term], bound: &mut u64) -> bool {
        let (left, right) = (self.arguments(pattern), self.arguments(term));
        let mut all = || (0..left.len()).all(|at| self.matches(left[at], right[at], bindings, bound));
        left.len() == right.len() && if self.summary(pattern).size < SHALLOW { all() } else { deep(all) }
    }

    /// `pattern` with values from `bindings` for the slots in `bound`.
    pub fn fill(&mut self, pattern: Term, bindings: &[Term], bound: u64) -> Term {
        match self.head(pattern) {
            _ if self.summary(pattern).slots & bound == 0 => pattern,
            Head::Slot(slot) => bindings[slot as usize],
            _ => deep(|| self.map(pattern, |terms, argument| terms.fill(argument, bindings, bound))),
        }
    }

    /// Like [`Self::fill`] for all slots, but only finds a term that exists.
    pub fn find_filled(&self, pattern: Term, bindings: &[Term]) -> Option<Term> {
        match self.head(pattern) {
            Head::Slot(slot) => Some(bindings[slot as usize]),
            _ if self.summary(pattern).slots == 0 => Some(pattern),
            head => {
                let arguments = self.arguments(pattern);
                let (mut few, mut many) = ([pattern; 6], Vec::new());
                let filled = few.get_mut(..arguments.len()).unwrap_or_else(|| {
                    many.extend_from_slice(arguments);
                    &mut many
                });
                for (place, &argument) in filled.iter_mut().zip(arguments) {
                    *place = match self.head(argument) {
                        Head::Slot(slot) => bindings[slot as usize],
                        _ => deep(|| self.find_filled(argument, bindings))?,
                    };
                }
                self.find(head, filled)
            }
        }
    }
}
