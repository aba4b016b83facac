//! A universal formula as rules to instantiate, each with clauses that say when an instance is of use.
//!
//! The clauses are only triggers. What gets added is always an instance of the formula itself.

use mmlp_runtime::budget::Meter;
use mmlp_runtime::deep;
use mmlp_runtime::formula::Builtin;

use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::frame::Frame;
use crate::logic::modality::Modality;
use crate::logic::terms::{Head, SLOTS, Term, Terms};
use crate::work::Work;

const MOST_CLAUSES: usize = 32;
const MOST_ELEMENTS: usize = 60;
/// The subformulas read for one rule's clauses.
const MOST_VISITS: u32 = 600;
const MOST_RULES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    Box(Modality),
    Diamond(Modality),
}

/// A literal of a clause, with the modalities around it.
#[derive(Clone, PartialEq, Eq)]
pub struct Element {
    pub atom: Term,
    pub slots: u64,
    pub positive: bool,
    /// The innermost modality.
    pub wrapper: Option<Wrapper>,
    /// Those further out that lead to another world, the innermost first.
    pub distance: Vec<Modality>,
    /// Whether its truth makes the clause true.
    pub suffices: bool,
}

#[derive(Clone, Default)]
pub struct Clause {
    pub elements: Vec<Element>,
    /// All its literals, with those that hold an existential variable: each atom and sign.
    pub literals: Vec<(Term, bool)>,
    /// Built-ins that have to be facts.
    pub conditions: Vec<(Builtin, Term, Term)>,
    /// Whether it has a further part that no atom can falsify.
    pub opaque: bool,
    /// The compound terms in it that hold the rule's variables and no others.
    pub compounds: Vec<Term>,
    /// The rule's variables that matter to it.
    pub slots: u64,
}

pub struct Rule {
    /// The quantifiers and boxes down to the matrix, each open in the earlier ones' variables.
    pub prefix: Vec<Formula>,
    /// They are the first slots. Later ones stand for quantifiers inside the matrix.
    pub variables: u32,
    pub matrix: Formula,
    pub clauses: Vec<Clause>,
}

/// Whether `formula` is a quantifier under a few boxes, and so to be instantiated by matching.
pub fn is_rule(formulas: &Formulas, mut formula: Formula) -> bool {
    for _ in 0..8 {
        match formulas.view(formula) {
            View::Forall(_) => return true,
            View::Box(_, body) => formula = body,
            _ => break,
        }
    }
    false
}

pub fn rules(
    formulas: &mut Formulas,
    frame: &Frame,
    meter: &mut Meter,
    universal: Formula,
) -> Work<Vec<Rule>> {
    let mut rules = Vec::new();
    let mut pending = vec![(universal, Vec::new(), 0)];
    while let Some((formula, mut prefix, variables)) = pending.pop() {
        meter.step()?;
        let has_room = rules.len() + pending.len() < MOST_RULES && prefix.len() < 4 * SLOTS as usize;
        match formulas.view(formula) {
            View::Forall(body) if variables < SLOTS && has_room => {
                prefix.push(formula);
                pending.push((body, prefix, variables + 1));
            }
            View::Box(modality, body)
                if formulas.is_fixed(modality) && !formulas.is_literal(body) && has_room =>
            {
                prefix.push(formula);
                pending.push((body, prefix, variables));
            }
            View::And if has_room => {
                pending.extend(formulas.parts(formula).map(|part| (part, prefix.clone(), variables)))
            }
            _ => {
                let scope = (0..variables).map(|slot| formulas.terms.leaf(Head::Slot(slot))).collect();
                let mut reader = Reader { formulas, frame, scope, slots: variables, unknown: 0, visits: 0 };
                let mut clauses = reader.clauses(formula);
                clauses.iter_mut().for_each(|clause| clause.finish(&formulas.terms, variables));
                rules.push(Rule { prefix, variables, matrix: formula, clauses });
            }
        }
    }
    Ok(rules)
}

impl Rule {
    /// The slots of its own variables.
    pub fn slots(&self) -> u64 {
        first_slots(self.variables)
    }
}

fn first_slots(count: u32) -> u64 {
    u64::MAX.checked_shr(SLOTS - count).unwrap_or(0)
}

impl Clause {
    fn unreadable() -> Vec<Self> {
        vec![Self { opaque: true, slots: u64::MAX, ..Self::default() }]
    }

    fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        joined
            .elements
            .extend(other.elements.iter().filter(|element| !self.elements.contains(element)).cloned());
        joined.conditions.extend(&other.conditions);
        joined.literals.extend(other.literals.iter().take(MOST_ELEMENTS.saturating_sub(self.literals.len())));
        joined.opaque |= other.opaque;
        joined.slots |= other.slots;
        if joined.elements.len().max(joined.conditions.len()) > MOST_ELEMENTS {
            joined.elements.truncate(MOST_ELEMENTS);
            joined.conditions.truncate(MOST_ELEMENTS);
            joined.opaque = true;
        }
        joined
    }

    fn finish(&mut self, terms: &Terms, variables: u32) {
        let own = first_slots(variables);
        self.slots &= own;
        let before = self.conditions.len();
        self.conditions
            .retain(|&(_, left, right)| (terms.summary(left).slots | terms.summary(right).slots) & !own == 0);
        self.opaque |= self.conditions.len() < before;
        let mut pending: Vec<_> =
            self.literals.iter().flat_map(|literal| terms.arguments(literal.0)).collect();
        while let Some(&term) = pending.pop() {
            let (slots, arguments) = (terms.summary(term).slots, terms.arguments(term));
            if slots != 0 && !self.compounds.contains(&term) && self.compounds.len() < MOST_ELEMENTS {
                pending.extend(arguments);
                self.compounds.extend((slots & !own == 0 && !arguments.is_empty()).then_some(term));
            }
        }
    }
}

/// Multiplies a matrix out into clauses, as far as that stays small.
struct Reader<'a> {
    formulas: &'a mut Formulas,
    frame: &'a Frame,
    /// The slot of each quantifier around the current formula.
    scope: Vec<Term>,
    slots: u32,
    /// The slots of existential quantifiers.
    unknown: u64,
    visits: u32,
}

impl Reader<'_> {
    fn clauses(&mut self, formula: Formula) -> Vec<Clause> {
        self.visits += 1;
        if self.visits > MOST_VISITS {
            return Clause::unreadable();
        }
        let view = self.formulas.view(formula);
        let parts: Vec<_> = self.formulas.parts(formula).collect();
        deep(|| match view {
            View::Literal { atom, positive } => {
                let (atom, slots) = self.pattern(atom);
                let element =
                    Element { atom, slots, positive, wrapper: None, distance: Vec::new(), suffices: true };
                let opaque = slots & self.unknown != 0;
                vec![Clause {
                    elements: Vec::from_iter((!opaque).then_some(element)),
                    literals: vec![(atom, positive)],
                    opaque,
                    slots,
                    ..Clause::default()
                }]
            }
            View::Builtin(builtin, left, right) => {
                let ((left, first), (right, second)) = (self.pattern(left), self.pattern(right));
                vec![Clause {
                    conditions: vec![(builtin, left, right)],
                    slots: first | second,
                    ..Clause::default()
                }]
            }
            View::And => {
                let mut all: Vec<_> = parts.into_iter().flat_map(|part| self.clauses(part)).collect();
                // Those that say nothing would all trigger the same instances.
                let is_blank = |clause: &Clause| clause.elements.is_empty() && clause.opaque;
                let blank =
                    all.extract_if(.., |clause| is_blank(clause)).reduce(|left, right| left.join(&right));
                all.extend(blank);
                all
            }
            View::Or => parts.into_iter().fold(vec![Clause::default()], |so_far, part| {
                let mut next = self.clauses(part);
                if so_far.len() > 1 && so_far.len() * next.len() > MOST_CLAUSES {
                    next = Clause::unreadable();
                }
                so_far.iter().flat_map(|left| next.iter().map(|right| left.join(right))).collect()
            }),
            View::Forall(_) | View::Exists(_) if self.slots == SLOTS => Clause::unreadable(),
            View::Forall(body) | View::Exists(body) => {
                self.unknown |= u64::from(matches!(view, View::Exists(_))) << self.slots;
                self.scope.push(self.formulas.terms.leaf(Head::Slot(self.slots)));
                self.slots += 1;
                let clauses = self.clauses(body);
                self.scope.pop();
                clauses
            }
            View::Box(modality, body) => self.wrapped(Wrapper::Box(modality), body),
            View::Diamond(modality, body) => self.wrapped(Wrapper::Diamond(modality), body),
        })
    }

    fn pattern(&mut self, term: Term) -> (Term, u64) {
        let pattern = self.formulas.terms.substitute(term, &self.scope, 0);
        (pattern, self.formulas.terms.summary(pattern).slots)
    }

    fn wrapped(&mut self, wrapper: Wrapper, body: Formula) -> Vec<Clause> {
        let mut clauses = self.clauses(body);
        let (Wrapper::Box(modality) | Wrapper::Diamond(modality)) = wrapper;
        let (is_box, properties) = (matches!(wrapper, Wrapper::Box(_)), self.frame.properties(modality));
        // Even a true body needs a world to be true in.
        if !is_box && !properties.reflexive && clauses.iter().all(|clause| clause.elements.is_empty()) {
            clauses.push(Clause { opaque: true, ..Clause::default() });
        }
        if let Some(term) = modality.term() {
            let slots = self.pattern(term).1;
            clauses.iter_mut().for_each(|clause| clause.slots |= slots);
        }
        let separable = modality.term().is_none() && (is_box || clauses.len() == 1);
        for element in clauses.iter_mut().flat_map(|clause| &mut clause.elements) {
            let Some(inner) = element.wrapper else {
                element.wrapper = Some(wrapper);
                element.suffices &= separable;
                continue;
            };
            let persists = inner == wrapper && properties.transitive
                || self.frame.is_clustered(modality)
                    && [Wrapper::Box(modality), Wrapper::Diamond(modality)].contains(&inner);
            element.suffices &= if is_box { persists } else { properties.reflexive };
            if is_box || !properties.reflexive {
                element.distance.push(modality);
            }
        }
        clauses
    }
}
